"""What is booked, as courses and their visits, and how the rows of courses.csv give them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.diary.books.ledger import Books, following_days, last_days, lay_out
from protoncap.model.diary.records import NONE
from protoncap.model.horizon import real_days, without_breakdowns
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario


class Booked(NamedTuple):
    """Courses with a day left. A session of no patient stands as a course of its own."""

    kind: Ints
    """NONE for a session with no patient or no category."""
    category: Ints
    gantry: Ints
    """The room of the course's last day."""
    start: Ints
    last: Ints
    length: Ints
    """In treatment days, past ones too."""
    key: Ints
    """Tells it from the others, and is the same in every scenario."""
    regular_end: Ints
    """When it would end with no calendar at all. It is prolonged from there to `last`."""
    end_without_breakdown: Ints
    """The day on which it would end without the calendar's unplanned rows, past or to come."""


class Visits(NamedTuple):
    """Booked sessions from the run date on. A row of courses.csv has one visit for each day."""

    course: Ints
    day: Ints
    gantry: Ints
    sessions: Ints
    is_first: Mask
    is_appointment: Mask
    """If so, it takes the same minutes in any room."""
    draws: Floats
    """[visit, limit]"""
    row: Ints
    """A course's line, or a session's place in the roster's appointments."""
    is_owed: Mask
    """Whether it makes up for the session of `row`, which was down and has not been rebooked."""

    def some(self, which: Ints | Mask) -> "Visits":
        return Visits._make(column[which] for column in self)

    def source(self, one: int, roster: Roster) -> tuple[str | None, int]:
        """A visit's file and line. None is the table of courses."""
        table, row = roster.appointments, int(self.row[one])
        return table.source(row) if table and self.is_appointment[one] else (None, row)


def of_courses(
    books: Books,
    today: int,
    kind: Ints,
    gantry: Ints,
    start: Ints,
    end: Ints,
    line: Ints,
    following: Ints | None = None,
) -> tuple[Booked, Visits]:
    """A course runs up to its `end`, or by its length where that is NONE.

    `following` is from `following_days`, where the calendar is not that of the books.
    """
    kinds, count = books.kinds, len(books.days.dates)
    following = books.following if following is None else following
    most = np.where(end == NONE, kinds.length[kind], (end - start + 1).clip(1, count))
    spacing = kinds.spacing[kind].astype(np.int64)
    course, day = lay_out(following, spacing, start, gantry, most)
    kept = (day < count) & ((end[course] == NONE) | (day <= end[course]) | (day == start[course]))
    length = np.bincount(course[kept], minlength=len(kind))
    last = day[kept][np.cumsum(length) - 1]
    category = kinds.category[kind].astype(np.int64)

    def end_with(calendar: Scenario, otherwise: Ints) -> Ints:
        """The same first day, room and number of days. `otherwise` is for a room never open."""
        if not len(kind) or calendar.calendar == books.scenario.calendar:
            return otherwise
        table = following_days(calendar, real_days(calendar, books.date(0), count))
        found = last_days(table, spacing, start, gantry, length)
        return np.where(found < count, found, otherwise)

    unbroken = end_with(without_breakdowns(books.scenario), last)
    regular = end_with(replace(books.scenario, calendar=()), unbroken)
    booked = Booked(kind, category, gantry, start, last, length, line, regular, unbroken)

    course, day = course[kept & (day >= today)], day[kept & (day >= today)]
    is_first, where = day == start[course], (kind[course], gantry[course])
    visits = Visits(
        course,
        day,
        gantry[course],
        kinds.fractions_per_day[kind[course]],
        is_first,
        np.zeros_like(is_first),
        np.where(is_first[:, None], kinds.first_day[where], kinds.later_day[where]),
        line[course],
        np.zeros_like(is_first),
    )
    return with_a_day_left(booked, visits)


def made_up(
    books: Books, booked: Booked, course: Ints, day: Ints, row: Ints, is_appointment: Mask
) -> Visits:
    """Days added to courses: in their own rooms, with no set-up, whether they fit or not."""
    kind, gantry, no = booked.kind[course], booked.gantry[course], np.zeros(len(day), dtype=bool)
    sessions, draws = books.kinds.fractions_per_day[kind], books.kinds.later_day[kind, gantry]
    return Visits(course, day, gantry, sessions, no, is_appointment, draws, row, no)


def in_order(*parts: Visits) -> Visits:
    """Visits of the same courses, together by course and then by day."""
    visits = Visits._make(map(np.concatenate, zip(*parts, strict=True)))
    return visits.some(np.lexsort((visits.day, visits.course)))


def joined(*parts: tuple[Booked, Visits]) -> tuple[Booked, Visits]:
    courses, visits, before = [], [], 0
    for booked, own in parts:
        courses.append(booked)
        visits.append(own._replace(course=own.course + before))
        before += len(booked.kind)
    return (
        Booked(*map(np.concatenate, zip(*courses, strict=True))),
        Visits(*map(np.concatenate, zip(*visits, strict=True))),
    )


def with_a_day_left(booked: Booked, visits: Visits) -> tuple[Booked, Visits]:
    kept = np.bincount(visits.course, minlength=len(booked.kind)) > 0
    renumbered = visits._replace(course=(np.cumsum(kept) - 1)[visits.course])
    return Booked(*(column[kept] for column in booked)), renumbered
