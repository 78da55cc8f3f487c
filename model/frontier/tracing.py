"""The frontier of one scenario: fractions against deviation from the target mix."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial

from protoncap.model.courses import course_minutes
from protoncap.model.findings import Frontier, Infeasible, NoAnswer, Point
from protoncap.model.frontier.diagnosis import why_infeasible
from protoncap.model.frontier.optimizer import Optimizer
from protoncap.model.lp import nise
from protoncap.model.lp.solver import NoSolution, OutOfTime, SolverError
from protoncap.model.scenario import Scenario

DEFAULT_TIME_LIMIT = 1800.0

_GAP = 1e-4
_ROUNDING = 1e-9
"""Both as shares of the most fractions. Below the second, a bend is no bend."""
_GRACE_SECONDS = 60.0
"""However short the time limit, the two ends get this long. Without one there is no answer."""
_SWEEP_SHARE = 0.6
"""A sweep leaves the middle for last, so after this share of the time plain NISE takes over."""

_Support = nise.Support[Point]
Steps = Iterator[tuple[int, _Support]]
"""Supports, each with the work done so far."""
Runner = Callable[[Callable[[], Steps]], AbstractContextManager[Steps]]


def run_here(producer: Callable[[], Steps]) -> AbstractContextManager[Steps]:
    return nullcontext(producer())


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
    began = time.monotonic()
    deadline, grace = began + time_limit, began + max(time_limit, _GRACE_SECONDS)
    optimizer = Optimizer(scenario, grace)
    exact = optimizer.formulation.repeats > 1 or scenario.days <= 7
    if exact and not settle_ties:
        optimizer.tie_breaks.clear()
    solve = partial(_support, optimizer)
    sweep_deadline = began + _SWEEP_SHARE * time_limit
    from_last = partial(_sweep_from_last_point, scenario, grace, sweep_deadline)

    supports: list[_Support] = []
    cut_short = None
    try:
        with (run_here if exact else runner)(from_last) as steps:
            with explaining(scenario):
                supports.append(first := solve(math.inf))
            work, last = (0, solve(0)) if exact else next(steps)
            supports.append(last)
            if not exact:
                optimizer.solver.deadline = sweep_deadline
                # If a sweep fails, `refine` has a second try at whatever is left.
                with suppress(SolverError):
                    supports.extend(_sweep_to_meet(optimizer, first, (work, last), steps))
        optimizer.solver.deadline = deadline
        supports.extend(nise.refine(solve, list(supports), _tolerance(last, exact)))
    except OutOfTime:
        cut_short = f"the time limit of {time_limit:g} s ran out"
    except SolverError as error:
        cut_short = f"the solver failed ({error})"
    return _frontier(optimizer, supports, cut_short)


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


def _support(optimizer: Optimizer, price: float) -> _Support:
    point = optimizer.at_price(price)
    return nise.Support(price, point.deviation, point.fractions, point)


def _tolerance(last: _Support, exact: bool = False) -> float:
    return (_ROUNDING if exact else 0.99 * _GAP) * max(last.gain, 1.0)


def _sweep_from_last_point(scenario: Scenario, grace: float, deadline: float) -> Steps:
    optimizer = Optimizer(scenario, grace)
    last = _support(optimizer, 0)
    yield optimizer.work, last
    optimizer.solver.deadline = deadline
    if last.cost > 0:
        price = last.gain / last.cost / 64
        for support in nise.sweep(partial(_support, optimizer), last, price, _tolerance(last)):
            yield optimizer.work, support


def _sweep_to_meet(
    optimizer: Optimizer, first: _Support, last: tuple[int, _Support], from_last: Steps
) -> Iterator[_Support]:
    """Sweep inwards from both ends, always on the side that has done less work.

    Work is counted in pivots, so the sweeps meet at the same place on one core or two.
    """
    left, (right_work, right) = first, last
    tolerance = _tolerance(right)
    if nise.height(left, right) <= tolerance:
        return
    price = 4 * nise.slope(left, right)
    from_first = nise.sweep(partial(_support, optimizer), left, price, tolerance)
    while left.price > right.price and nise.height(left, right) > tolerance:
        if optimizer.work <= right_work:
            yield (left := next(from_first))
        else:
            right_work, right = next(from_last)
            yield right


def _frontier(optimizer: Optimizer, supports: list[_Support], cut_short: str | None) -> Frontier:
    rounding = _ROUNDING * max(1.0, *(support.gain for support in supports))
    gap = nise.gap(supports)
    if len(supports) == 1:
        # The last point is unknown, but no plan beats rooms full of the shortest fraction.
        shortest = float(course_minutes(optimizer.formulation.scenario).fraction.min())
        gap = max(float(optimizer.horizon.open_minutes.sum()) / shortest - supports[0].gain, 0.0)
    points = tuple(support.solution for support in nise.vertices(supports, rounding))
    exact = gap <= rounding
    return Frontier(points, 0.0 if exact else gap, exact, cut_short)
