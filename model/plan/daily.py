"""The program day by day, for bounds that know the calendar."""

from collections.abc import Sequence

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.plan.bookings import window_sums
from protoncap.model.plan.highs import Program
from protoncap.model.plan.packing import Packing, Pool
from protoncap.model.plan.totals import Cut, Totals, summed

_NODES = 500
_NEARLY_FULL = 0.85
_MOST_OF_A_POOL = 2
"""An implied pool enters the program if it is nearly full, and among the fullest of its origin."""


def daily_cuts(packing: Packing, implied: Sequence[Pool], totals: Totals) -> list[Cut]:
    """Cuts on the totals, from the prices that the linear program puts on each minute.

    No plan spends more than all minutes are worth, and no course costs less than its cheapest
    start. That holds at any prices of 0 or more, so the cuts do not rest on the solver's accuracy.
    There is one for each kind of minutes in each gantry, one for each gantry, and one for all.
    """
    program = totals.program(whole=False)
    pools = [*packing.pools, *_fullest(packing, implied, totals.in_parts())]
    _, rows = _add_days(program, packing, pools, totals.cells)
    prices = program.relax(interior=True).prices
    if prices is None:
        return []
    groups: dict[object, list[tuple[Pool, Floats]]] = {}
    for pool, own_rows in zip(pools, rows, strict=True):
        if prices[own_rows].max() > 1e-6:
            for key in ((pool.kind, pool.gantries), pool.gantries, "all"):
                groups.setdefault(key, []).append((pool, np.maximum(prices[own_rows], 0)))
    return [_cut(packing, group) for group in groups.values()]


def branch(
    packing: Packing,
    implied: Sequence[Pool],
    totals: Totals,
    known: int,
) -> tuple[float, Ints | None]:
    """Branch on the starts to beat `known` fractions. Returns a ceiling, and any starts that do."""
    program = totals.program(whole=True, fractions=known + 1)
    pools = [*packing.pools, *_fullest(packing, implied, totals.in_parts())]
    starts, _ = _add_days(program, packing, pools, totals.cells)
    program.whole[starts[packing.allowed]] = program.whole[totals.cells] = 1
    solution = program.branch(_NODES)
    ceiling = max(known, totals.ceiling(solution))
    if solution.values is None:
        return ceiling, None
    return ceiling, np.rint(solution.values[starts] * packing.allowed).astype(np.int64)


def _fullest(packing: Packing, implied: Sequence[Pool], patients: Floats) -> list[Pool]:
    by_origin: dict[object, list[tuple[float, Pool]]] = {}
    for pool in implied:
        for cut in summed(packing, [pool]):
            if (used := (cut.weights * patients).sum()) > _NEARLY_FULL * cut.limit:
                share = used / max(cut.limit, 1)
                by_origin.setdefault((pool.kind, pool.gantries), []).append((share, pool))
    ranked = (sorted(pools, key=lambda each: -each[0]) for pools in by_origin.values())
    return [pool for pools in ranked for _, pool in pools[:_MOST_OF_A_POOL]]


def _add_days(
    program: Program, packing: Packing, pools: Sequence[Pool], cells: Ints
) -> tuple[Ints, list[Ints]]:
    """Returns the columns of the starts, by [day, category, gantry], and each pool's rows."""
    starts = np.full(packing.allowed.shape, -1)
    starts[packing.allowed] = program.add_columns(int(packing.allowed.sum()))
    links = program.add_rows(np.zeros(cells.size), equal=True).reshape(cells.shape)
    program.put(links, cells, -1)
    program.put(links, starts, 1)

    pool_rows = [program.add_rows(pool.limits) for pool in pools]
    loads: dict[object, Ints] = {}
    for pool, rows in zip(pools, pool_rows, strict=True):
        for g in pool.gantries if packing.users(pool).any() else ():
            days = packing.open_days[g]
            by_day, in_room = rows[pool.rows[days]], starts[days, :, g]
            program.put(by_day[:, None], in_room, pool.setup)
            if (pool.days == 1).all():
                program.put(by_day[:, None], in_room, pool.minutes)
                continue
            if (key := (g, pool.minutes.tobytes())) not in loads:
                loads[key] = _add_loads(program, pool, in_room, cells[:, g])
            program.put(by_day, loads[key], 1)
    return starts, pool_rows


def _add_loads(program: Program, pool: Pool, starts: Ints, patients: Ints) -> Ints:
    """Columns for the minutes that a gantry draws on each open day, set-up aside.

    Each is the day before's, plus the courses that start, less those that have ended. In place of
    the first such equation, which the others imply, their sum is fixed.
    """
    days, categories = starts.shape
    loads, rows = program.add_columns(days), program.add_rows(np.zeros(days), equal=True)
    program.put(rows[0], loads, -1)
    program.put(rows[0], patients, pool.minutes * pool.days)
    program.put(rows[1:], loads[1:], -1)
    program.put(rows[1:], loads[:-1], 1)
    program.put(rows[1:, None], starts[1:], pool.minutes)
    began = (np.arange(1, days)[:, None] - pool.days) % days
    program.put(rows[1:, None], starts[began, np.arange(categories)], -pool.minutes)
    return loads


def _cut(packing: Packing, priced: Sequence[tuple[Pool, Floats]]) -> Cut:
    costs, worth = np.zeros(packing.allowed.shape), 0.0
    for pool, prices in priced:
        worth += float(prices @ pool.limits)
        for g in pool.gantries:
            days = packing.open_days[g]
            by_day = prices[pool.rows[days]]
            windows = np.column_stack([window_sums(by_day, length) for length in pool.days])
            costs[days, :, g] += windows * pool.minutes + by_day[:, None] * pool.setup
    cheapest = np.where(packing.allowed, costs, np.inf).min(axis=0)
    weights = np.where(np.isfinite(cheapest), cheapest, 0)
    # Scaled so that the dearest course counts 1. Weights too small for the solver are dropped.
    scale = max(weights.max(), 1e-9)
    return Cut(np.where(weights > 1e-6 * scale, weights / scale, 0), worth / scale + 1e-5)
