"""A whole curve of gain against cost from a warm-started solver, within a time limit."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

from protoncap.model.lp import nise
from protoncap.model.lp.nise import Support
from protoncap.model.lp.solver import OutOfTime, Solver, SolverError

T = TypeVar("T")

_GAP = 1e-4
_ROUNDING = 1e-9
"""The gap allowed, and the size below which a bend is no bend, as shares of the most gain."""
_GRACE_SECONDS = 60.0
"""However short the time limit, the two ends get this long. Without one there is no answer."""
_SWEEP_SHARE = 0.6
"""A sweep leaves the middle for last, so after this share of the time plain NISE takes over."""

Steps = Iterator[tuple[int, Support[Any]]]
"""Supports, each with the work done so far."""
Runner = Callable[[Callable[[], Steps]], AbstractContextManager[Steps]]


def run_here(producer: Callable[[], Steps]) -> AbstractContextManager[Steps]:
    return nullcontext(producer())


class Problem(Protocol[T]):
    solver: Solver

    def support(self, price: float) -> Support[T]: ...


@dataclass(frozen=True)
class Clock:
    """Deadlines by `time.monotonic`."""

    seconds: float
    began: float = field(default_factory=lambda: time.monotonic())

    @property
    def deadline(self) -> float:
        return self.began + self.seconds

    @property
    def for_the_ends(self) -> float:
        return self.began + max(self.seconds, _GRACE_SECONDS)

    @property
    def for_the_sweep(self) -> float:
        return self.began + _SWEEP_SHARE * self.seconds

    def reason(self, error: SolverError) -> str:
        if isinstance(error, OutOfTime):
            return f"the time limit of {self.seconds:g} s ran out"
        return f"the solver failed ({error})"


@dataclass(frozen=True)
class Curve(Generic[T]):
    corners: tuple[T, ...]
    """By rising cost."""
    gap: float
    """The most gain by which the true curve can pass them: infinite if the last end is missing."""
    cut_short: str | None


def trace(
    problem: Problem[T],
    twin: Callable[[], Problem[T]] | None,
    clock: Clock,
    runner: Runner = run_here,
) -> Curve[T]:
    """Every corner, or with a `twin` to sweep from the far end, enough for a gap of 0.01%.

    `runner` may run the twin in another process, which changes no result. Raises SolverError
    only if there is no first point.
    """
    supports: list[Support[T]] = []
    cut_short = None
    try:
        with runner(partial(_from_last, twin, clock)) if twin else nullcontext() as steps:
            supports.append(first := problem.support(math.inf))
            work, last = next(steps) if steps else (0, problem.support(0))
            supports.append(last)
            if steps:
                problem.solver.deadline = clock.for_the_sweep
                # If a sweep fails, `refine` has a second try at whatever is left.
                with suppress(SolverError):
                    supports.extend(_sweep_to_meet(problem, first, (work, last), steps))
        problem.solver.deadline = clock.deadline
        supports.extend(nise.refine(problem.support, list(supports), _tolerance(last, not twin)))
    except SolverError as error:
        if not supports:
            raise
        cut_short = clock.reason(error)
    rounding = _ROUNDING * max(1.0, *(support.gain for support in supports))
    gap = nise.gap(supports) if len(supports) > 1 else math.inf
    corners = tuple(support.solution for support in nise.vertices(supports, rounding))
    return Curve(corners, gap if gap > rounding else 0.0, cut_short)


def _tolerance(last: Support[T], exact: bool = False) -> float:
    return (_ROUNDING if exact else 0.99 * _GAP) * max(last.gain, 1.0)


def _from_last(twin: Callable[[], Problem[T]], clock: Clock) -> Steps:
    problem = twin()
    last = problem.support(0)
    yield problem.solver.pivots, last
    problem.solver.deadline = clock.for_the_sweep
    if last.cost > 0:
        price = last.gain / last.cost / 64
        for support in nise.sweep(problem.support, last, price, _tolerance(last)):
            yield problem.solver.pivots, support


def _sweep_to_meet(
    problem: Problem[T], first: Support[T], last: tuple[int, Support[T]], from_last: Steps
) -> Iterator[Support[T]]:
    """Sweep inwards from both ends, always on the side that has done less work.

    Work is counted in pivots, so the sweeps meet at the same place on one core or two.
    """
    left, (right_work, right) = first, last
    tolerance = _tolerance(right)
    if nise.height(left, right) <= tolerance:
        return
    from_first = nise.sweep(problem.support, left, 4 * nise.slope(left, right), tolerance)
    while left.price > right.price and nise.height(left, right) > tolerance:
        if problem.solver.pivots <= right_work:
            yield (left := next(from_first))
        else:
            right_work, right = next(from_last)
            yield right
