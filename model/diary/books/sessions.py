"""What is booked: the days of courses that have a start, and the rows of an export."""

from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.constraints import Sessions
from protoncap.model.diary.books.ledger import Books, lay_out
from protoncap.model.diary.records import NONE
from protoncap.model.roster import COURSE_GAP_DAYS, Appointments, Attendance, Roster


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
    put_off: Ints
    """Calendar days by which a rescue has put off its last day."""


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
    course, day = lay_out(following, kinds.spacing[kind].astype(np.int64), start, gantry, most)
    kept = (day < count) & ((end[course] == NONE) | (day <= end[course]) | (day == start[course]))
    length = np.bincount(course[kept], minlength=len(kind))
    last = day[kept][np.cumsum(length) - 1]
    category = kinds.category[kind].astype(np.int64)
    booked = Booked(kind, category, gantry, start, last, length, line, np.zeros_like(line))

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
    )
    return with_a_day_left(booked, visits)


def counted(appointments: Appointments) -> Mask:
    """The rows that take minutes and make up courses."""
    status = appointments.status
    kept: Mask = (status == Attendance.BOOKED) | (status == Attendance.DONE)
    return kept


def of_appointments(books: Books, today: int, table: Appointments) -> tuple[Booked, Visits]:
    """Rows in a room that the scenario lacks, or past the diary's end, are left out."""
    scenario = books.scenario
    categories = _places(table.categories, [each.name for each in scenario.categories])
    gantries = _places(table.gantries, [each.name for each in scenario.gantries])
    (row,) = np.nonzero(counted(table))
    keys = (table.clock_minutes, table.day, categories[table.category], table.patient)
    row = row[np.lexsort([key[row] for key in keys])]
    category, gantry = categories[table.category[row]], gantries[table.gantry[row]]
    patient, day = table.patient[row], table.day[row] - books.days.ordinals[0]

    has_course = (patient != NONE) & (category != NONE)
    gap = np.diff(day, prepend=0)
    is_same = (np.diff(patient, prepend=NONE) == 0) & (np.diff(category, prepend=NONE) == 0)
    opens_course = ~(has_course & is_same & (gap <= COURSE_GAP_DAYS))
    opens_day = opens_course | (gap > 0)
    course = np.cumsum(opens_course) - 1
    is_begun = np.zeros_like(is_same) if table.begun_earlier is None else table.begun_earlier[row]

    (kept,) = np.nonzero((day >= today) & (day < len(books.days.dates)) & (gantry != NONE))
    chosen = {
        Sessions.EVERY: np.ones(len(kept), dtype=bool),
        Sessions.FIRST_OF_DAY: (has_course & opens_day)[kept],
        Sessions.FIRST_OF_COURSE: (has_course & opens_course & ~is_begun)[kept],
    }
    draws = np.empty((len(kept), len(books.limits)))
    for place, limit in enumerate(books.limits):
        own = limit.session_minutes
        minutes = table.minutes[row[kept]] if own is None else np.append(own, 0)[category[kept]]
        uses = True if limit.users is None else np.append(limit.users, False)[category[kept]]
        draws[:, place] = minutes * (uses & chosen[limit.sessions])
    visits = Visits(
        course[kept],
        day[kept],
        gantry[kept],
        np.ones(len(kept), dtype=np.int64),
        chosen[Sessions.FIRST_OF_COURSE],
        chosen[Sessions.EVERY],
        draws,
        row[kept],
    )

    (first,) = np.nonzero(opens_course)
    last = first.copy()
    np.maximum.at(last, course[kept], kept)
    booked = Booked(
        np.where(has_course, category, NONE)[first],
        category[first],
        gantry[last],
        np.where(is_begun, today - 1, day)[first],
        day[last],
        np.bincount(course[opens_day], minlength=len(first)),
        -1 - row[first],
        np.zeros_like(first),
    )
    return with_a_day_left(booked, visits)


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


def _places(names: tuple[str, ...], known: list[str]) -> Ints:
    """With one more at the end, so that NONE leads to NONE."""
    return np.array([known.index(name) if name in known else NONE for name in (*names, None)])
