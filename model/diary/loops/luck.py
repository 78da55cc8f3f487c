"""Random numbers by key rather than in sequence, so that every scenario meets the same luck.

A number depends on the seed, the replication, the stream, and what it decides: which date, which
category, which patient. It does not depend on how many others were drawn before it.
"""

from numpy import int64, uint64

from protoncap.model.compiling import inlined

ARRIVALS, DOWN_DAYS, MISSED_DAYS, VARIETY = map(uint64, range(4))

_STEP = uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = uint64(0xBF58476D1CE4E5B9), uint64(0x94D049BB133111EB)


@inlined
def branch(key: uint64, number: int | uint64) -> uint64:
    """A key of its own for each number: that output of SplitMix64, seeded with `key`."""
    bits = key + (uint64(number) + uint64(1)) * _STEP
    bits = (bits ^ (bits >> uint64(30))) * _FIRST
    bits = (bits ^ (bits >> uint64(27))) * _SECOND
    return bits ^ (bits >> uint64(31))


@inlined
def uniform(key: uint64) -> float:
    """From 0, and below 1."""
    return float(int64(key >> uint64(11))) * 2.0**-53


@inlined
def poisson(chance: float, rate: float, chance_of_none: float) -> int:
    """By inversion, so that with the same luck a higher rate never brings fewer."""
    count, term = 0, chance_of_none
    while chance >= term > 1e-18:
        chance -= term
        count += 1
        term *= rate / count
    return count
