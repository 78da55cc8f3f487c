"""Means with their errors, for one forecast or for the difference between two.

Every figure is a ratio of two sums: a count over replications, or days waited over patients. Its
error comes from each group of replications' pull on that ratio. Two forecasts of one seed meet the
same draws in each group, so subtracting their pulls gives the error of the difference.
"""

from collections.abc import Sequence
from enum import IntEnum
from math import isnan, nan
from typing import Any, NamedTuple

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.diary.year.figures import Difference, Estimate, Figures, Totals


class Count(IntEnum):
    """What is counted in each replication, by category. Most are columns of forecast.csv."""

    REFERRED = 0
    STARTED = 1
    STARTED_KNOWN = 2
    TURNED_AWAY = 3
    STILL_WAITING = 4
    GIVEN_A_START = 5
    """Random patients whose given start falls within the year. The next is theirs."""
    DAYS_WAITED = 6
    FRACTIONS = 7
    LATE = 8
    IN_TIME = 9
    SHORTFALL = 10
    LISTED_LATE = 11
    WAITING_AT_START = 12
    WAITING_AT_END = 13
    TREATED = 14


class Overtime(IntEnum):
    """For the whole centre."""

    HOURS = 0
    ANESTHESIA_HOURS = 1
    ROOM_DAYS = 2
    DATES = 3
    COST = 4


GROUPS = 400
"""Replication r is added to group r % GROUPS, so that memory does not grow with their number."""
_YEARLY = [
    each for each in Count if each not in (Count.GIVEN_A_START, Count.DAYS_WAITED, Count.IN_TIME)
]
"""The counts whose mean is the figure of the same name."""
_FIGURES = (*(count.name.lower() for count in _YEARLY), "revenue", "wait_days", "in_time")


class _Ratios(NamedTuple):
    """[figure, category], with all categories last. A figure that has no value is NaN."""

    values: Floats
    pulls: Floats
    """By group too. They add up to 0."""


def figures(names: list[str], sums: Floats, revenues: Floats, replications: int) -> list[Figures]:
    """Each category's figures, and then those of all. `sums` is [group, count, category]."""
    return _estimated([*names, None], _ratios(sums, revenues, replications))


def difference(forecast: Totals, base: Totals) -> Difference:
    """`forecast` less `base`. They must have the same seed and number of replications."""
    if (forecast.seed, forecast.replications) != (base.seed, base.replications):
        raise ValueError("only forecasts with the same seed and replications can be paired")
    own, other = (
        {each.category: k for k, each in enumerate((*year.categories, year.total))}
        for year in (forecast, base)
    )
    names = [name for name in own if name in other]
    after, before = (
        [each[:, [places[name] for name in names]] for each in ratios]
        for year, places in ((forecast, own), (base, other))
        for ratios in [_ratios(year.sums, year.revenues, year.replications)]
    )
    *categories, total = _estimated(names, _Ratios(*map(np.subtract, after, before)))
    return Difference(total, tuple(categories))


def yearly(sums: Floats, replications: int) -> Estimate:
    """The mean of a count, from its sum in each group."""
    return Estimate(*_estimates(_divided(sums, _group_sizes(replications))).tolist())


def _ratios(sums: Floats, revenues: Floats, replications: int) -> _Ratios:
    started = sums[:, Count.STARTED]
    revenue = np.where(started > 0, started * revenues, 0)
    by_category = np.concatenate((sums, revenue[:, None]), axis=1)
    counts = np.dstack((by_category, by_category.sum(axis=2))).transpose(1, 2, 0)
    counts[-1, np.append(np.isnan(revenues), np.isnan(revenues).all())] = nan
    above = np.ascontiguousarray(counts[[*_YEARLY, -1, Count.DAYS_WAITED, Count.IN_TIME]])
    below = np.empty_like(above)
    below[:-2], below[-2:] = (
        _group_sizes(replications),
        counts[[Count.GIVEN_A_START, Count.REFERRED]],
    )
    return _divided(above, below)


def _group_sizes(replications: int) -> Floats:
    rounds, rest = divmod(replications, GROUPS)
    sizes: Floats = np.where(np.arange(min(replications, GROUPS)) < rest, rounds + 1.0, rounds)
    return sizes


def _divided(above: Floats, below: Floats) -> _Ratios:
    """The ratio of their sums over the last axis, which is the groups."""
    whole = below.sum(axis=-1, keepdims=True)
    whole[whole == 0] = nan
    values = above.sum(axis=-1, keepdims=True) / whole
    return _Ratios(values[..., 0], (above - values * below) / whole)


def _estimated(names: Sequence[str | None], ratios: _Ratios) -> list[Figures]:
    found = []
    for name, own in zip(names, _estimates(ratios).swapaxes(0, 1).tolist(), strict=True):
        estimates = (None if isnan(each[0]) else Estimate(*each) for each in own)
        cells: dict[str, Any] = dict(zip(_FIGURES, estimates, strict=True))
        found.append(Figures(name, **cells))
    return found


def _estimates(ratios: _Ratios) -> Floats:
    """The fields of an `Estimate`, on a new last axis."""
    groups = ratios.pulls.shape[-1]
    freedom, student = (groups - 1, _student(groups - 1)) if groups > 1 else (nan, nan)
    error = np.sqrt(np.square(ratios.pulls, order="C").sum(axis=-1) * groups / freedom)
    return np.stack((ratios.values, error, error * student), axis=-1)


def _student(freedom: int) -> float:
    """The 97.5th percentile of Student's t, to 0.2%. SciPy takes longer to load than a forecast."""
    if freedom <= 2:
        return (12.706, 4.303)[freedom - 1]
    terms = (1.959964, 2.372271, 2.822499, 2.555850, 1.589534)  # A series in 1 / freedom.
    return float(sum(term / freedom**power for power, term in enumerate(terms)))
