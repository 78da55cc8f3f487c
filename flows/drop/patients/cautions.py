"""Warnings of a roster that can be read, but that is probably not the whole truth."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from protoncap.flows.drop.patients.safe_wording import counted
from protoncap.flows.sheets.names import quote
from protoncap.flows.sheets.problems import Place
from protoncap.model.arrays import Mask
from protoncap.model.courses import Spacing, by_spacing, course_days, next_treatment_days
from protoncap.model.horizon import YEAR_DATES, real_days
from protoncap.model.roster import Appointments, Attendance, Course, Roster
from protoncap.model.scenario import Rule, Scenario

STALE_DAYS = 21
_LEAST_ALIKE = 5

Caution = tuple[Place, str]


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
