"""A scenario as a packing problem: whole courses, and the pools of minutes that they draw on."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.findings import Limit
from protoncap.model.horizon import Horizon
from protoncap.model.scenario import Exchange, Rule, Scenario

TOLERANCE = 1e-7
"""By how much a sum of minutes or of deviation may pass its limit through rounding."""


@dataclass(frozen=True, eq=False)
class Pool:
    """Minutes of one kind that some gantries draw on. It has a row for each day, or just one.

    A patient of category k takes minutes[k] on each of the first days[k] days of the course, and
    setup[k] more on the first.
    """

    kind: Limit
    gantries: tuple[int, ...]
    rows: Ints
    """The row that each day of the horizon draws on."""
    limits: Floats
    """By row."""
    minutes: Floats
    setup: Floats
    days: Ints

    @property
    def course_minutes(self) -> Floats:
        return self.minutes * self.days + self.setup

    def shortfall(self, category: int, open_days: Ints) -> Floats:
        """For a lone course from each of a gantry's open days, the most that a day falls short."""
        laps, rest = divmod(int(self.days[category]), len(open_days))
        minutes = self.minutes[category]
        short: Floats = laps * minutes - self.limits[self.rows[open_days]]
        first_day: Floats = short + (rest > 0) * minutes + self.setup[category]
        if short.max() + minutes <= 0:
            return first_day
        worst: Floats = np.maximum(first_day, short.max()) if laps else first_day
        for later in range(1, rest):
            worst = np.maximum(worst, np.roll(short, -later) + minutes)
        return worst


@dataclass(frozen=True, eq=False)
class Packing:
    """Arrays of one dimension are by category."""

    course_days: Ints
    fractions: Ints
    shares: Floats
    least: Ints
    most: Floats
    """Whole numbers, or infinite."""
    budget: float
    open_days: tuple[Ints, ...]
    """By gantry. A course runs along these, and from the last round to the first."""
    pools: tuple[Pool, ...]
    offered: Mask
    """Where the rules let a course start, indexed [day, category, gantry]."""
    allowed: Mask
    """The starts offered whose course also fits in an empty centre."""

    def users(self, pool: Pool) -> Mask:
        """The categories that can draw on a pool."""
        return (pool.minutes > 0) & self.allowed[:, :, pool.gantries].any(axis=(0, 2))

    def fractions_of(self, starts: Ints) -> int:
        return int(starts.sum(axis=(0, 2)) @ self.fractions)

    def deviation(self, patients: Ints | Floats) -> float:
        return float(np.abs(patients - self.shares * patients.sum()).sum())


def build_packing(scenario: Scenario, horizon: Horizon, budget: float) -> Packing:
    categories = scenario.categories
    open_days = tuple(np.flatnonzero(minutes) for minutes in horizon.open_minutes.T)
    pools = tuple(_pools(scenario, horizon))

    offered = np.repeat(horizon.open_minutes[:, None, :] > 0, len(categories), axis=1)
    if Rule.PRIME in scenario.rules:
        offered &= horizon.prime_minutes[:, None, :] > 0
    if Rule.SPECIALIZATION in scenario.rules:
        offered &= np.array([[c.allows(g.name) for g in scenario.gantries] for c in categories])
    allowed = offered.copy()
    for pool in pools:
        for k, g in product(np.flatnonzero(pool.minutes).tolist(), pool.gantries):
            if allowed[:, k, g].any():
                allowed[open_days[g], k, g] &= pool.shortfall(k, open_days[g]) <= TOLERANCE

    least, most = np.zeros(len(categories)), np.full(len(categories), np.inf)
    if Rule.REFERRALS in scenario.rules:
        least[:] = [c.min_per_year or 0.0 for c in categories]
        most[:] = [np.inf if c.max_per_year is None else c.max_per_year for c in categories]
    return Packing(
        course_days=np.array([c.treatment_days for c in categories]),
        fractions=np.array([c.fractions_per_course for c in categories]),
        shares=np.array(scenario.shares, dtype=float),
        least=np.ceil(least * horizon.years - TOLERANCE).astype(np.int64),
        most=np.floor(most * horizon.years + TOLERANCE),
        budget=budget,
        open_days=open_days,
        pools=pools,
        offered=offered,
        allowed=allowed,
    )


def _pools(scenario: Scenario, horizon: Horizon) -> Iterator[Pool]:
    """Every limit on minutes that is in force."""
    categories, rules = scenario.categories, scenario.rules
    visit = np.array([c.fraction_minutes for c in categories], dtype=float)
    visits = np.array([c.fractions_per_day for c in categories])
    setup = np.array([c.setup_minutes for c in categories], dtype=float)
    course = np.array([c.treatment_days for c in categories])
    room = horizon.open_minutes
    in_use = tuple(np.flatnonzero(room.any(axis=0)).tolist())
    each_day = np.arange(len(room))
    nothing = np.zeros_like(setup)

    def by_gantry(
        kind: Limit, limits: Floats, minutes: Floats, setup: Floats, days: Ints = course
    ) -> Iterator[Pool]:
        for g in in_use:
            yield Pool(kind, (g,), each_day, limits[:, g], minutes, setup, days)

    yield from by_gantry(Limit.HOURS, room, visit * visits, setup)
    if Rule.ANESTHESIA in rules:
        sedated = np.array([c.anesthesia for c in categories])
        staffed = horizon.anesthesia_minutes
        yield from by_gantry(Limit.ANESTHESIA, staffed, sedated * visit * visits, sedated * setup)
    if Rule.BID in rules:
        twice = visits == 2
        mornings = np.maximum(0, room - 60 * scenario.bid_gap_hours - (twice * visit).max())
        yield from by_gantry(Limit.BID, mornings, twice * visit, twice * setup)
    if Rule.PRIME in rules:
        # An exchange may stretch a window to the whole day, which the room's limit already
        # enforces, or shrink it to nothing. So it merges the windows into one pool.
        prime, first_visit, once = horizon.prime_minutes, setup + visit, np.ones_like(course)
        if scenario.exchange is Exchange.NO:
            yield from by_gantry(Limit.PRIME, prime, first_visit, nothing, once)
        else:
            rows = each_day if scenario.exchange is Exchange.DAY else np.zeros_like(each_day)
            limits = np.bincount(rows, prime.sum(axis=1)).astype(float)
            yield Pool(Limit.PRIME, in_use, rows, limits, first_visit, nothing, once)
    if Rule.BEAM in rules:
        beam = np.array([c.beam_minutes for c in categories], dtype=float) * visits
        limits = room.max(axis=1)
        if scenario.beam_hours is not None:
            limits = np.minimum(limits, 60 * scenario.beam_hours)
        yield Pool(Limit.BEAM, in_use, each_day, limits, beam, nothing, course)
