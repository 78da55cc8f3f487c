"""A packing as the flat arrays that compiled code can read.

Minutes become whole ticks. Gantries that never open are left out, and a day counts the open days
of its gantry. There is one more category, `nobody`: it takes no time and marks a vacant place.
A course is spaced if it leaves out open days, so that its shape depends on where it starts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.plan.packing import TOLERANCE, Packing, Pool

Ticks = NDArray[np.int32]

_TICKS_A_MINUTE = 6000
"""Exact for seconds, thirds and three decimals. Anything finer is rounded to the safe side."""
_MOST_TICKS = 2**28
"""A larger pool gets coarser ticks, which leaves room to overbook it in 32 bits."""
_VECTOR = 32
"""How many numbers the compiled loop over a lane takes at a time."""


class Pools(NamedTuple):
    days: Ints
    """How many days each gantry is open."""
    of_gantry: Ints
    """[gantry, n]: the pools that it draws on, its lanes first, padded with −1."""
    rows: Ints
    """[gantry, n, day]: the row of that pool."""
    needs: Ints
    """[gantry, n, category]: the ticks a day, the ticks of set-up, and the days."""
    spaced: Mask
    """[gantry, category]"""
    following: Ints
    """[gantry, category, day]: the next treatment day."""
    limits: Ticks
    """By row, like the next."""
    owners: Ints
    """The gantry whose lane it is in, or −1."""


class Lanes(NamedTuple):
    days: Ints
    """As in Pools."""
    width: int
    """The rows of each lane: the most open days, rounded up to whole vectors."""
    first_rows: Ints
    """[gantry, n], padded with −1."""
    profiles: Ticks
    """[gantry, n, category, i]: a course's ticks i days after its start, repeating. 0 if spaced."""


class Choices(NamedTuple):
    days: Ints
    """As in Pools."""
    nobody: int
    course_days: Ints
    """By category, the usual number of open days from its first to its last."""
    nearest_start: Ints
    """[gantry, category, day]: the nearest day on which it may start, or −1."""


class Mix(NamedTuple):
    fractions: Ints
    shares: Floats
    least: Ints
    most: Floats
    budget: float


class Layout(NamedTuple):
    pools: Pools
    lanes: Lanes
    choices: Choices
    mix: Mix


def open_gantries(packing: Packing) -> list[int]:
    return [g for g, days in enumerate(packing.open_days) if len(days)]


def lay_out(packing: Packing) -> tuple[Layout, dict[Pool, Ints]]:
    """The layout, and the rows that each pool in use has in it."""
    width = -(-max(map(len, packing.open_days)) // _VECTOR) * _VECTOR
    pools, rows_of = _pools(packing, width)
    most = np.minimum(packing.most, _MOST_TICKS)
    mix = Mix(packing.fractions, packing.shares, packing.least, most, packing.budget + TOLERANCE)
    return Layout(pools, _lanes(pools, width), _choices(packing, pools.days), mix), rows_of


def _pools(packing: Packing, width: int) -> tuple[Pools, dict[Pool, Ints]]:
    gantries = open_gantries(packing)
    pools = [pool for pool in packing.pools if packing.users(pool).any()]
    pools.sort(key=lambda pool: not pool.is_lane)
    most_pools = max(sum(g in pool.gantries for pool in pools) for g in gantries)
    of_gantry = np.full((len(gantries), most_pools), -1)
    rows = np.zeros((*of_gantry.shape, width), dtype=np.int64)
    needs = np.zeros((*of_gantry.shape, len(packing.shares) + 1, 3), dtype=np.int64)
    limits: list[float] = []
    owners: list[int] = []
    rows_of = {}
    for p, pool in enumerate(pools):
        ticks = min(_TICKS_A_MINUTE, _MOST_TICKS / max(pool.limits.max(), 1))
        in_ticks = np.ceil(ticks * np.dstack((pool.minutes, pool.setup)) - 1e-6)
        drawn_on = {gantries.index(g): pool.rows[packing.open_days[g]] for g in pool.gantries}
        in_use = np.unique(np.concatenate(list(drawn_on.values())))
        for g, by_day in drawn_on.items():
            n = np.count_nonzero(of_gantry[g] >= 0)
            of_gantry[g, n] = p
            rows[g, n, : len(by_day)] = len(limits) + in_use.searchsorted(by_day)
            using = np.flatnonzero(packing.users(pool)[:, gantries[g]])
            needs[g, n, using] = np.c_[in_ticks[using, gantries[g]], pool.days[using]]
        rows_of[pool] = len(limits) + np.arange(len(in_use))
        limits += np.floor(ticks * pool.limits[in_use] + 1e-6).tolist()
        limits += [_MOST_TICKS] * (width - len(in_use)) * pool.is_lane
        owners += [g if pool.is_lane else -1] * (len(limits) - len(owners))
    days = np.array([len(packing.open_days[g]) for g in gantries])
    spaced, following = _spacing(packing, width)
    sizes = np.array(limits, np.int32), np.array(owners)
    return Pools(days, of_gantry, rows, needs, spaced, following, *sizes), rows_of


def _spacing(packing: Packing, width: int) -> tuple[Mask, Ints]:
    gantries = open_gantries(packing)
    spaced = np.zeros((len(gantries), len(packing.shares) + 1), dtype=bool)
    spaced[:, :-1] = ~packing.unbroken[:, gantries].T
    following = np.zeros((*spaced.shape, width), dtype=np.int64)
    for g, k in np.argwhere(spaced):
        days = packing.open_days[gantries[g]]
        later = packing.visits[k].following[days, gantries[g]]
        following[g, k, : len(days)] = days.searchsorted(later)
    return spaced, following


def _lanes(pools: Pools, width: int) -> Lanes:
    first_rows = pools.rows[:, :, 0]
    is_lane = (pools.of_gantry >= 0) & (pools.owners[first_rows] >= 0)
    profiles = np.zeros((*is_lane.shape, pools.needs.shape[2], 2 * width), dtype=np.int32)
    for g, n in np.argwhere(is_lane):
        days = pools.days[g]
        for k in np.flatnonzero(~pools.spaced[g]):
            daily, setup, length = pools.needs[g, n, k]
            profile = daily * np.bincount(np.arange(length) % days, minlength=days)
            profile[0] += setup
            profiles[g, n, k] = np.resize(profile, 2 * width)
    return Lanes(pools.days, width, np.where(is_lane, first_rows, -1), profiles)


def _choices(packing: Packing, open_days: Ints) -> Choices:
    nobody = len(packing.shares)
    nearest_start = np.full((len(open_days), nobody + 1, open_days.max()), -1)
    nearest_start[:, nobody] = np.arange(open_days.max())
    for g, (gantry, days) in enumerate(zip(open_gantries(packing), open_days, strict=True)):
        for k in np.flatnonzero(packing.allowed[:, :, gantry].any(axis=0)):
            starts = np.flatnonzero(packing.allowed[packing.open_days[gantry], k, gantry])
            around = np.concatenate([starts - days, starts, starts + days])
            nearest = np.searchsorted(around[:-1] + around[1:], 2 * np.arange(days))
            nearest_start[g, k, :days] = around[nearest] % days
    spans = [len(visits.days) for visits in packing.visits]
    for k in np.flatnonzero(~packing.unbroken.all(axis=1)):
        gaps = np.diff(packing.visits[k].days, axis=0) % len(packing.allowed)
        spans[k] = 1 + int(np.median(gaps.sum(axis=0)[:, open_gantries(packing)]))
    return Choices(open_days, nobody, np.array([*spans, 0]), nearest_start)
