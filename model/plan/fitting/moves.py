"""The compiled inner loop: rearrange courses until no pool is overbooked.

Each overbooked tick costs its row's weight, and a move is kept unless it raises the cost. A row
that stays overbooked grows heavier while the others fade, which pushes the search out of every
dead end. Numba's cache watches this file alone, so whatever is compiled stays in it, and it must
be touched after a change to the records in `layout`.

A course is a row of three numbers: category, gantry and day. A move is four courses: one to take
out, one to put in its place, and the same again.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, uint64
from numpy.typing import NDArray

from protoncap.model.arrays import Floats, Ints
from protoncap.model.compiling import cached, called, inlined
from protoncap.model.plan.fitting.layout import Choices, Lanes, Layout, Mix, Pools, Ticks

_MOVES_A_SWEEP = 50
"""For each course. The weights change between sweeps."""
_GROWTH, _FADING, _HEAVIEST = 1.2, 0.93, 1e6
_FINE = 60_000
"""Ticks added to any overbooking, so that one bad day is preferred to several."""
_FOCUS = 0.7
"""The share of moves that take a course from an overbooked row."""
_NEARBY = 15
"""Half of all partners are within this many places in the order of gantries and days."""
_SHIFTS, _JUMPS, _RECOUNTS = 0.3, 0.03, 0.08
"""Shares of the moves. The rest are swaps."""

_Seed = NDArray[np.uint64]


class Rows(NamedTuple):
    excess: Ticks
    """Ticks booked, less the limit."""
    weights: NDArray[np.float32]
    floors: NDArray[np.float32]
    """What the weights fade to: 1 or more, and 0 for the rows that pad a lane."""


class Scratch(NamedTuple):
    move: Ints
    patients: Ints
    """By category."""
    lane_costs: Floats
    """By gantry."""
    suspects: Ints
    """The courses that overbooked some row at the last sweep."""
    relief: Floats
    """By course, what its removal would then have saved in shared pools."""


@inlined
def _random(seed: _Seed) -> float:
    """From 0 up to 1, by a 64-bit linear congruential generator with Knuth's constants."""
    seed[0] = seed[0] * uint64(6364136223846793005) + uint64(1442695040888963407)
    return float(np.int64(seed[0] >> uint64(11))) / 2.0**53


@inlined
def _wrap(index: int, length: int) -> int:
    return index if 0 <= index < length else index % length


@inlined
def _fined(excess: int) -> np.int32:
    return np.int32(excess + _FINE) if np.int32(excess) > 0 else np.int32(0)


@called
def _book(pools: Pools, rows: Rows, courses: Ints, i: int, sign: int) -> tuple[float, float]:
    """Put a course in, or take it out. Returns the change in cost: in all, and in its lanes."""
    k, g, change, in_lanes = courses[i, 0], courses[i, 1], 0.0, 0.0
    spaced = pools.spaced[g, k]
    for n in range(pools.of_gantry.shape[1]):
        if pools.of_gantry[g, n] < 0:
            break
        daily, setup, day = pools.needs[g, n, k, 0], pools.needs[g, n, k, 1], courses[i, 2]
        for _ in range(pools.needs[g, n, k, 2]):
            row = uint64(pools.rows[g, n, uint64(day)])
            before = rows.excess[row]
            rows.excess[row] = after = before + sign * (daily + setup)
            if before > 0 or after > 0:
                change += rows.weights[row] * (float(_fined(after)) - _fined(before))
            if spaced:
                setup, day = 0, pools.following[g, k, uint64(day)]
            else:
                setup, day = 0, day + 1 if day + 1 < pools.days[g] else 0
        if pools.owners[pools.rows[g, n, 0]] >= 0:
            in_lanes = change
    return change, in_lanes


@inlined
def _make(pools: Pools, rows: Rows, scratch: Scratch, direction: int) -> float:
    """Make the move, or with a direction of −1 unmake it. Returns the change in cost."""
    change = 0.0
    for n in range(4):
        sign = direction if n & 1 else -direction
        cost, in_lanes = _book(pools, rows, scratch.move, n, sign)
        change += cost
        scratch.lane_costs[scratch.move[n, 1]] += in_lanes
        scratch.patients[scratch.move[n, 0]] += sign
    return change


@inlined
def _make_spaced(pools: Pools, rows: Rows, move: Ints, direction: int) -> None:
    """Make or unmake the part of a move that has no profile, around the test on the lanes."""
    for n in range(4):
        if pools.spaced[move[n, 1], move[n, 0]]:
            _book(pools, rows, move, n, direction if n & 1 else -direction)


@inlined
def _lane_cost(lanes: Lanes, rows: Rows, move: Ints, g: int, n: int) -> float:
    """What a lane would cost after the move. Unsigned indices let the loop vectorize."""
    ticks, nobody, days = lanes.profiles[g, n], lanes.profiles.shape[2] - 1, lanes.days[g]
    k0, a = (move[0, 0], days - move[0, 2]) if move[0, 1] == g else (nobody, days)
    k1, b = (move[1, 0], days - move[1, 2]) if move[1, 1] == g else (nobody, days)
    k2, c = (move[2, 0], days - move[2, 2]) if move[2, 1] == g else (nobody, days)
    k3, d = (move[3, 0], days - move[3, 2]) if move[3, 1] == g else (nobody, days)
    first, cost = uint64(lanes.first_rows[g, n]), float32(0)
    for day in range(uint64(lanes.width)):
        out = ticks[k0, uint64(a) + day] + ticks[k2, uint64(c) + day]
        into = ticks[k1, uint64(b) + day] + ticks[k3, uint64(d) + day]
        excess = rows.excess[first + day] - out + into
        cost += rows.weights[first + day] * float32(_fined(excess))
    return float(cost)


@inlined
def _may_pay(lanes: Lanes, rows: Rows, move: Ints, lane_costs: Floats, relief: float) -> bool:
    """A quick test on the lanes alone, which nearly all moves fail."""
    g, g2 = move[0, 1], move[3, 1]
    left = 1.00001 * (relief + lane_costs[g] + (g2 != g) * lane_costs[g2])
    for turn in range(2 * lanes.first_rows.shape[1]):
        gantry, n = g2 if turn & 1 else g, turn >> 1
        if lanes.first_rows[gantry, n] >= 0 and not (turn & 1 and g2 == g):
            left -= _lane_cost(lanes, rows, move, gantry, n)
            if left < 0:
                return False
    return True


@inlined
def _totals_hold(mix: Mix, patients: Ints, move: Ints, aim: int) -> bool:
    """Whether the totals after the move reach the aim, within the referrals and the budget."""
    out, into, out2, into2 = move[0, 0], move[1, 0], move[2, 0], move[3, 0]
    if (out == into2 and out2 == into) or (out == into and out2 == into2):
        return True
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


@inlined
def _propose(choices: Choices, courses: Ints, i: int, j: int, move: Ints, seed: _Seed) -> bool:
    """Draw a move of course i, and perhaps j. False if it is void."""
    days, nobody, course_days, nearest_start = choices
    k, g, day = courses[i, 0], courses[i, 1], courses[i, 2]
    k2, g2, day2 = courses[j, 0], courses[j, 1], courses[j, 2]
    new, new_g, new_day, new2, new_day2, alone = k, g, day, k2, day2, False
    kind, bits = _random(seed), int(_random(seed) * 256)
    if kind < _SHIFTS:  # By a few days, now and then with the partner.
        shift = (1 if bits & 1 else -1) * (1 if bits & 2 else 2 + (bits >> 2 & 3))
        new_day, new_day2, alone = day + shift, day2 + shift, bits >= 64
    elif kind < _SHIFTS + _JUMPS:
        new_g, alone = int(_random(seed) * len(days)), True
        new_day = int(_random(seed) * days[new_g])
    else:
        new, new2 = k2, k
        if kind > 1 - _RECOUNTS:  # The totals change. Either course may appear or vanish.
            new, alone = int(_random(seed) * (nobody + 1)), bits < 64
            if bits >= 128:
                new2 = int(_random(seed) * (nobody + 1))
        # A course takes over the first day of the one that it replaces, or the last.
        new_day += (bits & 1) * (course_days[k] - course_days[new])
        new_day2 += (bits >> 1 & 1) * (course_days[k2] - course_days[new2])
    if alone:
        k2, new2, g2, day2, new_day2 = nobody, nobody, new_g, 0, 0
    new_day = nearest_start[new_g, new, _wrap(new_day, days[new_g])]
    new_day2 = nearest_start[g2, new2, _wrap(new_day2, days[g2])]
    move[0, 0], move[0, 1], move[0, 2] = k, g, day
    move[1, 0], move[1, 1], move[1, 2] = new, new_g, new_day
    move[2, 0], move[2, 1], move[2, 2] = k2, g2, day2
    move[3, 0], move[3, 1], move[3, 2] = new2, g2, new_day2
    return bool(new_day >= 0 and new_day2 >= 0 and (new != k or new_g != g or new_day != day))


@inlined
def _reweigh(pools: Pools, rows: Rows, lane_costs: Floats) -> tuple[float, float]:
    """Returns the cost: in all, and in shared pools."""
    total, shared = 0.0, 0.0
    for g in range(len(lane_costs)):
        lane_costs[g] = 0
    for row in range(len(rows.excess)):
        weight, floor = rows.weights[row], rows.floors[row]
        if rows.excess[row] <= 0:
            rows.weights[row] = floor + (weight - floor) * _FADING
            continue
        if weight < _HEAVIEST:
            rows.weights[row] = weight * _GROWTH + floor / 10
        cost = float(rows.weights[row]) * _fined(rows.excess[row])
        total += cost
        if pools.owners[row] >= 0:
            lane_costs[pools.owners[row]] += cost
        else:
            shared += cost
    return total, shared


@cached
def rearrange(
    layout: Layout, courses: Ints, rows: Rows, scratch: Scratch, seed: _Seed, aim: int, sweeps: int
) -> None:
    """Stop as soon as everything fits. The totals may change, but keep `aim` fractions or more."""
    pools, lanes, choices, mix = layout
    move, patients, lane_costs, suspects, relief = scratch
    count, one = len(courses), int(np.int64(1))  # A literal would compile `_book` again.
    for row in range(len(rows.excess)):
        rows.excess[row] = -pools.limits[row]
    for i in range(count):
        _book(pools, rows, courses, i, one)
        patients[courses[i, 0]] += 1

    for _ in range(sweeps):
        total, shared = _reweigh(pools, rows, lane_costs)
        if total == 0:
            return
        suspected = 0
        for i in range(count):
            relief[i] = 0
            if shared > 0 or lane_costs[courses[i, 1]] > 0:
                _book(pools, rows, courses, i, -one)
                cost, in_lanes = _book(pools, rows, courses, i, one)
                relief[i], suspects[suspected] = cost - in_lanes, i
                suspected += cost > 0

        for _ in range(_MOVES_A_SWEEP * count):
            focus = _random(seed) < _FOCUS
            i = int(_random(seed) * (suspected if focus else count))
            i, j = suspects[i] if focus else i, int(_random(seed) * 2 * count)
            if j >= count:
                j = _wrap(i + int(_random(seed) * (2 * _NEARBY + 1)) - _NEARBY, count)
            if not (
                i != j
                and _propose(choices, courses, i, j, move, seed)
                and _totals_hold(mix, patients, move, aim)
            ):
                continue
            _make_spaced(pools, rows, move, one)
            may_pay = _may_pay(lanes, rows, move, lane_costs, relief[i] + relief[j])
            _make_spaced(pools, rows, move, -one)
            if not may_pay:
                continue
            change = _make(pools, rows, scratch, one)
            if change > 0.01:
                _make(pools, rows, scratch, -one)
                continue
            both = move[2, 0] != choices.nobody or move[3, 0] != choices.nobody
            for n in range(3):
                courses[i, n], courses[j, n] = move[1, n], move[3, n] if both else courses[j, n]
            total += change
            if total < 0.5:
                break
