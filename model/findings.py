"""What the model finds out about a scenario. All figures are per horizon."""

from dataclasses import dataclass
from enum import StrEnum

from protoncap.model.arrays import Floats
from protoncap.model.horizon import Horizon
from protoncap.model.scenario import CalendarEntry, Scenario


class NoAnswer(Exception):
    """A scenario has no answer. The message gives the cause, in the clinic's words."""


class Infeasible(NoAnswer):
    """No plan meets the scenario's rules."""


@dataclass(frozen=True)
class Point:
    deviation: float
    fractions: float
    patients: tuple[float, ...]
    """By category."""


@dataclass(frozen=True)
class Frontier:
    points: tuple[Point, ...]
    """By rising deviation. There is at least one."""
    gap: float
    """No plan passes the curve by more fractions than this, at any deviation. Always finite."""
    exact: bool
    """Whether the points are every vertex of the true frontier."""
    cut_short: str | None = None
    """Why the search stopped early ("the time limit of 5 s ran out"), if it did."""

    @property
    def relative_gap(self) -> float:
        """The gap as a share of the most fractions."""
        return self.gap / max(self.points[-1].fractions, 1.0)


class LeverKind(StrEnum):
    HOURS = "hours"
    ANESTHESIA_HOURS = "anesthesia_hours"
    PRIME_HOURS = "prime_hours"
    BEAM_HOURS = "beam_hours"


@dataclass(frozen=True)
class Lever:
    """What one more hour a day buys at the operating point's deviation."""

    kind: LeverKind
    gantry: str | None
    """None is all gantries."""
    extra_fractions: float
    """Exactly 0 where it gains nothing."""
    extra_patients: tuple[float, ...]
    """By category. Some may fall."""
    hours_added: float
    """Over the horizon, summed over the gantries."""
    price: float | None
    """What the added hours cost; None if any of them has no price."""
    newly_staffed: tuple[str, ...] = ()
    """Gantries that had no anesthesia hours before this lever."""
    needing: tuple[float, ...] | None = None
    """By category, the extra patients who need the hour. The others fit in today's hours, and only
    the mix held them back. Only the lead scenario's levers have it."""

    @property
    def cost_per_extra_fraction(self) -> float | None:
        if self.price is None or self.extra_fractions <= 0:
            return None
        return self.price / self.extra_fractions


class Limit(StrEnum):
    """What may hold a centre back, with the relaxation that tests it. See `rules.LIMITS`."""

    HOURS = "hours"
    """One more hour a day in the gantry named, or in all."""
    ANESTHESIA = "anesthesia"
    """One more anesthesia hour a day in the gantry named, or in all."""
    RESERVE = "reserve"
    """Anesthesia hours open to every category again."""
    PRIME = "prime"
    """One more prime hour a day in the gantry named, or in all."""
    START_DAYS = "start_days"
    """The prime rule dropped, so that courses start on any day. Tried if no prime hour helps."""
    BEAM = "beam"
    """The beam rule dropped."""
    BID = "bid"
    """The twice-daily rule dropped."""
    SPECIALIZATION = "specialization"
    """Every category allowed in every gantry."""
    WEEKDAYS = "weekdays"
    """Every category treated on every open day."""
    REFERRAL_MAXIMUM = "referral_maximum"
    """No `max_per_year` for the category named, or for any."""
    REFERRAL_MINIMUM = "referral_minimum"
    """No `min_per_year` for the category named, or for any."""
    MIX = "mix"
    """One more patient of deviation."""


@dataclass(frozen=True)
class Bottleneck:
    """Limits whose relaxation gains fractions at the operating point."""

    limits: tuple[Limit, ...]
    """One limit; several only where none helps alone and they must be relaxed together."""
    subject: str | None
    """The gantry or category. None is all of them, listed only if no single one helps."""
    extra_fractions: float


@dataclass(frozen=True, eq=False)
class Load:
    """Minutes in use at the operating point, indexed [day, gantry] like the horizon.

    Of the plans that treat the same patients, this one keeps each gantry's busiest days lightest.
    """

    room_minutes: Floats
    anesthesia_minutes: Floats
    prime_minutes: Floats


@dataclass(frozen=True)
class CalendarCost:
    """Fractions gained by solving without one entry, over the same span of dates."""

    entry: CalendarEntry
    fractions: float


class Status(StrEnum):
    SOLVED = "solved"
    CUT_SHORT = "cut_short"
    INFEASIBLE = "infeasible"
    FAILED = "failed"


@dataclass(frozen=True, eq=False)
class Study:
    """All that is known of one scenario.

    With no answer, `frontier` and `operating_point` are None and `message` gives the cause.
    When cut short, `message` says why and what is missing, and the later fields may be empty.
    """

    scenario: Scenario
    horizon: Horizon
    status: Status
    message: str = ""
    frontier: Frontier | None = None
    operating_point: Point | None = None
    levers: tuple[Lever, ...] = ()
    bottlenecks: tuple[Bottleneck, ...] = ()
    """Hours of any kind first, by falling gain; then rules, likewise; then the mix."""
    load: Load | None = None
    calendar_costs: tuple[CalendarCost, ...] = ()
    """Entries within the horizon, the most costly first. Only the lead scenario has them."""
