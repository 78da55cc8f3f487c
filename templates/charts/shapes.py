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
