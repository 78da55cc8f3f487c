"""A packing as the flat arrays that compiled code can read.

Minutes become whole ticks. Gantries that never open are left out, and a day counts the open days
of its gantry. There is one more category, `nobody`: it takes no time and marks a vacant place.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protoncap.model.arrays import Floats, Ints
from protoncap.model.plan.packing import TOLERANCE, Packing

Ticks = NDArray[np.int32]

_TICKS_A_MINUTE = 6000
"""Exact for seconds, thirds and three decimals. Anything finer is rounded to the safe side."""
_MOST_TICKS = 2**29
"""A larger pool gets coarser ticks, which leaves room to overbook it in 32 bits."""
_VECTOR = 32
"""How many numbers the compiled loop over a room's days takes at a time."""


class Rooms(NamedTuple):
    days: Ints
    """How many days each gantry is open."""
    width: int
    """The most days, rounded up to whole vectors. Gantry g's room has the rows from g · width."""
    nobody: int
    course_days: Ints
    nearest_start: Ints
    """[gantry, category, day]: the nearest day on which it may start, or −1."""
    profiles: Ticks
    """[gantry, category, i]: a course's ticks in the room i days after its start, repeating."""


class Pools(NamedTuple):
    days: Ints
    """As in Rooms."""
    of_gantry: Ints
    """[gantry, n]: the pools that it draws on, its room first, padded with −1."""
    rows: Ints
    """[gantry, n, day]: the row of that pool."""
    needs: Ints
    """[pool, category]: the ticks a day, the ticks of set-up, and the days."""
    limits: Ticks
    """By row."""


class Mix(NamedTuple):
    fractions: Ints
    shares: Floats
    least: Ints
    most: Floats
    budget: float


class Layout(NamedTuple):
    rooms: Rooms
    pools: Pools
    mix: Mix


def open_gantries(packing: Packing) -> list[int]:
    return [g for g, days in enumerate(packing.open_days) if len(days)]


def lay_out(packing: Packing) -> tuple[Layout, list[Ints]]:
    """The layout, and the rows that each of the packing's pools has in it."""
    width = -(-max(map(len, packing.open_days)) // _VECTOR) * _VECTOR
    pools, pool_rows = _pools(packing, width)
    most = np.minimum(packing.most, _MOST_TICKS)
    mix = Mix(packing.fractions, packing.shares, packing.least, most, packing.budget + TOLERANCE)
    return Layout(_rooms(packing, pools, width), pools, mix), pool_rows


def _pools(packing: Packing, width: int) -> tuple[Pools, list[Ints]]:
    gantries = open_gantries(packing)
    most_pools = max(sum(g in pool.gantries for pool in packing.pools) for g in gantries)
    of_gantry = np.full((len(gantries), most_pools), -1)
    rows = np.zeros((*of_gantry.shape, width), dtype=np.int64)
    needs = np.zeros((len(packing.pools), len(packing.shares) + 1, 3), dtype=np.int64)
    limits: list[float] = []
    pool_rows = []
    for p, pool in enumerate(packing.pools):
        ticks = min(_TICKS_A_MINUTE, _MOST_TICKS // max(pool.limits.max(), 1))
        needs[p, :-1, :2] = np.ceil(ticks * np.c_[pool.minutes, pool.setup] - 1e-6)
        needs[p, :-1, 2] = pool.days * (pool.minutes > 0)
        drawn_on = {g: pool.rows[packing.open_days[g]] for g in pool.gantries}
        in_use = np.unique(np.concatenate(list(drawn_on.values())))
        for gantry, by_day in drawn_on.items():
            g = gantries.index(gantry)
            n = np.count_nonzero(of_gantry[g] >= 0)
            of_gantry[g, n] = p
            rows[g, n, : len(by_day)] = len(limits) + in_use.searchsorted(by_day)
        pool_rows.append(len(limits) + np.arange(len(in_use)))
        limits += np.floor(ticks * pool.limits[in_use] + 1e-6).tolist()
        if p < len(gantries):
            limits += [_MOST_TICKS] * (width - len(in_use))
    days = np.array([len(packing.open_days[g]) for g in gantries])
    return Pools(days, of_gantry, rows, needs, np.array(limits, dtype=np.int32)), pool_rows


def _rooms(packing: Packing, pools: Pools, width: int) -> Rooms:
    nobody = len(packing.shares)
    nearest_start = np.full((len(pools.days), nobody + 1, width), -1)
    nearest_start[:, nobody] = np.arange(width)
    profiles = np.zeros((len(pools.days), nobody + 1, 2 * width), dtype=np.int32)
    for g, gantry in enumerate(open_gantries(packing)):
        days = pools.days[g]
        for k, (daily, setup, length) in enumerate(pools.needs[g, :nobody]):
            starts = np.flatnonzero(packing.allowed[packing.open_days[gantry], k, gantry])
            if len(starts):
                around = np.concatenate([starts - days, starts, starts + days])
                nearest = np.searchsorted(around[:-1] + around[1:], 2 * np.arange(days))
                nearest_start[g, k, :days] = around[nearest] % days
                profile = daily * np.bincount(np.arange(length) % days, minlength=days)
                profile[0] += setup
                profiles[g, k] = np.resize(np.minimum(profile, _MOST_TICKS), 2 * width)
    course_days = np.append(packing.course_days, 0)
    return Rooms(pools.days, width, nobody, course_days, nearest_start, profiles)
