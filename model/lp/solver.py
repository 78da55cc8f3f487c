"""Solves a program for one cost after another, each time from the last basis.

CLP sees only a working set of the rows and columns. Each of its answers is checked against every
row, bound and reduced cost of the whole program, which also finds what the working set lacks.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.lp.clp import AT_LOWER, AT_UPPER, BASIC, ClpModel, Outcome, Statuses
from protoncap.model.lp.program import Program

_SMALL = 400
"""Up to this many variables, choosing among them costs more than it saves."""
_COLUMNS_PER_ROW = 5
"""With more columns than this to a row, columns come and go by their reduced costs."""
_CROWDED = 0.1
"""A limit that has bound on this share of the days will soon bind on the rest."""
_NOISE = 1e-9


class Basis(NamedTuple):
    """Where a solver stands, by the keys of its variables."""

    keys: Ints
    statuses: Statuses
    active: Mask


class WorkingSet:
    """A column left out is at 0. A row is left out with its slack, which then counts as basic."""

    def __init__(self, program: Program, scaled: bool = True) -> None:
        self._program, self._scaled = program, scaled
        self._slacks = slacks = program.first_slack
        self._model: ClpModel | None = None
        self.statuses: Statuses = np.full(len(program.lower), AT_LOWER, dtype=np.uint8)
        self.statuses[slacks:] = BASIC
        self.is_whole = len(program.lower) <= _SMALL
        self.active = ~program.deferred | self.is_whole
        self._sifting = False
        if not self.is_whole:
            self._implied = program.implied_rows()
            self.active[slacks:] &= ~self._implied
            self._sifting = slacks > _COLUMNS_PER_ROW * self._rows
            self.active[:slacks] |= not self._sifting

    @property
    def model(self) -> ClpModel:
        if self._model is None:
            self._model = ClpModel(self._program, self.active, self.statuses, self._scaled)
        return self._model

    @property
    def basis(self) -> Basis:
        return Basis(self._program.keys, self.statuses.copy(), self.active.copy())

    def adopt(self, start: Basis) -> None:
        """New columns wait outside, so that dual simplex can first mend the changed limits."""
        if not self.is_whole:
            _, here, there = np.intersect1d(self._program.keys, start.keys, return_indices=True)
            self.active[: self._slacks] = ~self._program.deferred[: self._slacks]
            self.active[here] |= start.active[there]
            self.statuses[here] = start.statuses[there]

    def add_rows(self, breach: Floats, most_allowed: float) -> bool:
        """Bring in the rows that a solution breaks. Says whether there were any."""
        absent, family = ~self.active[self._slacks :], self._program.family
        broken = absent & ~self._implied & (breach > _NOISE)
        if not broken.any():
            return self._add(self._slacks + np.flatnonzero(absent & (breach > most_allowed)))
        crowded = np.bincount(family, broken | ~absent) > _CROWDED * np.bincount(family)
        broken |= absent & ~self._implied & crowded[family] & np.isin(family, family[broken])
        return self._add(self._slacks + np.flatnonzero(broken))

    def add_columns(self, gain: Floats) -> bool:
        """Bring in the columns that would gain most. Says whether any would."""
        wanted = np.flatnonzero(~self.active & (gain > _NOISE))
        return self._add(wanted[np.argsort(-gain[wanted], kind="stable")[: self._batch // 2]])

    def add_every_column(self) -> bool:
        return self._add(np.flatnonzero(~self.active[: self._slacks]))

    def drop_idle_columns(self, reduced_costs: Floats) -> None:
        """Keep only those that came closest to being used."""
        if self._sifting:
            idle = np.flatnonzero(
                self.active & self._program.deferred & (self.statuses == AT_LOWER)
            )
            idle = idle[idle < self._slacks]
            worst = idle[np.argsort(reduced_costs[idle], kind="stable")[self._batch :]]
            if len(worst):
                self.active[worst] = False
                self._model = None

    @property
    def _rows(self) -> int:
        return int(self.active[self._slacks :].sum())

    @property
    def _batch(self) -> int:
        return max(400, self._rows)

    def _add(self, variables: Ints) -> bool:
        if len(variables):
            self.active[variables] = True
            self._model = None
        return bool(len(variables))


_ERROR = 1e-6
"""The most that an answer may be off: rows relative to their limits, costs to the largest."""
_TIE = 1e-8
"""A reduced cost below this is 0."""


class SolverError(Exception):
    """No checked answer could be had."""


class OutOfTime(SolverError):
    pass


class NoSolution(SolverError):
    """The program is infeasible."""


class Solver:
    def __init__(
        self,
        program: Program,
        deadline: float = math.inf,
        start: Basis | None = None,
        *,
        same_cost: bool = True,
    ) -> None:
        """`deadline` is by `time.monotonic`. `start` may come from a similar program.

        If that had the same cost, and so differs in its limits, dual simplex goes first.
        """
        self.program = program
        self.deadline = deadline
        self.pivots = 0
        self._row_scale = 1 + np.abs(program.rhs)
        self._reduced: Floats | None = None
        self._work = WorkingSet(program)
        self._dual = start is not None and same_cost and not self._work.is_whole
        if start is not None:
            self._work.adopt(start)

    @property
    def basis(self) -> Basis:
        return self._work.basis

    def rates(self, columns: Ints) -> Floats:
        """The last first cost, scaled to a largest weight of 1, per unit of these variables."""
        assert self._reduced is not None
        return self._reduced[columns]

    def minimize(
        self, *costs: Floats, lower: Floats | None = None, upper: Floats | None = None
    ) -> Floats:
        """Minimize the first cost, then each later one among the optima of those before it.

        `lower` and `upper` replace the program's bounds for this call.
        """
        lower = self.program.lower if lower is None else lower
        upper = self.program.upper if upper is None else upper
        if self._reduced is not None:
            self._work.drop_idle_columns(self._reduced)
        # A warm start can leave CLP inconsistent. Try again cold, and at last without scaling.
        for is_cold in (False, True):
            try:
                return self._lexicographic(costs, lower, upper)
            except SolverError as error:
                if isinstance(error, OutOfTime) or (is_cold and isinstance(error, NoSolution)):
                    raise
                self._work, self._dual = WorkingSet(self.program, scaled=not is_cold), False
        return self._lexicographic(costs, lower, upper)

    def _lexicographic(self, costs: tuple[Floats, ...], lower: Floats, upper: Floats) -> Floats:
        """Each stage fixes the variables with a reduced cost, which leaves just its optima.

        Unlike a row that holds the objective, this needs no slack and keeps the basis feasible.
        """
        values, reduced = self._optimize(costs[0], lower, upper)
        self._reduced = reduced
        for cost in costs[1:]:
            statuses = self._work.statuses
            lower, upper = (
                np.where((reduced < -_TIE) & (statuses == AT_UPPER), upper, lower),
                np.where((reduced > _TIE) & (statuses == AT_LOWER), lower, upper),
            )
            try:
                values, reduced = self._optimize(cost, lower, upper)
            except NoSolution:
                raise SolverError("a tie-break lost a feasible solution") from None
        return values

    def _optimize(self, cost: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The values and reduced costs of an optimum of the whole program."""
        program, work, slacks = self.program, self._work, self.program.first_slack
        cost = cost / (np.abs(cost).max() or 1)
        work.statuses[(work.statuses == AT_UPPER) & np.isinf(upper)] = AT_LOWER
        while True:
            values, duals = self._run_clp(cost, lower, upper)
            values[slacks:] += program.rhs - program.runs.times(values, len(duals))
            breach = np.maximum(lower - values, values - upper)
            breach[slacks:] /= self._row_scale
            reduced = program.reduced_costs(cost, duals)
            # What each variable would gain by moving, where its bounds let it move.
            gain = np.maximum(
                -reduced * (upper - values > _ERROR), reduced * (values - lower > _ERROR)
            )
            if not np.maximum(breach, gain)[work.active].max() <= _ERROR:
                raise SolverError("CLP's answer failed the check against the constraints")
            self._dual = not work.is_whole and work.add_rows(breach[slacks:], _ERROR)
            if work.is_whole or not (self._dual or work.add_columns(gain)):
                return values, reduced

    def _run_clp(self, cost: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The values and duals of an optimum of the working set."""
        work = self._work
        while time.monotonic() <= self.deadline:
            answer = work.model.solve(cost, lower, upper, work.statuses, dual=self._dual)
            self.pivots += answer.pivots
            if answer.outcome is Outcome.OPTIMAL:
                return answer.values, answer.duals
            if answer.outcome is Outcome.INFEASIBLE:
                if not work.add_every_column():
                    raise NoSolution("no solution meets the constraints")
                self._dual = False
            elif answer.outcome is not Outcome.UNFINISHED or not answer.pivots:
                raise SolverError(f"CLP stopped as {answer.outcome.name.lower()}")
        raise OutOfTime("the time limit ran out")
