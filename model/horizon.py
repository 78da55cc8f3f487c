"""From regular weeks and dated entries to the minutes on each open day."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.scenario import Scenario

YEAR_DATES = 364
"""Whole weeks, so that a year holds every weekday equally often."""

_MOST_DATES = 32 * YEAR_DATES
"""How far to look for open dates. One open day a week reaches 1,000 days in 20 years."""


class NeverOpen(ValueError):
    """The centre has too few open dates to make a horizon."""


@dataclass(frozen=True, eq=False)
class Days:
    """Some dates in order, and their minutes. Each array is indexed [day, gantry]."""

    dates: tuple[date, ...]
    open_minutes: Floats
    anesthesia_minutes: Floats
    prime_minutes: Floats
    asked_minutes: Floats
    """Room, anesthesia and prime minutes, before they are kept within 0 and the day's hours."""
    extendable: Mask
    """For room, anesthesia and prime hours in turn: where an `extra_*` column adds to them."""

    @cached_property
    def ordinals(self) -> Ints:
        return np.array([day.toordinal() for day in self.dates], dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Horizon(Days):
    """The dates on which any gantry is open. The last is followed by the first."""

    years: float

    @property
    def cycle(self) -> int:
        """The dates after which the horizon repeats: the fewest whole weeks that hold it."""
        return ((self.dates[-1] - self.dates[0]).days // 7 + 1) * 7


def real_days(scenario: Scenario, first: date, count: int) -> Days:
    """Every date from `first` on, open or not. The scenario's `start` and `days` play no part."""
    dates = tuple(first + timedelta(offset) for offset in range(count))
    return days_from(scenario, dates, calendar_hours(scenario, first, count))


def as_booked(scenario: Scenario, run_date: date) -> Scenario:
    """With the calendar that the bookings were made on. A breakdown's past dates were lost."""
    calendar = tuple(
        replace(entry, last=min(entry.last, run_date - timedelta(1))) if entry.unplanned else entry
        for entry in scenario.calendar
        if not entry.unplanned or entry.first < run_date
    )
    return replace(scenario, calendar=calendar)


def without_breakdowns(scenario: Scenario) -> Scenario:
    """With the calendar's planned rows alone."""
    return replace(scenario, calendar=tuple(row for row in scenario.calendar if not row.unplanned))


def open_days_in_a_year(scenario: Scenario) -> int:
    """What `days` = `year` comes to."""
    span = min(YEAR_DATES, (date.max - scenario.start).days + 1)
    return int(hours_by_date(scenario, span)[0].any(axis=1).sum())


def pace_errors(scenario: Scenario, horizon: Horizon) -> Floats:
    """By gantry: its hours in the horizon, scaled to a year, over those of the real year, less 1.

    A yearly figure repeats the horizon's closures. Where this is far from 0, it is only a pace.
    """
    span = min(YEAR_DATES, (date.max - scenario.start).days + 1)
    real = 60 * hours_by_date(scenario, span)[0].sum(axis=0)
    scaled = horizon.open_minutes.sum(axis=0) / horizon.years
    errors: Floats = np.where(scaled > 0, np.inf, 0.0)
    np.divide(scaled - real, real, out=errors, where=real > 0)
    return errors


def build_horizon(scenario: Scenario) -> Horizon:
    """The first `days` open dates from the scenario's start. Raises NeverOpen."""
    most_dates = min(_MOST_DATES, (date.max - scenario.start).days + 1)
    span = YEAR_DATES
    while True:
        span = min(span, most_dates)
        asked, extendable = _asked_hours(scenario, scenario.start, span)
        hours = _within_the_day(asked)
        offsets = np.flatnonzero(hours[0].any(axis=1))
        open_in_a_year = int(np.count_nonzero(offsets < YEAR_DATES))
        if not open_in_a_year:
            raise NeverOpen(f"no gantry is open on any date in the year from {scenario.start}")
        if len(offsets) >= scenario.days:
            break
        if span == most_dates:
            raise NeverOpen(
                f"the horizon needs {scenario.days} open days, and the centre has only "
                f"{len(offsets)} from {scenario.start} on"
            )
        span *= 2
    offsets = offsets[: scenario.days]
    dates = tuple(map(date.fromordinal, (offsets + scenario.start.toordinal()).tolist()))
    room, anesthesia, prime = 60 * hours[:, offsets]
    years = scenario.days / open_in_a_year
    return Horizon(
        dates, room, anesthesia, prime, 60 * asked[:, offsets], extendable[:, offsets], years
    )


def hours_by_date(scenario: Scenario, span: int) -> Floats:
    """Open, anesthesia and prime hours on `span` dates from the start: [figure, date, gantry]."""
    return _within_the_day(_asked_hours(scenario, scenario.start, span)[0])


def _within_the_day(asked: Floats) -> Floats:
    hours: Floats = np.clip(asked, 0, 24)
    hours[1:] = np.minimum(hours[1:], hours[0])
    return hours


def _asked_hours(scenario: Scenario, first: date, span: int) -> tuple[Floats, Mask]:
    """The calendar's hours with the scenario's extra ones, and where those apply."""
    return _with_extras(scenario, calendar_hours(scenario, first, span))


def calendar_hours(scenario: Scenario, first: date, span: int) -> Floats:
    """Open, anesthesia and prime hours, before the scenario adds any: [figure, date, gantry]."""
    names = [gantry.name for gantry in scenario.gantries]
    weeks = np.array(
        [
            [(day.hours, day.anesthesia_hours, day.prime_hours) for day in gantry.week]
            for gantry in scenario.gantries
        ],
        dtype=float,
    )
    hours: Floats = weeks.T[:, (first.weekday() + np.arange(span)) % 7]
    _apply_calendar(hours, scenario, first, names)
    return hours


def days_from(scenario: Scenario, dates: tuple[date, ...], hours: Floats) -> Days:
    """Days for dates whose `calendar_hours` are known, with the hours that the scenario adds."""
    asked, extendable = _with_extras(scenario, hours)
    room, anesthesia, prime = 60 * _within_the_day(asked)
    return Days(dates, room, anesthesia, prime, 60 * asked, extendable)


def by_gantry(scenario: Scenario, figures: Mapping[str, float]) -> Floats:
    """A gantry left out gets 0."""
    return np.array([figures.get(gantry.name, 0.0) for gantry in scenario.gantries], dtype=float)


def _with_extras(scenario: Scenario, calendar: Floats) -> tuple[Floats, Mask]:
    hours = calendar.copy()
    extras = (scenario.extra_hours, scenario.extra_anesthesia_hours, scenario.extra_prime_hours)
    extendable = hours[[0, 0, 2]] > 0
    for figure, extra, where in zip(hours, extras, extendable, strict=True):
        if extra:
            figure += where * by_gantry(scenario, extra)
    if scenario.other_days_prime_hours:
        has_none = extendable[0] & ~extendable[2]
        hours[2] += has_none * by_gantry(scenario, scenario.other_days_prime_hours)
    return hours.round(12), extendable


def _apply_calendar(hours: Floats, scenario: Scenario, start: date, names: list[str]) -> None:
    """Overwrite cell by cell. Entries that name a gantry go last, and so win.

    An unplanned entry can only take hours away, so one that spans a weekend does not open it.
    """
    for entry in sorted(scenario.calendar, key=lambda entry: entry.gantries is not None):
        first, last = (entry.first - start).days, (entry.last - start).days
        if last < 0 or first >= hours.shape[1]:
            continue
        named = [entry.gantries is None or name in entry.gantries for name in names]
        for figure, value in enumerate((entry.hours, entry.anesthesia_hours, entry.prime_hours)):
            if value is not None:
                own, cells = hours[figure], (slice(max(first, 0), last + 1), named)
                own[cells] = np.minimum(own[cells], value) if entry.unplanned else value
