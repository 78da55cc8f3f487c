"""Each test fills a limit to the minute, and then breaks it by the least change."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from protoncap.model.horizon import build_horizon
from protoncap.model.plan import checker
from protoncap.model.plan.checker import BrokenPlan, verify
from protoncap.model.scenario import Exchange, Rule, Switching
from tests.centres import QUICK, SLOW, entry, gantry, plain, random_centre
from tests.model.plan.helpers import literal_accepts
from tests.support import seeds

TWO_ROOMS = (gantry("A", prime_hours=1), gantry("B", prime_hours=1))


def check(scenario, *bookings, budget=1000):
    """Bookings are (day, category, gantry, patients)."""
    starts = np.zeros((scenario.days, len(scenario.categories), len(scenario.gantries)), dtype=int)
    for *where, patients in bookings:
        starts[tuple(where)] = patients
    return verify(scenario, build_horizon(scenario), starts, budget)


def rejected(message):
    return pytest.raises(BrokenPlan, match=message)


def only(category, *rules, **changes):
    return plain(categories=(category,), shares=(1.0,), rules=frozenset(rules), **changes)


def test_the_figures_of_a_plan():
    twice = replace(SLOW, fractions_per_day=2, setup_minutes=7.5)
    plan = check(plain(categories=(QUICK, twice)), (0, 0, 0, 3), (5, 1, 0, 1))
    assert (plan.fractions, plan.deviation) == (50, 2)
    assert plan.room_minutes[:, 0].tolist() == [60] * 5 + [147.5] + [140] * 4 + [80] * 5 + [0] * 5


def test_a_course_holds_the_room_to_its_last_day():
    check(plain(), (0, 1, 0, 15), (10, 0, 0, 1))
    with rejected("2027-01-15, A: 620 room minutes, and the limit is 600"):
        check(plain(), (0, 1, 0, 15), (9, 0, 0, 1))


def test_set_up_counts_on_the_first_day_only():
    scenario = only(replace(SLOW, setup_minutes=5))
    check(scenario, (0, 0, 0, 13), (1, 0, 0, 1))
    with rejected("2027-01-05, A: 605 room minutes"):
        check(scenario, (0, 0, 0, 14), (1, 0, 0, 1))


def test_a_course_wraps_round_the_horizon():
    with rejected("2027-01-04, A: 620 room minutes"):
        check(plain(), (0, 1, 0, 15), (11, 0, 0, 1))


def test_a_course_wraps_more_than_once_round_a_short_horizon():
    assert check(plain(days=3), (1, 1, 0, 3)).room_minutes[:, 0].tolist() == [360, 480, 360]
    with rejected("2027-01-05, A: 640 room minutes"):
        check(plain(days=3), (1, 1, 0, 4))


def test_a_closure_pauses_a_course_and_allows_no_start():
    scenario = plain(gantries=TWO_ROOMS, calendar=(entry(2, ("A",), hours=0),))
    minutes = check(scenario, (0, 1, 0, 1)).room_minutes[:12, 0]
    assert minutes.tolist() == [40, 40, 0] + [40] * 8 + [0]
    with rejected("2027-01-06, A: a start while it is closed"):
        check(scenario, (2, 0, 0, 1))


def test_rest_days_count_calendar_days_round_the_horizon_and_over_closures():
    """The last Wednesday and Friday, Monday, Thursday as Wednesday is shut, and Monday."""
    spaced = replace(SLOW, treatment_days=5, days_apart=2)
    scenario = only(spaced, gantries=TWO_ROOMS, calendar=(entry(2, ("A",), hours=0),))
    assert np.flatnonzero(check(scenario, (17, 0, 0, 1)).room_minutes[:, 0]).tolist() == [
        0,
        3,
        5,
        17,
        19,
    ]


def test_a_weekly_course_comes_back_to_its_own_day():
    weekly = replace(SLOW, treatment_days=3, days_apart=7)
    assert check(only(weekly, days=3), (1, 0, 0, 5)).room_minutes[:, 0].tolist() == [0, 600, 0]
    with rejected("2027-01-05, A: 720 room minutes"):
        check(only(weekly, days=3), (1, 0, 0, 6))


def test_minutes_by_gantry_hold_in_the_room_and_in_its_twice_daily_gap():
    twice = replace(QUICK, fractions_per_day=2, minutes_by_gantry=(("B", 30),))
    scenario = only(twice, Rule.BID, gantries=TWO_ROOMS)
    assert check(scenario, (0, 0, 0, 11), (0, 0, 1, 7)).room_minutes[0].tolist() == [440, 420]
    with rejected("B: 240 twice-daily minutes, and the limit is 210"):
        check(scenario, (0, 0, 1, 8))


def test_nobody_switches_even_where_the_scenario_allows_it():
    with rejected("640 room minutes"):
        check(plain(gantries=TWO_ROOMS, switching=Switching.YES), (0, 1, 0, 15), (1, 1, 0, 1))


def test_minutes_need_not_be_whole():
    rooms = (gantry("A", hours=1.01),)
    check(only(replace(QUICK, fraction_minutes=20.2), gantries=rooms), (0, 0, 0, 3))
    with rejected("room minutes"):
        check(only(replace(QUICK, fraction_minutes=20.201), gantries=rooms), (0, 0, 0, 3))


def test_anesthesia():
    child = replace(SLOW, fraction_minutes=55, setup_minutes=25, anesthesia=True)
    scenario = only(child, Rule.ANESTHESIA, gantries=(gantry("A", anesthesia_hours=4),))
    check(scenario, (0, 0, 0, 3))
    check(replace(scenario, rules=frozenset()), (0, 0, 0, 3), (1, 0, 0, 1))
    with rejected("245 anesthesia minutes, and the limit is 240"):
        check(scenario, (0, 0, 0, 3), (1, 0, 0, 1))


def test_a_reserve_keeps_anesthesia_hours_from_the_others_even_if_they_go_unused():
    categories, rooms = (QUICK, replace(SLOW, anesthesia=True)), (gantry("A", anesthesia_hours=4),)
    scenario = plain(categories=categories, gantries=rooms, reserve_anesthesia=True)
    check(scenario, (0, 0, 0, 19))
    scenario = replace(scenario, rules=frozenset({Rule.ANESTHESIA}))
    check(scenario, (0, 0, 0, 18), (0, 1, 0, 6))
    with rejected("380 unreserved minutes, and the limit is 360"):
        check(scenario, (0, 0, 0, 19))


def test_the_twice_daily_gap_counts_the_longest_fraction_even_if_it_is_not_booked():
    twice = tuple(replace(category, fractions_per_day=2) for category in (QUICK, SLOW))
    scenario = plain(categories=twice, rules=frozenset({Rule.BID}))
    check(scenario, (0, 0, 0, 10))
    with rejected("220 twice-daily minutes, and the limit is 200"):
        check(scenario, (0, 0, 0, 11))


def test_specialization():
    scenario = only(replace(QUICK, gantries=("A",)), Rule.SPECIALIZATION, gantries=TWO_ROOMS)
    check(scenario, (0, 0, 0, 1))
    with rejected("B: Quick may not be treated there"):
        check(scenario, (0, 0, 1, 1))


@pytest.mark.parametrize(
    ("exchange", "most", "message"),
    [
        (Exchange.NO, 2, "2027-01-04, A: 90 prime minutes, and the limit is 60"),
        (Exchange.DAY, 4, "2027-01-04: 150 prime minutes, and the limit is 120"),
        (Exchange.HORIZON, 8, "the horizon: 270 prime minutes, and the limit is 240"),
    ],
)
def test_prime_hours(exchange, most, message):
    quick = replace(QUICK, setup_minutes=10, treatment_days=1)
    scenario = only(quick, Rule.PRIME, gantries=TWO_ROOMS, exchange=exchange, days=2)
    check(scenario, (0, 0, 0, most))
    with rejected(message):
        check(scenario, (0, 0, 0, most + 1))


@pytest.mark.parametrize("exchange", Exchange)
def test_no_exchange_opens_a_day_without_prime_hours(exchange):
    calendar = (entry(1, ("A",), prime_hours=0),)
    scenario = only(QUICK, Rule.PRIME, gantries=TWO_ROOMS, exchange=exchange, calendar=calendar)
    check(scenario, (1, 0, 1, 1))
    with rejected("2027-01-05, A: a start on a day with no prime hours"):
        check(scenario, (1, 0, 0, 1))


def test_referrals():
    scenario = only(replace(QUICK, min_per_year=26, max_per_year=39), Rule.REFERRALS)
    for patients in (2, 3):
        check(scenario, (0, 0, 0, patients))
    with rejected("Quick: 1 patients, and the minimum is 2"):
        check(scenario, (0, 0, 0, 1))
    with rejected("Quick: 4 patients, and the limit is 3"):
        check(scenario, (0, 0, 0, 4))


@pytest.mark.parametrize(("beam_hours", "most"), [(None, 20), (24, 20), (2, 4)])
def test_the_gantries_share_one_beam(beam_hours, most):
    twice = replace(QUICK, beam_minutes=15, fractions_per_day=2)
    scenario = only(twice, Rule.BEAM, gantries=TWO_ROOMS, beam_hours=beam_hours)
    check(scenario, (0, 0, 0, most // 2), (0, 0, 1, most // 2))
    with rejected(f"{30 * most + 30} beam minutes, and the limit is {30 * most}"):
        check(scenario, (0, 0, 0, most // 2), (0, 0, 1, most // 2 + 1))


def test_the_deviation_budget():
    check(plain(), (0, 0, 0, 3), budget=3)
    with rejected("3 patients of deviation, and the limit is 2.99"):
        check(plain(), (0, 0, 0, 3), budget=2.99)


@pytest.mark.parametrize("value", [-1, 0.5])
def test_starts_are_whole_and_not_negative(value):
    with rejected("whole numbers"):
        verify(plain(), build_horizon(plain()), np.full((20, 2, 1), value), 1000)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(6, 25))
def test_it_agrees_with_the_literal_model_as_random_patients_are_added(seed):
    scenario = random_centre(seed)
    if seed % 5:
        scenario = replace(scenario, rules=scenario.rules - {Rule.REFERRALS})
    horizon, random = build_horizon(scenario), np.random.default_rng(seed)
    starts = np.zeros((scenario.days, len(scenario.categories), len(scenario.gantries)), dtype=int)
    for _ in range(20):
        tried = starts.copy()
        tried[tuple(random.integers(starts.shape))] += random.integers(1, 4)
        try:
            starts = verify(scenario, horizon, tried, 25).starts
        except BrokenPlan:
            assert not literal_accepts(scenario, tried, 25)
        else:
            assert literal_accepts(scenario, tried, 25)


def test_it_shares_only_records_with_the_search():
    tree = ast.parse(Path(checker.__file__).read_text(encoding="utf-8"))
    imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    ours = {name.removeprefix("protoncap.model.") for name in imported if "protoncap" in name}
    assert ours == {"arrays", "horizon", "scenario", "plan.outcome"}
