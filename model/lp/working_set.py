"""The rows and columns of a program that CLP gets to see, and the basis among them."""

from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.lp.clp import AT_LOWER, BASIC, ClpModel, Statuses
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
