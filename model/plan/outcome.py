"""What a search for a plan in whole patients hands back. Figures are per horizon."""

from dataclasses import dataclass

from protoncap.model.arrays import Floats, Ints
from protoncap.model.findings import Limit, Point
from protoncap.model.hours import Hours

CUT_SHORT = (
    "The search ended early, at its limit of seconds, so another run may give other figures. "
    "More seconds would let it finish."
)


@dataclass(frozen=True, eq=False)
class Plan:
    """Whole starts that the checker has passed."""

    starts: Ints
    """Indexed [day, category, gantry]."""
    fractions: int
    deviation: float
    room_minutes: Floats
    """Minutes in use, indexed [day, gantry]."""

    @property
    def patients(self) -> int:
        return int(self.starts.sum())

    @property
    def by_category(self) -> tuple[int, ...]:
        return tuple(self.starts.sum(axis=(0, 2)).tolist())


@dataclass(frozen=True, eq=False)
class MoreMinutes:
    """What a few more minutes a day are worth, found by planning again within the same budget."""

    limit: Limit
    hours: Hours
    """The kind of hour that they are added to, as by its `extra_*` column."""
    gantries: tuple[str, ...]
    minutes: int
    """A day, in each of the gantries."""
    category: str
    """Whose patients they make room for. The mix may then let in others too."""
    plan: Plan
    """The plan with them. It has more patients and more fractions than the one without."""

    @property
    def patients(self) -> int:
        return self.plan.patients

    @property
    def extra_hours(self) -> dict[str, float]:
        """For `Hours.added`."""
        return dict.fromkeys(self.gantries, self.minutes / 60)


@dataclass(frozen=True, eq=False)
class PlanOutcome:
    budget: float
    """The most deviation allowed."""
    bound: float
    """The frontier at the budget. While `point` is unknown, `whole_bound` stands in."""
    whole_bound: float
    """No plan in whole patients passes this. At most `bound`."""
    plan: Plan | None
    """None if the search found none."""
    notes: tuple[str, ...] = ()
    """Sentences on where whole patients cost most and what would mend it, or why none fits."""
    point: Point | None = None
    """The frontier at the budget, with its patients. None if the time ran out before it."""
    more_minutes: MoreMinutes | None = None
    """None unless a plan with them was found that passes `whole_bound`."""

    @property
    def is_best(self) -> bool:
        """Whether it is proved that no plan in whole patients does better."""
        return self.plan is not None and self.plan.fractions >= self.whole_bound
