"""From regular weeks and dated entries to the minutes on each open day."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.scenario import Scenario

YEAR_DATES = 364
"""Whole weeks, so that a year holds every weekday equally often."""

_MOST_DATES = 32 * YEAR_DATES
"""How far to look for open dates. One open day a week reaches 1,000 days in 20 years."""


class NeverOpen(ValueError):
    """The centre has too few open dates to make a horizon."""


@dataclass(frozen=True, eq=False)
class Horizon:
    """The dates on which any gantry is open. Each array is indexed [day, gantry]."""

    dates: tuple[date, ...]
    open_minutes: Floats
    anesthesia_minutes: Floats
    prime_minutes: Floats
    years: float


def build_horizon(scenario: Scenario) -> Horizon:
    """The first `days` open dates from the scenario's start. Raises NeverOpen."""
    most_dates = min(_MOST_DATES, (date.max - scenario.start).days + 1)
    span = YEAR_DATES
    while True:
        span = min(span, most_dates)
        hours = hours_by_date(scenario, span)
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
    return Horizon(dates, room, anesthesia, prime, scenario.days / open_in_a_year)


def hours_by_date(scenario: Scenario, span: int) -> Floats:
    """Open, anesthesia and prime hours on `span` dates from the start: [figure, date, gantry]."""
    names = [gantry.name for gantry in scenario.gantries]
    weeks = np.array(
        [
            [(day.hours, day.anesthesia_hours, day.prime_hours) for day in gantry.week]
            for gantry in scenario.gantries
        ],
        dtype=float,
    )
    hours: Floats = weeks.T[:, (scenario.start.weekday() + np.arange(span)) % 7]
    _apply_calendar(hours, scenario, names)

    extras = (scenario.extra_hours, scenario.extra_anesthesia_hours, scenario.extra_prime_hours)
    is_open = hours[0] > 0
    for figure, extra, where in zip(hours, extras, (is_open, is_open, hours[2] > 0), strict=True):
        if extra:
            figure += where * np.array([extra.get(name, 0.0) for name in names])
    hours = np.clip(hours.round(12), 0, 24)
    hours[1:] = np.minimum(hours[1:], hours[0])
    return hours


def _apply_calendar(hours: Floats, scenario: Scenario, names: list[str]) -> None:
    """Overwrite cell by cell. Entries that name a gantry go last, and so win."""
    for entry in sorted(scenario.calendar, key=lambda entry: entry.gantries is not None):
        first, last = (entry.first - scenario.start).days, (entry.last - scenario.start).days
        if last < 0 or first >= hours.shape[1]:
            continue
        named = [entry.gantries is None or name in entry.gantries for name in names]
        for figure, value in enumerate((entry.hours, entry.anesthesia_hours, entry.prime_hours)):
            if value is not None:
                hours[figure][max(first, 0) : last + 1, named] = value
