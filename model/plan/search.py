"""The search for a plan, as one fixed sequence of short steps."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from protoncap.model.arrays import Ints
from protoncap.model.frontier import best_within, least_deviation
from protoncap.model.horizon import build_horizon
from protoncap.model.plan.bookings import first_fit
from protoncap.model.plan.checker import verify
from protoncap.model.plan.cuts import all_cuts
from protoncap.model.plan.daily import daily_cuts
from protoncap.model.plan.notes import explain
from protoncap.model.plan.outcome import PlanOutcome
from protoncap.model.plan.packing import Packing, build_packing
from protoncap.model.plan.totals import Totals
from protoncap.model.scenario import Scenario

_MOVES_A_STEP = 500_000
_PATIENCE = 10
"""Steps spent on one set of totals before the aim is lowered."""
_STARTS_A_STEP = 200
"""The day-by-day bound waits one step for each so many possible starts, since it may be slow."""


def search(scenario: Scenario, budget: float | None) -> Iterator[PlanOutcome]:
    """The best outcome so far, after each step. It ends only when nothing better can exist."""
    if budget is None:
        budget = scenario.max_deviation
    if budget is None:
        budget = least_deviation(scenario).deviation + len(scenario.categories) / 2
    point = best_within(scenario, budget)
    # The solver may return a whole number less a rounding error.
    ceiling = math.floor(point.fractions * (1 + 1e-6) + 1e-6)
    yield (outcome := PlanOutcome(budget, max(point.fractions, ceiling), ceiling, None))

    horizon = build_horizon(scenario)
    packing = build_packing(scenario, horizon, budget)
    if (starts := first_fit(packing, np.array(point.patients))) is not None:
        yield (outcome := replace(outcome, plan=verify(scenario, horizon, starts, budget)))

    cuts = all_cuts(packing)
    ladder = _Ladder(packing, Totals(packing, cuts), ceiling, starts)
    yield (outcome := replace(outcome, whole_bound=ladder.ceiling))
    notes = explain(scenario, horizon, packing, point, ladder.ceiling)
    yield (outcome := replace(outcome, notes=notes))

    for step, starts in enumerate(ladder.climb()):
        if starts is not None:
            outcome = replace(outcome, plan=verify(scenario, horizon, starts, budget))
        yield outcome
        if step == packing.allowed.sum() // _STARTS_A_STEP:
            ladder.tighten(Totals(packing, cuts + daily_cuts(packing, ladder.totals)))
            yield (outcome := replace(outcome, whole_bound=ladder.ceiling))

    if outcome.plan is None and not packing.least.any():
        nobody = np.zeros(packing.allowed.shape, dtype=np.int64)
        yield replace(outcome, plan=verify(scenario, horizon, nobody, budget))


class _Ladder:
    """Aim above the best plan, choose the cheapest totals that get there, and fit them in."""

    def __init__(
        self, packing: Packing, totals: Totals, ceiling: float, starts: Ints | None
    ) -> None:
        self._packing = packing
        self._starts = np.zeros(packing.allowed.shape, np.int64) if starts is None else starts
        self.ceiling = ceiling
        self.tighten(totals)

    @property
    def _best(self) -> int:
        return int(self._starts.sum(axis=(0, 2)) @ self._packing.fractions)

    def tighten(self, totals: Totals) -> None:
        self.totals = totals
        self.ceiling = min(self.ceiling, totals.most_fractions())

    def _is_done(self) -> bool:
        return self._best >= self.ceiling

    def climb(self) -> Iterator[Ints | None]:
        """After each step, the starts of a better plan or None."""
        if self._is_done():
            return
        from protoncap.model.plan.repair import Repair  # Numba takes long to load.

        repair = Repair(self._packing, self._starts)
        stride = (self.ceiling - self._best) / 2
        while not self._is_done():
            aim = self._best + max(1, int(stride))
            patients = self.totals.cheapest(aim, repair.prices())
            if patients is None:
                stride /= 3
                yield None
                continue
            repair.change_totals(patients)
            for spent in range(_PATIENCE if stride > 2 else 4 * _PATIENCE):
                if repair.run(aim, _MOVES_A_STEP):
                    self._starts = repair.starts
                    stride = min(stride, (self.ceiling - self._best) / (3 + spent))
                    yield self._starts
                    break
                yield None
                if aim > self.ceiling:
                    break
            else:
                stride /= 3
