"""Aim above the best plan, choose the cheapest totals that get there, and fit them in."""

from collections.abc import Generator, Iterator

import numpy as np

from protoncap.model.arrays import Ints
from protoncap.model.plan.bounds.totals import Totals
from protoncap.model.plan.fitting.repair import Repair
from protoncap.model.plan.packing import TOLERANCE, Packing

_SEED = 2011
_FIRST_AIM = 0.94
"""As a share of the ceiling."""
_LEAST_PATIENCE, _MOST_PATIENCE = 4, 24
"""An attempt ends after so many steps with no less overbooking. A short stride gets more."""
_STUCK = 6
"""An attempt also ends once this many steps have reached the same overbooking and no lower."""
_LEAST_NOISE, _MOST_NOISE = 0.01, 0.5
"""In the prices, so that an attempt may try other totals. A stuck or repeated one doubles it."""


class Ladder:
    """Between steps, the owner may tighten `totals` and `ceiling`, and raise `best`."""

    def __init__(self, packing: Packing, totals: Totals, ceiling: float, starts: Ints) -> None:
        self.totals, self.ceiling, self.best = totals, ceiling, packing.fractions_of(starts)
        self._packing = packing
        self._random = np.random.default_rng(_SEED)
        self.repair = Repair(packing, starts, self._random)
        self._noise = 0.0
        self._tried: set[bytes] = set()

    def steps(self) -> Iterator[Ints | None]:
        """After each step, the starts of a better plan or None. It ends at the ceiling."""
        stride = max(_FIRST_AIM * self.ceiling - self.best, (self.ceiling - self.best) / 3)
        while self.best < self.ceiling:
            stride = max(1, min(stride, self.ceiling - self.best))
            spent = yield from self._attempt(int(stride))
            if spent is None:
                stride /= 3
            else:
                stride = min(2 * stride, (self.ceiling - self.best) / (2 + spent))

    def _attempt(self, stride: int) -> Generator[Ints | None, None, int | None]:
        """Try for this many more fractions. Returns the steps that it took, or None on failure."""
        aim, repair, packing = self.best + stride, self.repair, self._packing
        noise = self._random.lognormal(0, self._noise, (len(packing.shares), 1))
        patients = self.totals.cheapest(aim, repair.prices() * noise, max(3e-4, stride / aim / 4))
        self._noise = min(max(2 * self._noise, _LEAST_NOISE), _MOST_NOISE)
        if patients is None or packing.deviation(patients) > packing.budget + TOLERANCE:
            yield None
            return None
        repair.change_totals(patients)
        is_new = patients.tobytes() not in self._tried
        self._tried.add(patients.tobytes())

        patience = min(max(aim // (20 * stride), _LEAST_PATIENCE), _MOST_PATIENCE)
        history: list[int] = []
        while self.best < aim <= self.ceiling:
            if repair.run(aim):
                starts = repair.starts
                self.best, self._noise = packing.fractions_of(starts), 0.0
                yield starts
                return len(history)
            history.append(repair.overbooked)
            yield None
            if history.count(min(history)) >= _STUCK:
                break
            if len(history) - history.index(min(history)) > patience:
                self._noise = _LEAST_NOISE if is_new else self._noise
                break
        return None
