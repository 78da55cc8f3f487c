"""What advice finds. Nothing here needs Numba."""

from dataclasses import dataclass
from typing import NamedTuple

from protoncap.model.diary.year.findings import Difference, Forecast
from protoncap.model.scenario import Scenario

COLUMNS = (
    "extra_hours",
    "extra_anesthesia_hours",
    "extra_prime_hours",
    "other_days_prime_hours",
    "overtime_minutes",
    "held_hours",
)
"""The columns of scenarios.csv that advice may add to."""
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
    cost_per_year: float
    """What its hours and the change in overtime cost, and at least 0."""
    forecast: Forecast
    gain: Difference
    """A good step has a negative `shortfall`, `late` and `turned_away`."""

    @property
    def more_in_time(self) -> float:
        """Patients a year, today's waiting ones too."""
        return self.gain.total.more_in_time

    @property
    def pays_for_itself(self) -> bool:
        revenue = self.gain.total.revenue
        return self.cost_per_year <= max(revenue.mean if revenue else 0, 0)


class Margin(NamedTuple):
    """What a step costs beyond the one before, for each one more. None where it brings none."""

    patient_in_time: float | None
    fraction: float | None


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
    """The first is today. Each other costs no less than the one before, and falls short by less."""
    budget: float | None
    unpriced: tuple[Unpriced, ...]
    """The changes with no price that would gain beyond the noise, the best first."""
    years_searched: int
    is_cut_short: bool
    """Whether the search reached its bound on work before it ran out of things to try."""

    @property
    def margins(self) -> tuple[Margin, ...]:
        """One for each step. Today's is blank."""

        def each(cost: float, more: float) -> float | None:
            return cost / more if more > 0 else None

        found = [Margin(None, None)]
        for before, step in zip(self.steps, self.steps[1:], strict=False):
            cost = step.cost_per_year - before.cost_per_year
            fractions = step.gain.total.fractions.mean - before.gain.total.fractions.mean
            patients = step.more_in_time - before.more_in_time
            found.append(Margin(each(cost, patients), each(cost, fractions)))
        return tuple(found)

    @property
    def first_action(self) -> Step | None:
        """The best step within the budget, or without one the best that pays for itself."""
        worth_it = (s for s in self.steps[1:] if self.budget is not None or s.pays_for_itself)
        return min(worth_it, key=lambda step: step.gain.total.shortfall.mean, default=None)

    @property
    def worst_served_step(self) -> Step | None:
        """The cheapest that brings today's `worst_served` to WELL_SERVED. Today, if it is so."""
        if not (worst := self.steps[0].forecast.worst_served):
            return self.steps[0]
        place = self.steps[0].forecast.categories.index(worst)
        shares = ((step, step.forecast.categories[place].in_time) for step in self.steps)
        return next((step for step, share in shares if share and share.mean >= WELL_SERVED), None)
