"""The steps of a plan's search, which raise the best plan and lower the bound above it."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager

import numpy as np

from protoncap.model.arrays import Ints
from protoncap.model.horizon import build_horizon
from protoncap.model.plan.bounds import Totals, branch, daily_cuts, implied_pools, summed
from protoncap.model.plan.checker import verify
from protoncap.model.plan.fitting.bookings import first_fit
from protoncap.model.plan.outcome import Plan
from protoncap.model.plan.packing import build_packing
from protoncap.model.scenario import Scenario

_GOOD_FIRST_FIT = 0.8
_FIRST_FIT_AIMS = (0.9, 0.75, 0.5, 0.01)
"""Shares of the ceiling. These are tried while the plan is poor, before anything is compiled."""
_STARTS_A_STEP = 250
"""The day-by-day bound may be slow, so it waits a step for each so many possible starts."""
_FEW_STARTS = 400
"""With this few, branching on them may settle the matter. It waits a step for every 16."""
_WORK = 6000
"""The work that an effort of 1 allows, which takes a few seconds. A step costs its courses."""
_LEAST_WORK = 80
"""A step's work, however few the courses. Choosing totals takes time, the more with many kinds."""

Uncounted = Callable[[], AbstractContextManager[object]]
"""A context whose time does not count towards the search's safety stop."""


class Climb:
    """The search for a plan, in three stages: `fit_first`, `fit_whole_totals` and `ascend`."""

    def __init__(self, scenario: Scenario, budget: float) -> None:
        self.scenario, self._horizon = scenario, build_horizon(scenario)
        self.packing = packing = build_packing(scenario, self._horizon, budget)
        self.implied = [each for pool in packing.pools for each in implied_pools(packing, pool)]
        self.totals = Totals(packing, summed(packing, [*packing.pools, *self.implied]))
        """The program over totals, which changes when new cuts lower the ceiling."""
        self.ceiling = math.inf
        self.plan: Plan | None = None
        self._starts: Ints = np.zeros(packing.allowed.shape, dtype=np.int64)

    @property
    def best(self) -> int:
        return self.plan.fractions if self.plan else 0

    def lower_ceiling(self, fractions: float) -> None:
        """A solver may give a whole number less a rounding error."""
        whole = math.floor(fractions * (1 + 1e-6) + 1e-6)
        self.ceiling = min(self.ceiling, float(whole))

    def fit_first(self) -> None:
        patients = self.totals.in_parts().sum(axis=1)
        if patients.any():
            self.lower_ceiling(patients @ self.packing.fractions)
            self._offer(first_fit(self.packing, patients))

    def fit_whole_totals(self) -> Iterator[None]:
        """Book towards whole totals. Under a tight budget, fractional ones may give a poor plan."""
        self.ceiling = min(self.ceiling, self.totals.most_fractions())
        yield
        pools = self.packing.pools
        room_minutes = np.sum([p.course_minutes for p in pools if p.kind is pools[0].kind], axis=0)
        for share in _FIRST_FIT_AIMS:
            aim = math.ceil(share * self.ceiling)
            if self.best >= min(aim, _GOOD_FIRST_FIT * self.ceiling):
                return
            if (patients := self.totals.cheapest(aim, room_minutes, gap=0.05)) is not None:
                self._offer(first_fit(self.packing, patients.astype(float)))
            yield

    def ascend(self, effort: float, uncounted: Uncounted) -> Iterator[None]:
        """Until nothing better can exist, the work is spent, or half of it has gained nothing."""
        if self.best < self.ceiling:
            allowed, spent, last_gain, best = effort * _WORK, 0, 0, self.best
            for work in self._climb_the_ladder(uncounted):
                yield
                spent += work
                if self.best > best:
                    last_gain, best = spent, self.best
                if spent >= allowed or (best and spent - last_gain >= allowed / 2):
                    return
        if self.plan is None and not self.packing.least.any():
            self._adopt(self._starts)

    def _climb_the_ladder(self, uncounted: Uncounted) -> Iterator[int]:
        """The work of each step. It ends only when nothing better can exist."""
        packing, possible_starts = self.packing, self.packing.allowed.sum()
        categories, gantries = packing.admitted.shape
        least_work = max(_LEAST_WORK, categories**2 * gantries // 6)
        with uncounted():
            from protoncap.model.plan.fitting.repair import Ladder  # Numba is slow to load.

            ladder = Ladder(packing, self.totals, self.ceiling, self._starts)
            ladder.repair.compile()
        for step, starts in enumerate(ladder.steps()):
            self._offer(starts)
            yield max(ladder.repair.work, least_work)
            if ladder.best >= ladder.ceiling:
                return
            if step == possible_starts // _STARTS_A_STEP:
                ladder.totals = self.totals.cut_by(daily_cuts(packing, self.implied, self.totals))
                if (ceiling := ladder.totals.most_fractions()) < self.ceiling:
                    self.ceiling, self.totals = ceiling, ladder.totals
                    yield 0
            elif step == 1 + possible_starts // 16 and possible_starts <= _FEW_STARTS:
                ceiling, starts = branch(packing, self.implied, ladder.totals, ladder.best)
                self.ceiling = min(self.ceiling, ceiling)
                self._offer(starts)
                yield 0
            ladder.best, ladder.ceiling = self.best, self.ceiling

    def _offer(self, starts: Ints | None) -> None:
        if starts is not None and self.packing.fractions_of(starts) > self.best:
            self._adopt(starts)

    def _adopt(self, starts: Ints) -> None:
        self.plan = verify(self.scenario, self._horizon, starts, self.packing.budget)
        self._starts = starts
