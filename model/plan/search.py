"""The search for a plan, with its notes and the worth of more minutes. It is never timed."""

import math
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace

from protoncap.model import frontier
from protoncap.model.constraints import patient_bounds
from protoncap.model.findings import Point, Study
from protoncap.model.frontier.study import read_off
from protoncap.model.horizon import build_horizon
from protoncap.model.plan.climb import Climb, Uncounted
from protoncap.model.plan.notes import Note, Shortage, explain, never_booked
from protoncap.model.plan.outcome import CUT_SHORT, MoreMinutes, PlanOutcome
from protoncap.model.rules import LIMITS, constraints
from protoncap.model.scenario import Scenario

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
