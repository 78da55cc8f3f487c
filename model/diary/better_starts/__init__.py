"""What a scheduler could do for the waiting patients who would start late.

These are the findings, which need neither Numba nor HiGHS. `plans` works them out.
"""

from datetime import date
from typing import NamedTuple

from protoncap.model.question import Question

IN_TURN, REARRANGED, OVERTIME = "in turn", "rearranged", "overtime"


class Change(NamedTuple):
    """A waiting patient to whom a plan gives another date or room than the list in turn does."""

    line: int
    category: str
    start: date
    gantry: str
    days_late: int
    was_start: date
    was_gantry: str
    was_days_late: int


class Overtime(NamedTuple):
    """The minutes by which a plan's patients take a room past its hours on one date."""

    day: date
    gantry: str
    room_minutes: float
    anesthesia_minutes: float
    cost: float | None
    """None if some of the minutes have no price."""


class StartPlan(NamedTuple):
    """A date and a room for each waiting patient. Its figures are of the whole list."""

    name: str
    is_proposed: bool
    """Whether it has less harm than the plan before it. If not, it repeats that plan."""
    harm: float
    bound: float | None
    """No plan within the same limits has less harm. None for the list in turn."""
    late: int
    days_late: int
    changes: tuple[Change, ...]
    """By line."""
    overtime: tuple[Overtime, ...]
    """By date, then gantry."""


class BetterStarts(NamedTuple):
    in_turn: StartPlan
    rearranged: StartPlan
    overtime: StartPlan

    @property
    def proposed(self) -> tuple[StartPlan, ...]:
        return tuple(plan for plan in self if plan.is_proposed)


def has_plans(question: Question) -> bool:
    """Whether a run plans for this scenario: the lead always, and others where that is quick."""
    waiting = sum(not course.start for course in question.roster.courses)
    return question.is_lead or (question.place < 12 and waiting <= 40)
