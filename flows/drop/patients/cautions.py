"""Warnings of a roster that can be read, but that is probably not the whole truth.

Among them are the patients whom a shut room would otherwise take out of the diary in silence.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from protoncap.flows.drop.what_if import CLOSURE_NOTE
from protoncap.flows.sheets.names import quote
from protoncap.flows.sheets.problems import Place
from protoncap.model.arrays import Mask
from protoncap.model.courses import Spacing, by_spacing, course_days, next_treatment_days
from protoncap.model.diary.lost_days import days_up_to_the_end, stranded
from protoncap.model.horizon import (
    YEAR_DATES,
    as_booked,
    calendar_hours,
    real_days,
    without_breakdowns,
)
from protoncap.model.roster import COURSE_GAP_DAYS, Appointments, Attendance, Course, Roster
from protoncap.model.scenario import CalendarEntry, Rule, Scenario
from protoncap.model.words import counted

STALE_DAYS = 21
FRACTIONS_LOST = "fractions lost"
"""The flag of a warning that courses end short."""
_NEVER_MADE_UP = "and those are never made up, since a course stops at its end"
_LEAST_ALIKE = 5

Caution = tuple[Place, str]
_REMEDY = "If the bookings were made before the closure, put yes under unplanned in its row"
_WHAT_IF_REMEDY = "Leave closure_unplanned blank, or set it to yes, to have them moved or made up."
_RECENT = range(YEAR_DATES - COURSE_GAP_DAYS, YEAR_DATES)
"""The four weeks before the run date, among the dates of `_Shut`."""


class Files(NamedTuple):
    courses: str
    appointments: str


def staleness(listed: Sequence[Course], today: date, files: Files) -> Iterator[Caution]:
    """`listed` is all of courses.csv, with the rows that appointments have replaced."""
    starts = [course.start for course in listed if course.start]
    readies = [course.ready or today for course in listed]
    if listed and (today - (latest := max(starts or readies))).days > STALE_DAYS:
        yield (
            Place(files.courses),
            f"the table looks stale: its latest {'start' if starts else 'ready date'} is {latest}, "
            "more than three weeks before the run date. Bring it up to date.",
        )


def double_counts(roster: Roster, files: Files) -> Iterator[Caution]:
    """Courses that the export seems to hold as well, under another code or with none to match."""
    booked = roster.appointments
    begun = [course for course in roster.courses if course.start and course.gantries]
    if not (booked and begun):
        return
    rows = np.flatnonzero((booked.status <= Attendance.DONE) & (booked.patient >= 0))
    rows = rows[np.argsort(booked.day[rows], kind="stable")]
    course_of = booked.patient * (len(booked.categories) + 1) + booked.category + 1
    courses, firsts = np.unique(course_of[rows], return_index=True)
    firsts = rows[firsts[np.isin(courses, course_of[_due(booked, roster.run_date)])]]
    theirs = {
        (booked.categories[booked.category[n]], (booked.gantries[booked.gantry[n]],), booked.day[n])
        for n in firsts[booked.category[firsts] >= 0]
    }
    alike = [
        c for c in begun if c.start and (c.category, c.gantries, c.start.toordinal()) in theirs
    ]
    if len(alike) >= max(_LEAST_ALIKE, len(begun) / 2):
        yield (
            Place(files.courses, alike[0].line),
            f"{len(alike)} courses, this one first, have the category, room and start of a course "
            f"that is booked in {files.appointments}, and so may count twice. Remove them, or "
            "give each its code from the export under patient.",
        )


def in_scenario(scenario: Scenario, roster: Roster, files: Files) -> Iterator[Caution]:
    today = roster.run_date
    lines = defaultdict(list)
    for course in roster.courses:
        is_over = course.end is not None and course.end < today
        if not is_over and (cause := _misplaced(scenario, course)):
            lines[cause].append(course.line)
    for cause, found in lines.items():
        more = f" The same holds for {counted(len(found) - 1, 'later row')}." if found[1:] else ""
        yield Place(files.courses, found[0]), cause + more
    if roster.appointments:
        for message in _misplaced_sessions(scenario, roster.appointments, today):
            yield Place(files.appointments), message
    waiting = sum(course.start is None for course in roster.courses)
    if waiting and not _anyone_under_way(scenario, roster):
        yield (
            Place(files.courses),
            f"{counted(waiting, 'patient is', 'patients are')} waiting, but nobody is under way, "
            "so the rooms count as empty. Add the courses that have started, with their start "
            "and gantry, or the booked sessions as appointments.csv.",
        )


def _is_barred(scenario: Scenario, category: str, gantry: str) -> bool:
    return Rule.SPECIALIZATION in scenario.rules and any(
        kind.name == category and not kind.allows(gantry) for kind in scenario.categories
    )


def _misplaced(scenario: Scenario, course: Course) -> str | None:
    category = quote(course.category)
    if all(kind.name != course.category for kind in scenario.categories):
        return f"there is no category {category}, so this course is left out."
    if not course.gantries:
        return None
    gantry = course.gantries[0]
    if all(room.name not in course.gantries for room in scenario.gantries):
        effect = "this course is left out" if course.start else "this patient has nowhere to start"
        return f"there is no room {quote(gantry)}, so {effect}."
    if course.start and _is_barred(scenario, course.category, gantry):
        return (
            f"this course is in {quote(gantry)}, which {category} may not use. It is booked "
            "there all the same. Check the room, or the category's gantries."
        )
    return None


def _due(booked: Appointments, today: date) -> Mask:
    due: Mask = (booked.day >= today.toordinal()) & (booked.status <= Attendance.DONE)
    return due


def _misplaced_sessions(scenario: Scenario, booked: Appointments, today: date) -> Iterator[str]:
    due, rooms = _due(booked, today), {room.name for room in scenario.gantries}
    kinds = {kind.name for kind in scenario.categories}
    counts = np.zeros((len(booked.gantries), len(booked.categories) + 1), dtype=np.int64)
    np.add.at(counts, (booked.gantry[due], booked.category[due]), 1)  # No category is the last.
    for gantry, row in zip(booked.gantries, counts, strict=True):
        if gantry not in rooms:
            if row.any():
                sessions = counted(row.sum(), "booked session is", "booked sessions are")
                yield f"there is no room {quote(gantry)}, so {sessions} left out."
            continue
        for category, count in zip(booked.categories, row, strict=False):
            if count and _is_barred(scenario, category, gantry):
                yield (
                    f"{quote(category)} has {counted(count, 'booked session')} in {quote(gantry)}, "
                    "which it may not use. They count all the same. Check the room, or the "
                    "category's gantries."
                )
    for category, count in zip(booked.categories, counts.sum(axis=0), strict=False):
        if count and category not in kinds:
            sessions = counted(count, "booked session takes", "booked sessions take")
            yield f"there is no category {quote(category)}, so {sessions} room minutes alone."


def _anyone_under_way(scenario: Scenario, roster: Roster) -> bool:
    today = roster.run_date
    if roster.appointments and _due(roster.appointments, today).any():
        return True
    begun = {c: c.start for c in roster.courses if c.start and c.start <= today}
    if any((course.end or start) >= today for course, start in begun.items()):
        return True
    kinds = {kind.name: kind for kind in scenario.categories}
    rooms = [room.name for room in scenario.gantries]
    first = today - timedelta(YEAR_DATES)
    past = real_days(scenario, first, YEAR_DATES)
    following = {each: next_treatment_days(past, *each) for each in by_spacing(scenario)}
    for course, start in sorted(begun.items(), key=lambda item: item[1], reverse=True):
        kind, gantry = kinds.get(course.category), (course.gantries or ("",))[0]
        if kind and gantry in rooms and not course.end and start >= first:
            days = course_days(
                following[Spacing.of(kind)],
                np.array([(start - first).days]),
                np.array([rooms.index(gantry)]),
                course.treatment_days or kind.treatment_days,
            )
            if days[0, -1] == YEAR_DATES:  # Past the last date before the run date.
                return True
    return False


class _Shut(NamedTuple):
    """By [date, gantry], on the calendar that the bookings were made on."""

    first: date
    at_all: Mask
    by_a_row: Mask
    """Where the regular week is open."""
    by_a_breakdown: Mask
    """Where the calendar's planned rows leave it open."""


def shut_rooms(scenario: Scenario, roster: Roster, files: Files) -> Iterator[Caution]:
    if not roster.courses and not roster.appointments:
        return
    rooms, gone = [gantry.name for gantry in scenario.gantries], stranded(scenario, roster)
    for room, count in gone.items():
        if room in rooms:  # One that is lacking has its own warning.
            yield (
                Place(files.appointments or files.courses),
                f"{counted(count, 'patient is', 'patients are')} stranded: {quote(room)} has no "
                "hours for the treatment days that they have left, and no figure finds them "
                "another room. To have them moved, shut it by a row of the calendar with yes "
                "under unplanned.",
            )
    first = roster.run_date - timedelta(YEAR_DATES)
    calendars = as_booked(scenario, roster.run_date), without_breakdowns(scenario)
    real, planned, regular = (
        calendar_hours(each, first, 3 * YEAR_DATES)[0] > 0
        for each in (*calendars, replace(scenario, calendar=()))
    )
    shut = _Shut(first, ~real, ~real & regular, ~real & planned)
    known = {(k.name, (room,)) for k in scenario.categories for room in rooms if room not in gone}
    courses = [c for c in roster.courses if c.start and (c.category, c.gantries) in known]
    told = set[int]()
    for lines, message in _cut_short(scenario, roster.run_date, courses):
        told.update(lines)
        yield Place(files.courses, lines[0]), message
    untold = [course for course in courses if course.line not in told]
    for g, room in enumerate(rooms):
        if room not in gone:
            yield from _ends(untold, roster.run_date, room, g, shut, files.courses)
            yield from _starts(courses, room, g, shut, files.courses)
            yield from _sessions(roster, room, g, shut, files.appointments)


def _cut_short(
    scenario: Scenario, today: date, courses: list[Course]
) -> Iterator[tuple[list[int], str]]:
    """The lines of the courses that lose days before their `end`, and the warning, by cause.

    An `end` may have been set with the calendar in hand, so only the days that a course then lacks
    count. But the bookings did not allow for a what-if's closure, or for a row that shuts a room on
    some course's very `end`, so a course that is cut short loses every day that those take.
    """
    first, last = today - timedelta(YEAR_DATES), today + timedelta(2 * YEAR_DATES)
    courses = [c for c in courses if c.end and today <= c.end < last and first <= (c.start or last)]
    if not (courses and scenario.calendar):
        return
    kinds = {kind.name: kind for kind in scenario.categories}
    length = np.array([c.treatment_days or kinds[c.category].treatment_days for c in courses])
    per_day = np.array([kinds[course.category].fractions_per_day for course in courses])
    planned = without_breakdowns(scenario).calendar
    own = tuple(entry for entry in planned if entry.note != CLOSURE_NOTE)

    def shuts_the_end(row: CalendarEntry, course: Course) -> bool:
        is_here = row.gantries is None or not set(row.gantries).isdisjoint(course.gantries or ())
        return row.hours == 0 and is_here and row.first <= (course.end or last) <= row.last

    on_the_end = np.array([[shuts_the_end(row, c) for c in courses] for row in own], dtype=bool)
    on_the_end = on_the_end.reshape(len(own), len(courses))
    heeded = tuple(row for row, ends in zip(own, on_the_end, strict=True) if not ends.any())
    calendars = ((), heeded, own, planned, as_booked(scenario, today).calendar)
    regular, as_meant, in_the_drop, with_what_if, as_it_went = (
        days_up_to_the_end(replace(scenario, calendar=each), courses) for each in calendars
    )
    due = np.minimum(regular, length)
    due = np.maximum(due, as_meant * (on_the_end.any(axis=0) | (due > in_the_drop)))
    causes = (
        (
            due - in_the_drop,
            "planned closures in the calendar",
            f"{_REMEDY}; or else move each end on. A course that is meant to be shorter needs its "
            "own treatment_days.",
        ),
        (in_the_drop - with_what_if, "the what-if's planned closure", _WHAT_IF_REMEDY),
        (
            np.minimum(with_what_if, length) - as_it_went,
            "a breakdown's past dates",
            "Move each end on by the days that were lost. If the patient was treated in another "
            "room, take those days off treatment_days.",
        ),
    )
    for short, cause, remedy in causes:
        if lines := [course.line for course, lost in zip(courses, short, strict=True) if lost > 0]:
            patients = counted(len(lines), "patient loses", "patients lose")
            fractions = counted(int(short.clip(0) @ per_day), "fraction")
            loss = f"{patients} {fractions} to {cause}, {_NEVER_MADE_UP}"
            yield lines, f"{loss}. This row is the first. {remedy}"


def flag_of(caution: Caution, of_the_first: Sequence[Caution]) -> str:
    """Lost fractions are an alarm only in the first scenario or a what-if."""
    _, message = caution
    if _NEVER_MADE_UP in message and _WHAT_IF_REMEDY in message:
        return f"{FRACTIONS_LOST} (hypothetical)"
    return FRACTIONS_LOST if _NEVER_MADE_UP in message and caution in of_the_first else ""


def _starts(courses: list[Course], room: str, g: int, shut: _Shut, file: str) -> Iterator[Caution]:
    """A `start` counts as a treatment day even when the room was down, so it must be moved on."""
    down = {shut.first + timedelta(day) for day in _RECENT if shut.by_a_breakdown[day, g]}
    if found := [c for c in courses if c.gantries == (room,) and c.start in down]:
        more = f" The same holds for {counted(len(found) - 1, 'later row')}." if found[1:] else ""
        yield (
            Place(file, found[0].line),
            f"this course's start is {found[0].start}, when {quote(room)} was down, and it counts "
            f"as a treatment day.{more} If the patient was not treated then, move the start on.",
        )


def _ends(
    courses: list[Course], today: date, room: str, g: int, shut: _Shut, file: str
) -> Iterator[Caution]:
    """An `end` that has passed counts too, while the room has not opened since."""
    found = []
    for course in courses:
        if course.end and course.gantries == (room,):
            day = (course.end - shut.first).days
            if YEAR_DATES <= day < len(shut.at_all):
                found += [course] * bool(shut.at_all[day, g])
            elif 0 <= day < YEAR_DATES and shut.by_a_row[day, g]:
                found += [course] * bool(shut.at_all[day:YEAR_DATES, g].all())
    if found:
        is_past = any(course.end and course.end < today for course in found)
        more = f" The same holds for {counted(len(found) - 1, 'later row')}." if found[1:] else ""
        yield (
            Place(file, found[0].line),
            f"this course's end is {found[0].end}, when {quote(room)} is shut, so any fractions "
            f"that it loses there are never made up.{more} {_REMEDY}"
            + (", and move on each end that has passed." if is_past else "; or else move the end."),
        )


def _sessions(roster: Roster, room: str, g: int, shut: _Shut, file: str) -> Iterator[Caution]:
    table = roster.appointments
    if not table or room not in table.gantries:
        return
    is_here = (table.gantry == table.gantries.index(room)) & (table.status == Attendance.BOOKED)
    (past,) = np.nonzero(shut.by_a_breakdown[_RECENT, g])
    if count := int(
        (is_here & np.isin(table.day, shut.first.toordinal() + _RECENT.start + past)).sum()
    ):
        yield (
            Place(file),
            f"{quote(room)} still has {counted(count, 'booked session')} on past dates when it was "
            "down. Such a session counts as given, so mark it as down if it was not.",
        )
    closed = shut.first.toordinal() + YEAR_DATES + np.flatnonzero(shut.by_a_row[YEAR_DATES:, g])
    if len(rows := np.flatnonzero(is_here & np.isin(table.day, closed))):
        patients = len(set(table.patient[rows].tolist()) - {-1})
        whose = f", for {counted(patients, 'patient')}" if patients else ""
        yield (
            Place(file),
            f"{quote(room)} has {counted(len(rows), 'booked session')} on dates when the calendar "
            f"shuts it{whose}. The first is on {date.fromordinal(table.day[rows].min())}. "
            f"{_REMEDY}; or else book them again.",
        )
