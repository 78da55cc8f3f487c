"""A what-if's closure is one more row of the calendar, which never opens a room."""

from dataclasses import replace
from datetime import date

import pytest

from protoncap.model.horizon import real_days
from tests.flows.drop.drops import fault, read, warning, write

MONDAY = date(2027, 1, 11)
FORTNIGHT = {"closure_date": "2027-01-11", "closure_until": "2027-01-24"}


def hours(scenario):
    """By room, for the fortnight and the Monday after it."""
    return (real_days(scenario, MONDAY, 15).open_minutes.T / 60).tolist()


def test_a_room_is_shut_on_its_dates_alone(tmp_path):
    what_if = FORTNIGHT | {"closure_gantry": "g2"}
    original, changed = read(write(tmp_path), what_if=what_if).scenarios
    assert hours(changed) == [hours(original)[0], [0] * 14 + [10]]
    assert [(entry.gantries, entry.unplanned) for entry in changed.calendar] == [(("G2",), True)]
    assert replace(changed, name=original.name, calendar=()) == original


def test_the_hours_left_open_no_weekend_holiday_or_short_day(tmp_path):
    calendar = "date,gantry,hours\n2027-01-13,,0\n2027-01-14,G1,3\n2027-01-15,G2,14\n2027-12-25,,0"
    what_if = FORTNIGHT | {"closure_hours": "4", "closure_unplanned": "no"}
    drop = read(write(tmp_path, calendar=calendar), what_if=what_if)
    later = [0, 0, 4, 4, 4, 4, 4, 0, 0]
    assert hours(drop.scenarios[1]) == [[4, 4, 0, 3, 4, *later, 12], [4, 4, 0, 4, 4, *later, 10]]
    assert not any(entry.unplanned for entry in drop.scenarios[1].calendar)


def test_a_year_loses_the_dates_on_which_every_room_is_shut(tmp_path):
    drop = read(write(tmp_path, scenarios="scenario,days\nYear,year\n"), what_if=FORTNIGHT)
    assert [scenario.days for scenario in drop.scenarios] == [260, 250]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"closure_gantry": "G22"}, 'closure_gantry: "G22" is not in gantries.csv. Did you mean'),
        ({"closure_gantry": "G3"}, "closure_gantry: that room is not in gantries.csv"),
        ({"closure_date": ""}, "closure_date: a closure needs its first date"),
        ({"closure_date": "soon"}, 'closure_date: "soon" is not a date'),
        ({"closure_until": "2027-01-10"}, "closure_until: 2027-01-10 is before the first date"),
        ({"closure_until": "2072-01-24"}, "over the limit of 1,000 dates"),
        ({"closure_date": "2026-01-12", "closure_until": ""}, "before the run date"),
        ({"closure_date": "2027-01-23"}, "closure_date: the closure takes nothing away"),
        ({"closure_hours": "12"}, "closure_hours: the closure takes nothing away"),
        ({"closure_hours": "25"}, "closure_hours: "),
        ({"closure_unplanned": "maybe"}, 'closure_unplanned: "maybe" is not yes or no'),
        ({"closure_date": "2027-01-04", "closure_until": "2028-06-01"}, "no gantry is open"),
    ],
)
def test_a_wrong_closure_is_refused(tmp_path, cells, words):
    other = {"more.csv": "gantry,weekdays,hours\nG3,Mon-Fri,8\n"}
    write(tmp_path, other, scenarios="scenario,gantries_file\nToday,\nOther,more.csv\n")
    assert words in fault(tmp_path, what_if=FORTNIGHT | cells)


@pytest.mark.parametrize(
    "cells",
    [
        {"start": "2027-01-11", "days": "4"},
        {"start": "2027-01-11", "extra_hours": "G2=-10"},
        {"days": "40", "extra_hours": "-2"},
    ],
)
def test_start_and_days_do_not_pass_for_a_closure(tmp_path, cells):
    assert "this is no closure" in warning(write(tmp_path), what_if=cells)


def test_extra_hours_on_top_of_the_hours_left_are_told(tmp_path):
    what_if = FORTNIGHT | {"closure_hours": "4", "extra_hours": "2"}
    assert "extra_hours are added" in warning(write(tmp_path), what_if=what_if)
