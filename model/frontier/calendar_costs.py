"""What each closure or short day in the calendar costs."""

from dataclasses import replace

from protoncap.model.findings import CalendarCost
from protoncap.model.frontier.probe import Probe
from protoncap.model.horizon import build_horizon, hours_by_date
from protoncap.model.scenario import Scenario


def find_calendar_costs(probe: Probe) -> tuple[CalendarCost, ...]:
    """Solve without each entry that touches the horizon, the most costly first.

    The variant keeps the horizon's first and last date, not its number of open days. Otherwise
    a holiday would seem free: dropping it would only move an open day from the end to the middle.
    """
    scenario, last = probe.scenario, probe.horizon.dates[-1]
    span = (last - scenario.start).days + 1
    costs = []
    for index, entry in enumerate(scenario.calendar):
        if entry.last < scenario.start or entry.first > last:
            continue
        others = scenario.calendar[:index] + scenario.calendar[index + 1 :]
        variant = replace(scenario, calendar=others)
        days = int(hours_by_date(variant, span)[0].any(axis=1).sum())
        if days:
            variant = _with_same_bounds(replace(variant, days=days), probe.horizon.years)
            costs.append(CalendarCost(entry, probe.gain(variant).fractions))
    return tuple(sorted(costs, key=lambda cost: -round(cost.fractions, 3)))


def _with_same_bounds(variant: Scenario, years: float) -> Scenario:
    """Yearly bounds scale with the open days, but opening on a holiday brings no more referrals."""
    scale = years / build_horizon(variant).years
    categories = (
        replace(
            each,
            min_per_year=each.min_per_year and each.min_per_year * scale,
            max_per_year=each.max_per_year and each.max_per_year * scale,
        )
        for each in variant.categories
    )
    return replace(variant, categories=tuple(categories))
