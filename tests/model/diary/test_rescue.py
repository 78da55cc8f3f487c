"""Breakdowns small enough to work out by hand. Day 0 is a Monday, and the run date."""

from dataclasses import replace

import pytest

from protoncap.model.diary.forecast import make_forecast
from protoncap.model.diary.outlook import make_outlook
from protoncap.model.diary.rescue import best
from protoncap.model.lp import highs
from protoncap.model.roster import Attendance
from protoncap.model.scenario import Category, Rule
from tests.centres import entry, gantry, plain
from tests.model.diary.outages import outage
from tests.model.diary.plain_rescue import PlainBreakdown
from tests.model.diary.rosters import appointments, booked, on, roster, session, waiting

CHILD = Category("Child", 5, 60, gantries=("A", "B"), urgent=True, most_days_prolonged=2)
PROSTATE = Category("Prostate", 5, 60, expected_per_year=1e-6)
CENTRE = plain(
    categories=(CHILD, PROSTATE),
    gantries=tuple(gantry(name, 1) for name in "ABC"),
    rules=frozenset({Rule.SPECIALIZATION}),
    calendar=(outage(1, 1),),
    rescue_minutes=0,
)


def moves(scenario, *courses, **more):
    rescue = make_outlook(scenario, roster(*courses, **more)).rescue
    return [(move.line, move.source, move.target) for move in rescue.moves]


def test_a_prostate_patient_makes_way_for_a_child():
    found = moves(CENTRE, booked("Child", 0), booked("Prostate", 0, "B"))
    assert found == [(2, "A", "B"), (3, "B", "C")]


def test_the_same_chain_is_advised_for_an_ordinary_day_which_is_left_as_booked():
    courses = [booked("Child", 0, treatment_days=1)] * 2 + [booked("Prostate", 0, "B")]
    outlook = make_outlook(replace(CENTRE, calendar=()), roster(*courses))
    (day,) = outlook.overbooked
    assert (day.to_move, day.move_to, day.making_way, day.minutes_left) == (1, ("B",), 1, 0)
    assert [(move.source, move.target) for move in day.moves] == [("A", "B"), ("B", "C")]
    assert outlook.rescue is None
    assert outlook.booked_hours[0].tolist() == [2, 5, 0]


def test_the_rescue_has_the_free_hours_before_the_waiting_list():
    scenario = replace(CENTRE, gantries=CENTRE.gantries[:2])
    outlook = make_outlook(scenario, roster(booked("Child", 0), waiting("Prostate")))
    assert [move.target for move in outlook.rescue.moves] == ["B"]
    assert (outlook.waiting[0].start, outlook.waiting[0].gantry) == (on(2), "B")


def test_a_course_whose_end_falls_in_the_breakdown_keeps_its_fractions():
    scenario = replace(CENTRE, gantries=CENTRE.gantries[:1], calendar=(outage(0, 3),))
    today = roster(booked("Prostate", -7, end=on(1)))
    outlook = make_outlook(scenario, today)
    assert [move.made_up for move in outlook.rescue.moves] == [on(4), on(7)]
    assert (outlook.under_way, outlook.longest_prolongation) == (1, 6)
    assert make_forecast(scenario, today, 2, 0).total.fractions.mean == 2


def test_the_dates_of_a_breakdown_before_the_run_date_were_lost():
    scenario = replace(CENTRE, calendar=(outage(-4, 0),))
    outlook = make_outlook(scenario, roster(booked("Prostate", -7)))
    assert [(move.day, move.source) for move in outlook.rescue.moves] == [(on(0), "A")]
    assert outlook.booked_hours[0].sum() == 2


def test_rescue_minutes_open_no_room_that_is_shut():
    scenario = replace(CENTRE, rescue_minutes=240, extra_hours={"C": -1})
    shut = replace(scenario, calendar=(*CENTRE.calendar, entry(1, ("B",), hours=0)))
    assert moves(shut, booked("Prostate", 0)) == [(2, "A", None)]


def test_a_pair_of_an_export_moves_together_and_is_one_move():
    pair = [session(1, 25, "Child", 0, clock=clock) for clock in (480, 900)]
    outlook = make_outlook(CENTRE, roster(appointments=appointments(*pair)))
    assert [move[2:6] for move in outlook.rescue.moves] == [
        ("B", "Child", "appointments.csv", line) for line in (2, 3)
    ]
    assert outlook.rescue.score == (0, 0, 0, 10)


def test_the_same_patients_move_on_each_day():
    rooms = (gantry("A", 3), gantry("B", 3), gantry("C", 3))
    scenario = replace(CENTRE, gantries=rooms, calendar=(outage(1, 3, hours=1),))
    found = moves(scenario, *[booked("Prostate", 0)] * 3)
    assert (len(found), len({line for line, _, _ in found})) == (6, 2)


def test_the_safety_stop_leaves_a_valid_plan_and_a_gap(monkeypatch):
    monkeypatch.setattr(highs, "SAFETY_SECONDS", 0.0)
    monkeypatch.setattr(best, "_best_plan", best._best_plan.__wrapped__)
    today = roster(booked("Child", 0), booked("Prostate", 0, "B"))
    rescue, checker = make_outlook(CENTRE, today).rescue, PlainBreakdown(CENTRE, today)
    assert checker.score(checker.fates(rescue.moves)) == rescue.score
    assert rescue.gap == ("days_beyond", 1)


@pytest.mark.parametrize(
    "change",
    [
        {"extra_hours": {"B": -1}},
        {"gantries": CENTRE.gantries[:1]},
        {"calendar": (entry(1, ("B",), until=60_000, hours=0),)},
    ],
)
def test_whoever_has_days_left_in_a_room_that_is_taken_away_is_stranded(change):
    in_b = [booked("Prostate", -3, "B"), booked("Prostate", -9, "B", end=on(3))]
    finished = [booked("Prostate", -14, "B"), booked("Prostate", -9, "B", end=on(-1))]
    export = appointments(*(session(day, 20, "Child", 0, "B") for day in (1, 2)))
    today = roster(booked("Prostate", 0), *in_b, *finished, appointments=export)
    outlook = make_outlook(replace(CENTRE, **{"calendar": ()} | change), today)
    assert outlook.stranded == (("B", 3),)


ONE_ROOM = replace(CENTRE, gantries=CENTRE.gantries[:1], calendar=())
FORTNIGHT = [day for day in range(-7, 5) if day % 7 < 5]


def exported(days, down=(), missed=()):
    status = dict.fromkeys(down, Attendance.DOWN) | dict.fromkeys(missed, Attendance.MISSED)
    rows = [session(d, 60, "Prostate", 0, status=status.get(d, Attendance.BOOKED)) for d in days]
    return roster(appointments=appointments(*rows))


def lasting(days, *calendar):
    categories = (CHILD, replace(PROSTATE, treatment_days=days, most_days_prolonged=3))
    return replace(ONE_ROOM, categories=categories, calendar=calendar)


def test_a_course_that_a_holiday_has_delayed_is_rescued_first():
    calendar = (entry(-4, until=-3, hours=0), outage(1, 1))
    rooms = (gantry("A", 2), gantry("B", 1))
    scenario = replace(lasting(8, *calendar), gantries=rooms)
    fresh, delayed = booked("Child", 0, treatment_days=3), booked("Prostate", -7)
    outlook = make_outlook(scenario, roster(fresh, delayed))
    assert [(move.line, move.target) for move in outlook.rescue.moves] == [(2, None), (3, "B")]


def test_days_past_the_limit_that_a_holiday_caused_are_not_the_breakdowns():
    holiday = entry(-4, until=-3, hours=0)
    for today in (roster(booked("Prostate", -7)), exported([-7, -6, -5, 0, 1, 2])):
        rescue = make_outlook(lasting(6, holiday, outage(1, 1)), today).rescue
        assert (rescue.most_days_prolonged, rescue.score.days_beyond) == (3, 0)
    for today in (roster(booked("Prostate", -7)), exported([-7, -6, -5, 0, 1])):
        rescue = make_outlook(lasting(5, holiday, outage(1, 1)), today).rescue
        assert (rescue.most_days_prolonged, rescue.score.days_beyond) == (5, 1)


@pytest.mark.parametrize(
    ("today", "closed", "days"),
    [
        (exported([-7, -6, -4, -3, 0, 1]), [-5], 1),
        (exported([-7, -6, -5, -4, -3, 0, 3]), [1, 2], 2),
        (exported([-7, -5, -3, 0, 2, 4]), [-6, 1], 0),  # It never comes on a Tuesday.
        (exported([-7, -5, -3, 0, 4, 7]), [2], 3),
        (exported([-7, -6, -4, -3, -2, 0, 1, 2, 3, 4, 7, 8]), [-5], 0),  # Saturday made up for it.
        (exported(FORTNIGHT, missed=[-5, -4]), [], 0),
        (exported(FORTNIGHT, down=[-5, -4]), [], 2),
        (exported(FORTNIGHT, down=[-5], missed=[3]), [], 1),
    ],
)
def test_an_exports_course_is_counted_back_over_its_own_dates(today, closed, days):
    outlook = make_outlook(lasting(30, *(entry(day, hours=0) for day in closed)), today)
    assert (outlook.longest_prolongation, outlook.owed) == (days, ())


@pytest.mark.parametrize(("length", "owed", "days"), [(30, 3, 5), (10, 3, 5), (8, 1, 5), (6, 0, 3)])
def test_no_more_days_are_owed_than_the_category_has(length, owed, days):
    outlook = make_outlook(lasting(length, outage(-6, -4)), exported(FORTNIGHT, down=[-6, -5, -4]))
    assert [each.day for each in outlook.owed] == [on(7), on(8), on(9)][:owed]
    assert (outlook.days_down, outlook.longest_prolongation) == (3, days)


@pytest.mark.parametrize("days", [[-7, -6, -5, -4, -3], [-4, -3]])
def test_a_course_with_no_booking_left_is_still_owed_its_days(days):
    outlook = make_outlook(lasting(len(days), outage(-4, 0)), exported(days, down=[-4, -3]))
    (course,) = outlook.courses
    assert [each.day for each in outlook.owed] == [on(1), on(2)]
    assert (course.days_prolonged, course.fractions_left) == (5, 2)
    assert (outlook.under_way, outlook.booked) == ((1, 0) if days[2:] else (0, 1))


def test_a_course_that_ended_over_four_weeks_ago_is_owed_nothing():
    assert make_outlook(lasting(5, outage(-32, -31)), exported([-33, -32, -31], [-32, -31])) is None


def test_a_day_is_owed_in_the_courses_own_room_though_its_last_session_was_moved():
    down = session(-4, 60, "Prostate", 0, status=Attendance.DOWN)
    moved = session(-3, 60, "Prostate", 0, "B", status=Attendance.DONE)
    scenario = replace(CENTRE, calendar=(outage(-4, 1),))
    (owed,) = make_outlook(scenario, roster(appointments=appointments(down, moved))).owed
    assert (owed.day, owed.gantry) == (on(2), "A")
