"""The search for a plan, with its notes and the worth of more minutes. It is never timed.

Its steps raise the best plan, and lower the bound above it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

import numpy as np

from protoncap.model import frontier
from protoncap.model.arrays import Ints
from protoncap.model.constraints import patient_bounds
from protoncap.model.findings import Point, Study
from protoncap.model.frontier.study import read_off
from protoncap.model.horizon import build_horizon
from protoncap.model.plan.bounds import Totals, branch, daily_cuts, implied_pools, summed
from protoncap.model.plan.checker import verify
from protoncap.model.plan.fitting.bookings import first_fit
from protoncap.model.plan.notes import Note, Shortage, explain, never_booked
from protoncap.model.plan.outcome import CUT_SHORT, MoreMinutes, Plan, PlanOutcome
from protoncap.model.plan.packing import build_packing
from protoncap.model.rules import LIMITS, constraints
from protoncap.model.scenario import Scenario

_GOOD_FIRST_FIT = 0.8
_FIRST_FIT_AIMS = (0.9, 0.75, 0.5, 0.01)
"""Shares of the ceiling. These are tried while the plan is poor, before anything is compiled."""
_STARTS_A_STEP = 250
"""The day-by-day bound may be slow, so it waits a step for each so many possible starts."""
_FEW_STARTS = 400
"""With this few, branching on them may settle the matter. It waits a step for every 16."""
_WORK = 6000
"""The work that an effort of 1 allows, which takes a few seconds. A step costs its courses."""
_LEAST_WORK = 80
"""A step's work, however few the courses. Choosing totals takes time, the more with many kinds."""

Uncounted = Callable[[], AbstractContextManager[object]]
"""A context whose time does not count towards the search's safety stop."""


class Climb:
    """The search for a plan, in three stages: `fit_first`, `fit_whole_totals` and `ascend`."""

    def __init__(self, scenario: Scenario, budget: float) -> None:
        self.scenario, self._horizon = scenario, build_horizon(scenario)
        self.packing = packing = build_packing(scenario, self._horizon, budget)
        self.implied = [each for pool in packing.pools for each in implied_pools(packing, pool)]
        self.totals = Totals(packing, summed(packing, [*packing.pools, *self.implied]))
        """The program over totals, which changes when new cuts lower the ceiling."""
        self.ceiling = math.inf
        self.plan: Plan | None = None
        self._starts: Ints = np.zeros(packing.allowed.shape, dtype=np.int64)

    @property
    def best(self) -> int:
        return self.plan.fractions if self.plan else 0

    def lower_ceiling(self, fractions: float) -> None:
        """A solver may give a whole number less a rounding error."""
        whole = math.floor(fractions * (1 + 1e-6) + 1e-6)
        self.ceiling = min(self.ceiling, float(whole))

    def fit_first(self) -> None:
        patients = self.totals.in_parts().sum(axis=1)
        if patients.any():
            self.lower_ceiling(patients @ self.packing.fractions)
            self._offer(first_fit(self.packing, patients))

    def fit_whole_totals(self) -> Iterator[None]:
        """Book towards whole totals. Under a tight budget, fractional ones may give a poor plan."""
        self.ceiling = min(self.ceiling, self.totals.most_fractions())
        yield
        pools = self.packing.pools
        room_minutes = np.sum([p.course_minutes for p in pools if p.kind is pools[0].kind], axis=0)
        for share in _FIRST_FIT_AIMS:
            aim = math.ceil(share * self.ceiling)
            if self.best >= min(aim, _GOOD_FIRST_FIT * self.ceiling):
                return
            if (patients := self.totals.cheapest(aim, room_minutes, gap=0.05)) is not None:
                self._offer(first_fit(self.packing, patients.astype(float)))
            yield

    def ascend(self, effort: float, uncounted: Uncounted) -> Iterator[None]:
        """Until nothing better can exist, the work is spent, or half of it has gained nothing."""
        if self.best < self.ceiling:
            allowed, spent, last_gain, best = effort * _WORK, 0, 0, self.best
            for work in self._climb_the_ladder(uncounted):
                yield
                spent += work
                if self.best > best:
                    last_gain, best = spent, self.best
                if spent >= allowed or (best and spent - last_gain >= allowed / 2):
                    return
        if self.plan is None and not self.packing.least.any():
            self._adopt(self._starts)

    def _climb_the_ladder(self, uncounted: Uncounted) -> Iterator[int]:
        """The work of each step. It ends only when nothing better can exist."""
        packing, possible_starts = self.packing, self.packing.allowed.sum()
        categories, gantries = packing.admitted.shape
        least_work = max(_LEAST_WORK, categories**2 * gantries // 6)
        with uncounted():
            from protoncap.model.plan.fitting.repair import Ladder  # Numba is slow to load.

            ladder = Ladder(packing, self.totals, self.ceiling, self._starts)
            ladder.repair.compile()
        for step, starts in enumerate(ladder.steps()):
            self._offer(starts)
            yield max(ladder.repair.work, least_work)
            if ladder.best >= ladder.ceiling:
                return
            if step == possible_starts // _STARTS_A_STEP:
                ladder.totals = self.totals.cut_by(daily_cuts(packing, self.implied, self.totals))
                if (ceiling := ladder.totals.most_fractions()) < self.ceiling:
                    self.ceiling, self.totals = ceiling, ladder.totals
                    yield 0
            elif step == 1 + possible_starts // 16 and possible_starts <= _FEW_STARTS:
                ceiling, starts = branch(packing, self.implied, ladder.totals, ladder.best)
                self.ceiling = min(self.ceiling, ceiling)
                self._offer(starts)
                yield 0
            ladder.best, ladder.ceiling = self.best, self.ceiling

    def _offer(self, starts: Ints | None) -> None:
        if starts is not None and self.packing.fractions_of(starts) > self.best:
            self._adopt(starts)

    def _adopt(self, starts: Ints) -> None:
        self.plan = verify(self.scenario, self._horizon, starts, self.packing.budget)
        self._starts = starts


_MOST_TRIED = 3
_NOTABLE = 1.01
"""The minutes are worth a second plan if they raise the ceiling this many times."""


class Replanning:
    """The search for a second plan with a few more minutes, in two stages: `fit` and `ascend`."""

    def __init__(self, first: Climb) -> None:
        self._first = first
        self._second: Climb | None = None
        self._found: MoreMinutes | None = None
        self._shortage: Shortage | None = None

    @property
    def found(self) -> MoreMinutes | None:
        """The second plan, if it beats the bound on every plan without the minutes."""
        first, plan = self._first, self._second and self._second.plan
        if not (plan and first.plan and plan.patients > first.plan.patients):
            return None
        if plan.fractions <= first.ceiling:
            return None
        if self._found is None or self._found.plan is not plan:
            assert self._shortage
            limit, gantries, minutes, category = self._shortage
            hours = LIMITS[limit].hours
            assert hours
            self._found = MoreMinutes(limit, hours, gantries, minutes, category, plan)
        return self._found

    def fit(self, shortages: Sequence[Shortage]) -> Iterator[None]:
        """Take the first shortage for which more hours of some kind raise the bound notably."""
        first = self._first
        mendable = [(each, hours) for each in shortages if (hours := LIMITS[each.limit].hours)]
        for shortage, hours in mendable[:_MOST_TRIED]:
            extra = dict.fromkeys(shortage.gantries, shortage.minutes / 60)
            second = Climb(hours.added(first.scenario, extra), first.packing.budget)
            if second.totals.most_fractions() > _NOTABLE * first.ceiling:
                self._second, self._shortage = second, shortage
                second.fit_first()
                yield from second.fit_whole_totals()
                return
            yield

    def ascend(self, effort: float, uncounted: Uncounted) -> Iterator[None]:
        if self._second:
            yield from self._second.ascend(effort, uncounted)


def search(
    scenario: Scenario,
    budget: float | None,
    effort: float = 1.0,
    uncounted: Uncounted = nullcontext,
) -> Iterator[PlanOutcome]:
    """The best outcome so far, after each step. More `effort` only adds steps to each plan's own.

    The quick and sure things come first, in case the time is short. An outcome is the same object
    as the last unless there is news.
    """
    if budget is None:
        budget = _budget(scenario, None)
    climb = Climb(scenario, budget)
    climb.fit_first()
    if climb.plan:
        yield _first_outcome(climb, None)
    point = frontier.best_within(scenario, budget)
    climb.lower_ceiling(point.fractions)
    outcome = _first_outcome(climb, point)
    yield outcome

    again = Replanning(climb)
    for notes in _steps(climb, again, point, effort, uncounted):
        texts, more = tuple(note.text for note in notes), again.found
        known = outcome.whole_bound, outcome.plan, outcome.notes, outcome.more_minutes
        if (climb.ceiling, climb.plan, texts, more) != known:
            outcome = replace(
                outcome, whole_bound=climb.ceiling, plan=climb.plan, notes=texts, more_minutes=more
            )
        yield outcome


def first_fit_outcome(study: Study, so_far: PlanOutcome | None) -> PlanOutcome | None:
    """The first steps of a search, with its point read off a frontier that is known already."""
    assert study.frontier
    least = study.frontier.points[0].deviation
    budget = so_far.budget if so_far else _budget(study.scenario, least)
    if budget < least - 1e-6:
        return None
    point = read_off(study.frontier, budget)
    if so_far is None:
        climb = Climb(study.scenario, budget)
        climb.fit_first()
        so_far = _first_outcome(climb, None)
    ceiling = min(so_far.whole_bound, math.floor(point.fractions + study.frontier.gap + 1e-3))
    outcome = replace(so_far, bound=max(point.fractions, ceiling), whole_bound=ceiling, point=point)
    notes = tuple(note for note in outcome.notes if note != CUT_SHORT)
    return replace(outcome, notes=notes if outcome.is_best else (*notes, CUT_SHORT))


def _budget(scenario: Scenario, least_deviation: float | None) -> float:
    if scenario.max_deviation is not None:
        return scenario.max_deviation
    count = len(scenario.categories)
    if least_deviation is None:
        owed, _ = patient_bounds(constraints(scenario, build_horizon(scenario)), 1, count)
        least_deviation = frontier.least_deviation(scenario).deviation if owed.any() else 0.0
    return least_deviation + count / 2


def _first_outcome(climb: Climb, point: Point | None) -> PlanOutcome:
    bound = max(climb.ceiling, point.fractions if point else 0)
    notes = tuple(note.text for note in never_booked(climb.scenario, climb.packing))
    return PlanOutcome(climb.packing.budget, bound, climb.ceiling, climb.plan, notes, point)


def _steps(
    climb: Climb, again: Replanning, point: Point, effort: float, uncounted: Uncounted
) -> Iterator[list[Note]]:
    """The notes after each step."""

    def explained(ceiling: float) -> list[Note]:
        return explain(climb.scenario, climb.packing, climb.implied, climb.totals, point, ceiling)

    yield (notes := explained(climb.totals.most_in_parts()))
    yield from (notes for _ in climb.fit_whole_totals())
    yield (notes := explained(climb.ceiling))
    yield from (notes for _ in again.fit([note.shortage for note in notes if note.shortage]))

    totals = climb.totals
    for _ in climb.ascend(effort, uncounted):
        yield notes
        if climb.totals is not totals:
            totals, notes = climb.totals, explained(climb.ceiling)
    yield from (notes for _ in again.ascend(effort, uncounted))
    yield notes
