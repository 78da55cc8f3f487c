"""The data behind each kind of chart."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Curve:
    """A frontier."""

    deviations: Floats
    fractions: Floats
    operating_point: tuple[float, float]


@dataclass(frozen=True)
class Mark:
    """A labelled point, in the units of the curve beside it."""

    x: float
    y: float
    label: str
    on_curve: bool
    is_answer: bool


@dataclass(frozen=True, eq=False)
class MixAlong:
    """The patient mix along a frontier."""

    deviations: Floats
    shares: Floats
    """Indexed [band, deviation]."""
    target_shares: Floats
    operating_deviation: float


@dataclass(frozen=True, eq=False)
class DailyHours:
    """One kind of hour in one room, on each date of a horizon."""

    room: str
    kind: str
    dates: tuple[date, ...]
    hours: dict[date, tuple[float, float]]
    """Those available and those used, on the dates that have any."""

    @property
    def most_hours(self) -> float:
        return max(available for available, _ in self.hours.values())


@dataclass(frozen=True, eq=False)
class BookedWeeks:
    """One room's hours in each of the coming weeks."""

    room: str
    weeks: tuple[date, ...]
    booked: Floats
    placed: Floats
    """Taken by the waiting list."""
    free: Floats

    @property
    def most_hours(self) -> float:
        return float((self.booked + self.placed + self.free).max())


@dataclass(frozen=True)
class MonthBar:
    month: date
    starts: float
    late: float = 0
    """How many of the starts are late."""
    range: tuple[float, float] | None = None
    part: str = ""
    """Such as `7 days`, for a month that the year does not cover whole."""


@dataclass(frozen=True, eq=False)
class CostCurve:
    """A yearly figure against the yearly cost of extra hours."""

    costs: Floats
    values: Floats
    steps: tuple[int, ...]
    """The places of today's hours, and then of each step."""
