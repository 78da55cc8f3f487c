"""Fit given numbers of patients into the days, by local search."""

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.findings import Limit
from protoncap.model.plan import moves
from protoncap.model.plan.bookings import Bookings
from protoncap.model.plan.layout import lay_out, open_gantries
from protoncap.model.plan.packing import Packing

_VACANT_PLACES = 4
"""So that a move can put two courses in the place of one."""


class Repair:
    """Courses that may overbook the centre, and the weights that the search has given its rows."""

    def __init__(self, packing: Packing, starts: Ints, random: np.random.Generator) -> None:
        self._packing, self._random = packing, random
        self._gantries = open_gantries(packing)
        self._layout, self._pool_rows = lay_out(packing)
        excess = np.zeros_like(self._layout.pools.limits)
        self._rows = moves.Rows(excess, np.zeros(len(excess), dtype=np.float32))
        self._rows.weights[np.concatenate(self._pool_rows)] = 1
        self._courses = self._listed(starts)

    @property
    def starts(self) -> Ints:
        starts = np.zeros(self._packing.allowed.shape, dtype=np.int64)
        for k, g, day in self._courses[self._courses[:, 0] < self._layout.rooms.nobody].tolist():
            gantry = self._gantries[g]
            starts[self._packing.open_days[gantry][day], k, gantry] += 1
        return starts

    @property
    def overbooked(self) -> int:
        """In ticks, over all rows."""
        return int(np.maximum(self._rows.excess, 0).sum())

    def prices(self) -> Floats:
        """By [category, gantry]: a course's minutes, each as dear as its pool has proved tight."""
        prices = np.zeros(self._packing.allowed.shape[1:])
        for pool, rows in zip(self._packing.pools, self._pool_rows, strict=True):
            price = np.log(self._rows.weights[rows], dtype=float).mean() + (
                pool.kind is Limit.HOURS
            )
            prices[:, pool.gantries] += price * pool.course_minutes[:, None]
        return prices

    def change_totals(self, patients: Ints) -> None:
        """Drop courses at random and add others where they fit best, to reach these totals."""
        starts, bookings = self.starts, Bookings(self._packing)
        missing = patients.copy()
        courses = np.repeat(np.argwhere(starts), starts[starts > 0], axis=0)
        for day, k, g in self._random.permutation(courses).tolist():
            if missing[k]:
                bookings.book(day, k, g)
                missing[k] -= 1
        for k in np.repeat(np.arange(len(missing)), missing).tolist():
            day, g, _ = bookings.best_start(k)
            bookings.book(day, k, g)
        self._courses = self._listed(bookings.starts)

    def run(self, aim: int, work: int) -> bool:
        """Try this many moves a course, keeping `aim` fractions or more. True once everything fits."""
        courses = self._courses = self._courses[np.lexsort(self._courses.T[:0:-1])]
        state = moves.State(
            courses=courses,
            patients=np.bincount(courses[:, 0], minlength=self._layout.rooms.nobody + 1),
            rows=self._rows,
            seed=self._random.integers(2**63, size=1, dtype=np.uint64),
            move=np.zeros((4, 3), dtype=np.int64),
            room_costs=np.zeros(len(self._gantries)),
            relief=np.zeros(len(courses)),
            suspects=np.zeros(len(courses), dtype=np.int64),
        )
        sweeps = work // moves.MOVES_A_COURSE
        return moves.rearrange(self._layout, state, aim, sweeps)

    def _listed(self, starts: Ints) -> Ints:
        courses = [(self._layout.rooms.nobody, 0, 0)] * _VACANT_PLACES
        for g, gantry in enumerate(self._gantries):
            in_room = starts[self._packing.open_days[gantry], :, gantry]
            for day, k in np.argwhere(in_room).tolist():
                courses += [(k, g, day)] * in_room[day, k]
        return np.array(courses)
