"""The dates on which an export tells what happened."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from protoncap.model.arrays import Ints, Mask
from protoncap.model.roster import Appointments, Attendance

_QUIET_SHARE = 0.15
"""A date with less than this share of a usual day's sessions neither begins nor ends a stretch."""
_STRAY_SHARE = 0.02
"""A stretch with less than this share of the sessions is a few rows with wrong dates."""
_HOLE_DAYS, _HOLE_DAYS_IF_SMALL, _SMALL_DAY = 21, 120, 5
"""So long with no session is a hole in the export. A small centre may really be idle for weeks."""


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
