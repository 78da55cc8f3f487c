"""The frontier of one scenario: fractions against deviation from the target mix."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from protoncap.model.findings import Frontier, Infeasible, NoAnswer, Point
from protoncap.model.frontier.diagnosis import why_infeasible
from protoncap.model.frontier.optimizer import Optimizer
from protoncap.model.lp.curve import Clock, Runner, run_here, trace
from protoncap.model.lp.solver import NoSolution, OutOfTime, SolverError
from protoncap.model.scenario import Scenario

DEFAULT_TIME_LIMIT = 1800.0


def trace_frontier(
    scenario: Scenario,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    settle_ties: bool = True,
    runner: Runner = run_here,
) -> Frontier:
    """The whole frontier, or as much as the time allows. Raises NoAnswer.

    With `settle_ties` off, the points are the same but their patients may be any that fit them.
    `runner` may run half of the work in another process, which changes no result.
    """
    clock = Clock(time_limit)
    make = partial(Optimizer, scenario, clock.for_the_ends)
    optimizer = make()
    exact = optimizer.formulation.repeats > 1 or scenario.days <= 7
    if exact and not settle_ties:
        optimizer.tie_breaks.clear()
    with explaining(scenario):
        curve = trace(optimizer, None if exact else make, clock, runner)
    gap = curve.gap
    if gap == math.inf:
        gap = max(optimizer.most_conceivable - curve.corners[0].fractions, 0.0)
    return Frontier(curve.corners, gap, gap == 0, curve.cut_short)


def cut_short_warning(frontier: Frontier) -> str:
    return (
        f"The frontier was cut short, because {frontier.cut_short}. Every point on it can be "
        f"reached, but the true curve may lie up to {frontier.gap:,.1f} fractions higher "
        f"(a gap of {frontier.relative_gap:.2%})."
    )


def least_deviation(scenario: Scenario) -> Point:
    """The first point of the frontier. Raises NoAnswer."""
    with explaining(scenario):
        return Optimizer(scenario).at_price(math.inf)


def best_within(scenario: Scenario, budget: float) -> Point:
    """The most fractions within a deviation budget. Raises NoAnswer."""
    with explaining(scenario):
        optimizer = Optimizer(scenario)
        try:
            return optimizer.within(budget)
        except NoSolution:
            least = optimizer.at_price(math.inf).deviation
    raise Infeasible(
        f"The yearly minimums force a deviation of at least {least:,.2f} patients, "
        f"which is more than the {budget:g} allowed."
    )


@contextmanager
def explaining(scenario: Scenario) -> Iterator[None]:
    """Turns a solver's error into one with a cause that a planner can act on."""
    try:
        yield
    except NoSolution:
        raise Infeasible(why_infeasible(scenario)) from None
    except OutOfTime:
        raise NoAnswer(
            "The time limit ran out before the first plan was found. "
            "Allow more time, or shorten the horizon."
        ) from None
    except SolverError as error:
        raise NoAnswer(f"The solver failed: {error}.") from None
