"""Money against shortfall: the candidates that no other beats, and those that buy the most."""

from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

import numpy as np


class Point(Protocol):
    @property
    def cost(self) -> float: ...
    @property
    def shortfall(self) -> float: ...


_Point = TypeVar("_Point", bound=Point)


def unbeaten(points: Iterable[_Point]) -> list[_Point]:
    """By rising cost, each falling short by less than the one before."""
    found: list[_Point] = []
    for point in sorted(points, key=lambda point: (point.cost, point.shortfall)):
        if not found or point.shortfall < found[-1].shortfall:
            found.append(point)
    return found


def hull(points: Iterable[_Point]) -> list[_Point]:
    """The points that are best at some price for the shortfall: the lower convex hull."""
    found: list[_Point] = []
    for point in unbeaten(points):
        while len(found) > 1 and _gain_per_cost(*found[-2:]) <= _gain_per_cost(found[-1], point):
            found.pop()
        found.append(point)
    return found


def above(point: Point, curve: Sequence[Point]) -> float:
    """How much more it falls short than a hull does at its cost."""
    costs, shortfalls = [each.cost for each in curve], [each.shortfall for each in curve]
    return point.shortfall - float(np.interp(point.cost, costs, shortfalls))


def _gain_per_cost(cheaper: Point, dearer: Point) -> float:
    return (cheaper.shortfall - dearer.shortfall) / (dearer.cost - cheaper.cost)
