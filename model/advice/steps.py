"""What advice finds, and the rule by which one step is picked. Nothing here needs Numba."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum
from typing import NamedTuple

from protoncap.model.diary.year.figures import Difference, Totals
from protoncap.model.scenario import Scenario

COLUMNS = (
    "extra_hours",
    "extra_anesthesia_hours",
    "extra_prime_hours",
    "other_days_prime_hours",
    "overtime_minutes",
    "held_hours",
)
"""The columns of scenarios.csv that a step may change."""
WELL_SERVED = 0.95
"""The share in time to which the worst-served category is to be brought."""


class Change(NamedTuple):
    column: str
    gantry: str
    amount: float
    """On top of the scenario's own: minutes for overtime, and otherwise hours."""


@dataclass(frozen=True, eq=False)
class Step:
    """One piece of advice. Its changes, its cost and its `gain` are all from today."""

    scenario: Scenario
    changes: tuple[Change, ...]
    hours_cost: float
    cost_per_year: float
    """`hours_cost` and the change in the cost of overtime. Only a saving's may be below 0."""
    forecast: Totals
    gain: Difference
    """A good step has a negative `shortfall`, `late` and `turned_away`."""

    @property
    def more_in_time(self) -> float:
        """Patients a year, today's waiting ones too."""
        return self.gain.total.more_in_time

    @property
    def cut(self) -> float:
        """How much it lowers the shortfall."""
        return -self.gain.total.shortfall.mean

    @property
    def net(self) -> float | None:
        """The revenue that it adds, less its cost. None without revenues."""
        revenue = self.gain.total.revenue
        return None if revenue is None else revenue.mean - self.cost_per_year

    def in_time(self, category: int) -> float:
        """The share of a category, by its place, with the step. It is 1 if nobody is referred."""
        share = self.forecast.categories[category].in_time
        return share.mean if share else 1.0


class Basis(Enum):
    """What the pick rests on. Each value is the share of the best step's gain that it must have."""

    BUDGET = 1.0
    NET = 0.8
    SHORTFALL = 0.5

    def gain(self, step: Step) -> float:
        return (step.net or 0.0) if self is Basis.NET else step.cut

    def pick(self, steps: Sequence[Step]) -> Step | None:
        """Of the steps after today, in their order.

        The best gain is on a flat top, where a little noise moves it far. The cheapest step with
        most of that gain is on the steep slope before it, and so holds still.
        """
        if self is Basis.BUDGET:
            return steps[-1] if steps else None
        best = max(map(self.gain, steps), default=0)
        return next((step for step in steps if self.gain(step) >= self.value * best > 0), None)


class Standing(NamedTuple):
    """An earlier report's pick."""

    cells: Mapping[tuple[str, str], float]
    """By column and gantry: the figures that it changed, as they are with the change."""
    since: date


class FewerReferrals(NamedTuple):
    """The pick against today, were fewer patients referred."""

    share: float
    """Of the scenario's referrals."""
    is_past_pace: bool
    """Whether that share is the past quarter's."""
    step: Step


class KeptRooms(NamedTuple):
    """The best `any_room_days`, with nothing else changed."""

    days: int
    rooms: Mapping[str, Sequence[str]]
    """By category: the rooms that it waits for."""
    step: Step


class Unpriced(NamedTuple):
    """One kind of change alone, in the rooms where it has no price."""

    column: str
    price_column: str
    """The column of gantries.csv to fill in."""
    step: Step
    """Its `cost_per_year` is that of the change in overtime alone."""


@dataclass(frozen=True, eq=False)
class Advice:
    steps: tuple[Step, ...]
    """The first is today. Each other costs no less than the one before, and falls short by less.

    For a saving they are of the settled year, and each saves more than the one before.
    """
    basis: Basis
    pick: Step | None = None
    """One of `steps`."""
    since: date | None = None
    """The run date of the first of the reports in a row that have had this pick."""
    fewer_referrals: FewerReferrals | None = None
    kept_rooms: KeptRooms | None = None
    """None unless it gains beyond the noise."""
    unpriced: tuple[Unpriced, ...] = ()
    """The changes with no price that would gain beyond the noise, the best first."""
    protects_urgent: bool = True
    """False if the urgent lose by every way that was found to save the budget."""
    most_saving: float | None = None
    """The most that can be saved, if that is less than the budget. Today is then the only step."""
    years_searched: int = 0
    is_cut_short: bool = False
    """Whether the search reached its bound on work before it ran out of things to try."""

    @property
    def budget(self) -> float | None:
        return self.steps[0].scenario.budget

    @property
    def well_served_step(self) -> Step | None:
        """The first that brings today's `worst_served` to WELL_SERVED. Today, if it is so."""
        if not (worst := self.steps[0].forecast.worst_served):
            return self.steps[0]
        place = self.steps[0].forecast.categories.index(worst)
        return next((step for step in self.steps if step.in_time(place) >= WELL_SERVED), None)


def is_saving(scenario: Scenario) -> bool:
    return scenario.budget is not None and scenario.budget < 0


def why_no_saving(scenario: Scenario) -> str | None:
    """Why the saving that a scenario asks for cannot be searched at all."""
    days = (day for gantry in scenario.gantries for day in gantry.week)
    if not is_saving(scenario) or any(day.cost_per_hour for day in days):
        return None
    return (
        "a budget below 0 is saved by cutting room hours, and none has a price. Fill in "
        "cost_per_hour in gantries.csv"
    )
