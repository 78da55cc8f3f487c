"""What a planner asks about: patients, rooms, a calendar and the rules in force.

These records are frozen and trusted. Whoever builds them has checked them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum


class Rule(StrEnum):
    ANESTHESIA = "anesthesia"
    BID = "bid"
    SPECIALIZATION = "specialization"
    PRIME = "prime"
    REFERRALS = "referrals"
    BEAM = "beam"


class Switching(StrEnum):
    """Whether a patient may be treated outside the gantry where the course began."""

    NO = "no"
    YES = "yes"
    ANYWHERE = "anywhere"


class Exchange(StrEnum):
    """Whether prime hours may move between gantries, within a day or over the horizon."""

    NO = "no"
    DAY = "day"
    HORIZON = "horizon"


class Booking(StrEnum):
    """Whether a patient waits to be offered each date, or is given one on referral."""

    DAILY = "daily"
    AHEAD = "ahead"


@dataclass(frozen=True)
class Category:
    """Patients who take the same course of treatment."""

    name: str
    treatment_days: int
    fraction_minutes: float
    fractions_per_day: int = 1
    setup_minutes: float = 0.0
    anesthesia: bool = False
    gantries: tuple[str, ...] | None = None
    """Where it may be treated under the specialization rule; None is everywhere."""
    min_per_year: float | None = None
    max_per_year: float | None = None
    beam_minutes: float = 0.0
    revenue_per_course: float | None = None
    days_apart: int = 1
    """The least calendar days from one treatment day to the next."""
    minutes_by_gantry: tuple[tuple[str, float], ...] = ()
    """The gantries in which a fraction takes other minutes than `fraction_minutes`."""
    expected_per_year: float = 0.0
    max_wait_days: int = 28
    """Calendar days from referral to the latest acceptable start."""
    expected_error: float = 0.0
    """The standard error of `expected_per_year`. It widens the forecast's range."""
    urgent: bool = False
    """Whether it goes first, and may use held hours."""
    planning_days: int = 0
    """Calendar days from referral to ready."""
    gives_up_days: int = 0
    """Calendar days past the latest acceptable start that a patient will still wait."""
    weekdays: frozenset[int] | None = None
    """The days on which it is treated, with Monday as 0. None is every open day."""
    most_days_prolonged: int = 7
    """Calendar days by which holidays, closures and breakdowns together may lengthen a course."""
    fields: float | None = None
    """How many times a fraction asks for the beam. None is 1, if another category has a figure."""

    @property
    def fractions_per_course(self) -> int:
        return self.treatment_days * self.fractions_per_day

    @property
    def daily_minutes(self) -> float:
        """Gantry minutes that one patient takes on a day of the course, set-up aside."""
        return self.fraction_minutes * self.fractions_per_day

    def minutes_in(self, gantry: str) -> float:
        """Minutes for one fraction there."""
        return dict(self.minutes_by_gantry).get(gantry, self.fraction_minutes)

    def allows(self, gantry: str) -> bool:
        return self.gantries is None or gantry in self.gantries


@dataclass(frozen=True)
class RegularDay:
    """One weekday of a gantry's regular week. The default is a closed day."""

    hours: float = 0.0
    anesthesia_hours: float = 0.0
    prime_hours: float = 0.0
    cost_per_hour: float | None = None
    anesthesia_cost_per_hour: float | None = None
    prime_cost_per_hour: float | None = None


@dataclass(frozen=True)
class Gantry:
    name: str
    week: tuple[RegularDay, ...]
    """Seven days, Monday first."""


LEARNT_NOTES = NO_SESSIONS, NO_BOOKINGS = "No sessions in the export", "No bookings in the export"
"""The notes of the closures that an export shows. They say nothing of the year's holidays."""


@dataclass(frozen=True)
class CalendarEntry:
    """Dates that differ from the regular week. A figure of None stays regular."""

    first: date
    last: date
    gantries: tuple[str, ...] | None = None
    """None is every gantry."""
    hours: float | None = None
    anesthesia_hours: float | None = None
    prime_hours: float | None = None
    note: str = ""
    unplanned: bool = False
    """Whether it is a breakdown: the bookings were made without it."""


@dataclass(frozen=True)
class BeamWait:
    """The minutes that a field loses to the queue for the beam, as `model.beam` works them out."""

    minutes: float
    """In this scenario."""
    held_minutes: float
    """In the minutes as the drop gives them."""
    today: str
    """The name of the scenario that stands for today."""

    @property
    def added_minutes(self) -> float:
        """Rounded, so that a scenario with today's rooms and switch gets exactly 0."""
        return round(self.minutes - self.held_minutes, 9) + 0.0


@dataclass(frozen=True)
class Scenario:
    """Everything that one frontier depends on."""

    name: str
    categories: tuple[Category, ...]
    shares: tuple[float, ...]
    """The target share of each category. They add up to 1."""
    gantries: tuple[Gantry, ...]
    start: date
    days: int = 75
    calendar: tuple[CalendarEntry, ...] = ()
    """In the order written, since the later of two equal entries wins."""
    rules: frozenset[Rule] = frozenset()
    """The rules in force: those turned on whose data is present."""
    switching: Switching = Switching.NO
    exchange: Exchange = Exchange.NO
    bid_gap_hours: float = 6.0
    extra_hours: Mapping[str, float] = field(default_factory=dict)
    """By gantry name, like the next two. A gantry left out gets 0."""
    extra_anesthesia_hours: Mapping[str, float] = field(default_factory=dict)
    extra_prime_hours: Mapping[str, float] = field(default_factory=dict)
    beam_hours: float | None = None
    max_deviation: float | None = None
    mix: str = ""
    """The name of the target mix."""
    groups: tuple[str, ...] = ()
    whole_year: bool = False
    """Whether `days` was given as `year`, and so counts the open dates in a year from `start`."""
    reserve_anesthesia: bool = False
    """Whether anesthesia hours are kept for anesthesia patients."""
    most_extra_hours: float = 4.0
    """Hours a day of one kind that growth may add in one gantry."""
    target_per_year: float | None = None
    demand: float = 1.0
    """Multiplies each category's `expected_per_year`."""
    downtime: float = 0.0
    """The share of dates that the whole centre loses."""
    missed: float = 0.0
    """The share of treatment days that a patient misses."""
    lead_days: int = 14
    """How far ahead the waiting list is complete."""
    booking: Booking = Booking.DAILY
    held_hours: Mapping[str, float] = field(default_factory=dict)
    """Room hours a day that only urgent patients may use. By gantry name, like the next two."""
    overtime_minutes: Mapping[str, float] = field(default_factory=dict)
    """How far a day may run over, to start a patient in time."""
    other_days_prime_hours: Mapping[str, float] = field(default_factory=dict)
    """Prime hours for the open dates that have none."""
    overtime_rate: float = 1.5
    """What an hour of overtime costs, as a multiple of the hour's price."""
    seasons: tuple[float, ...] = (1.0,) * 12
    """The referral rate of each month, January first, against the others'."""
    bunching: float = 0.0
    """The standard deviation of a week's referral rate, as a share of it."""
    demand_error: float = 0.0
    """The standard deviation of the whole year's referral rate, as a share of it."""
    room_downtime: Mapping[str, float] = field(default_factory=dict)
    """By gantry name: the share of dates that it loses alone."""
    outage_days: float | None = None
    """The mean length of a breakdown, in dates. With None, each date is down or not on its own."""
    rescue_minutes: float = 120.0
    """How far the working rooms may run over in a breakdown."""
    most_overtime_minutes: float = 60.0
    """The most `overtime_minutes` that advice may propose."""
    budget: float | None = None
    """Money a year that advice may spend. Below 0, it is money to save."""
    any_room_days: int | None = None
    """From this many days before their due date, a patient may start in any of their rooms.

    Until then, they are offered only the rooms that the fewest categories may use. With None,
    they may start in any from referral.
    """
    in_time_target: float = 0.9
    """The share of referrals who should start in time."""
    growth_per_year: float | None = None
    """The share by which referrals grow in a year, compounded. It is above 0."""
    switch_seconds: float = 30.0
    """The time to bring the beam from another room."""
    waits_included: bool = True
    """Whether the drop's minutes already hold today's waits for the beam."""
    beam_wait: BeamWait | None = None
    """The wait that the categories' minutes hold. None if no queue was worked out."""
    waits_left_out: bool = False
    """Whether it has more rooms than today, and no `fields` from which to work out their waits."""
