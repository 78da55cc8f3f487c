"""Fit given numbers of patients into the days, by local search."""

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.plan import moves
from protoncap.model.plan.bookings import Bookings
from protoncap.model.plan.packing import TOLERANCE, Packing

_TICKS_A_MINUTE = 6000
"""Exact for seconds, thirds and three decimals. Anything finer is rounded to the safe side."""
_MOST_TICKS = 2**29
_VECTOR = 32
_SPARE_COURSES = 4
P = np.array([1.01, 0.1, 0.99, 3 * 6000, 0.15, 0.2, 0.3, 4, 50, 0.5, 0.3, 15])
STAT = np.zeros(4, dtype=np.int64)


class Repair:
    """A set of courses that may overbook the centre, and what the search has learned of its rows."""

    def __init__(self, packing: Packing, starts: Ints) -> None:
        self._packing = packing
        self._random = np.random.default_rng(2011)
        self._gantries = [g for g, days in enumerate(packing.open_days) if len(days)]
        self._layout, self._limits, self._pool_rows = _lay_out(packing, self._gantries)
        self._weights = np.zeros(len(self._limits), dtype=np.float32)
        self._weights[np.concatenate(self._pool_rows)] = 1
        self._seed = self._random.integers(2**63, size=1, dtype=np.uint64)
        self._load(starts)

    @property
    def starts(self) -> Ints:
        starts = np.zeros(self._packing.allowed.shape, dtype=np.int64)
        for k, g, day in self._state.courses.tolist():
            if k < starts.shape[1]:
                gantry = self._gantries[g]
                starts[self._packing.open_days[gantry][day], k, gantry] += 1
        return starts

    def prices(self) -> Floats:
        """By [category, gantry], a course's minutes at the weights that their pools have now."""
        prices = np.zeros(self._packing.allowed.shape[1:])
        for pool, rows in zip(self._packing.pools, self._pool_rows, strict=True):
            price = self._weights[rows].mean(dtype=float) - (0 if pool.kind == "hours" else 1)
            prices[:, pool.gantries] += price * (pool.minutes * pool.days + pool.setup)[:, None]
        return prices

    def change_totals(self, patients: Ints) -> None:
        """Drop courses at random and add others where they fit best, to reach these totals."""
        bookings = Bookings(self._packing)
        starts = self.starts
        surplus = starts.sum(axis=(0, 2)) - patients
        for k in np.flatnonzero(surplus > 0):
            booked = np.repeat(np.argwhere(starts[:, k]), starts[:, k][starts[:, k] > 0], axis=0)
            for day, g in self._random.permutation(booked)[: surplus[k]]:
                starts[day, k, g] -= 1
        for day, k, g in np.argwhere(starts).tolist():
            bookings.book(day, k, g, starts[day, k, g])
        for k in np.repeat(np.arange(len(surplus)), np.maximum(-surplus, 0)).tolist():
            day, g, _ = bookings.best_start(k)
            bookings.book(day, k, g)
        self._load(bookings.starts)

    def run(self, aim: int, work: int) -> bool:
        """Try about this many moves, keeping `aim` fractions or more. True once everything fits."""
        courses = self._state.courses
        courses[:] = courses[np.lexsort((courses[:, 2], courses[:, 1]))]
        sweeps = max(2, int(work / P[8] / len(courses)))
        return moves.rearrange(self._layout, self._state, aim, sweeps, P, STAT) < sweeps

    def _load(self, starts: Ints) -> None:
        nobody = starts.shape[1]
        courses = [(nobody, 0, 0)] * _SPARE_COURSES
        for g, gantry in enumerate(self._gantries):
            in_room = starts[self._packing.open_days[gantry], :, gantry]
            for day, k in np.argwhere(in_room).tolist():
                courses += [(k, g, day)] * in_room[day, k]
        self._state = moves.State(
            courses=np.array(courses),
            patients=np.append(starts.sum(axis=(0, 2)), 0),
            excess=-self._limits,
            weights=self._weights,
            seed=self._seed,
            move=np.zeros((4, 3), dtype=np.int64),
            room_costs=np.zeros(len(self._gantries)),
            relief=np.zeros(len(courses)),
            suspects=np.zeros(len(courses), dtype=np.int64),
        )
        moves.book_all(self._layout, self._state)


def _lay_out(packing: Packing, gantries: list[int]):
    """The layout, the limit of each row, and the rows of each pool."""
    open_days = [packing.open_days[g] for g in gantries]
    width = -(-max(map(len, open_days)) // _VECTOR) * _VECTOR
    categories = len(packing.shares) + 1
    most_pools = max(sum(g in pool.gantries for pool in packing.pools) for g in gantries)
    pools = np.full((len(gantries), most_pools), -1)
    rows = np.zeros((*pools.shape, width), dtype=np.int64)
    needs = np.zeros((len(packing.pools), categories, 3), dtype=np.int64)
    limits, pool_rows = [], []
    for p, pool in enumerate(packing.pools):
        ticks = min(_TICKS_A_MINUTE, _MOST_TICKS // max(pool.limits.max(), 1))
        needs[p, :-1, :2] = np.ceil(ticks * np.c_[pool.minutes, pool.setup] - 1e-6)
        needs[p, :-1, 2] = pool.days * (pool.minutes > 0)
        in_use = np.unique(np.concatenate([pool.rows[packing.open_days[g]] for g in pool.gantries]))
        first = len(limits)
        for g in map(gantries.index, pool.gantries):
            n = (pools[g] >= 0).sum()
            pools[g, n] = p
            rows[g, n, : len(open_days[g])] = first + in_use.searchsorted(pool.rows[open_days[g]])
        pool_rows.append(first + np.arange(len(in_use)))
        limits += np.floor(ticks * pool.limits[in_use] + 1e-6).tolist()
        if p < len(gantries):
            limits += [_MOST_TICKS] * (width - len(in_use))

    allowed = np.ones((len(gantries), categories, width), dtype=bool)
    profiles = np.zeros((len(gantries), categories, 2 * width), dtype=np.int32)
    for g, days in enumerate(open_days):
        allowed[g, :-1, : len(days)] = packing.allowed[days, :, gantries[g]].T
        for k, (daily, setup, length) in enumerate(needs[g]):
            profile = daily * np.bincount(np.arange(length) % len(days), minlength=len(days))
            profile[0] += setup
            profiles[g, k] = np.resize(profile, 2 * width)
    layout = moves.Layout(
        open_days=np.array([len(days) for days in open_days]),
        allowed=allowed,
        course_days=np.append(packing.course_days, 0),
        profiles=profiles,
        pools=pools,
        rows=rows,
        needs=needs,
        width=width,
        fractions=packing.fractions,
        shares=packing.shares,
        least=packing.least,
        most=np.minimum(packing.most, 1e9),
        budget=packing.budget + TOLERANCE,
    )
    return layout, np.array(limits, dtype=np.int32), pool_rows
