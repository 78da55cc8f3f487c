"""Pools that no scenario names, but that every plan in whole patients respects.

Both kinds rest on one fact. Take the patients who draw on a pool on some day. They were all there
on the day that the latest of them started, and fitted into that day beside its set-up.
That holds in a lane, for courses that leave out no open day. For others, set-up is left aside.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.plan.packing import TOLERANCE, Packing, Pool

_FEW_PATIENTS, _FEW_SIZES = 12, 3
"""Heads are worth counting if few of the longest patients fit, or if there are few sizes."""
_MINUTES_A_DAY = 1440
_MOST_UNITS = 6
"""How many of the categories' sizes are tried as the unit of a head count."""
_STEPS_A_MINUTE = 20
"""The grid for minutes that are not whole. Sizes are rounded down to it, which errs safely."""


def implied_pools(packing: Packing, pool: Pool) -> Iterator[Pool]:
    using = packing.users(pool)
    steady = using & packing.unbroken & pool.is_lane
    if steady.any():
        yield from _with_setup_reserved(pool, steady)
        yield from _head_counts(pool, steady)
    if (using & ~steady).any():
        yield from _head_counts(replace(pool, setup=0 * pool.setup), using)


def _with_setup_reserved(pool: Pool, using: Mask) -> Iterator[Pool]:
    """A day with no start still leaves the shortest set-up free, counting from the longest day."""
    if (shortest := pool.setup[using].min()) > 0:
        limits = np.minimum(pool.limits, pool.limits.max() - shortest)
        setup = using * (pool.setup - shortest)
        yield replace(pool, limits=limits, minutes=using * pool.minutes, setup=setup)


def _head_counts(pool: Pool, using: Mask) -> Iterator[Pool]:
    """Count each patient as so many heads, and limit each day to the most heads that fit.

    With 55 and 90 minutes counted as 1 and 2, say, 240 minutes hold 4 heads.
    """
    minutes = pool.minutes[using]
    sizes = np.unique(minutes)
    worthwhile = max(_FEW_PATIENTS * sizes[-1], _MINUTES_A_DAY * (len(sizes) <= _FEW_SIZES))
    if pool.limits.max() > worthwhile:
        return
    in_units = minutes / sizes[np.linspace(0, len(sizes) - 1, _MOST_UNITS).astype(int), None]
    counts = np.vstack([np.floor(in_units), np.ceil(in_units), minutes / sizes[0]])
    for count in np.unique(counts, axis=0):
        heads = np.zeros(using.shape)
        heads[using] = count
        yield replace(pool, limits=_most_heads(pool, using, count), minutes=heads, setup=0 * heads)


def _most_heads(pool: Pool, using: Mask, heads: Floats) -> Floats:
    """By row, a knapsack on a grid of minutes, over each choice of the patient who started last."""
    minutes, setup = pool.minutes[using], pool.setup[using]
    steps = 1 if (minutes % 1 == 0).all() else _STEPS_A_MINUTE

    def on_grid(values: Floats) -> Ints:
        return np.floor(steps * (values + TOLERANCE)).astype(np.int64)

    sizes = np.floor(steps * minutes).astype(np.int64)
    if not sizes.all():
        return pool.limits * float((heads / minutes).max())
    best = np.zeros(on_grid(pool.limits).max() + 1)
    for size, value in zip(sizes.tolist(), heads.tolist(), strict=True):
        while size < len(best):
            best[size:] = np.maximum(best[size:], best[:-size] + value)
            size, value = 2 * size, 2 * value
    beside_last = on_grid(np.minimum(pool.limits[:, None], pool.limits.max() - setup)) - sizes
    with_last = np.where(beside_last >= 0, heads + best[np.maximum(beside_last, 0)], 0)
    most: Floats = with_last.max(axis=1)
    return most
