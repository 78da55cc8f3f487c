"""Growth against the literal model, on random centres and on some that are worked by hand."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from protoncap.model.findings import Limit
from protoncap.model.frontier.study import study_scenario
from protoncap.model.growth.offers import find_offers
from protoncap.model.growth.tracing import cut_short_warning, find_target, trace_growth
from protoncap.model.horizon import build_horizon
from protoncap.model.hours import KINDS
from protoncap.model.lp import solver
from protoncap.model.scenario import Category, Rule
from tests.centres import QUICK, entry, gantry, plain
from tests.model.growth.priced import (
    feasible,
    most_fractions,
    most_patients_a_year,
    priced_centre,
    smooth,
)
from tests.support import seeds


def with_hours(scenario, hours):
    """`hours` is by [kind, gantry]."""
    names = [each.name for each in scenario.gantries]
    for kind, row in zip(KINDS, hours, strict=True):
        scenario = kind.added(scenario, dict(zip(names, row, strict=True)))
    return scenario


@pytest.mark.slow
@pytest.mark.parametrize("batch", seeds(2, 6))
def test_a_points_hours_in_a_scenario_give_at_least_its_fractions(batch, monkeypatch):
    if batch % 2:
        monkeypatch.setattr(solver, "_SMALL", 0)
    grown = 0
    for scenario in feasible(map(priced_centre, range(15 * batch, 15 * batch + 15))):
        growth = trace_growth(scenario)
        assert growth.cut_short is None
        assert growth.gap <= 1e-4 * max(growth.points[-1].fractions, 1)
        assert growth.points[0].cost == 0 and len(growth.steps) <= 8
        grown += len(growth.points) > 1
        for point in (growth.points[place] for place in (0, *growth.steps)):
            reached = most_fractions(point.scenario, growth.deviation)
            assert reached >= point.fractions * (1 - 1e-6) - 1e-3, scenario.name
            assert all(0 < added.hours <= scenario.most_extra_hours for added in point.added)
    assert grown >= 3


@pytest.mark.slow
def test_the_cap_on_deviation_is_the_operating_points():
    for scenario in feasible(map(priced_centre, range(100, 125))):
        wanted = study_scenario(scenario).operating_point.deviation
        assert trace_growth(scenario).deviation == pytest.approx(wanted, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("batch", seeds(1, 2))
def test_no_hours_do_better_than_the_curve(batch):
    first = 200 + 20 * batch
    for scenario in feasible(map(smooth, map(priced_centre, range(first, first + 20)))):
        growth, rng = trace_growth(scenario), random.Random(scenario.name)
        offers = find_offers(scenario, build_horizon(scenario))
        curve = np.transpose([(point.cost, point.fractions) for point in growth.points])
        for _ in range(3):
            shares = rng.choices([0, 0, 0.1, 0.5, 1], k=offers.most.size)
            hours = offers.most * np.reshape(shares, offers.most.shape)
            found = most_fractions(with_hours(scenario, hours), growth.deviation) or 0
            allowed = np.interp(np.nansum(hours * offers.price), *curve) + growth.gap
            assert found <= allowed * (1 + 1e-5) + 1e-2, scenario.name


@pytest.mark.slow
@pytest.mark.parametrize("centres", [2, pytest.param(50, marks=pytest.mark.sweep)])
def test_the_targets_hours_are_the_cheapest_of_all_half_hours(centres):
    reached = missed = 0
    for scenario in feasible(map(smooth, map(priced_centre, range(300, 350)))):
        scenario = replace(scenario, most_extra_hours=1)
        offers = find_offers(scenario, build_horizon(scenario))
        if not 1 < np.count_nonzero(offers.most) < 5:
            continue
        deviation = trace_growth(scenario).deviation
        every = [
            (np.nansum(hours * offers.price), with_hours(scenario, hours))
            for steps in product(*(np.arange(0, most + 0.1, 0.5) for most in offers.most.flat))
            for hours in [np.reshape(steps, offers.most.shape)]
        ]
        treated = [(cost, most_patients_a_year(each, deviation)) for cost, each in every]
        today, most = treated[0][1], max(patients for _, patients in treated)
        if most < today + 1:
            continue
        for share in (0.3, 0.8):
            wanted = today + share * (most - today)
            target = find_target(scenario, wanted)
            cheapest = min(cost for cost, patients in treated if patients >= wanted)
            assert target.reached and target.point.cost == pytest.approx(cheapest), scenario.name
            assert most_patients_a_year(target.point.scenario, deviation) >= wanted - 1e-4
            reached += 1
        beyond = find_target(scenario, most + 1)
        furthest = sum(beyond.point.patients) / build_horizon(scenario).years
        assert not beyond.reached and most - 1 <= furthest <= most + 1e-3
        if (missed := missed + 1) == centres:
            break
    assert reached == 2 * missed and missed >= min(centres, 5)


def test_one_room_grows_in_a_straight_line():
    """An hour on each of 20 days is 1,200 minutes: 2 + 2 patients and 40 fractions, for 2,000."""
    growth = trace_growth(plain(gantries=(gantry("A", cost_per_hour=100),)))
    assert [point.cost for point in growth.points] == pytest.approx(range(0, 8001, 1000))
    assert [point.fractions for point in growth.points] == pytest.approx(range(400, 561, 20))
    assert [growth.points[n].scenario.extra_hours for n in (1, 8)] == [{"A": 0.5}, {"A": 4}]


def test_the_longest_day_stays_within_24_hours():
    scenario = plain(gantries=(gantry("A", cost_per_hour=100),), calendar=(entry(3, hours=22.5),))
    assert trace_growth(scenario).points[-1].scenario.extra_hours == {"A": 1.5}


def test_a_day_that_extra_hours_closed_stays_closed():
    rooms = (gantry("A", cost_per_hour=100),)
    scenario = plain(gantries=rooms, calendar=(entry(3, hours=2),), extra_hours={"A": -3})
    assert trace_growth(scenario).points[-1].scenario.extra_hours == {"A": -2}


def test_a_window_that_would_be_negative_today_stays_shut():
    twice = Category("Twice", 10, 30, fractions_per_day=2)
    rooms = (gantry("A", 6, cost_per_hour=100),)
    scenario = plain(categories=(QUICK, twice), gantries=rooms, rules=frozenset({Rule.BID}))
    assert [point.fractions for point in trace_growth(scenario).points] == [0]
    opening = replace(scenario, bid_gap_hours=5.5)
    assert trace_growth(opening).points[-1].fractions > 0


def test_a_target_that_is_met_today_costs_nothing():
    target = find_target(plain(gantries=(gantry("A", cost_per_hour=100),)), 500)
    assert (target.reached, target.point.cost, target.point.added) == (True, 0, ())


def test_out_of_reach_names_what_then_stands_in_the_way():
    few = replace(QUICK, max_per_year=300)
    scenario = plain(
        categories=(few,),
        shares=(1.0,),
        gantries=(gantry("A", 3, cost_per_hour=100),),
        rules=frozenset({Rule.REFERRALS}),
        target_per_year=400,
    )
    target = trace_growth(scenario).target
    assert not target.reached
    assert target.point.scenario.extra_hours == {"A": 1}
    assert [found.limits for found in target.in_the_way] == [(Limit.REFERRAL_MAXIMUM,)]


def test_out_of_time_leaves_the_ends_and_says_so():
    rooms = (gantry("A", cost_per_hour=100), gantry("B", cost_per_hour=200))
    scenario = plain(gantries=rooms, target_per_year=1200)
    growth = trace_growth(scenario, time_limit=1e-9)
    assert growth.gap > 1 and trace_growth(scenario).gap == 0
    assert "time limit" in cut_short_warning(growth)
    assert growth.target is None and "time limit" in growth.no_target


def reserving(anesthesia_hours):
    sedated = Category("Sedated", 10, 20, anesthesia=True)
    room = gantry("A", 10, anesthesia_hours=anesthesia_hours, anesthesia_cost_per_hour=50)
    return plain(
        categories=(QUICK, sedated),
        shares=(0.0, 1.0),
        gantries=(room,),
        rules=frozenset({Rule.ANESTHESIA}),
        reserve_anesthesia=True,
    )


def test_reserved_hours_must_fit_in_the_day():
    assert trace_growth(reserving(8.2)).points[-1].added[0].hours == pytest.approx(1.8)
    target = find_target(reserving(8.2), 1000)
    assert (target.reached, target.point.added[0].hours) == (False, 1.5)


def test_hours_that_cost_nothing_are_the_first_step():
    growth = trace_growth(
        plain(gantries=(gantry("A", cost_per_hour=0), gantry("B", cost_per_hour=9)))
    )
    assert (growth.steps[0], len(growth.steps)) == (0, 8)
    assert growth.points[0].scenario.extra_hours == {"A": 4}
