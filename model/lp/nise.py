"""NISE, the noninferior set estimation of Cohon, Church and Sheer (1979), for any problem.

A solution has a cost and a gain. `solve(price)` finds one that maximizes gain − price · cost,
and so proves that the frontier lies under a line of that slope. Between two such lines and the
chord of their points lies a triangle. Its height is the most that the chord can be wrong by.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from typing import Generic, TypeVar

import numpy as np

T = TypeVar("T")


@dataclass(frozen=True)
class Support(Generic[T]):
    """A solution and the price at which it is best.

    At infinity it has the least cost and then the most gain; at 0 the most gain and then the
    least cost.
    """

    price: float
    cost: float
    gain: float
    solution: T


Solve = Callable[[float], Support[T]]


def slope(a: Support[T], b: Support[T]) -> float:
    return (b.gain - a.gain) / (b.cost - a.cost)


def height(a: Support[T], b: Support[T]) -> float:
    """The most gain by which the frontier between two supports can pass their chord."""
    left, right = (a, b) if a.price >= b.price else (b, a)
    width = right.cost - left.cost
    if width <= 0 or not right.price < (chord := slope(left, right)) < left.price:
        return 0.0
    at_left_end = (chord - right.price) * width
    if left.price == math.inf:
        return at_left_end
    return at_left_end * (left.price - chord) / (left.price - right.price)


def by_cost(supports: Iterable[Support[T]]) -> list[Support[T]]:
    return sorted(supports, key=lambda support: -support.price)


def gap(supports: Iterable[Support[T]]) -> float:
    return max((height(a, b) for a, b in pairwise(by_cost(supports))), default=0.0)


def refine(
    solve: Solve[T], supports: Sequence[Support[T]], tolerance: float
) -> Iterator[Support[T]]:
    """Yield new supports until the gap is within the tolerance.

    The tallest triangle goes first, so a caller who stops early has the best there is so far.
    """
    queue: list[tuple[float, int, Support[T], Support[T]]] = []
    order = count()

    def add(a: Support[T], b: Support[T]) -> None:
        if (tall := height(a, b)) > tolerance:
            heapq.heappush(queue, (-tall, next(order), a, b))

    for a, b in pairwise(by_cost(supports)):
        add(a, b)
    while queue:
        _, _, a, b = heapq.heappop(queue)
        yield (found := solve(slope(a, b)))
        add(a, found)
        add(found, b)


def sweep(solve: Solve[T], end: Support[T], price: float, tolerance: float) -> Iterator[Support[T]]:
    """Yield supports in order, from one end inwards, with each triangle within the tolerance.

    A warm-started solver pays by the distance that it moves, and `refine` leaps about. This
    starts at `price`, and sizes each step to give a triangle just low enough. It never stops.
    """
    # Prices climb a long way from 0, but the steep end often packs its bends into a narrow range.
    step = -math.log(1.15) if end.price == math.inf else math.log(2)
    widest = abs(step)
    here = end
    while True:
        ahead = [solve(price)]
        stretch = math.sqrt(0.6 * tolerance / max(height(here, ahead[0]), 0.01 * tolerance))
        step = math.copysign(min(abs(step) * min(max(stretch, 0.5), 2), widest), step)
        price *= math.exp(step)
        while ahead:
            if height(here, ahead[-1]) > tolerance:
                ahead.append(solve(slope(here, ahead[-1])))
            else:
                yield (here := ahead.pop())


def vertices(supports: Iterable[Support[T]], tolerance: float) -> list[Support[T]]:
    """The corners, by rising cost. Repeats go, and so do points on a line between others."""
    corners: list[Support[T]] = []
    for support in by_cost(supports):
        if corners and support.gain <= corners[-1].gain + tolerance:
            continue
        while corners and support.cost <= corners[-1].cost:
            corners.pop()
        while len(corners) > 1 and _rise(corners[-2], corners[-1], support) <= tolerance:
            corners.pop()
        corners.append(support)
    return corners


def fewest(costs: Sequence[float], gains: Sequence[float], most: int) -> list[int]:
    """The places of at most that many corners, both ends among them, that keep a curve's shape.

    The corner whose loss cuts off the least area goes first.
    """
    kept = list(range(len(costs)))
    while len(kept) > most:
        across, up = np.diff(np.take(costs, kept)), np.diff(np.take(gains, kept))
        del kept[1 + int(np.argmin(up[:-1] * across[1:] - across[:-1] * up[1:]))]
    return kept


def _rise(left: Support[T], middle: Support[T], right: Support[T]) -> float:
    return middle.gain - left.gain - slope(left, right) * (middle.cost - left.cost)
