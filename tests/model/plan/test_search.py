from contextlib import nullcontext
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
import pytest

from protoncap.flows.drop import read_drop
from protoncap.model.constraints import MinuteLimit, Scope, Sessions, Supply
from protoncap.model.findings import Infeasible, Limit
from protoncap.model.horizon import build_horizon, open_days_in_a_year
from protoncap.model.hours import ROOM
from protoncap.model.plan.bounds import Totals, summed
from protoncap.model.plan.checker import BrokenPlan
from protoncap.model.plan.fitting.repair import Ladder
from protoncap.model.plan.packing import build_packing
from protoncap.model.plan.search import Climb, search
from protoncap.model.rules import LIMITS, Declaration, Words
from protoncap.model.scenario import Exchange, Gantry, RegularDay, Rule, Switching
from tests.centres import QUICK, SLOW, gantry, plain
from tests.model.plan.helpers import best_known, literal_accepts, named, searched, tiny_centre
from tests.support import RUN_DATE, case, seeds

CENTRE = read_drop(case("centre"), RUN_DATE).scenarios
CORNERS = read_drop(case("corners"), RUN_DATE).scenarios


def every(step, cases):
    """`make test` takes one case in so many, and `make sweep` the others."""
    return [
        pytest.param(each, marks=[pytest.mark.sweep] * bool(n % step))
        for n, each in enumerate(cases)
    ]


@pytest.mark.parametrize("seed", seeds(9, 45))
@pytest.mark.slow
def test_tiny_centres_reach_the_optimum_and_every_bound_on_the_way_is_true(seed):
    scenario, budget = tiny_centre(seed), [1, 2.5, 6][seed % 3]
    best = best_known(scenario, budget)
    try:
        outcomes = list(search(scenario, budget))
    except Infeasible:
        assert best is None
        return
    last = outcomes[-1]
    found = last.plan.fractions if last.plan else 0
    assert all(found <= each.whole_bound <= each.bound for each in outcomes)
    assert (last.plan is None) == (best is None)
    assert found >= (best or 0)
    assert best is None or literal_accepts(scenario, last.plan.starts, budget)


@pytest.mark.parametrize("seed", seeds(5, 20))
@pytest.mark.slow
def test_the_local_search_alone_reaches_the_optimum_from_an_empty_centre(seed):
    scenario = tiny_centre(seed)
    best = best_known(scenario, 6) or 0
    packing = build_packing(scenario, build_horizon(scenario), 6)
    starts = np.zeros(packing.allowed.shape, dtype=int)
    if best:
        ladder = Ladder(packing, Totals(packing, summed(packing, packing.pools)), best, starts)
        *_, starts = (each for each in islice(ladder.steps(), 500) if each is not None)
        assert literal_accepts(scenario, starts, 6)
    assert packing.fractions_of(starts) >= best


@pytest.mark.parametrize("scenario", every(3, CORNERS), ids=lambda scenario: scenario.name)
@pytest.mark.slow
def test_each_corner_gets_a_plan_near_its_bound(scenario):
    outcome = searched(scenario, None)
    assert literal_accepts(scenario, outcome.plan.starts, outcome.budget)
    assert 0.94 * outcome.whole_bound <= outcome.plan.fractions <= outcome.whole_bound


@pytest.mark.parametrize(
    ("drop", "name", "budget", "bound"),
    [
        ("thesis", "PMR2 base", 5, 4171.8),
        pytest.param("thesis", "PMR2 anesthesia 4h", 25, 4734.5, marks=pytest.mark.sweep),
        pytest.param("centre", "Current plan", 40, 6409.5, marks=pytest.mark.sweep),
        ("clinic", "Current plan", 40, 6255.6),
    ],
)
@pytest.mark.slow
def test_the_benchmark_cases_pass_93_percent_with_a_reports_effort(drop, name, budget, bound):
    outcome = searched(
        named(drop, name),
        budget,
    )
    assert outcome.bound == pytest.approx(bound, abs=0.1)
    assert outcome.plan.fractions >= 0.93 * bound


@pytest.mark.parametrize("scenario", CENTRE, ids=lambda scenario: scenario.name)
@pytest.mark.slow
def test_a_fair_plan_comes_before_anything_is_compiled(scenario, monkeypatch):
    monkeypatch.setattr(Ladder, "steps", lambda _: iter(()))
    outcome = searched(scenario, None)
    if scenario.name in ("More children", "Full year"):
        assert (outcome.plan, outcome.whole_bound) == (None, 0)
        assert "yearly minimums" in outcome.notes[0]
    else:
        assert outcome.plan.fractions >= 0.75 * outcome.whole_bound


@pytest.mark.slow
def test_the_steps_repeat_and_never_lose_ground():
    scenario = named("thesis", "PMR1 prime hours")
    first, second = (list(islice(search(scenario, 20), 25))[1:] for _ in range(2))
    for ours, theirs in zip(first, second, strict=True):
        assert np.array_equal(ours.plan.starts, theirs.plan.starts)
    for before, after in pairwise(first):
        assert before.plan.fractions <= after.plan.fractions
        assert before.whole_bound >= after.whole_bound
    assert first[0].plan.fractions < first[-1].plan.fractions


@pytest.mark.parametrize(("gains_until", "steps"), [(0, 38), (20, 58), (99, 75)])
def test_it_stops_once_it_stalls_or_its_work_is_spent(monkeypatch, gains_until, steps):
    """Each step is 80 of the 6,000 allowed, and 3,000 with no gain is a stall."""
    first, taken = Climb(plain(), 0), []

    def ladder(_):
        while True:
            taken.append(len(taken) + 1)
            first.plan = replace(first.plan, fractions=first.best + (taken[-1] <= gains_until))
            yield 80

    first.fit_first()
    first.ceiling = np.inf
    monkeypatch.setattr(first, "_climb_the_ladder", ladder)
    assert len(list(first.ascend(1, nullcontext))) == steps


@pytest.mark.slow
def test_it_ends_at_the_proven_bound():
    first = Climb(named("centre", "Current plan"), 15)
    first.fit_first()
    list(first.fit_whole_totals())
    assert len(list(islice(first.ascend(1e6, nullcontext), 100))) < 100
    assert first.best == first.ceiling == 5034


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


def test_rest_days_let_two_patients_share_a_place():
    """An hour a day holds one visit. Weekly courses of two visits fill all 20 days."""
    weekly = replace(SLOW, treatment_days=2, days_apart=7, fraction_minutes=60)
    outcome = searched(plain(categories=(weekly,), shares=(1.0,), gantries=(gantry("A", 1),)), 0)
    assert (outcome.plan.fractions, outcome.is_best) == (20, True)
    assert (outcome.plan.room_minutes == 60).all()


def test_each_category_goes_to_the_room_where_it_is_quicker():
    categories = tuple(
        replace(each, minutes_by_gantry=((g, 10),)) for each, g in [(QUICK, "A"), (SLOW, "B")]
    )
    rooms = (gantry("A", 1), gantry("B", 1))
    outcome = searched(plain(categories=categories, gantries=rooms), 0)
    assert outcome.plan.starts.sum(axis=0).tolist() == [[12, 0], [0, 12]]
    assert outcome.is_best


def test_a_reserve_holds_in_the_plan_its_bound_and_its_notes():
    """Of 600 minutes, 530 are reserved, and the other 70 hold one slow patient at a time."""
    categories, rooms = (
        (replace(QUICK, anesthesia=True), SLOW),
        (gantry("A", anesthesia_hours=530 / 60),),
    )
    scenario = plain(categories=categories, gantries=rooms, rules=frozenset({Rule.ANESTHESIA}))
    free, kept = (searched(replace(scenario, reserve_anesthesia=on), 0) for on in (False, True))
    assert (free.plan.by_category, kept.plan.by_category, kept.is_best) == ((20, 20), (2, 2), True)
    assert kept.notes[0].startswith("70 unreserved minutes in A hold 1 patient of Slow at a time")


@pytest.mark.parametrize("switching", [Switching.NO, Switching.YES])
@pytest.mark.slow
def test_a_whole_year_of_the_clinic(switching):
    scenario = replace(named("clinic", "Current plan"), switching=switching, whole_year=True)
    scenario = replace(scenario, days=open_days_in_a_year(scenario))
    outcome = searched(scenario, 100, steps=2)
    assert len(outcome.plan.starts) == scenario.days > 250
    assert 0.8 * outcome.bound < outcome.plan.fractions < outcome.whole_bound <= outcome.bound


@pytest.mark.parametrize(
    ("scope", "sessions", "minutes", "patients"),
    [
        (Scope.GANTRY_DAY, Sessions.EVERY, 45, 4),
        (Scope.DAY, Sessions.EVERY, 65, 6),
        (Scope.DAY, Sessions.FIRST_OF_COURSE, 25, 20),
        (Scope.HORIZON, Sessions.EVERY, 30, 2),
    ],
)
def test_a_new_limit_needs_only_its_declaration(monkeypatch, scope, sessions, minutes, patients):
    """A course of 10 days takes 40 minutes on each, and 5 more on the first. Two rooms have it."""

    def physicist(scenario, days):
        supply = Supply.of(days, ROOM).at_most(minutes)
        return MinuteLimit(Limit.BEAM, supply, sessions=sessions, scope=scope)

    words = Words("physicists", "physicists", "more physicists", "physicist")
    monkeypatch.setitem(LIMITS, Limit.BEAM, Declaration(physicist, words))
    category, rooms = replace(SLOW, setup_minutes=5), (gantry("A"), gantry("B"))
    outcome = searched(plain(categories=(category,), shares=(1.0,), gantries=rooms), 0)
    assert (outcome.plan.patients, outcome.is_best) == (patients, True)
    assert outcome.bound - outcome.plan.fractions < 0.1 or "physicist" in outcome.notes[0]


def test_a_plan_that_breaks_a_rule_is_never_handed_out(monkeypatch):
    monkeypatch.setattr(
        "protoncap.model.plan.search.first_fit", lambda packing, _: 9 * packing.allowed
    )
    with pytest.raises(BrokenPlan, match="room minutes"):
        searched(plain(), 0)
