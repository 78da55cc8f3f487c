"""Whether a scenario has the referrals for a forecast. Asking does not load Numba."""

from protoncap.model.scenario import Scenario

MOST_REFERRALS = 100_000
"""A year. The largest centres see a twentieth of that."""


def referrals_a_year(scenario: Scenario) -> float:
    return scenario.demand * sum(category.expected_per_year for category in scenario.categories)


def has_referrals(scenario: Scenario) -> bool:
    return any(category.expected_per_year for category in scenario.categories)


def why_no_forecast(scenario: Scenario) -> str | None:
    if not has_referrals(scenario):
        return "no category has referrals. Add a column expected_per_year to categories.csv"
    if (referrals := referrals_a_year(scenario)) > MOST_REFERRALS:
        return (
            f"expected_per_year and demand come to {referrals:,.0f} referrals a year, and the "
            f"limit is {MOST_REFERRALS:,}"
        )
    return None


def has_forecast(scenario: Scenario) -> bool:
    return why_no_forecast(scenario) is None
