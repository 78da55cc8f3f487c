"""A small integer program over the numbers of patients, with the days left out."""

from collections.abc import Sequence

import numpy as np
from highspy import Highs, HighsModelStatus

from protoncap.model.arrays import Floats, Ints
from protoncap.model.plan.cuts import Cut
from protoncap.model.plan.highs import Program
from protoncap.model.plan.packing import TOLERANCE, Packing

_NODES = 20_000
"""Divided by the number of categories. Limits are never in time, so that answers repeat."""


class Totals:
    """Totals by category, within the referrals, the deviation budget and the cuts.

    The columns are the patients by category and gantry, which may be split, then the whole
    patients by category, then each category's deviation, then all patients.
    """

    def __init__(self, packing: Packing, cuts: Sequence[Cut]) -> None:
        self._packing = packing
        self._weights = np.array([cut.weights for cut in cuts])
        self._limits = np.array([cut.limit for cut in cuts])
        shape = packing.allowed.shape[1:]
        self._cells = np.arange(np.prod(shape)).reshape(shape)
        self._totals = self._cells.size + np.arange(shape[0])
        self._deviations = self._totals + shape[0]
        self._nodes = _NODES // shape[0]

    def relaxation(self) -> Program:
        """The program for the most fractions, with parts of patients."""
        program = self._program(self._packing.budget, 0, whole=False)
        program.cost[self._totals] = -self._packing.fractions
        return program

    def most_in_parts(self) -> float:
        """The most fractions under the cuts alone. 0 if nothing meets them."""
        solver = self.relaxation().minimize()
        is_solved = solver.getModelStatus() == HighsModelStatus.kOptimal
        return -solver.getObjectiveValue() if is_solved else 0.0

    def most_fractions(self) -> float:
        """A proven ceiling on the fractions of whole plans. 0 if there is none at all."""
        program = self._program(self._packing.budget, 0)
        program.cost[self._totals] = -self._packing.fractions
        return ceiling(self._branch(program, self._nodes, gap=0), self._packing)

    def closest(self, fractions: float) -> Ints | None:
        """Totals that give these fractions with little deviation, whatever the budget."""
        program = self._program(np.inf, fractions)
        program.cost[self._deviations] = 1
        return self._patients(program)

    def cheapest(self, fractions: float, prices: Floats) -> Ints | None:
        """Totals that give these fractions for little, at prices by [category, gantry]."""
        program = self._program(self._packing.budget, fractions)
        program.cost[self._cells] = prices / prices.max()
        return self._patients(program)

    def _program(self, budget: float, fractions: float, *, whole: bool = True) -> Program:
        packing, totals, program = self._packing, self._totals, Program()
        everyone = program.add_columns(self._cells.size + 2 * len(totals) + 1)[-1]
        program.lower[totals], program.upper[totals] = packing.least, packing.most
        program.upper[self._cells] = np.where(packing.allowed.any(axis=0), np.inf, 0)
        if whole:
            program.whole[[*totals, everyone]] = 1
            with np.errstate(divide="ignore"):
                alone = ((self._limits[:, None, None] + 1e-5) / self._weights).min(axis=0)
            program.upper[self._cells] = np.minimum(program.upper[self._cells], np.floor(alone))

        sums = program.add_rows(np.zeros(len(totals) + 1), equal=True)
        program.put(sums[:-1, None], self._cells, 1)
        program.put(sums[-1], totals, 1)
        program.put(sums, [*totals, everyone], -1)
        for sign in (1, -1):
            rows = program.add_rows(np.zeros(len(totals)))
            program.put(rows, totals, sign)
            program.put(rows, everyone, -sign * packing.shares)
            program.put(rows, self._deviations, -1)
        program.put(program.add_rows(budget + TOLERANCE), self._deviations, 1)
        program.put(program.add_rows(-fractions), totals, -packing.fractions)
        program.put(program.add_rows(self._limits)[:, None, None], self._cells, self._weights)
        return program

    def _branch(self, program: Program, nodes: int, gap: float) -> Highs:
        return program.minimize(presolve="off", mip_max_nodes=nodes, mip_rel_gap=gap)

    def _patients(self, program: Program) -> Ints | None:
        solution = self._branch(program, self._nodes // 5, gap=3e-4).getSolution()
        if not solution.value_valid:
            return None
        patients: Ints = np.rint(solution.col_value).astype(np.int64)[self._totals]
        return patients


def ceiling(solver: Highs, packing: Packing) -> float:
    """What a search for the most fractions has proved, rounded down to what courses add up to."""
    status = solver.getModelStatus()
    if status == HighsModelStatus.kInfeasible:
        return 0.0
    if status not in (HighsModelStatus.kOptimal, HighsModelStatus.kSolutionLimit):
        return np.inf
    step = np.gcd.reduce(packing.fractions)
    return float(step * np.floor(1e-3 - solver.getInfo().mip_dual_bound / step))
