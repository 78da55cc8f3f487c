"""Linear and integer programs, built from index arrays and solved silently on HiGHS."""

from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np
from highspy import HighsModelStatus
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from protoncap.model.arrays import Floats, Ints, Mask

SAFETY_SECONDS = 120.0

_PLAIN_BRANCHING: dict[str, float | str] = {
    "presolve": "off",
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}
"""On programs this small, HiGHS's heuristics cost several times what they save."""
_ALONE: dict[str, float | str] = {"output_flag": False, "parallel": "off", "threads": 1}
"""One thread, so that the cores change no result, and a later fork lacks no thread."""
_STOPPED = (HighsModelStatus.kSolutionLimit, HighsModelStatus.kTimeLimit)


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats | None
    """By column. None if no feasible point was found."""
    prices: Floats | None
    """By row, what one more unit of its limit would save."""
    bound: float
    """No point of an integer program costs less. Infinite if there is no point at all."""


class Work(NamedTuple):
    """When the search for one aim stops. It is no time, so the same files give the same plan."""

    nodes: int
    gap: float = 0.0
    heuristics: bool = True
    """Whether to use RINS, RENS and restarts. They find tight packings, but take time."""


class Aim(NamedTuple):
    columns: Ints
    costs: Floats | Ints | Mask


class Program:
    """Columns are 0 or more unless `lower` is changed. Its arrays are by column."""

    def __init__(self) -> None:
        self.cost, self.lower, self.upper = np.zeros(0), np.zeros(0), np.zeros(0)
        self.whole = np.zeros(0, dtype=np.int32)
        self._row_lower, self._row_upper = np.zeros(0), np.zeros(0)
        self._entries: list[list[Floats]] = []

    def add_columns(self, count: int) -> Ints:
        first = len(self.cost)
        self.cost, self.lower = np.pad(self.cost, (0, count)), np.pad(self.lower, (0, count))
        self.upper = np.pad(self.upper, (0, count), constant_values=np.inf)
        self.whole = np.pad(self.whole, (0, count))
        return first + np.arange(count)

    def add_rows(self, limits: ArrayLike, *, equal: bool = False) -> Ints:
        """Rows that are at most these limits, or equal to them."""
        first = len(self._row_upper)
        self._row_upper = np.append(self._row_upper, limits)
        added = self._row_upper[first:]
        self._row_lower = np.append(self._row_lower, np.where(equal, added, -np.inf))
        return first + np.arange(len(added))

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Add to the matrix, broadcasting the three. Column −1 is one that does not exist."""
        entries = np.broadcast_arrays(values, rows, columns)
        kept = (entries[0] != 0) & (entries[2] >= 0)
        self._entries.append([part[kept] for part in entries])

    def relax(self, *, interior: bool = False) -> Solution:
        """Solve a linear program. An interior point is quicker on a large one, and less exact."""
        return self._minimize({"solver": "ipm", "run_crossover": "off"} if interior else {})

    def branch(self, nodes: int, gap: float = 0) -> Solution:
        """Search an integer program, for at most this many nodes or down to this relative gap."""
        return self._minimize({"mip_max_nodes": nodes, "mip_rel_gap": gap, **_PLAIN_BRANCHING})

    def improve(self, start: Floats, work: Work) -> Solution:
        """Search an integer program from a feasible point."""
        options: dict[str, float | str] = {
            "presolve": "on",
            "mip_heuristic_run_rins": work.heuristics,
            "mip_heuristic_run_rens": work.heuristics,
            "mip_allow_restart": work.heuristics,
            "mip_max_nodes": work.nodes,
            "mip_rel_gap": work.gap,
            "time_limit": SAFETY_SECONDS,
        }
        return self._minimize(_PLAIN_BRANCHING | options, start)

    def _minimize(self, options: dict[str, float | str], start: Floats | None = None) -> Solution:
        entries, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        shape = len(self._row_upper), len(self.cost)
        matrix = csc_array((entries, (rows, columns)), shape=shape, dtype=float)
        solver = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in (_ALONE | options).items():
            solver.setOptionValue(name, value)
        solver.passModel(
            shape[1], shape[0], matrix.nnz,
            int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0,
            self.cost, self.lower, self.upper, self._row_lower, self._row_upper,
            matrix.indptr, matrix.indices, matrix.data, self.whole,
        )  # fmt: skip
        if start is not None:
            solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        solver.resetGlobalScheduler(True)  # Or `threads` must be what an earlier caller asked for.
        solver.run()

        status, info, found = solver.getModelStatus(), solver.getInfo(), solver.getSolution()
        bound = np.inf if status == HighsModelStatus.kInfeasible else -np.inf
        if status in (HighsModelStatus.kOptimal, *_STOPPED):
            bound = info.mip_dual_bound
        is_feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(found.col_value) if is_feasible else None
        return Solution(values, -np.array(found.row_dual) if found.dual_valid else None, bound)


class Lexicographic:
    """An integer program that is minimized for one aim after another, from a feasible point."""

    def __init__(self) -> None:
        self.program = Program()
        self.values = np.zeros(0)
        """By column, the best point so far. The caller sets the first."""

    def whole(self, most: Ints) -> Ints:
        """Add columns that take whole numbers up to these."""
        columns = self.program.add_columns(len(most))
        self.program.upper[columns], self.program.whole[columns] = most, 1
        return columns

    def minimize(self, aim: Aim, work: Work, *, hold: bool = True) -> float:
        """Improve `values` on this aim, and hold later ones to it. Returns a lower bound on it."""
        program = self._aimed_at(aim)
        bound = reached = float(program.cost @ self.values)
        if reached > 1e-9 or (program.cost < 0).any():
            found = program.improve(self.values, work)
            if found.values is not None:
                self.values = np.where(program.whole, found.values.round(), found.values)
            reached = float(program.cost @ self.values)
            bound = min(found.bound, reached)
        if hold:
            program.put(program.add_rows([reached + 1e-4]), *aim)
        return bound

    def relaxed(self, aim: Aim, reached: float) -> float:
        """The linear program's bound on this aim. Later ones are held to what a plan reached."""
        program, values = self._aimed_at(aim), None
        if reached > 0:
            program.whole[:] = 0
            values = program.relax().values
        program.put(program.add_rows([reached + 1e-4]), *aim)
        return 0.0 if values is None else float(program.cost @ values)

    def _aimed_at(self, aim: Aim) -> Program:
        costs = np.bincount(aim.columns, aim.costs, len(self.program.cost))
        self.program.cost = costs.astype(float)
        return self.program
