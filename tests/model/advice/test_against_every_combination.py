"""On small random centres, no combination of changes beats a step at its cost beyond the noise."""

from math import inf

import pytest

from protoncap.model.advice.advise import advise
from protoncap.model.diary.year.estimates import difference
from tests.model.advice.centres import (
    TODAY,
    cost_a_year,
    every_combination,
    forecast_of,
    small_centre,
)

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3, 8, 14))]


@pytest.mark.parametrize("seed", SEEDS)
def test_each_step_and_the_last_within_the_budget(seed):
    scenario = small_centre(seed)
    steps = advise(scenario, TODAY, 200).steps
    today, budget = steps[0].forecast, inf if scenario.budget is None else scenario.budget
    urgent = [k for k, category in enumerate(scenario.categories) if category.urgent]

    allowed = []
    for variant in every_combination(scenario):
        if cost_a_year(variant, today, today) <= budget + today.overtime_cost.mean:
            forecast = forecast_of(variant)
            if all(difference(forecast, today).categories[k].shortfall.low <= 0 for k in urgent):
                allowed.append((cost_a_year(variant, forecast, today), forecast))

    for step, money in (*((step, step.cost_per_year) for step in steps[1:]), (steps[-1], budget)):
        within = (forecast for cost, forecast in allowed if cost <= money + 1e-6)
        best = min(within, key=lambda forecast: forecast.total.shortfall.mean)
        # A hundredth of a patient a year is beyond no noise that matters.
        assert difference(step.forecast, best).total.shortfall.low <= 0.01
