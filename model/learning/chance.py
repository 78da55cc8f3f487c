"""How often chance alone would give a difference as large as the one seen, in either direction."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from protoncap.model.arrays import Floats, Ints


def beyond_mean(difference: float, error: float, freedom: float) -> float:
    """Student's t, for a difference with this standard error."""
    if freedom < 1 or not difference:
        return 1.0
    return float(2 * special.stdtr(freedom, -abs(difference) / max(error, 1e-9)))


def beyond_count(count: int, expected: float, error: float = 0.0) -> float:
    """A Poisson count; negative binomial if its mean is known only to this standard error."""
    if error > 1e-3 * expected:
        shape = (expected / error) ** 2
        at_most, fewer = special.betainc(
            shape, [count + 1, max(count, 1)], 1 / (1 + expected / shape)
        )
    else:
        at_most, fewer = special.pdtr([count, max(count - 1, 0)], expected)
    return min(1.0, 2 * float(min(at_most, 1 - fewer if count else 1.0)))


def clustered_error(values: Floats, cluster: Ints) -> tuple[float, int]:
    """The standard error of a mean whose values are alike within clusters, and its freedom.

    By the jackknife, which holds up where one cluster is much larger than the rest.
    """
    _, member, counts = np.unique(cluster, return_inverse=True, return_counts=True)
    if len(counts) < 2:
        return 0.0, 0
    without = (values.sum() - np.bincount(member, values)) / (len(values) - counts)
    return float(np.sqrt((len(counts) - 1) * without.var())), len(counts) - 1


def holm(chances: Sequence[float], level: float) -> list[bool]:
    """Which are beyond chance, such that any false one among them is as rare as `level`."""
    beyond = [False] * len(chances)
    for rank, at in enumerate(np.argsort(chances)):
        if chances[at] > level / (len(chances) - rank):
            break
        beyond[at] = True
    return beyond
