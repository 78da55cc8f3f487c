"""Random numbers by key rather than in sequence, so that all scenarios meet the same draws.

A number depends on the seed, the replication, the stream, and what it decides: which date, which
category, which patient. It does not depend on how many others were drawn before it. Numba's cache
looks at this file alone, so all that is compiled here is defined here.
"""

from math import ceil, cos, exp, log, pi, sqrt
from typing import NamedTuple

import numpy as np
from numpy import int64, uint64
from numpy.typing import NDArray

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.compiling import cached, called, inlined

Keys = NDArray[np.uint64]

_ARRIVALS, _DOWN, _MISSED, _VARIETY, _ROOM_DOWN, _CATEGORY, _WEEK, _YEAR = map(uint64, range(8))
_STEP = uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = uint64(0xBF58476D1CE4E5B9), uint64(0x94D049BB133111EB)
_LARGEST_PART = 16.0
"""A date's referrals are the sum of Poisson counts of no greater mean, which invert exactly."""
NEVER = 2**62


class Referrals(NamedTuple):
    """The first five are by category. Days count from the diary's first."""

    key: Keys
    per_day: Floats
    error: Floats
    """The standard deviation of that rate, as a share of it, like the next two."""
    first_day: Ints
    first_variant: Ints
    """Where its rows of the next three begin."""
    variant_kind: Ints
    variant_length: Ints
    variant_share: Floats
    """Added up within the category, so that its last is 1."""
    bunching: float
    demand_error: float
    most_per_day: float
    """The most that those errors may make of a category's rate."""
    season: Floats
    """By day, like the next."""
    week: Ints
    """Counted from the run date's."""


class Losses(NamedTuple):
    """The first two are for the whole centre, and then by gantry."""

    key: Keys
    chance: Floats
    """The chance of a down date: [..., the first, after an up date, after a down one]."""
    missed: float
    known_key: Keys
    """By today's course, like the next."""
    known_length: Ints


class Drawn(NamedTuple):
    """Arrays to draw into. If those by patient, course or miss are too short, `wanted` says so."""

    first_patient: Ints
    kind: Ints
    referred: Ints
    down: Mask
    first_miss: Ints
    misses: Ints
    wanted: Ints
    """The patients and the misses that there are."""
    rate: Floats
    """Scratch space, by category: the year's rate, that of a part, and its chance of none."""
    parts: Ints
    """Scratch space, by category: the Poisson counts that make up a date's referrals."""


@cached
def draw(
    seed: int,
    replication: int,
    first: int,
    today: int,
    rates: Referrals,
    losses: Losses,
    out: Drawn,
) -> None:
    """So many replications from that one on as `out.down` has room for, from the day `first`."""
    for run in range(len(out.down)):
        root, count = _branch(uint64(seed), replication + run), len(losses.known_key)
        out.first_patient[run] = out.wanted[0]
        in_one_room, in_any = _break_down(root, first, today, losses, out.down[run])
        for course in range(count):
            key = _branch(_branch(root, _MISSED), losses.known_key[course])
            days = losses.known_length[course] + in_any
            _miss(key, run * count + out.wanted[0] + course, days, losses.missed, out)
        _refer(root, first, today, rates, losses.missed, in_one_room, (run + 1) * count, out)
    out.first_patient[-1] = out.wanted[0]


@inlined
def _break_down(
    root: uint64, first: int, today: int, losses: Losses, down: Mask
) -> tuple[int, int]:
    """Mark the down dates, and count the most that one room has, and those that any has."""
    gantries, days = down.shape
    for who in range(1 + gantries):
        key = _branch(_branch(root, _ROOM_DOWN), losses.key[who]) if who else _branch(root, _DOWN)
        chance = losses.chance[who, 0]
        for day in range(first, days if chance else 0):
            is_down = _uniform(_branch(key, day - today)) < chance
            chance = losses.chance[who, 1 + is_down]
            if is_down:
                for gantry in range(who - 1 if who else 0, who or gantries):
                    down[gantry, day] = True
    most = total = 0
    for gantry in range(gantries):
        own = 0
        for day in range(first, days):
            own += down[gantry, day]
        most, total = max(most, own), total + own
    return most, total


@inlined
def _refer(
    root: uint64,
    first: int,
    today: int,
    rates: Referrals,
    missed: float,
    down_dates: int,
    known_courses: int,
    out: Drawn,
) -> None:
    """Poisson counts by date and category, each patient with a course and its missed days."""
    year = _gamma(_branch(root, _YEAR), rates.demand_error)
    for category, key in enumerate(rates.key):
        own = _gamma(_branch(_branch(root, _CATEGORY), key), rates.error[category])
        out.rate[category, 0] = min(rates.per_day[category] * own * year, rates.most_per_day)
        out.rate[category, 1] = -1
    for day in range(first, len(rates.season)):
        is_new_week = day == first or rates.week[day] != rates.week[day - 1]
        if is_new_week or rates.season[day] != rates.season[day - 1]:
            week = _gamma(_branch(_branch(root, _WEEK), rates.week[day]), rates.bunching)
            _set_rates(week, rates.season[day], out)
        date = _branch(_branch(root, _ARRIVALS), day - today)
        for category in range(len(rates.key)):
            key, rate, none = rates.key[category], out.rate[category, 1], out.rate[category, 2]
            for part in range(out.parts[category] * (day >= rates.first_day[category])):
                group = _branch(date, key + uint64(part))
                if _uniform(group) < none:  # Most dates bring nobody.
                    continue
                for place in range(_poisson(_uniform(group), rate, none)):
                    own_key, patient = _branch(group, place), out.wanted[0]
                    variant = rates.first_variant[category]
                    while _uniform(_branch(own_key, _VARIETY)) >= rates.variant_share[variant]:
                        variant += 1
                    if patient < len(out.kind):
                        out.kind[patient], out.referred[patient] = rates.variant_kind[variant], day
                    days = rates.variant_length[variant] + down_dates
                    _miss(_branch(own_key, _MISSED), known_courses + patient, days, missed, out)
                    out.wanted[0] += 1


@inlined
def _set_rates(week: float, season: float, out: Drawn) -> None:
    for category in range(len(out.parts)):
        rate = out.rate[category, 0] * week * season
        out.parts[category] = ceil(rate / _LARGEST_PART)
        rate /= max(out.parts[category], 1)
        if rate != out.rate[category, 1]:
            out.rate[category, 1], out.rate[category, 2] = rate, exp(-rate)


@inlined
def _miss(key: uint64, course: int, days: int, missed: float, out: Drawn) -> None:
    """The misses of a course, until it has attended so many days or the dates have run out."""
    count, first, dates = out.wanted[1], 0, out.down.shape[2] if missed else 0
    if course < len(out.first_miss):
        out.first_miss[course] = count
    below, stop = uint64(ceil(missed * 2.0**53)), min(days, dates)  # `_uniform`, in whole numbers.
    while first < stop:
        for step in range(first, stop):
            if _branch(key, step) >> uint64(11) < below:
                if count < len(out.misses):
                    out.misses[count] = step
                count, days = count + 1, days + 1
        first, stop = stop, min(days, dates)
    if count < len(out.misses):
        out.misses[count] = NEVER
    out.wanted[1] = count + 1


@inlined
def _branch(key: uint64, number: int | uint64) -> uint64:
    """A key of its own for each number: that output of SplitMix64, seeded with `key`."""
    bits = key + (uint64(number) + uint64(1)) * _STEP
    bits = (bits ^ (bits >> uint64(30))) * _FIRST
    bits = (bits ^ (bits >> uint64(27))) * _SECOND
    return bits ^ (bits >> uint64(31))


@inlined
def _uniform(key: uint64) -> float:
    """From 0, and below 1."""
    return float(int64(key >> uint64(11))) * 2.0**-53


@inlined
def _poisson(chance: float, rate: float, chance_of_none: float) -> int:
    """By inversion, so that with the same draw a higher rate never brings fewer."""
    count, term = 0, chance_of_none
    while chance >= term > 1e-18:
        chance -= term
        count += 1
        term *= rate / count
    return count


@called
def _gamma(key: uint64, deviation: float) -> float:
    """With mean 1, by Marsaglia and Tsang's method (2000)."""
    if deviation < 1e-6:
        return 1.0
    shape = deviation**-2
    boost = (1 - _uniform(key)) ** (1 / shape) if shape < 1 else 1.0
    centre, attempt = shape + (shape < 1) - 1 / 3, 0
    while True:
        own, attempt = _branch(key, attempt), attempt + 1
        radius = sqrt(-2 * log(1 - _uniform(_branch(own, 0))))
        normal = radius * cos(2 * pi * _uniform(_branch(own, 1)))
        cube = (1 + normal / sqrt(9 * centre)) ** 3
        if cube > 0:
            bound = normal**2 / 2 + centre * (1 - cube + log(cube))
            if log(1 - _uniform(_branch(own, 2))) < bound:
                return float(boost * centre * cube / shape)
