"""What a search for a plan in whole patients hands back. Figures are per horizon."""

from dataclasses import dataclass

from protoncap.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Plan:
    """Whole starts that the checker has passed."""

    starts: Ints
    """Indexed [day, category, gantry]."""
    fractions: int
    deviation: float
    room_minutes: Floats
    """Minutes in use, indexed [day, gantry]."""


@dataclass(frozen=True, eq=False)
class PlanOutcome:
    budget: float
    """The most deviation allowed."""
    bound: float
    """The frontier at the budget."""
    whole_bound: float
    """No plan in whole patients passes this. At most `bound`."""
    plan: Plan | None
    """None if the search found none."""
    notes: tuple[str, ...] = ()
    """Sentences on where whole patients cost most and what would mend it, or why none fits."""
