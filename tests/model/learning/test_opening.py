"""The regular week, closures and lost days."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from protoncap.model.learning.estimates import estimate
from protoncap.model.learning.opening import Doubt
from protoncap.model.roster import Attendance
from protoncap.model.scenario import Category, Gantry, RegularDay
from tests.model.learning.invented import FIRST, joined, live, on, only, scenario_of

BUSY = Category("Busy", 20, 25, setup_minutes=10, expected_per_year=900)
CLOSED = (50, 53, 56, (100, 1), (101, 1), (190, 0))


@cache
def full_centre():
    scenario = scenario_of(BUSY, hours=(12, 8), downtime=0.03, missed=0.04)
    return live(scenario, days=200, closed=CLOSED, start_weekdays=3)


def closed(found):
    return [((e.first - FIRST).days, (e.last - FIRST).days, e.gantries) for e in found.calendar]


def test_a_full_centre_shows_its_hours_and_start_days():
    found = estimate(full_centre().export(0, 182), on(182))
    for room, hours in zip(found.rooms, (12, 8), strict=True):
        week = room.gantry.week
        assert [day.hours for day in week] == pytest.approx([hours] * 5 + [0, 0], abs=1.5)
        assert [day.prime_hours > 0 for day in week] == [True] * 3 + [False] * 4


def test_a_short_saturday_has_its_own_hours_and_an_odd_sunday_none():
    week = (RegularDay(12),) * 5 + (RegularDay(12), RegularDay())
    scenario = replace(scenario_of(BUSY), gantries=(Gantry("Room 1", week),))
    export = live(scenario, days=120).export(0, 120)
    export = only(export, ((export.day - 1) % 7 < 5) | (export.clock_minutes < 11 * 60))
    sunday = only(export, export.day == FIRST.toordinal() + 14)
    found = estimate(joined(export, replace(sunday, day=sunday.day - 1)), on(120))
    hours = [day.hours for day in found.rooms[0].gantry.week]
    assert hours == pytest.approx([12] * 5 + [4.5, 0], abs=1)
    assert not any(day.prime_hours for day in found.rooms[0].gantry.week[5:])


def test_closures_past_and_booked_are_told_from_days_that_were_down():
    export = full_centre().export(0, 182, 60)
    found = estimate(export, on(182))
    expected = [(50, 50, None), (53, 56, None), (100, 101, ("Room 2",)), (190, 190, ("Room 1",))]
    assert [entry for entry in closed(found) if entry[0] < 182 or entry[2]] == expected
    past = export.day < on(182).toordinal()
    down = len(np.unique(export.day[export.status == Attendance.DOWN]))
    assert found.downtime == pytest.approx(down / len(np.unique(export.day[past])))
    assert found.missed_share == pytest.approx(0.04, abs=0.006)


def test_a_breakdown_of_one_room_is_that_rooms_own():
    export = live(scenario_of(BUSY, hours=(10, 10)), days=140).export(0, 140)
    broken = (export.gantry == 0) & (export.day % 14 == 1)
    found = estimate(replace(export, status=np.where(broken, Attendance.DOWN, 1)), on(140))
    assert found.downtime == 0
    assert found.breakdowns.room_downtime == {"Room 1": pytest.approx(0.1)}


def test_a_session_given_later_that_day_was_not_missed():
    export = live(scenario_of(BUSY), days=60).export(0, 60)
    early = only(export, export.patient % 5 == 0)
    early = replace(early, status=np.full_like(early.status, Attendance.MISSED))
    assert estimate(joined(early, export), on(60)).missed_share == 0


def test_with_no_statuses_gaps_are_missed_days_and_breakdowns_are_closures():
    export = full_centre().export(0, 182)
    found = estimate(only(export, export.status == Attendance.DONE), on(182))
    assert found.missed_share == pytest.approx(0.04, abs=0.006)
    assert found.downtime == 0
    assert len(found.calendar) > 3


def test_a_small_centre_is_not_closed_whenever_it_is_idle():
    weekly = Category("Weekly", 4, 30, days_apart=7, expected_per_year=40)
    assert estimate(live(scenario_of(weekly)).export(0, 364), on(364)).calendar == ()


def test_rooms_that_are_no_treatment_rooms_of_today_are_doubted():
    export = full_centre().export(0, 182)
    gantry = np.where(
        (export.gantry == 1) & (export.day < FIRST.toordinal() + 60), 2, export.gantry
    )
    gantry[-2:] = 3
    names = (*export.gantries, "Old", "Typo")
    found = estimate(replace(export, gantries=names, gantry=gantry), on(182))
    assert [room.doubt for room in found.rooms] == [None, None, Doubt.RETIRED, Doubt.RARE]
    assert [room.is_open for room in found.rooms] == [True, True, False, False]


def test_a_day_too_short_for_the_usual_gap_gets_the_gap_that_was_kept():
    twice = Category("Twice", 10, 30, 2, expected_per_year=400)
    gaps = [
        estimate(live(scenario_of(twice, hours=(h,)), days=90).export(0, 90), on(90)).bid_gap_hours
        for h in (6, 12)
    ]
    assert gaps == [0, None]


def test_bookings_made_a_week_at_a_time_are_noticed():
    shares = [estimate(full_centre().export(0, 182, d), on(182)).booked_share for d in (0, 5, 90)]
    assert shares[0] == 0 < shares[1] < 0.6 < 0.9 < shares[2]


def test_a_session_after_midnight_ends_an_evening():
    export = live(scenario_of(BUSY, hours=(6,)), days=120).export(0, 120)
    late = replace(export, clock_minutes=(export.clock_minutes + 14 * 60) % (24 * 60))
    assert (late.clock_minutes < 60).any()
    weeks = [estimate(each, on(120)).rooms[0].gantry.week for each in (export, late)]
    assert weeks[0] == weeks[1]


def test_a_short_day_is_not_rounded_below_what_it_carried():
    export = live(scenario_of(BUSY), days=140).export(0, 140)
    each = 100 / np.bincount(export.day)[export.day]
    short = replace(export, minutes=each, clock_minutes=np.full_like(each, 480))
    assert estimate(short, on(140)).rooms[0].gantry.week[0].hours == 2
