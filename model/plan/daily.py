"""Cuts that know the calendar, from the prices of a day-by-day linear program.

The program is the frontier's, tightened by what whole patients imply. Its dual values put a price
on each minute. No plan spends more than all minutes are worth, and no course costs less than its
cheapest start, which gives a cut on the totals. That holds at any prices of 0 or more, so the
bound does not rest on the solver's accuracy.
"""

from collections.abc import Iterator

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.plan.bookings import window_sums
from protoncap.model.plan.cuts import Cut, users, with_setup_reserved
from protoncap.model.plan.highs import Program
from protoncap.model.plan.packing import Packing, Pool
from protoncap.model.plan.totals import Totals

_Form = tuple[Floats, Floats]
"""A pool's set-up minutes by category, and its limits by row."""


def daily_cuts(packing: Packing, totals: Totals) -> list[Cut]:
    """One cut for each gantry's own pools, and one for all pools together."""
    program = totals.relaxation()
    starts = np.full(packing.allowed.shape, -1)
    starts[packing.allowed] = program.add_columns(int(packing.allowed.sum()))
    cells = np.arange(starts[0].size).reshape(starts.shape[1:])
    links = program.add_rows(np.zeros(cells.size), equal=True).reshape(cells.shape)
    program.put(links, cells, -1)
    program.put(links, starts, 1)

    limits = []
    for pool in packing.pools:
        if not users(packing, pool).any():
            continue
        loads = {g: _add_loads(program, packing, pool, g, starts, cells) for g in pool.gantries}
        for setup, limit in _forms(packing, pool):
            rows = program.add_rows(limit)
            for g, load in loads.items():
                days = packing.open_days[g]
                program.put(rows[pool.rows[days]], load, 1)
                program.put(rows[pool.rows[days], None], starts[days, :, g], setup)
            limits.append((pool, setup, limit, rows))

    solution = program.minimize(solver="ipm", run_crossover="off").getSolution()
    if not solution.dual_valid:
        return []
    duals = np.maximum(0, -np.array(solution.row_dual))
    priced = [(pool, setup, limit, duals[rows]) for pool, setup, limit, rows in limits]
    groups = [[each for each in priced if each[0].gantries == (g,)] for g in range(cells.shape[1])]
    return [_cut(packing, group) for group in (*groups, priced)]


def _forms(packing: Packing, pool: Pool) -> Iterator[_Form]:
    yield pool.setup, pool.limits
    setup, limits = with_setup_reserved(packing, pool)
    if limits.max() < pool.limits.max():
        yield setup, limits


def _add_loads(
    program: Program, packing: Packing, pool: Pool, g: int, starts: Ints, cells: Ints
) -> Ints:
    """Columns for the minutes that a gantry draws on each open day, set-up aside.

    Each is the day before's, plus the courses that start, less those that have ended. In place of
    the first such equation, which the others imply, their sum is fixed.
    """
    days = packing.open_days[g]
    loads, rows = program.add_columns(len(days)), program.add_rows(np.zeros(len(days)), equal=True)
    program.put(rows[0], loads, -1)
    program.put(rows[0], cells[:, g], pool.minutes * pool.days)
    program.put(rows[1:], loads[1:], -1)
    program.put(rows[1:], loads[:-1], 1)
    program.put(rows[1:, None], starts[days[1:], :, g], pool.minutes)
    began = days[(np.arange(1, len(days))[:, None] - pool.days) % len(days)]
    program.put(rows[1:, None], starts[began, np.arange(len(pool.days)), g], -pool.minutes)
    return loads


def _cut(packing: Packing, priced: list[tuple[Pool, Floats, Floats, Floats]]) -> Cut:
    costs, worth = np.zeros(packing.allowed.shape), 0.0
    for pool, setup, limits, prices in priced:
        worth += prices @ limits
        for g in pool.gantries:
            days = packing.open_days[g]
            by_day = prices[pool.rows[days]]
            for k, minutes in enumerate(pool.minutes):
                costs[days, k, g] += minutes * window_sums(by_day, pool.days[k]) + setup[k] * by_day
    cheapest = np.where(packing.allowed, costs, np.inf).min(axis=0)
    return Cut(np.where(np.isfinite(cheapest), cheapest, 0), worth * (1 + 1e-8) + 1e-6)
