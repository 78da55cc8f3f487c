"""NISE on problems whose answer is known, with no linear program behind it."""

import math
from itertools import islice

import numpy as np
import pytest

from protoncap.model.lp import nise


def among(points):
    """A solver over a list of (cost, gain). On a tie it gives the first listed."""

    def solve(price):
        if price == math.inf:
            best = max(points, key=lambda p: (-p[0], p[1]))
        elif price == 0:
            best = max(points, key=lambda p: (p[1], -p[0]))
        else:
            best = max(points, key=lambda p: p[1] - price * p[0])
        return nise.Support(price, *best, best)

    return solve


def on_circle(price):
    angle = math.atan(price)
    return nise.Support(price, 1 - math.sin(angle), math.cos(angle), None)


def trace(solve, tolerance=1e-9):
    ends = [solve(math.inf), solve(0)]
    return ends + list(nise.refine(solve, ends, tolerance))


def corners(points):
    return [support.solution for support in nise.vertices(trace(among(points)), 1e-9)]


def worst_miss_on_circle(supports):
    costs = np.linspace(0, 1, 200_001) ** 2
    chords = np.array([(s.cost, s.gain) for s in nise.vertices(supports, 1e-12)])
    return (np.sqrt(1 - (1 - costs) ** 2) - np.interp(costs, *chords.T)).max()


def test_finds_every_corner_and_nothing_under_them():
    hull = [(0, 0), (1, 5), (3, 9), (7, 12), (12, 13)]
    assert corners([(2, 6), (5, 10), (12, 3), *hull]) == hull


def test_a_point_in_the_middle_of_an_edge_is_no_corner():
    hull = [(0, 0), (1, 3), (3, 5), (6, 6)]
    assert corners([(2, 4), *hull]) == hull


def test_ends_are_not_dominated():
    assert corners([(2, 1), (2, 4), (9, 7), (5, 7)]) == [(2, 4), (5, 7)]


def test_one_point_can_be_best_at_both():
    assert corners([(3, 8), (4, 8), (3, 2)]) == [(3, 8)]


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_the_gap_is_a_true_bound_and_not_a_wasteful_one(tolerance):
    supports = trace(on_circle, tolerance)
    assert tolerance / 8 < worst_miss_on_circle(supports) <= nise.gap(supports) <= tolerance


@pytest.mark.parametrize("solves", [0, 1, 5, 20])
def test_the_gap_holds_when_stopped_early(solves):
    ends = [on_circle(math.inf), on_circle(0)]
    supports = ends + list(islice(nise.refine(on_circle, ends, 1e-9), solves))
    assert worst_miss_on_circle(supports) <= nise.gap(supports) <= 1 / (solves + 1)


@pytest.mark.parametrize(("end", "price"), [(0, 0.01), (math.inf, 100)])
def test_a_sweep_goes_in_order_within_the_tolerance(end, price):
    supports = [on_circle(end), *islice(nise.sweep(on_circle, on_circle(end), price, 1e-3), 12)]
    costs = [support.cost for support in supports]
    assert costs == sorted(set(costs), reverse=end == 0)
    assert nise.gap(supports) <= 1e-3


def test_a_solver_that_gives_poor_answers_cannot_make_it_loop():
    ends = [nise.Support(math.inf, 0, 0, "first"), nise.Support(0, 10, 10, "last")]
    found = list(nise.refine(lambda price: nise.Support(price, 5, 1, "poor"), ends, 1e-9))
    assert [support.solution for support in nise.vertices(ends + found, 1e-9)] == ["first", "last"]
