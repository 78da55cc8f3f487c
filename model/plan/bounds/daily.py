"""The program day by day, for bounds that know the calendar."""

from collections.abc import Sequence

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.lp.highs import Program
from protoncap.model.plan.bounds.totals import Cut, Totals, summed
from protoncap.model.plan.packing import Packing, Pool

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
            in_a_row = (pool.days > 1) & packing.unbroken[:, g] & (pool.minutes[:, g] > 0)
            program.put(by_day[:, None], in_room, pool.setup[:, g])
            for k in np.flatnonzero(~in_a_row & packing.users(pool)[:, g]):
                visited = packing.visits[k].days[: pool.days[k], days, g]
                program.put(rows[pool.rows[visited]], in_room[:, k], pool.minutes[k, g])
            if in_a_row.any():
                minutes = in_a_row * pool.minutes[:, g]
                if (key := (g, minutes.tobytes())) not in loads:
                    loads[key] = _add_loads(program, packing, g, minutes, in_room, cells[:, g])
                program.put(by_day, loads[key], 1)
    return starts, pool_rows


def _add_loads(
    program: Program, packing: Packing, gantry: int, minutes: Floats, starts: Ints, patients: Ints
) -> Ints:
    """Columns for the minutes that unbroken courses draw on each open day, set-up aside.

    Each is the day before's, plus the courses that start, less those that have ended. In place of
    the first such equation, which the others imply, their sum is fixed.
    """
    days = packing.open_days[gantry]
    loads, rows = program.add_columns(len(days)), program.add_rows(0.0 * days, equal=True)
    program.put(rows[0], loads, -1)
    program.put(rows[0], patients, minutes * [len(visits.days) for visits in packing.visits])
    program.put(rows[1:], loads[1:], -1)
    program.put(rows[1:], loads[:-1], 1)
    program.put(rows[1:, None], starts[1:], minutes)
    last = np.column_stack([visits.days[-1, days, gantry] for visits in packing.visits])
    after = (days.searchsorted(last) + 1) % len(days)
    program.put(rows[after], starts, -minutes * (after > 0))
    return loads


def _cut(packing: Packing, priced: Sequence[tuple[Pool, Floats]]) -> Cut:
    costs, daily, worth = np.zeros(packing.allowed.shape), np.zeros(packing.allowed.shape), 0.0
    for pool, prices in priced:
        worth += float(prices @ pool.limits)
        by_day, once = prices[pool.rows, None, None], pool.days[:, None] == 1
        costs += by_day * (pool.setup + once * pool.minutes)
        daily += by_day * (~once * pool.minutes)
    for k, visits in enumerate(packing.visits):
        costs[:, k] += visits.along(daily[:, k]).sum(axis=0)
    cheapest = np.where(packing.allowed, costs, np.inf).min(axis=0)
    weights = np.where(np.isfinite(cheapest), cheapest, 0)
    # Scaled so that the dearest course counts 1. Weights too small for the solver are dropped.
    scale = max(weights.max(), 1e-9)
    return Cut(np.where(weights > 1e-6 * scale, weights / scale, 0), worth / scale + 1e-5)
