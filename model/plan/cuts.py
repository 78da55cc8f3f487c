"""Limits on the numbers of patients in each gantry that every whole plan obeys, whatever its days.

Each is a sum over the horizon of what one day of a pool can hold.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.plan.packing import TOLERANCE, Packing, Pool

_FEW_PATIENTS = 12
"""Rounding a day's head count is not worth the time where more patients than this fit."""
_MOST_UNITS = 8
"""How many of the categories' sizes are tried as the unit of a head count."""
_STEPS_A_MINUTE = 20
"""The grid for minutes that are not whole. Sizes are rounded down to it, which keeps cuts true."""


@dataclass(frozen=True, eq=False)
class Cut:
    """Σ weights[k, g] · (patients of category k in gantry g) ≤ limit."""

    weights: Floats
    limit: float


def all_cuts(packing: Packing) -> list[Cut]:
    cuts = [minutes_cut(packing, pool) for pool in packing.pools]
    return cuts + [cut for pool in packing.pools for cut in rounding_cuts(packing, pool)]


def users(packing: Packing, pool: Pool) -> Mask:
    """The categories that can draw on the pool."""
    return (pool.minutes > 0) & packing.allowed[:, :, pool.gantries].any(axis=(0, 2))


def minutes_cut(packing: Packing, pool: Pool) -> Cut:
    """The courses take no more minutes than the pool has. Parts of patients obey this too."""
    return _cut(packing, pool, pool.minutes * pool.days + pool.setup, pool.limits.sum())


def with_setup_reserved(packing: Packing, pool: Pool) -> tuple[Floats, Floats]:
    """Set-up times and limits that hold as well as the pool's own, both less the shortest set-up.

    The patients of any day were all there when the latest of them started, with that set-up on
    top. So a day without a start also leaves the shortest set-up free, counting from the longest
    day.
    """
    using = users(packing, pool)
    shortest = pool.setup[using].min() if using.any() else 0.0
    limits = np.minimum(pool.limits, pool.limits.max() - shortest)
    return np.maximum(pool.setup - shortest, 0), limits


def rounding_cuts(packing: Packing, pool: Pool) -> Iterator[Cut]:
    """What holds only because patients are whole."""
    using = users(packing, pool)
    if not using.any():
        return
    setup, limits = with_setup_reserved(packing, pool)
    yield _cut(packing, pool, pool.minutes * pool.days + setup, limits.sum())

    sizes = np.unique(pool.minutes[using])
    if pool.limits.max() > _FEW_PATIENTS * sizes.max():
        return
    units = sizes[np.unique(np.linspace(0, len(sizes) - 1, _MOST_UNITS).astype(int))]
    in_units = pool.minutes[using] / units[:, None]
    worths = np.vstack([np.floor(in_units), np.ceil(in_units), pool.minutes[using]])
    for worth in np.unique(worths, axis=0):
        weights = np.zeros(len(using))
        weights[using] = worth * pool.days[using]
        yield _cut(packing, pool, weights, _most_worth(pool, using, worth).sum())


def _cut(packing: Packing, pool: Pool, by_category: Floats, limit: float) -> Cut:
    weights = np.zeros(packing.allowed.shape[1:])
    weights[:, pool.gantries] = by_category[:, None]
    return Cut(weights, float(limit))


def _most_worth(pool: Pool, using: Mask, worth: Floats) -> Floats:
    """By row, the most that the patients present can be worth: a knapsack on a grid of minutes.

    One of them started last, and all of them fitted beside that set-up on some day.
    """
    minutes, setup = pool.minutes[using], pool.setup[using]
    steps = 1 if (minutes % 1 == 0).all() else _STEPS_A_MINUTE

    def on_grid(values: Floats) -> Ints:
        return np.floor(steps * (values + 10 * TOLERANCE)).astype(np.int64)

    sizes = np.floor(steps * minutes).astype(np.int64)
    if not sizes.all():
        return pool.limits * (worth / minutes).max()
    best = np.zeros(on_grid(pool.limits).max() + 1)
    for size, value in zip(sizes.tolist(), worth.tolist(), strict=True):
        while size < len(best):
            best[size:] = np.maximum(best[size:], best[:-size] + value)
            size, value = 2 * size, 2 * value
    beside_last = on_grid(np.minimum(pool.limits[:, None], pool.limits.max() - setup)) - sizes
    with_last = np.where(beside_last >= 0, worth + best[np.maximum(beside_last, 0)], 0)
    most: Floats = with_last.max(axis=1)
    return most
