"""Random centres with prices, and the literal model's view of them."""

import random
from dataclasses import replace

from protoncap.model.findings import Infeasible
from protoncap.model.frontier import least_deviation
from tests.centres import random_centre
from tests.literal import Literal, OnHighs

PRICES = ("cost_per_hour", "anesthesia_cost_per_hour", "prime_cost_per_hour")


def priced_centre(seed):
    """Some hours are free, some have no price, and the sixth day of the week costs more."""
    rng, scenario = random.Random(f"prices {seed}"), random_centre(seed)

    def priced(gantry):
        prices = {name: rng.choice([None, 0, 200, 450, 700, 900, 1100]) for name in PRICES}
        dearer = {name: price and 1.5 * price for name, price in prices.items()}
        week = (replace(day, **(dearer if n > 4 else prices)) for n, day in enumerate(gantry.week))
        return replace(gantry, week=tuple(week))

    return replace(
        scenario,
        gantries=tuple(map(priced, scenario.gantries)),
        max_deviation=rng.choice([None, 3, 12, 1e6]),
        most_extra_hours=rng.choice([0.5, 1, 4, 16]),
    )


def smooth(scenario):
    """With every limit linear in the hours, so that the cautious side is the exact one."""
    return replace(
        scenario,
        rules=scenario.rules - {"beam"},
        bid_gap_hours=1,
        extra_hours={},
        extra_anesthesia_hours={},
        extra_prime_hours={},
    )


def feasible(scenarios):
    for scenario in scenarios:
        try:
            least_deviation(scenario)
        except Infeasible:
            continue
        yield scenario


def most_fractions(scenario, deviation):
    found = OnHighs(Literal(scenario)).solve(1, 0, deviation + 1e-7 * (1 + deviation))
    return found and found[1]


def most_patients_a_year(scenario, deviation):
    model = Literal(scenario)
    model.fractions = [(1 / model.years, column) for column in model.N]
    found = OnHighs(model).solve(1, 0, deviation + 1e-9 * (1 + deviation))
    return found[1] if found else -1
