"""The data behind the charts of the weeks ahead, of the year and of what money buys."""

from dataclasses import dataclass
from datetime import date

from protoncap.templates.charts.shapes import Floats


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
