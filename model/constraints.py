"""The three shapes that a rule can take. `rules` writes them, and every answer reads them."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Mask
from protoncap.model.courses import CourseMinutes
from protoncap.model.findings import Limit
from protoncap.model.horizon import Days
from protoncap.model.hours import KINDS, ROOM, Hours


@dataclass(frozen=True, eq=False)
class Supply:
    """The minutes of each gantry-day, and how they would move with hours bought in that gantry.

    They are the least of some linear pieces, and never below 0.
    """

    pieces: Floats
    """[piece, term, day, gantry]: minutes today, then the gain per minute of each kind of hour."""

    @staticmethod
    def asked(days: Days, hours: Hours) -> "Supply":
        """Hours of one kind, even where they pass the day's."""
        piece = np.zeros((1 + len(KINDS), *days.open_minutes.shape))
        piece[0] = np.minimum(days.asked_minutes[hours.figure], 24 * 60)
        piece[1 + hours.figure] = days.extendable[hours.figure] & (days.open_minutes > 0)
        return Supply(piece[None])

    @staticmethod
    def of(days: Days, hours: Hours) -> "Supply":
        """Hours of one kind, within the day's."""
        room = Supply.asked(days, ROOM)
        return room if hours is ROOM else Supply.asked(days, hours).at_most(room)

    @property
    def minutes(self) -> Floats:
        least: Floats = np.maximum(self.pieces[:, 0].min(axis=0), 0)
        return least

    def less(self, other: "Supply | Floats | float") -> "Supply":
        """A supply taken away must have a single piece, or the rest would not be concave."""
        (piece,) = self._like(other)
        return Supply(self.pieces - piece)

    def at_most(self, other: "Supply | Floats | float") -> "Supply":
        return Supply(np.concatenate((self.pieces, self._like(other))))

    def only(self, where: Mask) -> "Supply":
        return Supply(self.pieces * where)

    def _like(self, other: "Supply | Floats | float") -> Floats:
        if isinstance(other, Supply):
            return other.pieces
        fixed = np.zeros_like(self.pieces[:1])
        fixed[0, 0] = other
        return fixed


class Scope(Enum):
    """What one row of a limit covers. Both of its sides are summed over that."""

    GANTRY_DAY = auto()
    DAY = auto()
    HORIZON = auto()


class Sessions(Enum):
    """Which of a patient's sessions draw on a limit."""

    EVERY = auto()
    FIRST_OF_DAY = auto()
    FIRST_OF_COURSE = auto()


class Draw(NamedTuple):
    """Minutes taken from a limit, [kind of course, gantry]."""

    per_start: Floats
    """On the first day, on top of the next."""
    per_patient: Floats
    """On each treatment day."""


@dataclass(frozen=True, eq=False)
class MinuteLimit:
    """Σ_k (per_start_kg x_tkg + per_patient_kg y_tkg) ≤ minutes_tg."""

    limit: Limit
    supply: Supply
    users: Mask | None = None
    """The categories that draw on it. None is every session, even one of no known category."""
    sessions: Sessions = Sessions.EVERY
    session_minutes: Floats | None = None
    """What a session draws, by category. None is its own length, with any set-up."""
    scope: Scope = Scope.GANTRY_DAY
    seldom_binds: bool = True
    """A hint for speed: the solver leaves the rows out until a solution breaks them."""

    @cached_property
    def minutes(self) -> Floats:
        """[day, gantry]"""
        return self.supply.minutes

    def draw(self, courses: CourseMinutes) -> Draw:
        fraction, setup = courses.fraction, courses.setup[:, None] + 0 * courses.fraction
        if self.session_minutes is not None:
            fraction, setup = self.session_minutes[courses.category, None] + 0 * setup, 0 * setup
        if self.users is not None:
            uses = self.users[courses.category, None]
            fraction, setup = uses * fraction, uses * setup
        if self.sessions is Sessions.FIRST_OF_COURSE:
            return Draw(setup + fraction, 0 * fraction)
        if self.sessions is Sessions.FIRST_OF_DAY:
            return Draw(setup, fraction)
        return Draw(setup, fraction * courses.fractions_per_day[:, None])


@dataclass(frozen=True, eq=False)
class Ban:
    """x_tkg = 0 where the mask holds, and y_tkg = 0 too unless `starts_only`."""

    limit: Limit
    where: Mask
    """Broadcasts to [day, category, gantry]."""
    starts_only: bool


@dataclass(frozen=True, eq=False)
class PatientBounds:
    """least_k ≤ N_k ≤ most_k, as patients a year."""

    limit: Limit
    least: Floats | float = 0.0
    most: Floats | float = np.inf


Constraint = MinuteLimit | Ban | PatientBounds


def permissions(found: Iterable[Constraint], days: Days, categories: int) -> tuple[Mask, Mask]:
    """Where a course may start, and where it may go on: [day, category, gantry]."""
    may_continue = np.repeat(days.open_minutes[:, None] > 0, categories, axis=1)
    may_start = may_continue.copy()
    for ban in found:
        if isinstance(ban, Ban):
            may_start &= ~ban.where
            if not ban.starts_only:
                may_continue &= ~ban.where
    return may_start, may_continue


def patient_bounds(found: Iterable[Constraint], years: float, categories: int) -> Floats:
    """The least and the most patients of each category in a horizon."""
    least, most = np.zeros(categories), np.full(categories, np.inf)
    for bound in found:
        if isinstance(bound, PatientBounds):
            least, most = np.maximum(least, bound.least), np.minimum(most, bound.most)
    bounds: Floats = np.array([least, most]) * years
    return bounds
