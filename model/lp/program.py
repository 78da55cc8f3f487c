"""A sparse linear program whose columns are stored as runs of equal coefficients.

A course takes the same minutes on some 30 days in a row. As a run it is one entry, not 30.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask


class Runs(NamedTuple):
    """Each entry adds `value` to the coefficient of `column` in the rows first..stop − 1."""

    first: Ints
    stop: Ints
    column: Ints
    value: Floats

    @staticmethod
    def cells(row: Ints, column: Ints, value: Floats | float) -> "Runs":
        return Runs(row, row + 1, column, np.full(len(row), value, dtype=float))

    @staticmethod
    def join(parts: Iterable["Runs"]) -> "Runs":
        return Runs(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, keep: Mask) -> "Runs":
        return Runs(self.first[keep], self.stop[keep], self.column[keep], self.value[keep])

    def shifted(self, rows: Ints | int) -> "Runs":
        return Runs(self.first + rows, self.stop + rows, self.column, self.value)

    def times(self, values: Floats, rows: int) -> Floats:
        """The product A·v."""
        terms = self.value * values[self.column]
        steps = np.bincount(self.first, terms, rows + 1) - np.bincount(self.stop, terms, rows + 1)
        return np.asarray(steps[:rows].cumsum(), dtype=float)


@dataclass(frozen=True, eq=False)
class Program:
    """A·v = rhs and lower ≤ v ≤ upper. The last variables are the slacks, one for each row."""

    runs: Runs
    rhs: Floats
    lower: Floats
    upper: Floats
    keys: Ints
    """A lasting name for each variable, so that a basis can move to a similar program."""
    deferred: Mask
    """Variables that the solver may leave out until it needs them. For a slack, its row."""
    chain: Ints
    """For each row, the first row of its chain. A run never leaves its chain."""
    family: Ints
    """For each row, the first of the rows that state the same limit on different days."""

    @property
    def first_slack(self) -> int:
        return len(self.lower) - len(self.rhs)

    def reduced_costs(self, cost: Floats, duals: Floats) -> Floats:
        """cost − Aᵀ·duals."""
        total = np.concatenate(([0.0], duals.cumsum()))
        first, stop, column, value = self.runs
        return cost - np.bincount(column, value * (total[stop] - total[first]), len(cost))

    def implied_rows(self) -> Mask:
        """Rows that hold whenever the row before does: no term rises, and the limit does not fall.

        Such are the days on which no course may start. It relies on v ≥ 0.
        """
        first, stop, _, value = self.runs.where(self.runs.column < self.first_slack)
        rows = len(self.rhs)
        rises = np.zeros(rows + 1, dtype=bool)
        rises[np.where(value > 0, first, stop)] = True
        implied: Mask = ~rises[:rows] & (self.chain < np.arange(rows))
        implied[1:] &= self.rhs[1:] >= self.rhs[:-1]
        return implied


class ProgramBuilder:
    """Collects blocks of variables and rows. `ids` tell apart the members of a block."""

    def __init__(self) -> None:
        self._variables: list[tuple[Floats, Floats, Ints, Mask]] = []
        self._slacks: list[tuple[Floats, Floats, Ints, Mask]] = []
        self._rows: list[tuple[Floats, Ints, Ints]] = []
        self._runs: list[Runs] = []
        self._variable_count = 0
        self._row_count = 0

    def variables(
        self,
        name: str,
        ids: Ints,
        lower: Floats | float = 0.0,
        upper: Floats | float = np.inf,
        deferred: Mask | bool = False,
    ) -> Ints:
        """Add variables, and give their columns. No lower bound may be negative."""
        self._variables.append(_block(name, ids, lower, upper, deferred))
        self._variable_count += len(ids)
        return np.arange(self._variable_count - len(ids), self._variable_count)

    def rows(
        self,
        name: str,
        ids: Ints,
        runs: Runs,
        limit: Floats,
        *,
        equal: bool = False,
        deferred: Mask | bool = False,
    ) -> None:
        """Add the rows A·v ≤ limit, or = limit. `limit` is [family, day]; `runs` count it flat."""
        rows = self._row_count + np.arange(limit.size)
        family = np.repeat(rows[:: limit.shape[1]], limit.shape[1])
        chained = bool((runs.stop - runs.first > 1).any())
        self._rows.append((limit.ravel(), family if chained else rows, family))
        self._slacks.append(_block(f"{name} slack", ids, 0.0, 0.0 if equal else np.inf, deferred))
        self._runs.append(runs.where(runs.value != 0).shifted(self._row_count))
        self._row_count += limit.size

    def build(self) -> Program:
        blocks = zip(*self._variables, *self._slacks, strict=True)
        lower, upper, keys, deferred = map(np.concatenate, blocks)
        rhs, chain, family = map(np.concatenate, zip(*self._rows, strict=True))
        rows = np.arange(self._row_count)
        runs = Runs.join([*self._runs, Runs.cells(rows, self._variable_count + rows, 1.0)])
        return Program(runs, rhs, lower, upper, keys, deferred, chain, family)


def _block(
    name: str, ids: Ints, lower: Floats | float, upper: Floats | float, deferred: Mask | bool
) -> tuple[Floats, Floats, Ints, Mask]:
    keys = ids.ravel() + (zlib.crc32(name.encode()) >> 9 << 40)
    size = keys.size
    return np.full(size, lower), np.full(size, upper), keys, np.full(size, deferred)
