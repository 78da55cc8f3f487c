"""Each room's regular week, and the dates on which it was shut or has no bookings."""

from dataclasses import dataclass
from datetime import date
from enum import Enum, auto

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.learning.minutes import tamed_minutes
from protoncap.model.learning.sessions import Period, weekday
from protoncap.model.roster import Appointments, Attendance
from protoncap.model.scenario import CalendarEntry, Gantry, RegularDay

_RECENT_DAYS = 364
_RETIRED_DAYS = 56
_LEAST_DATES, _LEAST_SHARE = 10, 0.01
"""A room in use has sessions on so many dates, and this share of the centre's in that time."""
_FULL_DAY = 0.9
"""A room's hours are those that this share of its days fit into, or its busiest week's."""
_SHAVED = 0.025
"""Rounding takes no larger share off a day, or a short one could not carry what it was seen to."""
_SAME_DAY = 0.15
"""A weekday gets hours of its own if its usual day differs from the others' by this share."""
_SMALL_HOURS = 5
_LEAST_MISSED = 3
"""An empty date is a closure if the dates on both sides of it had this many daily patients."""


class Doubt(Enum):
    """Why a room may not be a treatment room of today's centre."""

    RARE = auto()
    RETIRED = auto()


@dataclass(frozen=True)
class RoomEstimate:
    gantry: Gantry
    """A room that is rare or retired has no hours."""
    sessions: int
    dates: int
    """How many dates the room's hours rest on."""
    doubt: Doubt | None

    @property
    def is_open(self) -> bool:
        return any(day.hours for day in self.gantry.week)


def regular_weeks(appointments: Appointments, period: Period, starts: Ints) -> list[RoomEstimate]:
    """For each room of the export. `starts` has the first date of each course."""
    a, due, minutes = appointments, _due(appointments), tamed_minutes(appointments)
    rooms = [np.flatnonzero(due & (a.gantry == g)) for g in range(len(a.gantries))]
    doubts = [_doubt(a, due, rows, period) for rows in rooms]
    if all(doubts):
        doubts = [None if len(rows) else Doubt.RARE for rows in rooms]
    hours, dates = np.zeros((len(rooms), 7)), [0] * len(rooms)
    for g, rows in enumerate(rooms):
        if not doubts[g]:
            recent = rows[period.holds(a.day[rows]) & (a.day[rows] > period.last - _RECENT_DAYS)]
            rows = recent if len(np.unique(a.day[recent])) >= _LEAST_DATES else rows
            days, lengths = _day_lengths(a.day[rows], a.clock_minutes[rows], minutes[rows])
            hours[g], dates[g] = _week(days, lengths), len(days)
    prime = hours * _start_weekdays(starts, hours)
    return [
        RoomEstimate(
            Gantry(
                name,
                tuple(
                    RegularDay(float(h), 0.0, float(p))
                    for h, p in zip(hours[g], prime[g], strict=True)
                ),
            ),
            len(rooms[g]),
            dates[g],
            doubts[g],
        )
        for g, name in enumerate(a.gantries)
    ]


def _due(appointments: Appointments) -> Mask:
    """Treatments that had a slot, whether or not they took place."""
    due: Mask = (appointments.status != Attendance.CANCELLED) & (appointments.category >= 0)
    return due


def _doubt(a: Appointments, due: Mask, rows: Ints, period: Period) -> Doubt | None:
    days = np.unique(a.day[rows])
    if len(days) < _LEAST_DATES:
        return Doubt.RARE
    if len(rows) < _LEAST_SHARE * (due & (a.day >= days[0]) & (a.day <= days[-1])).sum():
        return Doubt.RARE
    return Doubt.RETIRED if days[-1] < period.last - _RETIRED_DAYS else None


def _day_lengths(day: Ints, clock: Floats, minutes: Floats) -> tuple[Ints, Floats]:
    """Hours from the first start to the last end, or the sessions' sum if they overlap.

    The small hours are the end of an evening, where that makes the day shorter.
    """
    order = np.argsort(day, kind="stable")
    days, begins = np.unique(day[order], return_index=True)
    spans = [
        np.maximum.reduceat((starts + minutes)[order], begins)
        - np.minimum.reduceat(starts[order], begins)
        for starts in (clock, clock + 24 * 60 * (clock < _SMALL_HOURS * 60))
    ]
    return days, np.maximum(np.minimum(*spans), np.add.reduceat(minutes[order], begins)) / 60


def _week(days: Ints, lengths: Floats) -> Floats:
    """Weekdays that are much alike share one figure, which then depends less on chance."""
    weekdays = weekday(days)
    counts = np.bincount(weekdays, minlength=7)
    regular = np.flatnonzero(counts >= counts.max() / 2)
    usual = np.array([np.median(lengths[weekdays == w]) for w in regular])
    alike = np.abs(usual - np.median(usual)) <= max(_SAME_DAY * np.median(usual), 1)
    hours = np.zeros(7)
    for group in (regular[alike], *regular[~alike, None]):
        if len(group):
            own = np.isin(weekdays, group)
            full = max(np.quantile(lengths[own], _FULL_DAY), _busiest_week(lengths[own]))
            hours[group] = np.clip(np.ceil(2 * (full - min(0.25, _SHAVED * full))) / 2, 1, 24)
    return hours


def _busiest_week(lengths: Floats) -> float:
    """The middle one of five days in a row, at its longest: a peak that was no accident."""
    return float(np.median(sliding_window_view(lengths, min(5, len(lengths))), axis=1).max())


def _start_weekdays(starts: Ints, hours: Floats) -> Mask:
    """The weekdays on which courses start. None, if the centre seems to have no such rule."""
    counts = np.bincount(weekday(starts), minlength=7)
    even = len(starts) * hours.sum(axis=0) / hours.sum()
    barred = (even >= 8) & (counts < 0.05 * even)
    allowed: Mask = ~barred & (counts > 0)
    is_rule = barred.any() and ((hours * allowed).any(axis=1) == hours.any(axis=1)).all()
    return allowed & bool(is_rule)


def closures(
    appointments: Appointments, period: Period, rooms: list[RoomEstimate], daily: Mask
) -> list[CalendarEntry]:
    """Regular days with no session where some were to be expected, past or booked.

    `daily` tells by category whether its patients come on every open day.
    """
    a = appointments
    rows = _due(a) & (a.day >= period.first) & (a.day <= period.last + _RECENT_DAYS)
    dates = np.arange(period.first, a.day[rows].max() + 1)
    sessions, regulars = np.zeros((2, len(dates), len(rooms)), dtype=np.int64)
    np.add.at(sessions, (a.day[rows] - period.first, a.gantry[rows]), 1)
    np.add.at(regulars, (a.day[rows] - period.first, a.gantry[rows]), daily[a.category[rows]])
    hours = np.array([[day.hours for day in room.gantry.week] for room in rooms])
    regular = (hours.T[weekday(dates)] > 0) & (period.holds(dates) | (dates > period.last))[:, None]

    anywhere = regular.sum(axis=1) > 0
    everywhere = _shut(anywhere, sessions.sum(axis=1), regulars.sum(axis=1))
    entries = _entries(dates, everywhere, anywhere, None)
    for g, room in enumerate(rooms):
        shut = _shut(regular[:, g], sessions[:, g], regulars[:, g]) & ~everywhere
        entries += _entries(dates, shut, regular[:, g], (room.gantry.name,))
    return sorted(entries, key=lambda entry: entry.first)


def _shut(regular: Mask, sessions: Ints, regulars: Ints) -> Mask:
    busy, empty = (
        np.flatnonzero(regular & (sessions > 0)),
        np.flatnonzero(regular & (sessions == 0)),
    )
    around = np.concatenate(([0], regulars[busy], [0]))
    following = np.searchsorted(busy, empty)
    shut = np.zeros_like(regular)
    shut[empty] = np.minimum(around[following], around[following + 1]) >= _LEAST_MISSED
    return shut


def _entries(
    dates: Ints, shut: Mask, regular: Mask, gantries: tuple[str, ...] | None
) -> list[CalendarEntry]:
    """One for each run of regular days."""
    days, edges = dates[regular], np.diff(shut[regular].astype(int), prepend=0, append=0)
    return [
        CalendarEntry(date.fromordinal(days[first]), date.fromordinal(days[stop - 1]), gantries, 0)
        for first, stop in zip(np.flatnonzero(edges > 0), np.flatnonzero(edges < 0), strict=True)
    ]
