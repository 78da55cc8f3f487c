"""On random centres, the outlook is what the plain reference diary finds, day by day."""

from dataclasses import replace
from datetime import timedelta

import pytest

from protoncap.model.diary.outlook import make_outlook
from tests.model.diary.plain_diary import PlainDiary
from tests.model.diary.rosters import busy_centre, random_roster
from tests.support import seeds

SEEDS = seeds(12, 100)


@pytest.fixture(scope="module", params=SEEDS)
def case(request):
    scenario = busy_centre(request.param)
    roster = random_roster(scenario, request.param)
    return scenario, roster, make_outlook(scenario, roster)


@pytest.fixture
def plain(case):
    """With the list booked where the outlook says, and not by the plain diary."""
    scenario, roster, outlook = case
    diary = PlainDiary(scenario, roster)
    diary.before_the_list = diary.overbooked()
    for patient, found in zip(diary.waiting, outlook.waiting, strict=True):
        if found.start:
            assert found.start >= max(patient.ready, patient.known)
            assert diary.may_start(patient, found.gantry, found.start)
            diary.book(patient, found.gantry, diary.course_days(patient, found.gantry, found.start))
    return diary


def test_no_placed_course_breaks_a_limit_by_more_than_its_overtime(case, plain):
    found = {(e.day, e.gantry, e.limit.value): e.minutes for e in case[2].excesses}
    assert plain.overbooked() == pytest.approx(found)
    for (day, room, limit), minutes in found.items():
        allowed = case[0].overtime_minutes.get(room, 0) if limit in ("hours", "anesthesia") else 0
        assert minutes <= max(plain.before_the_list.get((day, room, limit), 0), allowed) + 1e-6


def test_the_list_is_placed_by_the_rule(case):
    scenario, roster, outlook = case
    diary = PlainDiary(scenario, roster)
    diary.place(diary.waiting)
    assert [(p.line, p.start, p.gantry, p.days_late) for p in outlook.waiting] == [
        (p.line, p.days[0], p.room, max((p.days[0] - p.due).days, 0))
        if p.days
        else (p.line, None, None, None)
        for p in diary.waiting
    ]


def test_no_earlier_next_start_exists(case, plain):
    scenario, _, outlook = case
    for category, found in zip(scenario.categories, outlook.next_starts, strict=True):
        assert (found.start, found.gantry, found.room_for) == plain.next_start(category)


def test_no_start_within_a_week_lacks_fewer_minutes_than_the_shortcut(case, plain):
    scenario, _, outlook = case
    for category, found in zip(scenario.categories, outlook.next_starts, strict=True):
        patient = plain.referred_today(category)
        week = [patient.ready + timedelta(offset) for offset in range(8)]
        ways = {
            (day, room): list(plain.lacks(patient, room, day, plain.may_run_over(patient, day)))
            for day in week
            for room in plain.rooms
            if plain.may_start(patient, room, day)
        }
        if found.start in week or not ways:
            assert found.shortcut is None
            continue
        assert found.shortcut.minutes == pytest.approx(min(map(minutes_to_add, ways.values())))
        rooms = {
            room: min(minutes_to_add(ways[w]) for w in ways if w[1] == room) for _, room in ways
        }
        best = {way.gantry: way.minutes for way in (found.shortcut, *found.elsewhere)}
        assert best == pytest.approx(rooms)
        lacks = ways[found.shortcut.start, found.shortcut.gantry]
        assert {
            (e.day, (e.limit.value, e.gantry)): e.minutes for e in found.shortcut.in_the_way
        } == pytest.approx({(day, limit): minutes for day, limit, minutes in lacks})


def minutes_to_add(lacks):
    most = {}
    for day, (name, _), minutes in lacks:
        bought = day, name if name in ("anesthesia", "prime") else "room"
        most[bought] = max(most.get(bought, 0), minutes)
    return sum(most.values())


def test_weekly_hours_add_up_the_dates(case, plain):
    _, roster, outlook = case
    for week, first in enumerate(outlook.weeks):
        assert first == roster.run_date + timedelta(7 * week)
        days = [first + timedelta(offset) for offset in range(7)]
        for g, room in enumerate(outlook.gantries):
            used = sum(plain.used.get((("hours", room), day), 0) for day in days)
            free = sum(max(plain.free(("hours", room), day), 0) for day in days)
            taken = outlook.booked_hours[week, g] + outlook.placed_hours[week, g]
            assert (60 * taken, 60 * outlook.free_hours[week, g]) == pytest.approx((used, free))


def test_the_horizon_and_the_mix_play_no_part(case):
    scenario, roster, outlook = case
    other = replace(scenario, start=scenario.start + timedelta(100), days=3, shares=())
    again = make_outlook(other, roster)
    assert (again.waiting, again.next_starts) == (outlook.waiting, outlook.next_starts)


def test_each_listed_course_is_prolonged_from_its_end_with_no_calendar(case, plain):
    scenario, roster, outlook = case
    regular = PlainDiary(replace(scenario, calendar=()), replace(roster, courses=()))
    wanted = {}
    for patient in (*plain.booked, *plain.waiting):
        if patient.line > 0 and (left := [day for day in patient.days if day >= roster.run_date]):
            alike = replace(patient, treatment_days=len(patient.days))
            end = regular.course_days(alike, patient.room, patient.days[0])[-1]
            wanted[patient.line] = left[-1], end, len(left) * patient.category.fractions_per_day
    found = (each for each in outlook.courses if each.file is None)
    assert {c.line: (c.last_day, c.regular_end, c.fractions_left) for c in found} == wanted
