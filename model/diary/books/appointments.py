"""The courses of an export: their booked sessions, the days that they lost, and those owed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Ints, Mask
from protoncap.model.constraints import Sessions
from protoncap.model.diary.books.ledger import Books
from protoncap.model.diary.books.sessions import Booked, Visits, in_order, made_up, with_a_day_left
from protoncap.model.diary.records import NONE
from protoncap.model.horizon import real_days, without_breakdowns
from protoncap.model.roster import COURSE_GAP_DAYS, Appointments, Attendance
from protoncap.model.scenario import Scenario


def counted(appointments: Appointments) -> Mask:
    """The rows that take minutes and make up courses."""
    status = appointments.status
    kept: Mask = (status == Attendance.BOOKED) | (status == Attendance.DONE)
    return kept


class _Export(NamedTuple):
    """The rows of an export that make up its courses, by course and then by time."""

    row: Ints
    course: Ints
    category: Ints
    gantry: Ints
    day: Ints
    has_course: Mask
    """Whether it has both a patient and a category."""
    is_counted: Mask
    """Otherwise it was down on a date of a breakdown, and may be owed."""

    def some(self, which: Mask | slice) -> "_Export":
        return _Export._make(column[which] for column in self)


class _History(NamedTuple):
    """The dates of one course, as day numbers. No date is in two of the first three."""

    treated: set[int]
    """Done or booked."""
    down: set[int]
    missed: set[int]
    closed: set[int]
    """Between its first date and its last: when the calendar shuts a room that it uses."""
    never_open: set[int]
    """Likewise: when the regular week has none of its rooms open."""
    broken: set[int]
    """Those of `down` and `closed` that it would have kept without a breakdown."""


def _sorted_export(books: Books, table: Appointments) -> _Export:
    scenario = books.scenario
    categories = _places(table.categories, [each.name for each in scenario.categories])
    category = categories[table.category]
    gantries = _places(table.gantries, [each.name for each in scenario.gantries])
    has_course, is_counted = (table.patient != NONE) & (category != NONE), counted(table)
    (row,) = np.nonzero(is_counted | (has_course & _down_in_a_breakdown(scenario, table)))
    keys = (table.clock_minutes, table.day, category, table.patient)
    row = row[np.lexsort([key[row] for key in keys])]
    category, day = category[row], table.day[row] - books.days.ordinals[0]
    goes_on = has_course[row] & (np.diff(day, prepend=0) <= COURSE_GAP_DAYS)
    for key in (table.patient[row], category):
        goes_on &= np.diff(key, prepend=NONE) == 0
    course, gantry = np.cumsum(~goes_on) - 1, gantries[table.gantry[row]]
    return _Export(row, course, category, gantry, day, has_course[row], is_counted[row])


def _in_a_breakdown(scenario: Scenario, ordinals: Ints) -> Mask:
    """In any room, since a rescue may postpone a patient of a working room to make way."""
    found = np.zeros(len(ordinals), dtype=bool)
    for entry in scenario.calendar:
        if entry.unplanned:
            found |= (entry.first.toordinal() <= ordinals) & (ordinals <= entry.last.toordinal())
    return found


def _down_in_a_breakdown(scenario: Scenario, table: Appointments) -> Mask:
    found: Mask = table.status == Attendance.DOWN
    found[found] = _in_a_breakdown(scenario, table.day[found])
    return found


def of_appointments(books: Books, today: int, table: Appointments) -> tuple[Booked, Visits]:
    """Rows in a room that the scenario lacks, or past the diary's end, are left out.

    The days that a course owes are made up after its last.
    """
    export = _sorted_export(books, table)
    row, course, category, gantry, day, has_course, _ = export.some(export.is_counted)
    opens_course = np.diff(course, prepend=NONE) > 0
    opens_day = opens_course | (np.diff(day, prepend=0) > 0)
    begun = table.begun_earlier
    is_begun = np.zeros(len(table.day), dtype=bool) if begun is None else begun

    (kept,) = np.nonzero((day >= today) & (day < len(books.days.dates)) & (gantry != NONE))
    chosen = {
        Sessions.EVERY: np.ones(len(kept), dtype=bool),
        Sessions.FIRST_OF_DAY: (has_course & opens_day)[kept],
        Sessions.FIRST_OF_COURSE: (has_course & opens_course & ~is_begun[row])[kept],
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
        ~chosen[Sessions.EVERY],
    )

    first = np.flatnonzero(np.diff(export.course, prepend=NONE))
    final = np.flatnonzero(np.diff(export.course, append=NONE))
    start, last, room = export.day[first], export.day[final], export.gantry[final]
    start[course[opens_course]] = np.where(is_begun[row], today - 1, day)[opens_course]
    is_last = np.diff(visits.course, append=NONE) != 0
    last[visits.course[is_last]] = visits.day[is_last]
    room[visits.course[is_last]] = visits.gantry[is_last]
    booked = Booked(
        np.where(export.has_course, export.category, NONE)[first],
        export.category[first],
        room,
        start,
        last,
        np.bincount(course[opens_day], minlength=len(first)),
        -1 - export.row[first],
        last.copy(),
        last.copy(),
    )
    owed = _settle_lost_days(books, today, table, export, booked)
    return with_a_day_left(booked, in_order(visits, owed))


def _settle_lost_days(
    books: Books, today: int, table: Appointments, export: _Export, booked: Booked
) -> Visits:
    """The days that are owed. It also brings each course's ends in `booked` up to date."""
    following, count, added = books.following, len(books.days.dates), []
    for course, rows, history in _histories(books, today, table, export):
        category = books.scenario.categories[booked.category[course]]
        down = rows.some(~rows.is_counted & ~np.isin(rows.day, [*history.treated]))
        down = down.some(np.diff(down.day, prepend=down.day[:1] - 1) > 0)  # A pair is one day.
        lacking = max(category.treatment_days - len(history.treated), 0)
        owed = down.row[max(len(down.row) - lacking, 0) :].tolist()
        ends = _counted_back(history, len(owed), category.days_apart)
        booked.regular_end[course], booked.end_without_breakdown[course] = ends
        if owed and _in_a_breakdown(books.scenario, table.day[rows.row[-1:]])[0]:
            booked.gantry[course] = down.gantry[-1]  # Its last session's room was only lent.

        spacing, room = books.kinds.spacing[booked.kind[course]], booked.gantry[course]
        taken = [*history.treated, *down.day[down.day >= today].tolist()]
        day = min(max([today - category.days_apart, *taken]), count)
        for row in owed if room != NONE else ():
            if (day := following[spacing, day, room]) < count:
                added.append((course, day, row))
                if not booked.length[course]:
                    booked.start[course] = day
                booked.last[course] = day
                booked.length[course] += 1
    course_of, day_of, row_of = np.array(added, dtype=np.int64).reshape(-1, 3).T
    yes = np.ones(len(added), dtype=bool)
    return made_up(books, booked, course_of, day_of, row_of, yes)._replace(is_owed=yes)


def _histories(
    books: Books, today: int, table: Appointments, export: _Export
) -> Iterator[tuple[int, _Export, _History]]:
    """The courses that may have lost a day, and that have one left or may still be owed one."""
    scenario, origin, count = books.scenario, books.days.ordinals[0], len(books.days.dates)
    is_open = books.days.open_minutes > 0
    regular, planned = (
        real_days(calendar, books.date(0), count).open_minutes > 0
        for calendar in (replace(scenario, calendar=()), without_breakdowns(scenario))
    )
    (absent,) = np.nonzero((table.status == Attendance.DOWN) | (table.status == Attendance.MISSED))
    absent = absent[np.argsort(table.patient[absent], kind="stable")]
    patients = table.patient[absent]

    may_be_owed = np.isin(export.course, export.course[~export.is_counted])
    is_recent = export.day >= np.where(may_be_owed, today - COURSE_GAP_DAYS, today)
    for course in np.unique(export.course[is_recent & export.has_course]).tolist():
        rows = export.some(slice(*np.searchsorted(export.course, [course, course + 1])))
        one, first, last = rows.row[0], rows.day[0], rows.day[-1]
        own = absent[slice(*np.searchsorted(patients, table.patient[one] + np.arange(2)))]
        day, is_down = table.day[own] - origin, table.status[own] == Attendance.DOWN
        is_near = (first - COURSE_GAP_DAYS * is_down <= day) & (day <= last)
        is_near &= table.category[own] == table.category[one]
        span = np.arange(max(first, 0), min(last + 1, count))
        cells = np.ix_(span, np.unique(rows.gantry[rows.gantry != NONE]))
        closed = span[(regular[cells] & ~is_open[cells]).any(axis=1)]
        treated = set(rows.day[rows.is_counted].tolist())
        down = set(day[is_near & is_down].tolist()) - treated
        if down or len(closed):
            by_plan = span[(regular[cells] & ~planned[cells]).any(axis=1)]
            broken = set(np.setdiff1d(closed, by_plan).tolist())
            history = _History(
                treated,
                down,
                set(day[is_near].tolist()) - treated - down,
                set(closed.tolist()),
                set(span[~regular[cells].any(axis=1)].tolist()),
                broken | set(rows.day[~rows.is_counted].tolist()),
            )
            yield course, rows, history


def days_down(books: Books, today: int, table: Appointments) -> int:
    """How many treatment days were down in the breakdowns of late, whether or not they are owed.

    That is those of every course that may still be owed a day, and recent sessions of no course.
    """
    export, is_down = _sorted_export(books, table), _down_in_a_breakdown(books.scenario, table)
    is_recent = np.isin(export.course, export.course[export.day >= today - COURSE_GAP_DAYS])
    rows = export.some(is_recent & ~export.is_counted)
    is_down[export.row] = False
    is_down &= table.day >= books.days.ordinals[today] - COURSE_GAP_DAYS
    return len(set(zip(rows.course, rows.day, strict=True))) + int(is_down.sum())


def _counted_back(history: _History, owed: int, days_apart: int) -> tuple[int, int]:
    """A course's regular end, and its end without the breakdown.

    Bookings may follow any pattern, so both are counted back over the course's own dates, the lost
    ones among them: one for each day that it lost and has been given again. Days that are still
    `owed` have not moved its last date yet. A closed date is lost if the course's own pattern
    would have used it, and an extra day, as on a Saturday, makes up for one that was lost.
    """
    treated, down, missed, closed, never_open, broken = history
    own = sorted(treated | down | missed)
    came = Counter(day % 7 for day in own)
    passed = Counter(day % 7 for day in set(range(own[0], own[-1])) - closed - set(own))
    gaps = [b - a for a, b in pairwise(own) if closed.isdisjoint(range(a, b))]
    gap = min(gaps, default=days_apart)

    lost = down | (missed & closed)
    for before, after in pairwise(own):
        for day in range(before + gap, after):
            is_due = day - before >= gap and came[day % 7] >= passed[day % 7]
            if day in closed and is_due and 2 * (after - day) >= gap:  # Else it was only shifted.
                lost.add(before := day)

    unusual = sorted(day for day in treated & never_open if came[day % 7] <= passed[day % 7])
    extra = set(unusual[: len(lost) - owed])
    dates, steps = (lost | set(own)) - extra, len(lost) - owed - len(extra)

    def back(days: set[int], count: int) -> int:
        return sorted(days)[max(len(days) - 1 - max(count, 0), 0)]

    regular = back(dates, steps)
    unbroken = back(dates - (lost - broken) or dates, min(len(lost & broken) - owed, steps))
    return regular, max(unbroken, regular)


def _places(names: tuple[str, ...], known: list[str]) -> Ints:
    """With one more at the end, so that NONE leads to NONE."""
    return np.array([known.index(name) if name in known else NONE for name in (*names, None)])
