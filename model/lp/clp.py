"""Hands some rows and columns of a program to CLP."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from cylp.cy import CyClpSimplex
from numpy.typing import NDArray
from scipy.sparse import csc_array

from protoncap.model.arrays import Floats, Mask
from protoncap.model.lp.program import Program

Statuses = NDArray[np.uint8]
BASIC, AT_UPPER, AT_LOWER = 1, 2, 3

_TOLERANCE = 1e-9


class Outcome(IntEnum):
    OPTIMAL = 0
    INFEASIBLE = 1
    UNBOUNDED = 2
    UNFINISHED = 3
    ERROR = 4


class Answer(NamedTuple):
    outcome: Outcome
    pivots: int
    values: Floats
    duals: Floats


class ClpModel:
    """The active part of a program. Arrays going in and out span the whole program.

    Within a chain, each row has the row before it subtracted. A run of any length then leaves
    two entries, which makes the basis far sparser.
    """

    def __init__(self, program: Program, active: Mask, statuses: Statuses, scaled: bool) -> None:
        self._program = program
        self._columns = np.flatnonzero(active)
        self._rows = np.flatnonzero(active[program.first_slack :])
        chain = program.chain[self._rows]
        self._follows = np.concatenate(([False], chain[1:] == chain[:-1], [False]))

        rhs = program.rhs[self._rows]
        rhs[1:] -= self._follows[1:-1] * rhs[:-1]
        matrix = self._differenced(active)
        rows, columns = matrix.shape
        zeros = np.zeros(columns)
        self._clp = clp = CyClpSimplex()
        clp.logLevel = 0
        clp.primalTolerance = clp.dualTolerance = _TOLERANCE
        # CyLP has no time limit. A call stops after a few seconds' worth of pivots instead.
        clp.maxNumIteration = min(max(10**8 // (rows + columns), 300), 5000)
        if not scaled:
            clp.scaling = 0
        none = np.zeros(rows + 1, dtype=np.int32)
        # This makes the array of statuses, which grows with the model. It is slow on a full one.
        clp.setBasisStatus(none[:0], none[:0])
        # Rows first and columns second: unlike CyCoinPackedMatrix, this keeps empty ones.
        clp.addConstraints(rows, rhs, rhs, none, none, rhs)
        starts, entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        clp.addVariables(columns, zeros, zeros + 1, zeros, starts, entries, matrix.data)
        clp.status[columns:] = AT_LOWER

    def _differenced(self, active: Mask) -> csc_array:
        program = self._program
        place = np.concatenate(([0], active[program.first_slack :].cumsum()))
        first, stop, column, value = program.runs.where(active[program.runs.column])
        first, stop, column = place[first], place[stop], (active.cumsum() - 1)[column]
        begins = first < stop
        ends = begins & self._follows[stop]
        values = np.concatenate((value[begins], -value[ends]))
        rows = np.concatenate((first[begins], stop[ends]))
        columns = np.concatenate((column[begins], column[ends]))
        matrix = csc_array((values, (rows, columns)), (len(self._rows), len(self._columns)))
        matrix.data[np.abs(matrix.data) < 1e-11] = 0
        matrix.eliminate_zeros()
        return matrix

    def solve(
        self, cost: Floats, lower: Floats, upper: Floats, statuses: Statuses, *, dual: bool
    ) -> Answer:
        """Pivot on from the basis in `statuses`, and leave the new basis there."""
        clp, columns = self._clp, self._columns
        lower, upper, before = lower[columns], upper[columns], statuses[columns]
        # These are views of CLP's own memory. CyLP's set...Array methods would free NumPy's.
        clp.objective[:] = cost[columns]
        clp.variablesLower[:] = lower
        clp.variablesUpper[:] = np.minimum(upper, np.finfo(float).max)
        clp.status[: len(columns)] = before
        pivots = 0
        if not dual:
            clp.primal()
            pivots = clp.iteration
        # Primal simplex can call a program that is just infeasible optimal. Dual settles it.
        if dual or (clp.getStatusCode() == Outcome.OPTIMAL and clp.numberPrimalInfeasibilities):
            clp.dual()
            pivots += clp.iteration

        found = clp.primalColumnSolution
        at_upper = np.where(lower < upper, upper - found < found - lower, before == AT_UPPER)
        basic = clp.status[: len(columns)] & 7 == BASIC
        statuses[columns] = np.where(basic, BASIC, AT_LOWER - at_upper)
        values = np.zeros(len(cost))
        values[columns] = found
        differenced = np.append(clp.dualConstraintSolution, 0.0)
        duals = np.zeros(len(self._program.rhs))
        duals[self._rows] = differenced[:-1] - (self._follows * differenced)[1:]
        code = clp.getStatusCode()
        return Answer(Outcome(code if 0 <= code < 4 else 4), pivots, values, duals)
