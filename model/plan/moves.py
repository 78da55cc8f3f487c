"""The compiled inner loop: rearrange courses until no pool is overbooked.

Each overbooked tick costs its row's weight, and a move is kept unless it raises the cost. A row
that stays overbooked grows heavier while the others fade, which pushes the search out of every
dead end. Numba's cache watches this file alone, so whatever is compiled must stay in it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy import float32, uint64
from numpy.typing import NDArray

from protoncap.model.arrays import Floats, Ints
from protoncap.model.plan.layout import Layout, Mix, Pools, Rooms, Ticks

MOVES_A_COURSE = 20
"""Moves tried in a sweep, for each course. The weights change between sweeps."""
_GROWTH, _FADING, _HEAVIEST = 1.08, 0.98, 1e6
_FOCUS = 0.9
"""The share of moves that take a course from an overbooked row."""
_NEARBY = 15
"""Half of all partners are within this many places in the order of gantries and days."""
_SHIFTS, _JUMPS, _RECOUNTS = 0.1, 0.03, 0.1
"""Shares of the moves. The rest are swaps."""

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Seed = NDArray[np.uint64]


class Rows(NamedTuple):
    excess: Ticks
    """Ticks booked, less the limit."""
    weights: NDArray[np.float32]
    """1 or more, and 0 for the rows that pad a room."""


class State(NamedTuple):
    courses: Ints
    """[course]: its category, gantry and day."""
    patients: Ints
    """By category."""
    rows: Rows
    seed: _Seed
    move: Ints
    """Four courses: one to take out, one to put in its place, and the same again."""
    room_costs: Floats
    relief: Floats
    """By course, what its removal would save outside the room, as of the last sweep."""
    suspects: Ints


def _compiled(*, inline: bool = True, entry: bool = False) -> Callable[[_Function], _Function]:
    """Wrappers and reference counts would double the compile time, and nothing here needs them."""
    options = {
        "fastmath": True,
        "error_model": "numpy",
        "forceinline": inline,
        "no_cpython_wrapper": not entry,
        "no_cfunc_wrapper": True,
        "_nrt": False,
    }

    def compile_later(function: _Function) -> _Function:
        try:
            return cast(_Function, numba.njit(cache=True, **options)(function))
        except RuntimeError:  # There is no folder that it may write its cache to.
            return cast(_Function, numba.njit(**options)(function))

    return compile_later


@_compiled()
def _random(seed: _Seed) -> float:
    """From 0 up to 1, by a 64-bit linear congruential generator with Knuth's constants."""
    seed[0] = seed[0] * uint64(6364136223846793005) + uint64(1442695040888963407)
    return float(np.int64(seed[0] >> uint64(11))) / 2.0**53


@_compiled()
def _wrap(index: int, length: int) -> int:
    return index if 0 <= index < length else index % length


@_compiled(inline=False)
def _book(pools: Pools, rows: Rows, courses: Ints, i: int, sign: int) -> tuple[float, float]:
    """Put a course in, or take it out. Returns the change in cost: in all, and in its room."""
    k, g, change, in_room = courses[i, 0], courses[i, 1], 0.0, 0.0
    for n in range(pools.of_gantry.shape[1]):
        pool = pools.of_gantry[g, n]
        if pool < 0:
            break
        daily, setup, day = pools.needs[pool, k, 0], pools.needs[pool, k, 1], courses[i, 2]
        for _ in range(pools.needs[pool, k, 2]):
            row = uint64(pools.rows[g, n, uint64(day)])
            before = rows.excess[row]
            rows.excess[row] = after = before + sign * (daily + setup)
            change += rows.weights[row] * (
                (after if after > 0 else 0) - (before if before > 0 else 0)
            )
            setup, day = 0, day + 1 if day + 1 < pools.days[g] else 0
        if n == 0:
            in_room = change
    return change, in_room


@_compiled()
def _profile(rooms: Rooms, move: Ints, n: int, g: int) -> tuple[uint64, uint64]:
    """Where the move's nth course starts in the profiles of room g."""
    here = move[n, 1] == g
    return uint64(move[n, 0] if here else rooms.nobody), uint64(
        rooms.days[g] - move[n, 2] if here else 0
    )


@_compiled()
def _room_cost(rooms: Rooms, rows: Rows, move: Ints, g: int, n: int) -> float:
    """What a room would cost after the move. Unsigned indices let the loop vectorize."""
    k0, a = _profile(rooms, move, n, g)
    k1, b = _profile(rooms, move, n + 1, g)
    k2, c = _profile(rooms, move, n + 2, g)
    k3, d = _profile(rooms, move, n + 3, g)
    room, first, ticks, cost = uint64(g), uint64(g * rooms.width), rooms.profiles, float32(0)
    for day in range(uint64(rooms.width)):
        out = ticks[room, k0, a + day] + ticks[room, k2, c + day]
        into = ticks[room, k1, b + day] + ticks[room, k3, d + day]
        excess = float32(np.int32(rows.excess[first + day] - out + into))
        cost += rows.weights[first + day] * (excess if excess > 0 else float32(0))
    return float(cost)


@_compiled()
def _totals_hold(mix: Mix, patients: Ints, move: Ints, aim: int) -> bool:
    """Whether the totals after the move reach the aim, within the referrals and the budget."""
    out, into, out2, into2 = move[0, 0], move[1, 0], move[2, 0], move[3, 0]
    nobody, fractions, deviation = len(mix.shares), 0, 0.0
    everyone = (out == nobody) + (out2 == nobody) - (into == nobody) - (into2 == nobody)
    for k in range(nobody):
        everyone += patients[k]
    for k in range(nobody):
        after = patients[k] - (k == out) - (k == out2) + (k == into) + (k == into2)
        if not mix.least[k] <= after <= mix.most[k]:
            return False
        fractions += after * mix.fractions[k]
        deviation += abs(after - mix.shares[k] * everyone)
    return fractions >= aim and deviation <= mix.budget


@_compiled()
def _propose(rooms: Rooms, courses: Ints, i: int, j: int, move: Ints, seed: _Seed) -> bool:
    """Draw a move of course i, and perhaps j. False if it is void."""
    k, g, day = courses[i, 0], courses[i, 1], courses[i, 2]
    k2, g2, day2 = courses[j, 0], courses[j, 1], courses[j, 2]
    new, new_g, new_day, new2, new_day2, alone = k, g, day, k2, day2, False
    kind, bits = _random(seed), int(_random(seed) * 256)
    if kind < _SHIFTS:  # By a few days, now and then with the partner.
        shift = (1 if bits & 1 else -1) * (1 if bits & 2 else 2 + (bits >> 2 & 3))
        new_day, new_day2, alone = day + shift, day2 + shift, bits >= 64
    elif kind < _SHIFTS + _JUMPS:
        new_g, alone = int(_random(seed) * len(rooms.days)), True
        new_day = int(_random(seed) * rooms.days[new_g])
    else:
        new, new2 = k2, k
        if kind > 1 - _RECOUNTS:  # The totals change. Either course may appear or vanish.
            new, alone = int(_random(seed) * (rooms.nobody + 1)), bits < 64
            if bits >= 128:
                new2 = int(_random(seed) * (rooms.nobody + 1))
        # A course takes over the first day of the one that it replaces, or the last.
        new_day += (bits & 1) * (rooms.course_days[k] - rooms.course_days[new])
        new_day2 += (bits >> 1 & 1) * (rooms.course_days[k2] - rooms.course_days[new2])
    if alone:
        k2, new2, g2, day2, new_day2 = rooms.nobody, rooms.nobody, new_g, 0, 0
    new_day = rooms.nearest_start[new_g, new, _wrap(new_day, rooms.days[new_g])]
    new_day2 = rooms.nearest_start[g2, new2, _wrap(new_day2, rooms.days[g2])]
    move[0, 0], move[0, 1], move[0, 2] = k, g, day
    move[1, 0], move[1, 1], move[1, 2] = new, new_g, new_day
    move[2, 0], move[2, 1], move[2, 2] = k2, g2, day2
    move[3, 0], move[3, 1], move[3, 2] = new2, g2, new_day2
    return new_day >= 0 and new_day2 >= 0 and (new != k or new_g != g or new_day != day)


@_compiled()
def _reweigh(rooms: Rooms, rows: Rows, room_costs: Floats) -> tuple[float, bool]:
    """Returns the cost, and whether any of it lies outside the rooms."""
    total, elsewhere = 0.0, False
    for g in range(len(room_costs)):
        room_costs[g] = 0
    for row in range(len(rows.excess)):
        weight = rows.weights[row]
        if rows.excess[row] > 0:
            rows.weights[row] = weight * _GROWTH + 0.1 if weight < _HEAVIEST else weight
            cost = float(rows.weights[row]) * rows.excess[row]
            total += cost
            if row < len(room_costs) * rooms.width:
                room_costs[row // rooms.width] += cost
            else:
                elsewhere = True
        elif weight > 1:
            rows.weights[row] = 1 + (weight - 1) * _FADING
    return total, elsewhere


@_compiled(entry=True)
def rearrange(layout: Layout, state: State, aim: int, sweeps: int) -> bool:
    """True as soon as everything fits. The totals may change, but keep `aim` fractions or more."""
    rooms, pools, mix = layout
    courses, patients, rows, seed, move, room_costs, relief, suspects = state
    count, zero, one = len(courses), np.int64(0), np.int64(1)
    for row in range(len(rows.excess)):
        rows.excess[row] = -pools.limits[row]
    for i in range(count):
        _book(pools, rows, courses, i, one)

    for _ in range(sweeps):
        total, elsewhere = _reweigh(rooms, rows, room_costs)
        if total == 0:
            return True
        suspected = 0
        for i in range(count):
            relief[i] = 0
            if elsewhere or room_costs[courses[i, 1]] > 0:
                _book(pools, rows, courses, i, -one)
                cost, in_room = _book(pools, rows, courses, i, one)
                relief[i], suspects[suspected] = cost - in_room, i
                suspected += cost > 0

        for _ in range(MOVES_A_COURSE * count):
            focus = _random(seed) < _FOCUS
            i = int(_random(seed) * (suspected if focus else count))
            i = suspects[i] if focus else i
            j = int(_random(seed) * 2 * count)
            if j >= count:
                j = _wrap(i + int(_random(seed) * (2 * _NEARBY + 1)) - _NEARBY, count)
            if i == j or not _propose(rooms, courses, i, j, move, seed):
                continue
            recount = (
                move[0, 0] + move[2, 0] != move[1, 0] + move[3, 0]
                or move[0, 0] * move[2, 0] != move[1, 0] * move[3, 0]
            )
            if recount and not _totals_hold(mix, patients, move, aim):
                continue

            # Nearly all moves fail on the rooms alone, which are quick to price.
            both = move[2, 0] != rooms.nobody or move[3, 0] != rooms.nobody
            g, g2 = move[0, 1], move[3, 1]
            allowance = relief[i] + both * relief[j] + room_costs[g] + (g2 != g) * room_costs[g2]
            allowance *= 1.00001
            cost = cost2 = _room_cost(rooms, rows, move, g, zero)
            if cost > allowance:
                continue
            if g2 != g:
                cost2 = _room_cost(rooms, rows, move, g2, zero)
                if cost + cost2 > allowance:
                    continue

            change = 0.0
            for n in range(4):
                change += _book(pools, rows, move, n, n % 2 * 2 - 1)[0]
            if change > 0.01:
                for n in range(4):
                    _book(pools, rows, move, n, 1 - n % 2 * 2)
                continue
            for n in range(4):
                patients[move[n, 0]] += n % 2 * 2 - 1
            for n in range(3):
                courses[i, n], courses[j, n] = move[1, n], move[3, n] if both else courses[j, n]
            room_costs[g], room_costs[g2] = cost, cost2
            total += change
            if total < 0.5:
                break
    return False
