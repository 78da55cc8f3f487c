"""The dates on which an export tells what happened, and its sessions sorted into courses."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.roster import COURSE_GAP_DAYS, Appointments, Attendance

_QUIET_SHARE = 0.15
"""A date with less than this share of a usual day's sessions neither begins nor ends a stretch."""
_STRAY_SHARE = 0.02
"""A stretch with less than this share of the sessions is a few rows with wrong dates."""
_HOLE_DAYS, _HOLE_DAYS_IF_SMALL, _SMALL_DAY = 21, 120, 5
"""So long with no session is a hole in the export. A small centre may really be idle for weeks."""
_SPACINGS = np.array(sorted(range(1, COURSE_GAP_DAYS + 1), key=lambda d: (d > 1, d % 7 > 0)))
"""Daily, then whole weeks, then the rest: among spacings that fit equally, the first is taken."""
_LONGEST_WAIT = 364
"""An older date is that of an earlier course, or of the patient's record."""


@dataclass(frozen=True, eq=False)
class Period:
    """Unbroken stretches of dates, in order. There is one, unless the export has a hole."""

    firsts: Ints
    lasts: Ints
    busy: Ints
    """The dates among them that have sessions."""

    @property
    def first(self) -> int:
        return int(self.firsts[0])

    @property
    def last(self) -> int:
        return int(self.lasts[-1])

    @cached_property
    def dates(self) -> Ints:
        every = np.arange(self.first, self.last + 1)
        return every[self.holds(every)]

    def stretch(self, day: Ints) -> Ints:
        """The last stretch to begin by each date, or else the first."""
        return np.maximum(np.searchsorted(self.firsts, day, side="right") - 1, 0)

    def holds(self, day: Ints) -> Mask:
        return (day >= self.first) & (day <= self.lasts[self.stretch(day)])

    def between(self, first: int, last: int) -> "Period | None":
        busy = self.busy[(self.busy >= first) & (self.busy <= last)]
        if not len(busy):
            return None
        kept = np.unique(self.stretch(busy))
        return Period(self.firsts[kept].clip(first), self.lasts[kept].clip(None, last), busy)

    def inner(self, days_apart: int) -> tuple[Ints, Ints]:
        """Each stretch less its margins: (firsts, lasts).

        A margin is long enough that a course under way shows in it, despite a weekend, a holiday
        or a missed day. So a course with no session in it began, or ended, on the inner side.
        """
        margin = max(7, 2 * days_apart)
        fifth = np.searchsorted(self.busy, self.firsts) + 4
        fifth_last = np.searchsorted(self.busy, self.lasts, side="right") - 5
        return (
            np.maximum(self.firsts + margin, self.busy.take(fifth, mode="clip")),
            np.minimum(self.lasts - margin, self.busy.take(fifth_last, mode="clip")),
        )


def weekday(day: Ints) -> Ints:
    """The weekday of a date's ordinal. Monday is 0."""
    return (day - 1) % 7


def held(appointments: Appointments) -> Mask:
    """The rows that make up courses: given, or booked to be."""
    return np.isin(appointments.status, (Attendance.BOOKED, Attendance.DONE))


def recorded_period(appointments: Appointments, run_date: date) -> Period | None:
    """None if nothing has happened yet.

    The record ends with the last date that is marked as done, whatever the run date, since an old
    export's bookings are no history. Where hardly any row is ever marked, past bookings count.
    """
    day, status = appointments.day, appointments.status
    treatments = (appointments.category >= 0) | (appointments.category < 0).all()
    treatments &= status != Attendance.CANCELLED
    past = treatments & (day < run_date.toordinal())
    is_marked = (treatments & (status == Attendance.DONE)).sum() > 0.2 * past.sum()
    rows = treatments & (status != Attendance.BOOKED) if is_marked else past
    if not (rows & held(appointments)).any():
        return None
    dates, counts = np.unique(day[rows], return_counts=True)
    usual = np.median(np.repeat(counts, counts))
    full = counts >= _QUIET_SHARE * usual
    hole = _HOLE_DAYS if usual >= _SMALL_DAY else _HOLE_DAYS_IF_SMALL
    begins = np.flatnonzero(np.diff(dates[full], prepend=-hole) > hole)
    ends = np.append(begins[1:], full.sum()) - 1
    sessions = np.add.reduceat(counts[full], begins)
    real = sessions >= min(_STRAY_SHARE * sessions.sum(), sessions.max())
    period = Period(dates[full][begins[real]], dates[full][ends[real]], dates)
    return Period(period.firsts, period.lasts, dates[period.holds(dates)])


@dataclass(frozen=True, eq=False)
class Sessions:
    """One category's booked and done rows, by course and then by time."""

    period: Period
    day: Ints
    clock_minutes: Floats
    minutes: Floats
    gantry: Ints
    done: Mask
    course: Ints
    """A running number. A row with no patient is a course to itself."""
    has_patient: Mask
    days_apart: int
    referred: Ints
    """0 where the export does not say."""

    @cached_property
    def opens_course(self) -> Mask:
        return np.diff(self.course, prepend=-1) > 0

    @cached_property
    def opens_day(self) -> Mask:
        """Whether each row is the first of a treatment day."""
        return self.opens_course | (np.diff(self.day, prepend=0) > 0)

    @cached_property
    def first_day(self) -> Ints:
        """By course, like the next two."""
        return self.day[self.opens_course]

    @cached_property
    def last_day(self) -> Ints:
        return self.day[np.roll(self.opens_course, -1)]

    @cached_property
    def is_new(self) -> Mask:
        """Whether the first row is surely the course's first, and not just the export's."""
        firsts, _ = self.period.inner(self.days_apart)
        inside = self.first_day >= firsts[self.period.stretch(self.first_day)]
        return inside & self.has_patient[self.opens_course]

    def waits(self, within: Period) -> Ints:
        """Days from referral to start, for the courses that surely began within these dates."""
        referred = self.referred[self.opens_course]
        days = self.first_day - referred
        known = (referred > 0) & (days >= 0) & (days <= _LONGEST_WAIT)
        return days[known & self.is_new & within.holds(self.first_day)]

    def count(self, rows: Mask) -> Ints:
        """How many of these rows each course has."""
        return np.bincount(self.course[rows], minlength=len(self.first_day))

    def per_day(self, within: Period) -> float:
        """The mean number of sessions on a treatment day."""
        rows = self.has_patient & within.holds(self.day)
        rows = rows if rows.any() else self.has_patient
        return float(rows.sum() / (rows & self.opens_day).sum()) if rows.any() else 1.0

    def fractions_per_day(self, within: Period) -> int:
        return 2 if self.per_day(within) > 1.5 else 1


def by_category(appointments: Appointments, period: Period) -> dict[str, Sessions]:
    """For each category that has any."""
    a = appointments
    rows = np.flatnonzero(held(a) & (a.category >= 0))
    rows = rows[np.lexsort((a.clock_minutes[rows], a.day[rows], a.patient[rows], a.category[rows]))]
    by_weekday = np.bincount(weekday(a.day[rows]), minlength=7)
    working = (by_weekday >= by_weekday.max() / 4) | (np.arange(7) < 5)
    found = {}
    for part in np.split(rows, np.flatnonzero(np.diff(a.category[rows])) + 1) if len(rows) else ():
        day, patient = a.day[part], a.patient[part]
        goes_on = (np.diff(patient) == 0) & (patient[1:] >= 0) & (np.diff(day) <= COURSE_GAP_DAYS)
        goes_on &= np.diff(period.stretch(day)) == 0
        found[a.categories[a.category[part[0]]]] = Sessions(
            period,
            day,
            a.clock_minutes[part],
            a.minutes[part],
            a.gantry[part],
            a.status[part] == Attendance.DONE,
            np.cumsum(np.append(False, ~goes_on)),
            patient >= 0,
            _days_apart(day[:-1][goes_on], np.diff(day)[goes_on], working),
            np.zeros_like(day) if a.referred is None else a.referred[part],
        )
    return found


def _days_apart(day: Ints, gap: Ints, working: Mask) -> int:
    """The spacing that most often gives the next treatment day, given the working weekdays."""
    seen = np.zeros((7, COURSE_GAP_DAYS + 8), dtype=np.int64)
    np.add.at(seen, (weekday(day), gap), 1)
    wait = np.array([np.roll(working, -start).argmax() for start in range(7)])
    weekdays = np.arange(7)[:, None]
    foreseen = _SPACINGS + wait[(weekdays + _SPACINGS) % 7]
    return int(_SPACINGS[seen[weekdays, foreseen].sum(axis=0).argmax()])


def with_categories(appointments: Appointments, everyone: str, others: str) -> Appointments:
    """With a category for each row that is surely a treatment.

    If no row has one, all are `everyone`. Otherwise a patient who never has one is among `others`,
    and a blank day in the midst of a course is of that course. What is left, such as a machine
    check or a scan before the course, is no treatment.
    """
    a = appointments
    category, named = a.category.copy(), a.patient >= 0
    if (category < 0).all():
        return replace(a, categories=(everyone,), category=np.where(named | ~named.any(), 0, -1))
    order = np.flatnonzero(named)
    order = order[np.lexsort((a.day[order], a.patient[order]))]
    known = np.flatnonzero(category[order] >= 0)
    blank = np.flatnonzero(category[order] < 0)
    if len(known):
        after = np.searchsorted(known, blank)
        row = order[blank]
        earlier, later = (order[known.take(at, mode="clip")] for at in (after - 1, after))
        amid = (a.patient[earlier] == a.patient[row]) & (a.patient[later] == a.patient[row])
        amid &= (a.day[earlier] < a.day[row]) & (a.day[row] < a.day[later])
        amid &= a.day[later] - a.day[earlier] <= COURSE_GAP_DAYS
        amid &= category[earlier] == category[later]
        category[row[amid]] = category[earlier[amid]]
    names = a.categories if others in a.categories else (*a.categories, others)
    category[named & ~np.isin(a.patient, a.patient[order[known]])] = names.index(others)
    return replace(a, categories=names, category=category)
