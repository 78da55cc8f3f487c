"""Turns a scenario's constraints into a linear program, as small as it can exactly be.

- Fold: where all limits repeat every p days, some optimum does too (average its shifts), so
  only p days are kept.
- Substitute: without switching, y is the sum of recent starts and needs no variable.
- Pool: with switching, categories that every gantry limit treats alike share one variable, in
  minutes, for the patients past their first day.
"""

import math
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.constraints import Constraint, MinuteLimit, Scope, patient_bounds, permissions
from protoncap.model.courses import (
    by_spacing,
    column,
    course_minutes,
    course_stretches,
    next_treatment_days,
    on_weekdays,
)
from protoncap.model.findings import Limit, Point
from protoncap.model.horizon import Horizon
from protoncap.model.lp.program import ProgramBuilder, Runs
from protoncap.model.rules import constraints
from protoncap.model.scenario import Scenario, Switching

_SEED_SPACING = 7
"""A large program begins with one start in this many, and prices in the others."""

_LOAD_STEPS = np.array([1, 0.98, *np.linspace(0.95, 0, 20)])
"""Unevenness is the square of the peak load, made linear between these shares of the limit."""


class _Terms(NamedTuple):
    """Runs over days, each of one gantry and one category."""

    runs: Runs
    gantry: Ints
    category: Ints

    def weighted(self, weight: Floats) -> Runs:
        """Times a weight by [category, gantry]."""
        return self.runs._replace(value=self.runs.value * weight[self.category, self.gantry])


class Formulation:
    """The program for one period. `repeats` of its solution fill the horizon."""

    def __init__(
        self, scenario: Scenario, horizon: Horizon, evened: tuple[Limit, ...] = ()
    ) -> None:
        """`evened` names the limits whose load `unevenness` measures."""
        found = constraints(scenario, horizon)
        self.scenario = scenario
        self._shares = np.array(scenario.shares)
        self._fractions_per_course = column(scenario, "fractions_per_course")
        self.limits = [c for c in found if isinstance(c, MinuteLimit)]
        minutes = course_minutes(scenario)
        self._draws = {limit: limit.draw(minutes) for limit in self.limits}
        may_start, may_continue = self._permissions(horizon, found)
        self.period = _period(may_start, may_continue, *self._daily_figures(horizon))
        self.repeats = scenario.days // self.period

        self._builder = ProgramBuilder()
        self._dates = horizon.ordinals[: self.period]
        self._headroom: list[tuple[Ints, Floats]] = []
        self._add_starts(may_start[: self.period], horizon)
        self._add_objectives(*patient_bounds(found, horizon.years, len(scenario.categories)))
        self._switched = None
        if scenario.switching is not Switching.NO:
            self._switched = self._add_switching(may_continue[: self.period])
        for limit in self.limits:
            self._add_limit(limit, limit.limit in evened)
        self.program = self._builder.build()

    def cost(self, columns: Ints, weights: Floats | float) -> Floats:
        cost = np.zeros(len(self.program.lower))
        cost[columns] = weights
        return cost

    def most_fractions(self) -> Floats:
        return self.cost(self.patients, -self._fractions_per_course)

    def most_patients(self) -> Floats:
        """To settle ties, with a slight preference for earlier categories.

        Square roots keep two different trades between categories from scoring the same.
        """
        preference = 1 + 0.01 / np.sqrt(np.arange(len(self.patients)) + math.pi)
        return self.cost(self.patients, -preference)

    def point(self, values: Floats) -> Point:
        """A solution, over the whole horizon."""
        patients = values[self.patients] * self.repeats
        patients[patients < 1e-9] = 0
        deviation = float(np.abs(patients - self._shares * patients.sum()).sum())
        fractions = float(patients @ self._fractions_per_course)
        return Point(deviation if deviation > 1e-7 else 0.0, fractions, tuple(patients.tolist()))

    def unevenness(self) -> Floats:
        return sum((self.cost(*part) for part in self._headroom), 0 * self.program.lower)

    def switched_minutes(self) -> list[Floats]:
        """With switching, a cost whose least leaves no minutes given to nobody."""
        return [self.cost(self._switched.runs.column, 1.0)] if self._switched else []

    def minutes_used(self, limit: MinuteLimit, values: Floats) -> Floats:
        """The left side of a limit in each gantry, as [day, gantry] over the whole horizon."""
        gantries = len(self.scenario.gantries)
        used = self._usage(limit, Scope.GANTRY_DAY).times(values, gantries * self.period)
        return np.tile(used.reshape(gantries, self.period).T, (self.repeats, 1))

    def _permissions(self, horizon: Horizon, found: list[Constraint]) -> tuple[Mask, Mask]:
        """Where x, and where y, may be above 0: [day, category, gantry]."""
        may_start, may_continue = permissions(found, horizon, len(self.scenario.categories))
        for limit, (per_start, per_patient) in self._draws.items():
            if limit.scope is Scope.GANTRY_DAY:
                none = self._has_none(limit)[:, None]
                may_start &= ~(none & (per_start > 0))
                may_continue &= ~(none & (per_patient > 0))
        return may_start & may_continue, may_continue

    def _has_none(self, limit: MinuteLimit) -> Mask:
        none: Mask = limit.minutes == 0
        return none

    def _daily_figures(self, horizon: Horizon) -> list[Floats | Ints | Mask]:
        """All that must repeat for the horizon to fold, the permissions aside."""
        figures: list[Floats | Ints | Mask] = [horizon.open_minutes > 0]
        spacings = by_spacing(self.scenario)
        figures += [on_weekdays(horizon, spacing.weekdays) for spacing in spacings]
        if any(spacing.days_apart > 1 for spacing in spacings):
            figures.append(np.diff(horizon.ordinals, append=horizon.ordinals[0] + horizon.cycle))
        return figures + [limit.minutes for limit in self.limits]

    def _ids(self, day: Ints, *others: Ints) -> Ints:
        """Names by date, which still match when a closure is added or dropped."""
        ids = self._dates[day]
        for index in others:
            ids = ids * 256 + index
        return ids

    def _add_starts(self, may_start: Mask, horizon: Horizon) -> None:
        """x, and with it h: the patients under way in the gantry where they started (1)."""
        gantry, category, day = np.nonzero(may_start.T)
        seed = np.arange(len(day)) % _SEED_SPACING == 0
        x = self._builder.variables("starts", self._ids(day, category, gantry), deferred=~seed)
        self._starts = _Terms(Runs.cells(day, x, 1.0), gantry, category)

        length = column(self.scenario, "treatment_days").astype(int)[category]
        if self.period == 1:  # All of a course's days fold onto the one day.
            self._under_way = _Terms(Runs.cells(day, x, length.astype(float)), gantry, category)
            return
        pieces = [(x[:0], x[:0], x[:0])]
        for spacing, alike in by_spacing(self.scenario).items():
            following = next_treatment_days(horizon, *spacing)[: self.period] % self.period
            mine = np.flatnonzero(np.isin(category, alike))
            course, first, stop = course_stretches(following, day[mine], gantry[mine], length[mine])
            pieces.append((mine[course], first, stop))
        course, first, stop = map(np.concatenate, zip(*pieces, strict=True))
        runs = Runs(first, stop, x[course], np.ones(len(course)))
        self._under_way = _Terms(runs, gantry[course], category[course])

    def _add_objectives(self, least: Floats, most: Floats) -> None:
        """N_k = Σ x, and (17)–(19): N_k − d_k Σ_j N_j = over_k − under_k, which sum to U."""
        count = len(self.scenario.categories)
        k, one, add = np.arange(count), np.arange(1), self._builder.variables
        self.patients = add("patients", k, least / self.repeats, most / self.repeats)
        over, under, total = add("over", k), add("under", k), add("total", one)
        self.total, self.deviation = total, add("deviation", one)

        mix, sums, each = count + k, np.array([2 * count, 2 * count + 1]), np.zeros(count, int)
        cells: list[tuple[Ints, Ints, Floats | float]] = [
            (self._starts.category, self._starts.runs.column, 1.0),
            (k, self.patients, -1.0),
            (mix, self.patients, 1.0),
            (mix, total[each], -self._shares),
            (mix, over, -1.0),
            (mix, under, 1.0),
            (sums[each], self.patients, 1.0),
            (sums[each + 1], over, 1.0),
            (sums[each + 1], under, 1.0),
            (sums, np.append(total, self.deviation), -1.0),
        ]
        runs = Runs.join(Runs.cells(*cell) for cell in cells)
        rows = np.arange(2 * count + 2)
        self._builder.rows("totals", rows, runs, np.zeros((len(rows), 1)), equal=True)

    def _add_switching(self, may_continue: Mask) -> _Terms:
        """(5) Patients past their first day are treated in some gantry: Σ_g (y − x) = Σ_g (h − x).

        It is written as ≥, since minutes given to nobody gain nothing.
        """
        daily = column(self.scenario, "daily_minutes")
        traits = [
            in_gantry / daily
            for limit, draw in self._draws.items()
            if limit.scope is Scope.GANTRY_DAY
            for in_gantry in draw.per_patient.T
        ]
        traits.extend(may_continue.transpose(0, 2, 1).reshape(-1, len(daily)))
        _, leaders, pool = np.unique(traits, axis=1, return_index=True, return_inverse=True)

        day, member, gantry = np.nonzero(may_continue[:, leaders])
        category = leaders[member]
        minutes = self._builder.variables("switched", self._ids(day, category, gantry))
        rows = self.period * pool.ravel()
        needed = [
            runs._replace(value=sign * daily[kind] * runs.value).shifted(rows[kind])
            for (runs, _, kind), sign in ((self._under_way, 1), (self._starts, -1))
        ]
        runs = Runs.join([*needed, Runs.cells(rows[category] + day, minutes, -1.0)])
        ids = self._ids(np.arange(self.period), leaders[:, None])
        self._builder.rows("continuity", ids, runs, np.zeros(ids.shape))
        return _Terms(Runs.cells(day, minutes, 1 / daily[category]), gantry, category)

    def _usage(self, limit: MinuteLimit, scope: Scope) -> Runs:
        """A limit's left side. Rows run by day, and for each gantry in turn if kept apart."""
        (per_start, per_patient), treated = self._draws[limit], self._under_way
        if self._switched and scope is Scope.GANTRY_DAY:
            per_start, treated = per_start + per_patient, self._switched
        runs = Runs.join([self._starts.weighted(per_start), treated.weighted(per_patient)])
        return self._in_rows(runs, np.append(self._starts.gantry, treated.gantry), scope)

    def _in_rows(self, runs: Runs, gantry: Ints, scope: Scope) -> Runs:
        """Runs over days, each in one gantry, as runs over a limit's rows."""
        if scope is Scope.GANTRY_DAY:
            runs = runs.shifted(gantry * self.period)
        if scope is Scope.HORIZON:
            return Runs.cells(0 * runs.first, runs.column, runs.value * (runs.stop - runs.first))
        return runs.where(runs.value != 0)

    def _supply(self, limit: MinuteLimit) -> tuple[Floats, list[Runs]]:
        """A limit's right side: fixed minutes by [gantry, day], and any terms that add to them."""
        return limit.minutes[: self.period].T, []

    def _add_limit(self, limit: MinuteLimit, evened: bool) -> None:
        minutes, more = self._supply(limit)
        if limit.scope is not Scope.GANTRY_DAY:
            minutes = minutes.sum(axis=0 if limit.scope is Scope.DAY else None, keepdims=True)
        runs = self._usage(limit, limit.scope)
        ids = self._ids(np.arange(minutes.shape[1]), np.arange(len(minutes))[:, None])
        used = runs._replace(value=np.ones(len(runs.value)), column=0 * runs.column)
        empty = used.times(np.ones(1), minutes.size) == 0
        if evened and not empty.all():
            more.append(self._add_headroom(limit.limit, np.flatnonzero(~empty), minutes))
        deferred = empty | (limit.seldom_binds and not evened)
        self._builder.rows(limit.limit, ids, Runs.join([runs, *more]), minutes, deferred=deferred)

    def _add_headroom(self, name: str, rows: Ints, minutes: Floats) -> Runs:
        """Minutes kept free on every day of one length in one gantry.

        They earn a reward, and the more so the fuller the busiest of those days is.
        """
        days = np.column_stack((rows // minutes.shape[1], minutes.ravel()[rows]))
        kinds, kind, count = np.unique(days, axis=0, return_inverse=True, return_counts=True)
        widths = np.outer(kinds[:, 1], -np.diff(_LOAD_STEPS))
        rewards: Floats = np.outer(count.astype(float), _LOAD_STEPS[:-1] + _LOAD_STEPS[1:])
        each, add = np.arange(len(kinds)), self._builder.variables
        free = add(f"{name} free", each)
        steps = add(f"{name} free steps", np.arange(widths.size), upper=widths.ravel())
        self._headroom.append((steps, -rewards.ravel()))
        parts = [Runs.cells(each.repeat(widths.shape[1]), steps, 1.0), Runs.cells(each, free, -1.0)]
        self._builder.rows(f"{name} free", each, Runs.join(parts), np.zeros((len(each), 1)))
        return Runs.cells(rows, free[kind.ravel()], 1.0)


def _period(*by_day: Floats | Ints | Mask) -> int:
    """The fewest days, among the divisors of the horizon, after which every array repeats."""
    days = len(by_day[0])
    return next(
        period
        for period in range(1, days + 1)
        if days % period == 0 and all((a[period:] == a[: days - period]).all() for a in by_day)
    )
