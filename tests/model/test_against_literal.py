"""The product against the equations on another solver, and the laws that any frontier obeys."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from protoncap.model.findings import Infeasible, Status
from protoncap.model.frontier import best_within, trace_frontier
from protoncap.model.frontier.study import read_off, study_scenario
from protoncap.model.hours import KINDS
from protoncap.model.lp import solver
from tests.centres import random_centre
from tests.literal import Literal, OnHighs
from tests.support import seeds


def frontier_or_none(scenario):
    try:
        return trace_frontier(scenario)
    except Infeasible:
        return None


def assert_agrees(scenario):
    literal = OnHighs(Literal(scenario))
    frontier, least = frontier_or_none(scenario), literal.solve(0, 1)
    assert (frontier is None) == (least is None)
    if frontier is None:
        return
    assert frontier.cut_short is None
    assert frontier.relative_gap <= 1e-4
    first, last = frontier.points[0], frontier.points[-1]
    rounding = 1e-6 * max(last.fractions, 100)
    assert first.deviation == pytest.approx(least[0], abs=1e-5)
    assert last.fractions == pytest.approx(literal.solve(1, 0)[1], abs=rounding)
    for point in frontier.points:
        true = literal.fractions_within(point.deviation)
        assert point.fractions == pytest.approx(true, abs=rounding)
    for left, right in pairwise(frontier.points):
        slope = (right.fractions - left.fractions) / (right.deviation - left.deviation)
        deviation, fractions = literal.solve(1, slope)
        above_chord = fractions - left.fractions - slope * (deviation - left.deviation)
        assert above_chord <= frontier.gap + rounding


@pytest.mark.parametrize("seed", seeds(30, 120))
def test_frontier_is_that_of_the_literal_model(seed):
    assert_agrees(random_centre(seed))


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(12, 60))
def test_rows_and_columns_on_demand_change_nothing(seed, monkeypatch):
    monkeypatch.setattr(solver, "_SMALL", 0)
    monkeypatch.setattr(solver, "_COLUMNS_PER_ROW", 0)
    assert_agrees(random_centre(200 + seed, longest=40))


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(8, 40))
def test_levers_are_those_of_the_literal_model(seed, monkeypatch):
    monkeypatch.setattr(solver, "_SMALL", 0)
    scenario = replace(random_centre(300 + seed), max_deviation=[None, 8][seed % 2])
    study = study_scenario(scenario, lead=True)
    literal = OnHighs(Literal(scenario))
    if literal.solve(0, 1) is None:
        assert study.status is Status.INFEASIBLE
        return
    assert study.status is Status.SOLVED
    budget = study.operating_point.deviation
    base = literal.fractions_within(budget)
    assert study.operating_point.fractions == pytest.approx(base, abs=1e-3)
    for lever in study.levers:
        if lever.kind == "beam_hours":
            variant = replace(scenario, beam_hours=scenario.beam_hours + 1)
        else:
            (hours,) = (each for each in KINDS if each.kind is lever.kind)
            variant = hours.one_more(scenario, lever.gantry)
        gain = OnHighs(Literal(variant)).fractions_within(budget) - base
        assert lever.extra_fractions == pytest.approx(gain, abs=0.01)

    # The two are equal unless some category's minutes differ by room.
    by_room = [
        [c.setup_minutes + c.minutes_in(g.name) * c.fractions_per_course for g in scenario.gantries]
        for c in scenario.categories
    ]
    least, most = (
        study.operating_point.patients @ pick(by_room, axis=1) for pick in (np.min, np.max)
    )
    assert least * (1 - 1e-5) - 1e-3 <= study.load.room_minutes.sum() <= most * (1 + 1e-5) + 1e-3
    assert (study.load.room_minutes <= study.horizon.open_minutes + 1e-3).all()


def feasible_centres(tried):
    found = ((scenario, frontier_or_none(scenario)) for scenario in map(random_centre, tried))
    feasible = [(scenario, frontier) for scenario, frontier in found if frontier]
    assert len(feasible) > len(tried) / 2
    return feasible


@pytest.mark.slow
@pytest.mark.parametrize("batch", seeds(1, 4))
def test_frontier_is_concave_and_rising(batch):
    for scenario, frontier in feasible_centres(range(400 + batch, 500, 4)):
        deviation, fractions = np.diff(
            [(p.deviation, p.fractions) for p in frontier.points], axis=0
        ).T
        assert (deviation > 0).all() and (fractions > 0).all(), scenario.name
        assert (np.diff(fractions / deviation) < 0).all(), scenario.name


@pytest.mark.slow
@pytest.mark.parametrize("batch", seeds(1, 3))
def test_dropping_a_rule_never_lowers_the_frontier(batch):
    for scenario, frontier in feasible_centres(range(500 + batch, 550, 3)):
        for rule in scenario.rules:
            freer = trace_frontier(replace(scenario, rules=scenario.rules - {rule}))
            assert freer.points[0].deviation <= frontier.points[0].deviation + 1e-6
            for point in frontier.points:
                reached = read_off(freer, point.deviation).fractions + freer.gap
                assert reached >= point.fractions - 1e-4, (scenario.name, rule)


@pytest.mark.slow
def test_a_budget_below_the_least_deviation_is_infeasible_and_no_solver_failure():
    forced = [
        (s, f.points[0]) for s, f in feasible_centres(range(600, 700)) if f.points[0].deviation
    ]
    assert len(forced) >= 5
    for scenario, first in forced:
        assert best_within(scenario, first.deviation).fractions == pytest.approx(first.fractions)
        for share in (0, 0.5, 0.99):
            with pytest.raises(Infeasible, match="force a deviation of at least"):
                best_within(scenario, share * first.deviation)
