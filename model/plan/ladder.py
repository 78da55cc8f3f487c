"""Aim above the best plan, choose the cheapest totals that get there, and fit them in."""

from collections.abc import Generator, Iterator

import numpy as np

from protoncap.model.arrays import Ints
from protoncap.model.plan.packing import TOLERANCE, Packing
from protoncap.model.plan.repair import Repair
from protoncap.model.plan.totals import Totals

_SEED = 2011
_MOVES_A_COURSE = 4000
"""The length of a step."""
_FIRST_AIM = 0.94
"""As a share of the ceiling."""
_PATIENCE = 8
"""An attempt is given up after this many steps that do not lessen the overbooking."""
_PRICE_NOISE = 0.01
"""After a failure, so that the next attempt may try other totals of nearly the same cost."""


class Ladder:
    """The owner may tighten `totals` and `ceiling` between steps."""

    def __init__(self, packing: Packing, totals: Totals, ceiling: float, starts: Ints) -> None:
        self.totals, self.ceiling = totals, ceiling
        self._packing = packing
        self._random = np.random.default_rng(_SEED)
        self._repair = Repair(packing, starts, self._random)
        self._best = packing.fractions_of(starts)

    def steps(self) -> Iterator[Ints | None]:
        """After each step, the starts of a better plan or None. It ends at the ceiling."""
        stride = max(_FIRST_AIM * self.ceiling - self._best, (self.ceiling - self._best) / 3)
        noise = 0.0
        while self._best < self.ceiling:
            stride = max(1, min(stride, self.ceiling - self._best))
            spent = yield from self._attempt(int(stride), noise)
            if spent is None:
                stride, noise = stride / 3, _PRICE_NOISE
            else:
                stride, noise = min(2 * stride, (self.ceiling - self._best) / (2 + spent)), 0

    def _attempt(self, stride: int, noise: float) -> Generator[Ints | None, None, int | None]:
        """Try for this many more fractions. Returns the steps that it took, or None if it failed."""
        aim, repair, packing = self._best + stride, self._repair, self._packing
        prices = repair.prices() * self._random.lognormal(0, noise, (len(packing.shares), 1))
        patients = self.totals.cheapest(aim, prices, gap=max(3e-4, stride / aim / 4))
        if patients is None or packing.deviation(patients) > packing.budget + TOLERANCE:
            yield None
            return None
        repair.change_totals(patients)

        patience = _PATIENCE * (3 if stride == 1 else 1)
        spent, last_gain, least = 0, 0, np.inf
        while spent - last_gain < patience and aim <= self.ceiling:
            if repair.run(aim, _MOVES_A_COURSE):
                starts = repair.starts
                self._best = packing.fractions_of(starts)
                yield starts
                return spent
            if repair.overbooked < least:
                last_gain, least = spent, repair.overbooked
            spent += 1
            yield None
        return None
