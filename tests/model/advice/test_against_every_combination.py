"""On small random centres, no combination of changes beats the advice beyond the noise."""

from math import inf

import pytest

from protoncap.model.diary.forecast import Simulator
from protoncap.model.diary.year.estimates import Count, difference, yearly
from tests.model.advice.centres import (
    TODAY,
    advised,
    cost_a_year,
    every_combination,
    saving_centre,
    small_centre,
)
from tests.support import seeds

YEARS = 200


def within(scenario, patients, today, budget):
    """Each combination in the budget: its cost, forecast and change in each urgent shortfall."""
    simulator = Simulator(scenario, patients)
    urgent = [k for k, category in enumerate(scenario.categories) if category.urgent]
    for variant in every_combination(scenario):
        if cost_a_year(variant, today, today) <= budget + today.overtime_cost.mean:
            forecast = simulator.totals(variant, YEARS)
            more = (forecast.sums - today.sums)[:, Count.SHORTFALL]
            changes = [yearly(more[:, k], YEARS) for k in urgent]
            if (cost := cost_a_year(variant, forecast, today)) <= budget:
                yield cost, forecast, changes


def is_as_good(step, forecasts, slack=0):
    """A hundredth of a patient a year is beyond no noise that matters."""
    best = min(forecasts, key=lambda forecast: forecast.total.shortfall.mean)
    return difference(step.forecast, best).total.shortfall.low <= 0.01 + slack


@pytest.mark.parametrize("seed", seeds(3, 15))
def test_each_step_and_the_last_within_the_budget(seed):
    scenario = small_centre(seed)
    advice = advised(scenario, TODAY, YEARS)
    steps, well_served = advice.steps, advice.well_served_step
    budget = inf if scenario.budget is None else scenario.budget
    found = within(scenario, TODAY, steps[0].forecast, budget)
    allowed = [(cost, own) for cost, own, harms in found if all(each.low <= 0 for each in harms)]
    assert is_as_good(steps[-1], (forecast for _, forecast in allowed))
    for step in steps[1:]:
        # The step for the worst-served may cost the others a little: see docs/advice.md.
        slack = 0.03 * steps[0].forecast.total.shortfall.mean * (step is well_served)
        cheaper = (forecast for cost, forecast in allowed if cost <= step.cost_per_year + 1e-6)
        assert is_as_good(step, cheaper, slack)


@pytest.mark.parametrize("seed", seeds(1, 6))
def test_a_saving_does_the_least_harm_and_spares_the_urgent_if_any_does(seed):
    scenario = saving_centre(seed)
    advice = advised(scenario, TODAY, YEARS)
    today, last = advice.steps[0].forecast, advice.steps[-1]
    assert cost_a_year(last.scenario, last.forecast, today) == pytest.approx(last.cost_per_year)
    assert last is advice.pick and last.cost_per_year <= scenario.budget

    found = list(within(scenario, TODAY.settled(), today, scenario.budget))
    own = next(harms for _, forecast, harms in found if forecast.total == last.forecast.total)
    assert advice.protects_urgent == all(each.low <= 0 for each in own)

    # A harm within the noise may be taken for one or not, so the rivals are those that show none.
    rivals = [forecast for _, forecast, harms in found if all(each.mean <= 0 for each in harms)]
    if not advice.protects_urgent:
        assert not rivals
        rivals = [forecast for _, forecast, _ in found]
    assert is_as_good(last, [last.forecast, *rivals])
