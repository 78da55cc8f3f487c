"""Upper bounds on the fractions of any plan in whole patients, from small programs on HiGHS.

`Totals` is an integer program over the numbers of patients, with the days left out. It is tightened
by implied pools, which no scenario names but every plan respects, and by cuts from the linear
program day by day.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.lp.highs import Program, Solution
from protoncap.model.plan.packing import TOLERANCE, Packing, Pool

_NODES = 20_000
"""Divided by the number of categories. Limits are never in time, so that answers repeat."""


@dataclass(frozen=True, eq=False)
class Cut:
    """Every plan has Σ weights[k, g] · (patients of category k in gantry g) ≤ limit."""

    weights: Floats
    limit: float


def summed(packing: Packing, pools: Iterable[Pool]) -> list[Cut]:
    """Over the horizon, the courses take no more minutes than each pool has."""
    used = (pool for pool in pools if packing.users(pool).any())
    return [Cut(pool.course_minutes, pool.limits.sum()) for pool in used]


class Totals:
    """Totals by category, within the referrals, the deviation budget and the cuts.

    The columns are the patients by category and gantry, which may be split, then the whole
    patients by category, then each category's deviation, then all patients.
    """

    def __init__(self, packing: Packing, cuts: Sequence[Cut]) -> None:
        self._packing, self._cuts = packing, cuts
        shape = packing.allowed.shape[1:]
        self.cells = np.arange(np.prod(shape)).reshape(shape)
        self._totals = self.cells.size + np.arange(shape[0])
        self._deviations = self._totals + shape[0]
        self._nodes = _NODES // shape[0]

    def cut_by(self, cuts: Sequence[Cut]) -> "Totals":
        return Totals(self._packing, [*self._cuts, *cuts])

    def program(self, *, whole: bool, fractions: float = 0) -> Program:
        """The program for the most fractions, given that there are at least these."""
        program = self._program(self._packing.budget, fractions, whole)
        program.cost[self._totals] = -self._packing.fractions
        return program

    def in_parts(self) -> Floats:
        """The best patients by [category, gantry] if they need not be whole. 0 if none fit."""
        values = self.program(whole=False).relax().values
        return np.zeros(self.cells.shape) if values is None else values[self.cells]

    def most_in_parts(self) -> float:
        return float(self.in_parts().sum(axis=1) @ self._packing.fractions)

    def most_fractions(self) -> float:
        """A proven ceiling on the fractions of whole plans. 0 if there is none at all."""
        return self.ceiling(self.program(whole=True).branch(self._nodes))

    def ceiling(self, solution: Solution) -> float:
        """What a search for the most fractions has proved, rounded to what courses add up to."""
        step = np.gcd.reduce(self._packing.fractions)
        return max(0.0, float(step * np.floor(1e-3 - solution.bound / step)))

    def closest(self, fractions: float) -> Ints | None:
        """Totals that give these fractions with little deviation, whatever the budget."""
        program = self._program(np.inf, fractions, whole=True)
        program.cost[self._deviations] = 1
        return self._patients(program.branch(self._nodes // 5, gap=1e-3))

    def cheapest(self, fractions: float, prices: Floats, gap: float) -> Ints | None:
        """Totals that give these fractions for little, at prices by [category, gantry]."""
        program = self._program(self._packing.budget, fractions, whole=True)
        program.cost[self.cells] = prices / prices.max()
        return self._patients(program.branch(self._nodes // 5, gap))

    def _program(self, budget: float, fractions: float, whole: bool) -> Program:
        packing, cells, totals, program = self._packing, self.cells, self._totals, Program()
        weights = np.array([cut.weights for cut in self._cuts]).reshape(-1, *cells.shape)
        limits = np.array([cut.limit for cut in self._cuts])
        everyone = program.add_columns(cells.size + 2 * len(totals) + 1)[-1]
        program.lower[totals], program.upper[totals] = packing.least, packing.most
        most = np.where(packing.admitted, np.inf, 0)
        if whole:
            program.whole[[*totals, everyone]] = 1
            with np.errstate(divide="ignore"):
                alone = (limits[:, None, None] + 1e-4) / weights
            most = np.minimum(most, np.floor(alone.min(axis=0, initial=np.inf)))
        program.upper[cells] = most

        sums = program.add_rows(np.zeros(len(totals) + 1), equal=True)
        program.put(sums[:-1, None], cells, 1)
        program.put(sums[-1], totals, 1)
        program.put(sums, [*totals, everyone], -1)
        for sign in (1, -1):
            rows = program.add_rows(np.zeros(len(totals)))
            program.put(rows, totals, sign)
            program.put(rows, everyone, -sign * packing.shares)
            program.put(rows, self._deviations, -1)
        program.put(program.add_rows(budget + TOLERANCE), self._deviations, 1)
        program.put(program.add_rows(-fractions), totals, -packing.fractions)
        program.put(program.add_rows(limits)[:, None, None], cells, weights * (most > 0))
        return program

    def _patients(self, solution: Solution) -> Ints | None:
        if solution.values is None:
            return None
        return np.rint(solution.values[self._totals]).astype(np.int64)


_FEW_PATIENTS, _FEW_SIZES = 12, 3
"""Heads are worth counting if few of the longest patients fit, or if there are few sizes."""
_MINUTES_A_DAY = 1440
_MOST_UNITS = 6
"""How many of the categories' sizes are tried as the unit of a head count."""
_STEPS_A_MINUTE = 20
"""The grid for minutes that are not whole. Sizes are rounded down to it, which errs safely."""


def implied_pools(packing: Packing, pool: Pool) -> Iterator[Pool]:
    """Tighter limits that follow from a pool, because patients are whole.

    The patients who draw on a pool on some day were all there on the day that the latest of them
    started, and fitted into that day beside its set-up. That holds in a pool of one gantry, for
    courses that leave out no open day. For others, set-up is left aside.
    """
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


_DAILY_NODES = 500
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
    solution = program.branch(_DAILY_NODES)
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
    # Scaled so that the costliest course counts 1. Weights too small for the solver are dropped.
    scale = max(weights.max(), 1e-9)
    return Cut(np.where(weights > 1e-6 * scale, weights / scale, 0), worth / scale + 1e-5)
