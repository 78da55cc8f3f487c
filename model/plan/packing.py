"""A scenario as a packing problem: whole courses, and the pools of minutes that they draw on."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.constraints import MinuteLimit, Scope, patient_bounds, permissions
from protoncap.model.courses import (
    CourseMinutes,
    Spacing,
    by_spacing,
    column,
    course_days,
    course_minutes,
    next_treatment_days,
)
from protoncap.model.findings import Limit
from protoncap.model.horizon import Horizon
from protoncap.model.rules import constraints
from protoncap.model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Visits:
    """For one category. A start on a day when the gantry is shut has figures that mean nothing."""

    days: Ints
    """[visit, start day, gantry]: the day that it falls on."""
    cells: Ints
    """[visit, start day, gantry]: its place in an array by [lap, day, gantry].

    A course that is longer than the horizon comes back to its own days. Its second visit to a day
    is in lap 1, and so on.
    """
    following: Ints
    """[day, gantry]: the next treatment day."""
    unbroken: Mask
    """By gantry, whether a course takes every open day from its first to its last."""

    @cached_property
    def laps(self) -> Ints:
        """1, 2, ... to the most visits that a course makes to one day, as [lap, 1, 1]."""
        return 1 + np.arange(self.cells.max() // self.following.size + 1)[:, None, None]

    @cached_property
    def on_first_day(self) -> Ints:
        """[start day, gantry]: how many visits fall on it."""
        count: Ints = (self.days == self.days[0]).sum(axis=0)
        return count

    def along(self, values: Floats) -> Floats:
        """Values that broadcast to [lap, day, gantry], for each [visit, start day, gantry]."""
        whole = np.broadcast_to(values, (len(self.laps), *self.following.shape))
        return whole.ravel().take(self.cells)


def lay_out_visits(scenario: Scenario, horizon: Horizon) -> tuple[Visits, ...]:
    """By category. Those with the same spacing share their tables."""
    shape, is_shut = horizon.open_minutes.shape, horizon.open_minutes <= 0
    start, gantry = np.indices(shape).reshape(2, -1)
    next_open = next_treatment_days(horizon, 1)
    found = {}
    for spacing, places in by_spacing(scenario).items():
        alike = [scenario.categories[k] for k in places]
        following = next_treatment_days(horizon, *spacing)
        days = course_days(following, start, gantry, max(each.treatment_days for each in alike)).T
        laps = np.array([(days[:visit] == day).sum(axis=0) for visit, day in enumerate(days)])
        cells = ((laps * shape[0] + days) * shape[1] + gantry).reshape(-1, *shape)
        days = days.reshape(cells.shape)
        every_day = ((following == next_open) | is_shut).all(axis=0)
        for length in {each.treatment_days for each in alike}:
            unbroken = every_day | (length == 1)
            found[spacing, length] = Visits(days[:length], cells[:length], following, unbroken)
    return tuple(found[Spacing.of(each), each.treatment_days] for each in scenario.categories)


TOLERANCE = 1e-7
"""By how much a sum of minutes or of deviation may pass its limit through rounding."""


@dataclass(frozen=True, eq=False)
class Pool:
    """Minutes of one kind that some gantries draw on. It has a row for each day, or just one.

    A patient of category k in gantry g takes minutes[k, g] on each of the first days[k] days of
    the course, which are one or all, and setup[k, g] more on the first. Other gantries have 0.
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
        return self.minutes * self.days[:, None] + self.setup

    @property
    def is_lane(self) -> bool:
        """Whether one gantry has it to itself, day by day."""
        return len(self.gantries) == 1 and len(self.limits) == len(self.rows)

    def shortfall(self, category: int, gantry: int, visits: Visits) -> Floats:
        """For a lone course from each day, the most that any of its days falls short."""
        minutes, setup = self.minutes[category, gantry], self.setup[category, gantry]
        limits = self.limits[self.rows]
        short: Floats = minutes + setup - limits
        if self.days[category] == 1:
            return short
        lap = visits.cells[:, :, gantry] // visits.following.size
        later = (lap + 1) * minutes - limits[visits.days[:, :, gantry]]
        first = short + (visits.on_first_day[:, gantry] - 1) * minutes
        worst: Floats = np.maximum(first, later.max(axis=0))
        return worst


@dataclass(frozen=True, eq=False)
class Packing:
    """Arrays of one dimension are by category."""

    visits: tuple[Visits, ...]
    fractions: Ints
    shares: Floats
    least: Ints
    referrals: Floats
    """The most patients in the horizon, in parts. It may be infinite."""
    budget: float
    open_days: tuple[Ints, ...]
    """By gantry."""
    pools: tuple[Pool, ...]
    offered: Mask
    """Where the rules let a course start, indexed [day, category, gantry]."""
    allowed: Mask
    """The starts offered whose course also fits in an empty centre."""

    @cached_property
    def most(self) -> Floats:
        return np.floor(self.referrals + TOLERANCE)

    @cached_property
    def admitted(self) -> Mask:
        """[category, gantry]: whether any start is allowed."""
        return np.asarray(self.allowed.any(axis=0))

    @cached_property
    def unbroken(self) -> Mask:
        """[category, gantry]: whether a course leaves out no open day."""
        return np.array([visits.unbroken for visits in self.visits])

    def users(self, pool: Pool) -> Mask:
        """[category, gantry]: who can draw on a pool."""
        return (pool.minutes > 0) & self.admitted

    def fractions_of(self, starts: Ints) -> int:
        return int(starts.sum(axis=(0, 2)) @ self.fractions)

    def deviation(self, patients: Ints | Floats) -> float:
        return float(np.abs(patients - self.shares * patients.sum()).sum())


def build_packing(scenario: Scenario, horizon: Horizon, budget: float) -> Packing:
    found, count = constraints(scenario, horizon), len(scenario.categories)
    visits, courses = lay_out_visits(scenario, horizon), course_minutes(scenario)
    lengths = column(scenario, "treatment_days").astype(np.int64)
    limits = [each for each in found if isinstance(each, MinuteLimit)]
    pools = tuple(pool for limit in limits for pool in _pools(limit, horizon, courses, lengths))

    offered, may_continue = permissions(found, horizon, count)
    for k in range(count):
        offered[:, k] &= visits[k].along(may_continue[:, k].astype(float)).all(axis=0)
    allowed = offered.copy()
    for pool in pools:
        for k, g in np.argwhere((pool.minutes > 0) & allowed.any(axis=0)).tolist():
            allowed[:, k, g] &= pool.shortfall(k, g, visits[k]) <= TOLERANCE

    least, most = patient_bounds(found, horizon.years, count)
    return Packing(
        visits=visits,
        fractions=column(scenario, "fractions_per_course").astype(np.int64),
        shares=np.array(scenario.shares, dtype=float),
        least=np.ceil(least - TOLERANCE).astype(np.int64),
        referrals=most,
        budget=budget,
        open_days=tuple(np.flatnonzero(minutes) for minutes in horizon.open_minutes.T),
        pools=pools,
        offered=offered,
        allowed=allowed,
    )


def _pools(
    limit: MinuteLimit, horizon: Horizon, courses: CourseMinutes, lengths: Ints
) -> Iterator[Pool]:
    """A limit's pool in each gantry that ever opens, or the one that they share."""
    setup, minutes = limit.draw(courses)
    rows, days = np.arange(len(horizon.dates)), lengths
    if limit.scope is Scope.HORIZON:
        rows = 0 * rows
    if limit.scope is Scope.HORIZON or not minutes.any():
        # The whole course draws on one row, so it may as well do so on its first day.
        minutes, setup, days = setup + minutes * lengths[:, None], 0 * setup, np.ones_like(lengths)

    gantries = np.arange(horizon.open_minutes.shape[1])
    in_use = tuple(gantries[horizon.open_minutes.any(axis=0)].tolist())
    for sharing in [(g,) for g in in_use] if limit.scope is Scope.GANTRY_DAY else [in_use]:
        limits = np.bincount(rows, limit.minutes[:, sharing].sum(axis=1)).astype(float)
        inside = np.isin(gantries, sharing)
        yield Pool(limit.limit, sharing, rows, limits, minutes * inside, setup * inside, days)
