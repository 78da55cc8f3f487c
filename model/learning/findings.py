"""The past quarter as it was, beside what a scenario assumes; and earlier forecasts' scores."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from protoncap.model.findings import Point
from protoncap.model.scenario import Scenario


class Assumption(StrEnum):
    """What the past can bear out. Each is named after its column in a drop."""

    FRACTION_MINUTES = "fraction_minutes"
    MINUTES_BY_GANTRY = "minutes_by_gantry"
    SETUP_MINUTES = "setup_minutes"
    TREATMENT_DAYS = "treatment_days"
    FRACTIONS_PER_DAY = "fractions_per_day"
    EXPECTED_PER_YEAR = "expected_per_year"
    DEMAND = "demand"
    """The referrals of all categories together."""
    DOWNTIME = "downtime"
    MISSED = "missed"


@dataclass(frozen=True)
class Comparison:
    """One figure as the scenario has it, and as the quarter had it."""

    assumption: Assumption
    category: str | None
    """None is the whole centre."""
    gantry: str | None
    assumed: float
    observed: float
    to_put_in: float
    """What the column should say. It is `observed`, unless other columns stand between."""
    count: int
    """The sessions, courses or days that `observed` rests on."""
    beyond_chance: bool
    differs: bool
    """Beyond chance, and large enough to matter."""
    by_variety: bool = False
    """Whether `assumed` is the mean of the category's variants."""
    chance: float = 1.0
    """How often chance alone gives so large a difference. It is 1 where that was not tested."""


@dataclass(frozen=True)
class RoomUse:
    gantry: str
    open_minutes: float
    used_minutes: float


@dataclass(frozen=True)
class Waits:
    """Days from referral to start, of the courses that began and have the date."""

    category: str | None
    """None is all."""
    courses: int
    mean_days: float
    median_days: float
    high_days: float
    """Nine in ten waited no longer."""
    late: int
    """How many waited longer than their category's `max_wait_days`."""


@dataclass(frozen=True)
class Review:
    scenario: Scenario
    first: date
    last: date
    """The dates that it covers: 13 weeks, or as many of them as the appointments reach."""
    open_days: int
    fractions: tuple[int, ...]
    """By category of the scenario."""
    started: tuple[int, ...] | None
    """Courses begun, by category. None if the appointments do not tell patients apart."""
    started_per_year: float | None
    """The pace of all starts."""
    other_sessions: int
    """Sessions with no category of the scenario. They take room minutes, and are no fractions."""
    rooms: tuple[RoomUse, ...]
    comparisons: tuple[Comparison, ...]
    point: Point | None
    """The quarter scaled to the scenario's horizon, to stand under its frontier."""
    waits: tuple[Waits, ...] = ()
    """For each category that has any, and then for all."""

    @property
    def fractions_per_day(self) -> float:
        return sum(self.fractions) / self.open_days


@dataclass(frozen=True)
class Score:
    """What an earlier forecast said of the whole weeks after its run date, and what came."""

    scenario: str
    run: str
    first: date
    weeks: int
    figure: str
    """`started` or `fractions`."""
    forecast: float
    low: float | None
    high: float | None
    """None where the run kept only a year's figures, of which `forecast` is then a part."""
    actual: int

    @property
    def in_range(self) -> bool | None:
        return (
            None if self.low is None or self.high is None else self.low <= self.actual <= self.high
        )
