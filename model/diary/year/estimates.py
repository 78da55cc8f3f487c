"""Means with their errors, for one forecast or for the difference between two.

Every figure is a ratio of two sums: a count over replications, or days waited over patients. Its
error comes from each group of replications' pull on that ratio. Two forecasts of one seed meet the
same draws in each group, so subtracting their pulls gives the error of the difference.
"""

from math import nan, sqrt
from typing import Any, NamedTuple

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.diary.year.counts import Count
from protoncap.model.diary.year.findings import Difference, Estimate, Figures, Totals

GROUPS = 400
"""Replication r is added to group r % GROUPS, so that memory does not grow with their number."""
_YEARLY = [
    each for each in Count if each not in (Count.GIVEN_A_START, Count.DAYS_WAITED, Count.IN_TIME)
]
"""The counts whose mean is the figure of the same name."""


class _Ratio(NamedTuple):
    value: float
    pulls: Floats
    """By group. They add up to 0."""


_Ratios = dict[str, _Ratio | None]


def figures(
    name: str | None, chosen: slice, sums: Floats, revenues: Floats, replications: int
) -> Figures:
    """The figures of the chosen categories together."""
    return _estimated(name, _ratios(chosen, sums, revenues, replications))


def difference(forecast: Totals, base: Totals) -> Difference:
    """`forecast` less `base`. They must have the same seed and number of replications."""
    if (forecast.seed, forecast.replications) != (base.seed, base.replications):
        raise ValueError("only forecasts with the same seed and replications can be paired")

    def change(name: str | None, own: slice, other: slice) -> Figures:
        after = _ratios(own, forecast.sums, forecast.revenues, forecast.replications)
        before = _ratios(other, base.sums, base.revenues, base.replications)
        return _estimated(name, {figure: _less(after[figure], before[figure]) for figure in after})

    places = {each.category: slice(k, k + 1) for k, each in enumerate(base.categories)}
    return Difference(
        change(None, slice(None), slice(None)),
        tuple(
            change(each.category, slice(k, k + 1), places[each.category])
            for k, each in enumerate(forecast.categories)
            if each.category in places
        ),
    )


def yearly(sums: Floats, replications: int) -> Estimate:
    """The mean of a count, from its sum in each group."""
    return _estimate(_ratio(sums, _group_sizes(replications)))


def _ratios(chosen: slice, sums: Floats, revenues: Floats, replications: int) -> _Ratios:
    counts, sizes = sums[:, :, chosen].sum(axis=2).T, _group_sizes(replications)
    started = sums[:, Count.STARTED, chosen]
    revenue = np.where(started > 0, started * revenues[chosen], 0).sum(axis=1)
    is_priced = not (np.isnan(revenue).any() or np.isnan(revenues[chosen]).all())

    def each(above: Count, below: Count) -> _Ratio | None:
        return _ratio(counts[above], counts[below]) if counts[below].any() else None

    return {
        **{count.name.lower(): _ratio(counts[count], sizes) for count in _YEARLY},
        "wait_days": each(Count.DAYS_WAITED, Count.GIVEN_A_START),
        "in_time": each(Count.IN_TIME, Count.REFERRED),
        "revenue": _ratio(revenue, sizes) if is_priced else None,
    }


def _group_sizes(replications: int) -> Floats:
    rounds, rest = divmod(replications, GROUPS)
    sizes: Floats = np.where(np.arange(min(replications, GROUPS)) < rest, rounds + 1.0, rounds)
    return sizes


def _ratio(above: Floats, below: Floats) -> _Ratio:
    value = float(above.sum() / below.sum())
    return _Ratio(value, (above - value * below) / below.sum())


def _less(after: _Ratio | None, before: _Ratio | None) -> _Ratio | None:
    if after is None or before is None:
        return None
    return _Ratio(after.value - before.value, after.pulls - before.pulls)


def _estimated(name: str | None, ratios: _Ratios) -> Figures:
    found: dict[str, Any] = {figure: ratio and _estimate(ratio) for figure, ratio in ratios.items()}
    return Figures(name, **found)


def _estimate(ratio: _Ratio) -> Estimate:
    freedom = len(ratio.pulls) - 1
    if not freedom:
        return Estimate(ratio.value, nan, nan)
    error = sqrt(float(np.square(ratio.pulls).sum()) * (freedom + 1) / freedom)
    return Estimate(ratio.value, error, error * _student(freedom))


def _student(freedom: int) -> float:
    """The 97.5th percentile of Student's t, to 0.2%. SciPy takes longer to load than a forecast."""
    if freedom <= 2:
        return (12.706, 4.303)[freedom - 1]
    terms = (1.959964, 2.372271, 2.822499, 2.555850, 1.589534)  # A series in 1 / freedom.
    return float(sum(term / freedom**power for power, term in enumerate(terms)))
