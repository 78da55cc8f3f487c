from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
import pytest

from protoncap.flows.drop import read_drop
from protoncap.model.findings import Infeasible
from protoncap.model.horizon import build_horizon
from protoncap.model.plan import climb
from protoncap.model.plan.bounds.totals import Totals, summed
from protoncap.model.plan.checker import BrokenPlan
from protoncap.model.plan.fitting.ladder import Ladder
from protoncap.model.plan.packing import build_packing
from protoncap.model.plan.search import search
from protoncap.model.scenario import Exchange, Gantry, RegularDay, Rule, Switching
from tests.centres import QUICK, SLOW, gantry, plain
from tests.model.plan.helpers import literal_accepts, named, optimum, searched, tiny_centre
from tests.support import RUN_DATE, case

CENTRE = read_drop(case("centre"), RUN_DATE).scenarios
CORNERS = read_drop(case("corners"), RUN_DATE).scenarios


@pytest.mark.parametrize("seed", range(45))
def test_tiny_centres_reach_the_optimum_and_every_bound_on_the_way_is_true(seed):
    scenario, budget = tiny_centre(seed), [1, 2.5, 6][seed % 3]
    best = optimum(scenario, budget)
    try:
        outcomes = list(islice(search(scenario, budget), 200))
    except Infeasible:
        assert best is None
        return
    last = outcomes[-1]
    assert all((best or 0) <= each.whole_bound <= each.bound for each in outcomes)
    assert (last.plan and last.plan.fractions) == best
    assert best is None or literal_accepts(scenario, last.plan.starts, budget)


@pytest.mark.parametrize("seed", range(20))
def test_the_local_search_alone_reaches_the_optimum_from_an_empty_centre(seed):
    scenario = tiny_centre(seed)
    best = optimum(scenario, 6) or 0
    packing = build_packing(scenario, build_horizon(scenario), 6)
    starts = np.zeros(packing.allowed.shape, dtype=int)
    if best:
        ladder = Ladder(packing, Totals(packing, summed(packing, packing.pools)), best, starts)
        *_, starts = (each for each in islice(ladder.steps(), 500) if each is not None)
        assert literal_accepts(scenario, starts, 6)
    assert packing.fractions_of(starts) == best


@pytest.mark.parametrize("scenario", CORNERS, ids=lambda scenario: scenario.name)
def test_each_corner_gets_a_plan_near_its_bound(scenario):
    outcome = searched(scenario, None, steps=30)
    assert literal_accepts(scenario, outcome.plan.starts, outcome.budget)
    assert 0.94 * outcome.whole_bound <= outcome.plan.fractions <= outcome.whole_bound


@pytest.mark.parametrize(
    ("drop", "name", "budget", "bound"),
    [
        ("thesis", "PMR2 base", 5, 4171.8),
        ("thesis", "PMR2 anesthesia 4h", 25, 4734.5),
        ("centre", "Current plan", 40, 6409.5),
    ],
)
def test_the_benchmark_cases_pass_93_percent_in_a_few_steps(drop, name, budget, bound):
    outcome = searched(named(drop, name), budget, steps=40)
    assert outcome.bound == pytest.approx(bound, abs=0.1)
    assert outcome.plan.fractions >= 0.93 * bound


@pytest.mark.parametrize("scenario", CENTRE, ids=lambda scenario: scenario.name)
def test_a_fair_plan_comes_before_anything_is_compiled(scenario, monkeypatch):
    monkeypatch.setattr(Ladder, "steps", lambda _: iter(()))
    outcome = searched(scenario, None)
    if scenario.name in ("More children", "Full year"):
        assert (outcome.plan, outcome.whole_bound) == (None, 0)
        assert "yearly minimums" in outcome.notes[0]
    else:
        assert outcome.plan.fractions >= 0.75 * outcome.whole_bound


def test_the_steps_repeat_and_never_lose_ground():
    scenario = named("thesis", "PMR1 prime hours")
    first, second = (list(islice(search(scenario, 20), 25))[1:] for _ in range(2))
    for ours, theirs in zip(first, second, strict=True):
        assert np.array_equal(ours.plan.starts, theirs.plan.starts)
    for before, after in pairwise(first):
        assert before.plan.fractions <= after.plan.fractions
        assert before.whole_bound >= after.whole_bound
    assert first[0].plan.fractions < first[-1].plan.fractions


def test_it_ends_at_the_proven_bound():
    outcomes = list(islice(search(named("centre", "Current plan"), 15), 100))
    assert len(outcomes) < 100
    assert outcomes[-1].plan.fractions == outcomes[-1].whole_bound == 5034


def test_the_budget_defaults_to_the_scenarios_and_then_to_half_a_patient_a_category():
    assert searched(plain(max_deviation=7), 3, steps=1).budget == 3
    assert searched(plain(max_deviation=7), None, steps=1).budget == 7
    assert searched(plain(max_deviation=0), None, steps=1).budget == 0
    owed = replace(QUICK, min_per_year=13 * 30)
    scenario = plain(categories=(owed, SLOW), rules=frozenset({Rule.REFERRALS}))
    assert searched(scenario, None, steps=1).budget == pytest.approx(15 + 1)
    with pytest.raises(Infeasible, match="deviation of at least 15"):
        searched(scenario, 14)


def test_an_empty_plan_comes_only_with_proof_that_nobody_fits():
    *before, last = search(plain(shares=(0.501, 0.499)), 0)
    assert all(outcome.plan is None for outcome in before)
    assert (last.plan.fractions, last.whole_bound) == (0, 0)


def test_minimums_rule_out_the_empty_plan():
    owed = replace(QUICK, min_per_year=1)
    scenario = plain(
        categories=(owed, SLOW), shares=(0.501, 0.499), rules=frozenset({Rule.REFERRALS})
    )
    outcome = searched(scenario, 0)
    assert (outcome.plan, outcome.whole_bound) == (None, 0)


def test_minutes_that_are_not_whole_fill_a_day_exactly():
    categories = tuple(replace(QUICK, fraction_minutes=minutes) for minutes in (20.2, 40.4))
    outcome = searched(plain(categories=categories, gantries=(gantry("A", hours=10.1),)), 0)
    assert outcome.plan.fractions == 400
    assert outcome.plan.room_minutes == pytest.approx(606)


def test_a_gantry_that_never_opens_changes_nothing():
    scenario = named("corners", "beam")
    idle = replace(scenario, gantries=(Gantry("Idle", (RegularDay(),) * 7), *scenario.gantries))
    assert searched(idle, 4).plan.fractions == searched(scenario, 4).plan.fractions == 608


def test_each_exchange_of_prime_hours_lets_more_patients_start():
    """A first visit takes 40 minutes, and each of two rooms has 30 prime minutes a day."""
    rooms = tuple(gantry(name, prime_hours=0.5) for name in "AB")
    scenario = plain(
        categories=(SLOW,), shares=(1.0,), gantries=rooms, rules=frozenset({Rule.PRIME})
    )
    plans = [searched(replace(scenario, exchange=exchange), 0).plan for exchange in Exchange]
    assert [plan.starts.sum() for plan in plans] == [0, 20, 30]


def test_switching_raises_the_frontier_and_not_the_plan():
    scenario = named("thesis", "PMR1 specialization")
    fixed, free = (
        searched(replace(scenario, switching=switching), 5, steps=5)
        for switching in (Switching.NO, Switching.ANYWHERE)
    )
    assert free.bound > 1.2 * fixed.bound
    assert free.whole_bound == fixed.whole_bound


def test_a_plan_that_breaks_a_rule_is_never_handed_out(monkeypatch):
    monkeypatch.setattr(climb, "first_fit", lambda packing, _: 9 * packing.allowed)
    with pytest.raises(BrokenPlan, match="room minutes"):
        searched(plain(), 0)
