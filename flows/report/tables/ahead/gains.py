"""The columns of any table that sets one forecast against another. A gain is positive."""

import math

from protoncap.model.diary.year.findings import Estimate, Figures

_GAINS = {
    "extra_patients": ("started", 1),
    "fewer_turned_away": ("turned_away", -1),
    "wait_days_saved": ("wait_days", -1),
    "extra_fractions": ("fractions", 1),
    "extra_revenue": ("revenue", 1),
}


def interval_columns(name: str) -> dict[str, type]:
    return dict.fromkeys((name, f"{name}_low", f"{name}_high"), float)


GAIN_COLUMNS: dict[str, type] = {
    **{column: float for name in _GAINS for column in interval_columns(name)},
    "within_noise": bool,
}


def gain_cells(change: Figures | None) -> tuple[object, ...]:
    if change is None:
        return (None,) * len(GAIN_COLUMNS)
    intervals = (interval_cells(getattr(change, name), sign) for name, sign in _GAINS.values())
    return *(cell for cells in intervals for cell in cells), change.started.within_noise


def interval_cells(estimate: Estimate | None, sign: int = 1) -> tuple[float | None, ...]:
    """The mean and its 95% interval. One replication has no interval."""
    if estimate is None:
        return None, None, None
    mean, margin = sign * estimate.mean + 0.0, estimate.margin
    return (mean, None, None) if math.isnan(margin) else (mean, mean - margin, mean + margin)


def less_cost(revenue: Estimate | None, cost: float | None) -> Estimate | None:
    return None if revenue is None or cost is None else revenue._replace(mean=revenue.mean - cost)


def is_gain(estimate: Estimate | None) -> bool:
    """Above 0, and beyond the noise."""
    return estimate is not None and estimate.mean > 0 and not estimate.within_noise
