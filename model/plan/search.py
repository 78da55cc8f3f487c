"""The search for a plan, as one fixed sequence of steps."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from protoncap.model import frontier
from protoncap.model.arrays import Ints
from protoncap.model.findings import Limit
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

_GOOD_FIRST_FIT = 0.8
_FIRST_FIT_AIMS = (0.9, 0.75, 0.5, 0.01)
"""Shares of the ceiling. These are tried while the plan is poor, before anything is compiled."""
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
        self._starts: Ints = np.zeros(packing.allowed.shape, dtype=np.int64)
        self._implied = [each for pool in packing.pools for each in implied_pools(packing, pool)]

    def steps(self) -> Iterator[None]:
        """The quick and sure things come first, in case the time is short."""
        yield
        packing = self._packing
        totals = Totals(packing, summed(packing, [*packing.pools, *self._implied]))
        self._offer(first_fit(packing, totals.in_parts().sum(axis=1)))
        yield
        self._explain(totals, totals.most_in_parts())
        yield
        self._lower_ceiling(totals.most_fractions())
        yield
        yield from self._fit_whole_totals(totals)
        self._explain(totals, self.outcome.whole_bound)
        yield
        if self._best < self.outcome.whole_bound:
            yield from self._climb(totals)
        if self.outcome.plan is None and not packing.least.any():
            self._adopt(self._starts)
            yield

    def _fit_whole_totals(self, totals: Totals) -> Iterator[None]:
        """Under a tight budget, booking towards parts of patients may pass no good plan at all."""
        rooms = [pool for pool in self._packing.pools if pool.kind is Limit.HOURS]
        minutes = rooms[0].course_minutes[:, None]
        for share in _FIRST_FIT_AIMS:
            aim = math.ceil(share * self.outcome.whole_bound)
            if self._best >= min(aim, _GOOD_FIRST_FIT * self.outcome.whole_bound):
                return
            if (patients := totals.cheapest(aim, minutes, gap=0.05)) is not None:
                self._offer(first_fit(self._packing, patients.astype(float)))
            yield

    def _climb(self, totals: Totals) -> Iterator[None]:
        from protoncap.model.plan.ladder import Ladder  # Numba is slow to load.

        packing, possible_starts = self._packing, self._packing.allowed.sum()
        ladder = Ladder(packing, totals, self.outcome.whole_bound, self._starts)
        for step, starts in enumerate(ladder.steps()):
            self._offer(starts)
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
                self._offer(starts)
                yield
            ladder.best, ladder.ceiling = self._best, self.outcome.whole_bound

    @property
    def _best(self) -> int:
        return self._packing.fractions_of(self._starts)

    def _offer(self, starts: Ints | None) -> None:
        if starts is not None and self._packing.fractions_of(starts) > self._best:
            self._adopt(starts)

    def _adopt(self, starts: Ints) -> None:
        plan = verify(self._scenario, self._horizon, starts, self.outcome.budget)
        self._starts, self.outcome = starts, replace(self.outcome, plan=plan)

    def _lower_ceiling(self, ceiling: float) -> bool:
        if is_lower := ceiling < self.outcome.whole_bound:
            self.outcome = replace(self.outcome, whole_bound=ceiling)
        return is_lower

    def _explain(self, totals: Totals, ceiling: float) -> None:
        notes = explain(self._scenario, self._packing, self._implied, totals, self._point, ceiling)
        self.outcome = replace(self.outcome, notes=notes)
