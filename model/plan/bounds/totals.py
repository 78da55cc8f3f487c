"""A small integer program over the numbers of patients, with the days left out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.lp.highs import Program, Solution
from protoncap.model.plan.packing import TOLERANCE, Packing, Pool

_NODES = 20_000
"""Divided by the number of categories. Limits are never in time, so that answers repeat."""


@dataclass(frozen=True, eq=False)
class Cut:
    """Every plan has Σ weights[k, g] · (patients of category k in gantry g) ≤ limit."""

    weights: Floats
    limit: float


def summed(packing: Packing, pools: Iterable[Pool]) -> list[Cut]:
    """Over the horizon, the courses take no more minutes than each pool has."""
    used = (pool for pool in pools if packing.users(pool).any())
    return [Cut(pool.course_minutes, pool.limits.sum()) for pool in used]


class Totals:
    """Totals by category, within the referrals, the deviation budget and the cuts.

    The columns are the patients by category and gantry, which may be split, then the whole
    patients by category, then each category's deviation, then all patients.
    """

    def __init__(self, packing: Packing, cuts: Sequence[Cut]) -> None:
        self._packing, self._cuts = packing, cuts
        shape = packing.allowed.shape[1:]
        self.cells = np.arange(np.prod(shape)).reshape(shape)
        self._totals = self.cells.size + np.arange(shape[0])
        self._deviations = self._totals + shape[0]
        self._nodes = _NODES // shape[0]

    def cut_by(self, cuts: Sequence[Cut]) -> "Totals":
        return Totals(self._packing, [*self._cuts, *cuts])

    def program(self, *, whole: bool, fractions: float = 0) -> Program:
        """The program for the most fractions, given that there are at least these."""
        program = self._program(self._packing.budget, fractions, whole)
        program.cost[self._totals] = -self._packing.fractions
        return program

    def in_parts(self) -> Floats:
        """The best patients by [category, gantry] if they need not be whole. 0 if none fit."""
        values = self.program(whole=False).relax().values
        return np.zeros(self.cells.shape) if values is None else values[self.cells]

    def most_in_parts(self) -> float:
        return float(self.in_parts().sum(axis=1) @ self._packing.fractions)

    def most_fractions(self) -> float:
        """A proven ceiling on the fractions of whole plans. 0 if there is none at all."""
        return self.ceiling(self.program(whole=True).branch(self._nodes))

    def ceiling(self, solution: Solution) -> float:
        """What a search for the most fractions has proved, rounded to what courses add up to."""
        step = np.gcd.reduce(self._packing.fractions)
        return max(0.0, float(step * np.floor(1e-3 - solution.bound / step)))

    def closest(self, fractions: float) -> Ints | None:
        """Totals that give these fractions with little deviation, whatever the budget."""
        program = self._program(np.inf, fractions, whole=True)
        program.cost[self._deviations] = 1
        return self._patients(program.branch(self._nodes // 5, gap=1e-3))

    def cheapest(self, fractions: float, prices: Floats, gap: float) -> Ints | None:
        """Totals that give these fractions for little, at prices by [category, gantry]."""
        program = self._program(self._packing.budget, fractions, whole=True)
        program.cost[self.cells] = prices / prices.max()
        return self._patients(program.branch(self._nodes // 5, gap))

    def _program(self, budget: float, fractions: float, whole: bool) -> Program:
        packing, cells, totals, program = self._packing, self.cells, self._totals, Program()
        weights = np.array([cut.weights for cut in self._cuts]).reshape(-1, *cells.shape)
        limits = np.array([cut.limit for cut in self._cuts])
        everyone = program.add_columns(cells.size + 2 * len(totals) + 1)[-1]
        program.lower[totals], program.upper[totals] = packing.least, packing.most
        most = np.where(packing.admitted, np.inf, 0)
        if whole:
            program.whole[[*totals, everyone]] = 1
            with np.errstate(divide="ignore"):
                alone = (limits[:, None, None] + 1e-4) / weights
            most = np.minimum(most, np.floor(alone.min(axis=0, initial=np.inf)))
        program.upper[cells] = most

        sums = program.add_rows(np.zeros(len(totals) + 1), equal=True)
        program.put(sums[:-1, None], cells, 1)
        program.put(sums[-1], totals, 1)
        program.put(sums, [*totals, everyone], -1)
        for sign in (1, -1):
            rows = program.add_rows(np.zeros(len(totals)))
            program.put(rows, totals, sign)
            program.put(rows, everyone, -sign * packing.shares)
            program.put(rows, self._deviations, -1)
        program.put(program.add_rows(budget + TOLERANCE), self._deviations, 1)
        program.put(program.add_rows(-fractions), totals, -packing.fractions)
        program.put(program.add_rows(limits)[:, None, None], cells, weights * (most > 0))
        return program

    def _patients(self, solution: Solution) -> Ints | None:
        if solution.values is None:
            return None
        return np.rint(solution.values[self._totals]).astype(np.int64)
