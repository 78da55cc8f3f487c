"""When a room breaks down: which treatment days stay, which move, and which are postponed.

This module has what a rescue finds. The package's other modules find it, and they load HiGHS.
"""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

MOVE_MINUTES = 10
"""The trouble of one move, in minutes of overtime."""
TROUBLE_TOLERANCE = 0.02
"""A plan whose trouble is within this share of its bound counts as the best."""


class Move(NamedTuple):
    """A treatment day of courses.csv, or a session of an export, that leaves its room."""

    day: date
    source: str
    target: str | None
    """None is postponed."""
    category: str
    file: str | None
    """None is the table of courses."""
    line: int
    made_up: date | None
    """For one that is postponed: the day added to its course, if its room has one."""


class Score(NamedTuple):
    """What a rescue minimizes, in this order."""

    days_beyond: int
    """Courses' days past `most_days_prolonged`, less those that they would have had anyway."""
    urgent_postponed: int
    days_postponed: int
    trouble: float
    """Minutes beyond the rooms' hours, and MOVE_MINUTES for each move."""


class RoomDay(NamedTuple):
    """A room on a date of the breakdown. It counts treatment days, so a pair is one."""

    day: date
    gantry: str
    is_broken: bool
    """Whether an unplanned row names it."""
    open_minutes: float
    minutes_beyond: float
    """Past even the rescue's limits. Made-up days and rows that must stay can do that."""
    moved_in: int
    moved_out: int
    postponed: int
    made_up: int
    stuck: int
    """Sessions with no category or no patient that stay although the room is shut."""


class Affected(NamedTuple):
    """A course with a day that is moved or postponed, or that the breakdown has already delayed."""

    category: str
    moved: int
    postponed: int
    days_prolonged: int | None
    """From any cause. None if its room has no date left on which to make up a day."""
    most_days_prolonged: int
    ends_later: bool
    """Whether the breakdown is one of the causes."""
    passes_limit: bool
    """Whether the breakdown takes it past its limit, or further past."""


@dataclass(frozen=True)
class Rescue:
    score: Score
    bound: Score
    """No plan does better on a figure, while it matches these on the earlier ones."""
    moves: tuple[Move, ...]
    """By date, then room."""
    rooms: tuple[RoomDay, ...]
    """Every room, on each date of the breakdown that has a booking."""
    courses: tuple[Affected, ...]

    @property
    def most_days_prolonged(self) -> int:
        return max((course.days_prolonged or 0 for course in self.courses), default=0)

    @property
    def gap(self) -> tuple[str, float] | None:
        """The first figure on which a better plan may exist, and by how much it might be better."""
        slack = (0, 0, 0, TROUBLE_TOLERANCE * self.score.trouble + 1e-3)
        for name, found, least, allowed in zip(
            Score._fields, self.score, self.bound, slack, strict=True
        ):
            if found - least > allowed:
                return name, float(found - least)
        return None
