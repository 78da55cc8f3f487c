"""The whole-patient bounds on their own, since a search often ends before it needs them all."""

from dataclasses import replace

import pytest

from protoncap.model.horizon import build_horizon
from protoncap.model.plan.bounds import Totals, branch, daily_cuts, implied_pools, summed
from protoncap.model.plan.checker import verify
from protoncap.model.plan.packing import build_packing
from protoncap.model.scenario import Rule
from tests.centres import QUICK, SLOW, entry, gantry, plain
from tests.model.plan.helpers import best_known, literal_accepts, named, optimum, tiny_centre
from tests.support import seeds


def bounds(scenario, budget):
    """The packing, its implied pools, and the totals without and with the day-by-day cuts."""
    packing = build_packing(scenario, build_horizon(scenario), budget)
    implied = [each for pool in packing.pools for each in implied_pools(packing, pool)]
    totals = Totals(packing, summed(packing, [*packing.pools, *implied]))
    return packing, implied, totals, totals.cut_by(daily_cuts(packing, implied, totals))


@pytest.mark.parametrize("seed", seeds(10, 60))
@pytest.mark.slow
def test_no_bound_cuts_off_the_optimum(seed):
    scenario, budget = tiny_centre(100 + seed), [4, 50, 1][seed % 3]
    if seed % 2:
        odd = (replace(c, fraction_minutes=c.fraction_minutes * 1.013) for c in scenario.categories)
        scenario = replace(scenario, categories=tuple(odd))
    best = best_known(scenario, budget) or 0
    packing, implied, totals, daily = bounds(scenario, budget)
    ceiling, starts = branch(packing, implied, daily, known=0)
    if starts is not None:
        found = verify(scenario, build_horizon(scenario), starts, budget).fractions
        assert found > 0
        assert literal_accepts(scenario, starts, budget)
        best = max(best, found)
    assert min(totals.most_fractions(), daily.most_fractions(), ceiling) >= best


def test_a_minute_of_set_up_costs_a_whole_place():
    """600 minutes hold 29 patients beside it, and each place takes two courses."""
    scenario = plain(categories=(replace(QUICK, setup_minutes=1),), shares=(1.0,))
    assert bounds(scenario, 0)[2].most_fractions() == optimum(scenario, 0) == 580


def test_heads_are_counted_across_categories():
    """240 minutes hold 55 + 55 + 55, 55 + 55 + 90 or 90 + 90, each beside its last set-up."""
    sedated = (
        replace(QUICK, fraction_minutes=55, setup_minutes=25, anesthesia=True),
        replace(SLOW, fraction_minutes=90, setup_minutes=25, anesthesia=True),
    )
    rooms, rules = (gantry("A", anesthesia_hours=4),), frozenset({Rule.ANESTHESIA})
    scenario = plain(categories=sedated, shares=(0.25, 0.75), gantries=rooms, rules=rules)
    assert bounds(scenario, 1)[2].most_fractions() == optimum(scenario, 1) == 40


def test_a_course_with_rest_days_need_not_fit_beside_a_later_set_up():
    """Starts on Monday and Tuesday fill those days, and both come back on Thursday."""
    spaced = replace(SLOW, treatment_days=2, days_apart=2, setup_minutes=40)
    days = (entry(2, hours=0), entry(4, hours=0))
    rooms = (gantry("A", hours=80 / 60),)
    scenario = plain(categories=(spaced,), shares=(1.0,), gantries=rooms, calendar=days, days=3)
    *_, totals, daily = bounds(scenario, 0)
    assert totals.most_fractions() == daily.most_fractions() == optimum(scenario, 0) == 4


@pytest.mark.slow
def test_the_day_by_day_bound_sees_that_courses_start_early_in_the_week():
    *_, totals, daily = bounds(named("centre", "Full year"), 60)
    assert (totals.most_fractions(), daily.most_fractions()) == (19636, 19300)
