"""Local search for a better plan.

`Ladder` aims above the best plan so far and chooses the cheapest totals of patients that get there.
`Repair` then tries to fit those patients into the days.
"""

from collections.abc import Generator, Iterator

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.findings import Limit
from protoncap.model.plan.bounds import Totals
from protoncap.model.plan.fitting import moves
from protoncap.model.plan.fitting.bookings import Bookings
from protoncap.model.plan.fitting.layout import lay_out, open_gantries
from protoncap.model.plan.packing import TOLERANCE, Packing

_SWEEPS = 80
_VACANT_PLACES = 4
"""Spare places for courses, so that a move can put two in the place of one."""
_TIGHTENING, _EASING, _TIGHTEST = 1.3, 0.8, 100
"""After a run, how a pool's tightness changes if it is still overbooked, and if it is not."""
_SPACED_DAYS = 8
"""A course with rest days is booked day by day. So many days in a pool cost what a course does."""


class Repair:
    """Courses that may overbook the centre, and how tight each pool has proved beside the rooms.

    A pool's tightness is the floor of its rows' weights. It shifts an overbooking that only
    wanders from day to day into other pools, and it steers the choice of totals.
    """

    def __init__(self, packing: Packing, starts: Ints, random: np.random.Generator) -> None:
        self._packing, self._random = packing, random
        self._gantries = open_gantries(packing)
        self._layout, self._rows_of = lay_out(packing)
        excess = np.zeros_like(self._layout.pools.limits)
        self._rows = moves.Rows(excess, excess.astype(np.float32), excess.astype(np.float32))
        self._tightness = dict.fromkeys(self._rows_of, 1.0)
        self._restart(starts)

    @property
    def starts(self) -> Ints:
        starts = np.zeros(self._packing.allowed.shape, dtype=np.int64)
        for k, g, day in self._courses[self._courses[:, 0] < self._layout.choices.nobody].tolist():
            gantry = self._gantries[g]
            starts[self._packing.open_days[gantry][day], k, gantry] += 1
        return starts

    @property
    def overbooked(self) -> int:
        """In ticks, over all rows."""
        return int(np.maximum(self._rows.excess, 0).sum())

    @property
    def work(self) -> int:
        """What a run takes, counted in courses."""
        pools, (k, g, _) = self._layout.pools, self._courses.T
        days = pools.needs[g, :, k, 2].sum(axis=1)
        return len(k) + int(days @ pools.spaced[g, k]) // _SPACED_DAYS

    def prices(self) -> Floats:
        """By [category, gantry]: a course's room minutes, and others as far as they are tight."""
        prices = np.zeros(self._packing.allowed.shape[1:])
        for pool, tightness in self._tightness.items():
            price = 1 if pool.kind is Limit.HOURS else tightness - 1
            prices += price * pool.course_minutes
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
        self._restart(bookings.starts)

    def run(self, aim: int) -> bool:
        """Rearrange for a while, keeping `aim` fractions or more. True once everything fits."""
        courses = self._courses
        courses[:] = courses[np.lexsort((courses[:, 2], courses[:, 1]))]
        self._rearrange(self._random.integers(2**63), aim, _SWEEPS)
        for pool, rows in self._rows_of.items():
            if pool.kind is not Limit.HOURS:
                change = _TIGHTENING if self._rows.excess[rows].max() > 0 else _EASING
                self._tightness[pool] = min(max(self._tightness[pool] * change, 1), _TIGHTEST)
                self._rows.floors[rows] = self._tightness[pool]
        return not self.overbooked

    def compile(self) -> None:
        """Have the inner loop ready, which the first search after an install must wait for."""
        self._rearrange(seed=0, aim=0, sweeps=0)

    def _rearrange(self, seed: int | np.integer, aim: int, sweeps: int) -> None:
        scratch = moves.Scratch(
            move=np.zeros((4, 3), dtype=np.int64),
            patients=np.zeros(len(self._packing.shares) + 1, dtype=np.int64),
            lane_costs=np.zeros(len(self._gantries)),
            suspects=np.zeros(len(self._courses), dtype=np.int64),
            relief=np.zeros(len(self._courses)),
        )
        state = np.array([seed], dtype=np.uint64)
        moves.rearrange(self._layout, self._courses, self._rows, scratch, state, aim, sweeps)

    def _restart(self, starts: Ints) -> None:
        courses = [(self._layout.choices.nobody, 0, 0)] * _VACANT_PLACES
        for g, gantry in enumerate(self._gantries):
            in_room = starts[self._packing.open_days[gantry], :, gantry]
            for day, k in np.argwhere(in_room).tolist():
                courses += [(k, g, day)] * in_room[day, k]
        self._courses: Ints = np.array(courses)
        for pool, rows in self._rows_of.items():
            self._rows.weights[rows] = self._rows.floors[rows] = self._tightness[pool]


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
