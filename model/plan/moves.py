"""The compiled inner loop: rearrange a fixed set of courses until no pool is overbooked.

Every overbooked minute costs its row's weight. A row that stays overbooked grows heavier, and the
others fade, so the search is pushed out of each dead end. Numba's cache watches this file alone,
so whatever is compiled must stay in it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy import float32, uint64

from protoncap.model.arrays import Floats, Ints

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Layout(NamedTuple):
    """A packing as flat arrays. Minutes are whole ticks, and a day counts a gantry's open days.

    The last category is nobody: it takes no minutes, and marks a course that is not there.
    """

    open_days: Ints
    """How many, by gantry."""
    allowed: Any
    """[gantry, category, day]"""
    course_days: Ints
    profiles: Any
    """[gantry, category, i]: the room ticks of a course, i days after its start, repeating."""
    pools: Ints
    """[gantry, n]: the pools that it draws on, padded with −1. The first is its room."""
    rows: Ints
    """[gantry, n, day]: the row of that pool. Gantry g's room has those from g · width on."""
    needs: Ints
    """[pool, category]: the ticks a day, the ticks of set-up, and the days."""
    width: int
    """The most open days, rounded up to what the processor's vectors divide."""
    fractions: Ints
    shares: Floats
    least: Ints
    most: Floats
    budget: float


class State(NamedTuple):
    courses: Ints
    """[course]: its category, gantry and day."""
    patients: Ints
    excess: Any
    """By row, the ticks booked less the limit."""
    weights: Any
    seed: Any
    move: Ints
    room_costs: Floats
    relief: Floats
    suspects: Ints


def _compiled(function: _Function) -> _Function:
    options = {
        "fastmath": True,
        "error_model": "numpy",
        "_nrt": False,
        "no_cfunc_wrapper": True,
        "forceinline": True,
    }
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # There is no folder that it may write its cache to.
        return cast(_Function, numba.njit(**options)(function))


@_compiled
def _random(state: State) -> float:
    """From 0 up to 1, by a 64-bit linear congruential generator with Knuth's constants."""
    state.seed[0] = state.seed[0] * uint64(6364136223846793005) + uint64(1442695040888963407)
    return float(np.int64(state.seed[0] >> uint64(11))) / 2.0**53


@_compiled
def _book(layout: Layout, state: State, k: int, g: int, day: int, patients: int) -> float:
    """Add a course or take it away. Returns the change in cost."""
    change = 0.0
    for n in range(layout.pools.shape[1]):
        pool = layout.pools[g, n]
        if pool < 0:
            break
        setup, today = layout.needs[pool, k, 1], day
        for _ in range(layout.needs[pool, k, 2]):
            row = uint64(layout.rows[g, n, uint64(today)])
            before = state.excess[row]
            after = before + patients * (layout.needs[pool, k, 0] + setup)
            state.excess[row] = after
            if after > 0 or before > 0:
                change += state.weights[row] * (max(after, 0) - max(before, 0))
            setup = 0
            today = today + 1 if today + 1 < layout.open_days[g] else 0
    return change


@_compiled
def _room_cost(layout: Layout, state: State, g: int) -> float:
    """What a room would cost after the move. Unsigned indices let the loop vectorize."""
    days, profiles, move, nobody = (
        layout.open_days[g],
        layout.profiles,
        state.move,
        len(layout.shares),
    )
    first, cost = uint64(g * layout.width), float32(0)
    room = uint64(g)
    k0, a = (
        uint64(move[0, 0] if move[0, 1] == g else nobody),
        uint64(days - move[0, 2] if move[0, 1] == g else 0),
    )
    k1, b = (
        uint64(move[1, 0] if move[1, 1] == g else nobody),
        uint64(days - move[1, 2] if move[1, 1] == g else 0),
    )
    k2, c = (
        uint64(move[2, 0] if move[2, 1] == g else nobody),
        uint64(days - move[2, 2] if move[2, 1] == g else 0),
    )
    k3, d = (
        uint64(move[3, 0] if move[3, 1] == g else nobody),
        uint64(days - move[3, 2] if move[3, 1] == g else 0),
    )
    for t in range(uint64(layout.width)):
        excess = np.int32(
            state.excess[first + t]
            - profiles[room, k0, a + t] + profiles[room, k1, b + t]
            - profiles[room, k2, c + t] + profiles[room, k3, d + t]
        )  # fmt: skip
        cost += state.weights[first + t] * max(float32(excess), float32(0))
    return cost


@_compiled
def _totals_hold(layout: Layout, state: State, aim: int) -> bool:
    move, patients = state.move, state.patients
    everyone, fractions, deviation = 0, 0, 0.0
    patients[-1] = 0
    for n in range(4):
        patients[move[n, 0]] += 1 if n % 2 else -1
    holds = True
    for k in range(len(layout.shares)):
        holds &= layout.least[k] <= patients[k] <= layout.most[k]
        everyone += patients[k]
        fractions += patients[k] * layout.fractions[k]
    for k in range(len(layout.shares)):
        deviation += abs(patients[k] - layout.shares[k] * everyone)
    for n in range(4):
        patients[move[n, 0]] -= 1 if n % 2 else -1
    return holds and fractions >= aim and deviation <= layout.budget


@_compiled
def _wrap(day: int, days: int) -> int:
    return day if 0 <= day < days else day % days


@_compiled
def _propose(layout, state, i, j, aim, P):
    courses, move, lengths = state.courses, state.move, layout.course_days
    nobody = len(layout.shares)
    k, g, day = courses[i, 0], courses[i, 1], courses[i, 2]
    k2, g2, day2 = courses[j, 0], courses[j, 1], courses[j, 2]
    kind, bits = _random(state), int(_random(state) * 2**20)
    new, new_g, new_day, new2, new_day2 = k, g, day, k2, day2
    recount = False
    if kind < P[4]:
        new_day += (1 if bits & 1 else -1) * (1 if bits & 2 else 2 + (bits >> 2 & 3))
        if bits & 48 == 0:
            new_day2 += new_day - day
        else:
            k2 = new2 = nobody
    elif kind < P[5]:
        new_g = int(_random(state) * len(layout.open_days))
        new_day = int(_random(state) * layout.open_days[new_g])
        k2 = new2 = nobody
    else:
        new, new2 = k2, k
        if kind < P[6]:
            recount = True
            new = int(_random(state) * (nobody + 1))
            if bits & 512:
                new2 = int(_random(state) * (nobody + 1))
            elif bits & 1024:
                k2 = new2 = nobody
        if new == k:
            return False
        if bits & 1:
            new_day += lengths[k] - lengths[new]
        if bits & 2:
            new_day2 += lengths[k2] - lengths[new2]
        if (bits >> 4 & 15) < P[7]:
            if bits & 4:
                new_day += 1 if bits & 8 else -1
            else:
                new_day2 += 1 if bits & 8 else -1
    if k2 == new2 == nobody:
        g2 = g
    new_day, new_day2 = (
        _wrap(new_day, layout.open_days[new_g]),
        _wrap(new_day2, layout.open_days[g2]),
    )
    if not (layout.allowed[new_g, new, new_day] and layout.allowed[g2, new2, new_day2]):
        return False
    move[0, 0], move[0, 1], move[0, 2] = k, g, day
    move[1, 0], move[1, 1], move[1, 2] = new, new_g, new_day
    move[2, 0], move[2, 1], move[2, 2] = k2, g2, day2 if k2 != nobody else 0
    move[3, 0], move[3, 1], move[3, 2] = new2, g2, new_day2
    return not recount or _totals_hold(layout, state, aim)


@_compiled
def rearrange(layout: Layout, state: State, aim: int, sweeps: int, P, stat) -> int:
    courses, move = state.courses, state.move
    nobody, gantries = len(layout.shares), len(layout.open_days)
    for sweep in range(sweeps):
        total = 0.0
        side = False
        for g in range(gantries):
            state.room_costs[g] = 0
        for row in range(len(state.excess)):
            if state.excess[row] > 0:
                state.weights[row] = min(state.weights[row] * P[0] + P[1], 1e6)
                cost = state.weights[row] * state.excess[row]
                total += cost
                if row < gantries * layout.width:
                    state.room_costs[row // layout.width] += cost
                else:
                    side = True
            elif state.weights[row] > 0:
                state.weights[row] = 1 + (state.weights[row] - 1) * P[2]
        if total == 0:
            return sweep
        suspects = 0
        for i in range(len(courses)):
            k, g, day = courses[i, 0], courses[i, 1], courses[i, 2]
            for n in range(4):
                move[n, 0], move[n, 1], move[n, 2] = k if n == 0 else nobody, g, day
            gain = state.room_costs[g] - _room_cost(layout, state, g)
            state.relief[i] = 0
            if side:
                for sign in range(-1, 2, 2):
                    state.relief[i] = _book(layout, state, k, g, day, sign) - gain
            if gain + state.relief[i] > 1e-5 * total:
                state.suspects[suspects] = i
                suspects += 1
        for _ in range(int(P[8] * len(courses))):
            i = int(_random(state) * len(courses))
            if suspects and _random(state) < P[9]:
                i = state.suspects[int(_random(state) * suspects)]
            j = int(_random(state) * len(courses))
            if _random(state) < P[10]:
                j = _wrap(i + int(_random(state) * 2 * P[11]) - int(P[11]), len(courses))
            stat[0] += 1
            if i == j or not _propose(layout, state, i, j, aim, P):
                continue
            stat[1] += 1
            both = move[2, 0] != nobody or move[3, 0] != nobody
            heat = P[3] * _random(state) ** 2
            allowance = heat + state.relief[i] + (state.relief[j] if both else 0)
            g, g2 = move[0, 1], move[3, 1] if both else move[1, 1]
            cost = cost2 = 0.0
            allowance += state.room_costs[g] + (state.room_costs[g2] if g2 != g else 0)
            cost = _room_cost(layout, state, g)
            if cost > allowance:
                continue
            cost2 = cost
            if g2 != g:
                cost2 = _room_cost(layout, state, g2)
                if cost + cost2 > allowance:
                    continue
            stat[2] += 1
            change = 0.0
            for n in range(4):
                change += _book(
                    layout, state, move[n, 0], move[n, 1], move[n, 2], 1 if n % 2 else -1
                )
            if change > heat:
                for n in range(4):
                    _book(layout, state, move[n, 0], move[n, 1], move[n, 2], -1 if n % 2 else 1)
                continue
            stat[3] += 1
            for n in range(4):
                state.patients[move[n, 0]] += 1 if n % 2 else -1
            for n in range(3):
                courses[i, n] = move[1, n]
                if both:
                    courses[j, n] = move[3, n]
            state.room_costs[g], state.room_costs[g2] = cost, cost2
            total += change
            if total < 0.5:
                break
    return sweeps


@_compiled
def book_all(layout, state):
    for i in range(len(state.courses)):
        _book(
            layout,
            state,
            state.courses[i, 0],
            state.courses[i, 1],
            state.courses[i, 2],
            np.int64(1),
        )
