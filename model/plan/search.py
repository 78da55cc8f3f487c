"""The search for a plan, as one fixed sequence of steps."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from protoncap.model import frontier
from protoncap.model.arrays import Ints
from protoncap.model.horizon import build_horizon
from protoncap.model.plan.bookings import first_fit
from protoncap.model.plan.checker import verify
from protoncap.model.plan.daily import branch, daily_cuts
from protoncap.model.plan.notes import explain
from protoncap.model.plan.outcome import PlanOutcome
from protoncap.model.plan.packing import build_packing
from protoncap.model.plan.rounding import implied_pools
from protoncap.model.plan.totals import Totals, summed
from protoncap.model.scenario import Scenario

_STARTS_A_STEP = 250
"""The day-by-day bound may be slow, so it waits a step for each so many possible starts."""
_FEW_STARTS = 400
"""With this few, branching on them may settle the matter. It waits a step for every two."""


def search(scenario: Scenario, budget: float | None) -> Iterator[PlanOutcome]:
    """The best outcome so far, after each step. It ends only when nothing better can exist."""
    state = _Search(scenario, _default_budget(scenario) if budget is None else budget)
    for _ in state.steps():
        yield state.outcome


def _default_budget(scenario: Scenario) -> float:
    if scenario.max_deviation is not None:
        return scenario.max_deviation
    is_owed = any(category.min_per_year for category in scenario.categories)
    least = frontier.least_deviation(scenario).deviation if is_owed else 0.0
    return least + len(scenario.categories) / 2


class _Search:
    def __init__(self, scenario: Scenario, budget: float) -> None:
        self._scenario, self._horizon = scenario, build_horizon(scenario)
        self._point = frontier.best_within(scenario, budget)
        # The solver may return a whole number less a rounding error.
        ceiling = float(math.floor(self._point.fractions * (1 + 1e-6) + 1e-6))
        self.outcome = PlanOutcome(budget, max(ceiling, self._point.fractions), ceiling, None)
        self._packing = packing = build_packing(scenario, self._horizon, budget)
        self._implied = [each for pool in packing.pools for each in implied_pools(packing, pool)]

    def steps(self) -> Iterator[None]:
        """The quick and sure things come first, in case the time is short."""
        yield
        packing = self._packing
        totals = Totals(packing, summed(packing, [*packing.pools, *self._implied]))
        starts = first_fit(packing, totals.in_parts().sum(axis=1))
        if starts.any():
            self._adopt(starts)
        yield
        self._explain(totals, totals.most_in_parts())
        yield
        self._lower_ceiling(totals.most_fractions())
        yield
        self._explain(totals, self.outcome.whole_bound)
        yield
        if packing.fractions_of(starts) < self.outcome.whole_bound:
            yield from self._climb(totals, starts)
        if self.outcome.plan is None and not packing.least.any():
            self._adopt(np.zeros_like(starts))
            yield

    def _climb(self, totals: Totals, first: Ints) -> Iterator[None]:
        from protoncap.model.plan.ladder import Ladder  # Numba is slow to load.

        packing, possible_starts = self._packing, self._packing.allowed.sum()
        ladder = Ladder(packing, totals, self.outcome.whole_bound, first)
        for step, starts in enumerate(ladder.steps()):
            if starts is not None:
                self._adopt(starts)
            yield
            if ladder.best >= ladder.ceiling:
                return
            if step == possible_starts // _STARTS_A_STEP:
                ladder.totals = totals.cut_by(daily_cuts(packing, self._implied, totals))
                if self._lower_ceiling(ladder.totals.most_fractions()):
                    self._explain(ladder.totals, self.outcome.whole_bound)
                    yield
            elif step == 1 + possible_starts // 2 and possible_starts <= _FEW_STARTS:
                ceiling, starts = branch(packing, self._implied, ladder.totals, ladder.best)
                self._lower_ceiling(ceiling)
                if starts is not None:
                    self._adopt(starts)
                    ladder.best = packing.fractions_of(starts)
                yield
            ladder.ceiling = self.outcome.whole_bound

    def _adopt(self, starts: Ints) -> None:
        plan = verify(self._scenario, self._horizon, starts, self.outcome.budget)
        self.outcome = replace(self.outcome, plan=plan)

    def _lower_ceiling(self, ceiling: float) -> bool:
        if is_lower := ceiling < self.outcome.whole_bound:
            self.outcome = replace(self.outcome, whole_bound=ceiling)
        return is_lower

    def _explain(self, totals: Totals, ceiling: float) -> None:
        notes = explain(self._scenario, self._packing, self._implied, totals, self._point, ceiling)
        self.outcome = replace(self.outcome, notes=notes)
