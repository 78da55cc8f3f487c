"""The search for a plan, as one fixed sequence of steps."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from protoncap.model.frontier import best_within, least_deviation
from protoncap.model.horizon import build_horizon
from protoncap.model.plan.bookings import first_fit
from protoncap.model.plan.checker import verify
from protoncap.model.plan.daily import daily_cuts, most_by_branching
from protoncap.model.plan.notes import explain
from protoncap.model.plan.outcome import PlanOutcome
from protoncap.model.plan.packing import build_packing
from protoncap.model.plan.rounding import implied_pools
from protoncap.model.plan.totals import Totals, summed
from protoncap.model.scenario import Scenario

_STARTS_A_STEP = 500
"""The day-by-day bound may be slow, so it waits a step for each so many possible starts."""
_FEW_STARTS = 400
_BRANCH_AT_STEP = 30
_NODES = 2000
"""With few possible starts, branching on them may prove a plan best. It is tried once."""


def search(scenario: Scenario, budget: float | None) -> Iterator[PlanOutcome]:
    """The best outcome so far, after each step. It ends only when nothing better can exist."""
    if budget is None:
        budget = scenario.max_deviation
    if budget is None:
        budget = least_deviation(scenario).deviation + len(scenario.categories) / 2
    point = best_within(scenario, budget)
    # The solver may return a whole number less a rounding error.
    ceiling: float = math.floor(point.fractions * (1 + 1e-6) + 1e-6)
    yield (outcome := PlanOutcome(budget, max(point.fractions, ceiling), ceiling, None))

    horizon = build_horizon(scenario)
    packing = build_packing(scenario, horizon, budget)
    implied = [each for pool in packing.pools for each in implied_pools(packing, pool)]
    totals = Totals(packing, summed(packing, [*packing.pools, *implied]))
    first = first_fit(packing, totals.in_parts().sum(axis=1))
    if first.any():
        yield (outcome := replace(outcome, plan=verify(scenario, horizon, first, budget)))

    ceiling = min(ceiling, totals.most_fractions())
    yield (outcome := replace(outcome, whole_bound=ceiling))
    notes = explain(scenario, horizon, packing, implied, point, ceiling)
    yield (outcome := replace(outcome, notes=notes))

    if packing.fractions_of(first) < ceiling:
        from protoncap.model.plan.ladder import Ladder  # Numba is slow to load.

        ladder = Ladder(packing, totals, ceiling, first)
        possible_starts = packing.allowed.sum()
        for step, starts in enumerate(ladder.steps()):
            if starts is not None:
                outcome = replace(outcome, plan=verify(scenario, horizon, starts, budget))
            yield outcome
            if step == possible_starts // _STARTS_A_STEP:
                ladder.totals = totals.cut_by(daily_cuts(packing, implied, totals))
                ceiling = ladder.totals.most_fractions()
            elif step == _BRANCH_AT_STEP and possible_starts <= _FEW_STARTS:
                known = outcome.plan.fractions if outcome.plan else 0
                ceiling = most_by_branching(packing, implied, ladder.totals, known, _NODES)
            if ceiling < ladder.ceiling:
                ladder.ceiling = ceiling
                yield (outcome := replace(outcome, whole_bound=ceiling))

    if outcome.plan is None and not packing.least.any():
        yield replace(outcome, plan=verify(scenario, horizon, np.zeros_like(first), budget))
