"""What the outlook finds. Nothing here needs Numba."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from protoncap.model.arrays import Floats
from protoncap.model.diary.rescue import Move, Rescue
from protoncap.model.findings import LeverKind, Limit

SOON_DAYS = 7
"""A next start later than this after the ready date is explained."""
ROOM_FOR_DATES = 28
OUTLOOK_WEEKS = 12
PROLONGED_DAYS = 2
"""A course that closures prolong by more calendar days than this is counted."""


class Placement(NamedTuple):
    """A waiting patient. With no fit within a year, `start`, `gantry` and `days_late` are None."""

    line: int
    category: str
    ready: date
    start: date | None
    gantry: str | None
    days_late: int | None


class Excess(NamedTuple):
    """Minutes beyond a limit on one date. A pooled limit has no gantry."""

    day: date
    gantry: str | None
    limit: Limit
    minutes: float


class Shortcut(NamedTuple):
    """The start within a week that lacks the fewest minutes, and what is in its way."""

    start: date
    gantry: str
    minutes: float
    """In all. A longer day that eases two limits on a date is counted once."""
    in_the_way: tuple[Excess, ...]
    """By date."""


class NextStart(NamedTuple):
    """For one more patient, referred today, behind the whole waiting list."""

    category: str
    start: date | None
    """None if the course fits nowhere within a year."""
    gantry: str | None
    room_for: int
    shortcut: Shortcut | None = None
    """For a start that is not within a week. It is None then only if no minutes would help,
    since no room that the category may use takes new starts that week."""
    elsewhere: tuple[Shortcut, ...] = ()
    """A shortcut for each other room that takes the category, by rising minutes."""
    is_soon: bool = False
    """Whether it is within a week of the day on which the patient is ready."""


class OverbookedDay(NamedTuple):
    """A room, or the centre where a limit is pooled, on a date when it breaks some limit."""

    day: date
    gantry: str | None
    excesses: tuple[Excess, ...]
    sessions: int
    """Booked there that day. A twice-daily patient has two."""
    movable: int
    """How many of those that draw on a broken limit would fit, together, in other rooms."""
    to_move: int
    """How many of them to move: enough to clear the day, or else those worth their trouble."""
    move_to: tuple[str, ...]
    minutes_left: float
    """The largest excess that those moves leave: how long to stay open. 0 if they clear it."""
    is_shut: bool = False
    """Whether the room has no hours at all on that date."""
    is_meant: bool = False
    """Whether it is within the scenario's overtime, or part of a rescue. It then gets no advice."""
    making_way: int = 0
    """Sessions of other rooms that must move too. A date's first room with moves has them all."""
    moves: tuple[Move, ...] = ()
    """The room's own moves, and those that make way."""

    @property
    def minutes_over(self) -> float:
        """How long to stay open if nobody moves."""
        return max(excess.minutes for excess in self.excesses)


class TreatmentDay(NamedTuple):
    """One date of a course, and the line that it comes from."""

    day: date
    gantry: str
    category: str
    file: str | None
    """None is the table of courses."""
    line: int


class CourseEnd(NamedTuple):
    """An unfinished course, as the diary has it once any rescue and the waiting list are in it."""

    category: str
    gantry: str
    """The room of its last day."""
    file: str | None
    """None is the table of courses."""
    line: int
    """In an export, that of its next session."""
    last_day: date
    regular_end: date
    """When it would end with no calendar at all."""
    most_days_prolonged: int
    fractions_left: int
    """From the run date on, with those that are made up."""

    @property
    def days_prolonged(self) -> int:
        return max((self.last_day - self.regular_end).days, 0)

    @property
    def is_prolonged(self) -> bool:
        """Whether it is by enough days to be counted."""
        return self.days_prolonged > PROLONGED_DAYS

    @property
    def is_past_limit(self) -> bool:
        return self.days_prolonged > self.most_days_prolonged


@dataclass(frozen=True, eq=False)
class Outlook:
    run_date: date
    waiting: tuple[Placement, ...]
    """By line."""
    next_starts: tuple[NextStart, ...]
    """One for each category."""
    overbooked: tuple[OverbookedDay, ...]
    """By date, then gantry."""
    courses: tuple[CourseEnd, ...]
    under_way: int
    """Courses that began before the run date, and have a day left."""
    booked: int
    """Courses with a start from the run date on."""
    gantries: tuple[str, ...]
    weeks: tuple[date, ...]
    """The first dates of 12 weeks, from the run date. The next four are [week, gantry]."""
    open_hours: Floats
    booked_hours: Floats
    """Hours taken by courses that have a start, and by appointments."""
    placed_hours: Floats
    """Hours taken by the waiting list, as the booking rule places it."""
    free_hours: Floats
    """Added up by date, so that an overbooked date takes nothing from another."""
    warnings: tuple[str, ...] = ()
    """Warnings of bookings too far from the run date for the diary to hold."""
    starts: tuple[TreatmentDay, ...] = ()
    """The first day of each booked course. If that is postponed, the course starts on its next."""
    has_export: bool = False
    owed: tuple[TreatmentDay, ...] = ()
    """The days that make up for sessions of an export that were down in a breakdown, and have not
    been rebooked. Each has the line of the session that was down."""
    days_down: int = 0
    """All the treatment days that recent breakdowns took, owed or not."""
    stranded: tuple[tuple[str, int], ...] = ()
    """Each room that the scenario takes away, and how many patients that leaves with none."""
    rescue: Rescue | None = None
    """None if no booking falls on a date of a breakdown."""
    longer_rescue: Rescue | None = None
    """With another hour of `rescue_minutes`, if the rescue postpones anyone."""

    @property
    def prolonged(self) -> tuple[CourseEnd, ...]:
        return tuple(course for course in self.courses if course.is_prolonged)

    @property
    def longest_prolongation(self) -> int:
        return max((course.days_prolonged for course in self.courses), default=0)

    @property
    def to_clear(self) -> tuple[OverbookedDay, ...]:
        """The overbooked days that nobody meant."""
        return tuple(day for day in self.overbooked if not day.is_meant)

    @property
    def excesses(self) -> tuple[Excess, ...]:
        """The rows of the `overbooked` table."""
        return tuple(excess for day in self.overbooked for excess in day.excesses)


class LeverOutlook(NamedTuple):
    """With one more hour a day in every room, if there is no forecast and the list starts late."""

    kind: LeverKind
    outlook: Outlook
