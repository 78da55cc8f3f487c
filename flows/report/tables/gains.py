"""The columns of any table that sets one forecast against another. A gain is positive."""

import math
from typing import Any

from protoncap.model.diary.year.figures import Estimate, Figures

_GAINS = {
    "extra_patients": ("started", 1),
    "fewer_turned_away": ("turned_away", -1),
    "wait_days_saved": ("wait_days", -1),
    "extra_fractions": ("fractions", 1),
    "extra_revenue": ("revenue", 1),
}


def gain_columns(change: Figures | None, prefix: str = "") -> dict[str, Any]:
    """Each gain with its interval, and `within_noise`, by column name. All are blank for None."""
    cells: dict[str, Any] = {f"{prefix}within_noise": change and change.started.within_noise}
    for name, (figure, sign) in _GAINS.items():
        cells |= interval_columns(prefix + name, getattr(change, figure, None), sign)
    return cells


def interval_columns(name: str, estimate: Estimate | None, sign: int = 1) -> dict[str, Any]:
    """The mean as NAME, and its 95% interval as NAME_low and NAME_high. One year has none."""
    mean = low = high = None
    if estimate is not None:
        mean = sign * estimate.mean + 0.0
        if not math.isnan(estimate.margin):
            low, high = mean - estimate.margin, mean + estimate.margin
    return {name: mean, f"{name}_low": low, f"{name}_high": high}


def less_cost(revenue: Estimate | None, cost: float | None) -> Estimate | None:
    return None if revenue is None or cost is None else revenue._replace(mean=revenue.mean - cost)
