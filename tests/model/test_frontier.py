"""Each test changes one input of a plain centre, and says why the answer moves."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from protoncap.flows.drop import read_drop
from protoncap.model.findings import Infeasible, Limit, NoAnswer
from protoncap.model.frontier import best_within, trace_frontier
from protoncap.model.frontier.optimizer import Optimizer
from protoncap.model.frontier.study import read_off, study_scenario
from protoncap.model.lp import clp
from protoncap.model.scenario import Rule
from tests.centres import QUICK, SLOW, entry, gantry, plain
from tests.support import RUN_DATE, case


def curve(scenario):
    return np.array([(p.deviation, p.fractions) for p in trace_frontier(scenario).points])


def example(drop, name):
    return read_drop(case(drop), RUN_DATE, only=[name]).scenarios[0]


def test_quick_patients_buy_fractions_with_deviation():
    assert curve(plain()) == pytest.approx(np.array([(0, 400), (60, 600)]))


def test_a_minimum_out_of_reach_of_the_mix_starts_the_frontier_above_zero():
    # 325 a year is 25 slow patients in 20 days, which leaves room for 10 quick ones.
    slow = replace(SLOW, min_per_year=325)
    scenario = plain(categories=(QUICK, slow), rules=frozenset({Rule.REFERRALS}))
    assert curve(scenario) == pytest.approx(np.array([(15, 350)]))
    with pytest.raises(Infeasible, match=r"at least 15\.00 patients"):
        best_within(scenario, 14)


def test_a_budget_that_clp_wrongly_calls_feasible_is_refused():
    categories = (replace(QUICK, min_per_year=390), SLOW)
    with pytest.raises(Infeasible, match=r"at least 15\.00 patients"):
        best_within(plain(categories=categories, rules=frozenset({Rule.REFERRALS})), 14)


def test_a_repeating_calendar_is_folded_and_a_short_day_is_not():
    assert Optimizer(plain()).formulation.period == 1
    weekly = plain(calendar=tuple(entry(day, hours=5) for day in (2, 9, 16, 23)))
    assert Optimizer(weekly).formulation.period == 5
    assert Optimizer(plain(calendar=(entry(2, hours=5),))).formulation.period == 20


def test_weekdays_fold_by_the_week_and_lose_the_other_days_minutes():
    # Three days in five hold 7,200 of the 12,000 minutes, and a course takes 200.
    scenario = plain(categories=(replace(QUICK, weekdays=frozenset({0, 2, 4})),), shares=(1,))
    assert Optimizer(scenario).formulation.period == 5
    assert curve(scenario) == pytest.approx(np.array([(0, 360)]))
    gains = {each.limits: each.extra_fractions for each in study_scenario(scenario).bottlenecks}
    assert gains[Limit.WEEKDAYS,] == pytest.approx(240)


def test_weekdays_can_put_a_minimum_out_of_reach():
    mondays = replace(SLOW, weekdays=frozenset({0}), min_per_year=100)
    scenario = plain(categories=(QUICK, mondays), rules=frozenset({Rule.REFERRALS}))
    with pytest.raises(Infeasible, match="at most 78 fit given the weekdays on which each"):
        trace_frontier(scenario)


@pytest.mark.parametrize("calendar", [(), (entry(2, hours=12),)], ids=["folded", "dated"])
def test_of_equal_plans_the_one_that_favours_earlier_categories_wins(calendar):
    # The three are alike and none is in the target, so any split of 60 patients is as good.
    triplets = tuple(replace(QUICK, name=name) for name in "XYZ")
    scenario = plain(categories=(SLOW, *triplets), shares=(1, 0, 0, 0), calendar=calendar)
    assert trace_frontier(scenario).points[-1].patients == pytest.approx((0, 60, 0, 0))


@pytest.mark.parametrize(
    ("name", "deviation"),
    [
        ("PMR1 anesthesia 4h", 21.56),
        ("PMR1 anesthesia 4h", 75.94),
        ("PMR2 anesthesia 4h", 75.70),
        ("PMR1 anesthesia 4h", 113.63),
        ("PMR1 specialization", 118.06),
        ("PMR2 specialization", 90.57),
    ],
)
def test_deviations_quoted_in_the_thesis_are_breakpoints(name, deviation):
    assert deviation in curve(example("thesis", name))[:, 0].round(2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"anesthesia": True, "min_per_year": 15},
            "Slow needs 15 patients a year, and no gantry has anesthesia hours.",
        ),
        (
            {"min_per_year": 400},
            "Slow needs 400 patients a year, and at most 390 fit given the gantries' hours",
        ),
        ({"min_per_year": 20, "fractions_per_day": 2}, "the gap between twice-daily fractions"),
        (
            {"min_per_year": 300},
            "The yearly minimums of Quick (300) and Slow (300) do not fit together",
        ),
    ],
)
def test_an_infeasible_scenario_names_its_cause(changes, cause):
    categories = (
        replace(QUICK, min_per_year=300),
        replace(SLOW, **changes),
        replace(QUICK, name="Bystander", min_per_year=1),
    )
    rules = frozenset({Rule.REFERRALS, Rule.ANESTHESIA, Rule.BID})
    scenario = plain(categories=categories, shares=(0.5, 0.5, 0), rules=rules, bid_gap_hours=9.5)
    with pytest.raises(Infeasible) as error:
        trace_frontier(scenario)
    assert cause in str(error.value)
    assert "Bystander" not in str(error.value)


def test_a_category_that_never_fits_leaves_no_fractions_on_target():
    scenario = plain(
        categories=(QUICK, replace(SLOW, anesthesia=True)), rules=frozenset({Rule.ANESTHESIA})
    )
    assert curve(scenario) == pytest.approx(np.array([(0, 0), (60, 600)]))


def test_a_centre_where_nobody_can_start_has_one_empty_point():
    scenario = plain(gantries=(gantry("A", prime_hours=0),), rules=frozenset({Rule.PRIME}))
    assert curve(scenario).tolist() == [[0, 0]]


def assert_within_its_gap(partial, scenario):
    for point in trace_frontier(scenario).points:
        found = read_off(partial, point.deviation).fractions
        assert found - 1 <= point.fractions <= found + partial.gap + 1e-6


def test_out_of_time_gives_both_ends_and_a_true_gap():
    scenario = example("centre", "Current plan")
    partial = trace_frontier(scenario, time_limit=1e-9)
    assert "time limit" in partial.cut_short
    assert len(partial.points) == 2 and not partial.exact
    assert_within_its_gap(partial, scenario)


def test_out_of_time_before_any_point_is_no_answer(monkeypatch):
    monkeypatch.setattr("protoncap.model.lp.curve._GRACE_SECONDS", 0)
    with pytest.raises(NoAnswer, match="time limit ran out before the first plan"):
        trace_frontier(plain(), time_limit=1e-9)


def sabotage(monkeypatch, when, spoil):
    """Spoil CLP's answer on the calls that `when` picks."""
    solve, calls = clp.ClpModel.solve, itertools.count()

    def spoilt(*arguments, **options):
        answer = solve(*arguments, **options)
        return spoil(answer) if when(next(calls)) else answer

    monkeypatch.setattr(clp.ClpModel, "solve", spoilt)


SPOILERS = {
    "overfull": lambda answer: answer._replace(values=answer.values * 1.01),
    "not optimal": lambda answer: answer._replace(values=answer.values * 0),
    "not a number": lambda answer: answer._replace(values=answer.values * np.nan),
    "error": lambda answer: answer._replace(outcome=clp.Outcome.ERROR),
    "falsely infeasible": lambda answer: answer._replace(outcome=clp.Outcome.INFEASIBLE),
}


@pytest.mark.parametrize("spoil", SPOILERS.values(), ids=SPOILERS)
def test_a_wrong_answer_from_the_solver_is_caught_and_solved_again(monkeypatch, spoil):
    scenario = example("thesis", "PMR1 anesthesia 4h")
    right = curve(scenario)
    sabotage(monkeypatch, lambda call: call % 7 == 0, spoil)
    assert curve(scenario) == pytest.approx(right)


@pytest.mark.parametrize("good_calls", [3, 12])
def test_a_solver_that_stays_broken_cuts_the_frontier_short(monkeypatch, good_calls):
    scenario = example("thesis", "PMR1 base")
    with monkeypatch.context() as patch:
        sabotage(patch, lambda call: call >= good_calls, SPOILERS["error"])
        partial = trace_frontier(scenario)
    assert "solver failed" in partial.cut_short
    assert_within_its_gap(partial, scenario)


def test_a_solver_that_never_works_is_a_failure_and_not_an_infeasible_scenario(monkeypatch):
    sabotage(monkeypatch, lambda call: True, SPOILERS["overfull"])
    with pytest.raises(NoAnswer, match="The solver failed") as error:
        trace_frontier(example("thesis", "PMR1 base"))
    assert not isinstance(error.value, Infeasible)
