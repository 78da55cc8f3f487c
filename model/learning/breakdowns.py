"""Lost dates, parted into the centre's and each room's own, and how long a breakdown lasts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.learning.losses import patient_days
from protoncap.model.learning.period import Period
from protoncap.model.roster import Appointments, Attendance

_LENGTHS = np.arange(10, 601) / 10
"""The mean lengths that are tried, in dates."""
_BEYOND_CHANCE = 2.71
"""Twice the gain in log-likelihood that chance passes once in 20, in one direction."""


@dataclass(frozen=True)
class Breakdowns:
    downtime: float = 0.0
    room_downtime: Mapping[str, float] = field(default_factory=dict)
    outage_days: float | None = None
    """None where down dates follow one another no more than by chance."""
    dates: int = 0
    """How many dates had patients due."""
    lost_dates: float = 0.0
    """By the whole centre, with a part of a date as such."""
    outages: int = 0
    """Runs of dates that were mostly lost, by the centre or by one room."""


def estimate_breakdowns(appointments: Appointments, period: Period) -> Breakdowns | None:
    """None if no session is marked as down.

    The centre loses the share of a date that its least stricken room does. What a room loses
    beyond that is its own.
    """
    a = appointments
    rows, _ = patient_days(a, period)
    is_down = a.status[rows] == Attendance.DOWN
    if not is_down.any():
        return None
    dates, member = np.unique(a.day[rows], return_inverse=True)
    due, lost = np.zeros((2, len(dates), len(a.gantries)))
    np.add.at(due, (member, a.gantry[rows]), 1)
    np.add.at(lost, (member, a.gantry[rows]), is_down)
    share = lost / due.clip(1)
    centre = np.where(due > 0, share, 1).min(axis=1)
    series, rooms = [(dates, centre)], {}
    for g, name in enumerate(a.gantries):
        seen = (due[:, g] > 0) & (centre < 1)
        if (own := share[seen, g] - centre[seen]).any():
            rooms[name] = float(own.sum() / (1 - centre[seen]).sum())
            series.append((dates[seen], own / (1 - centre[seen])))
    outages = sum(
        int((np.diff(part >= 0.5, prepend=False) & (part >= 0.5)).sum()) for _, part in series
    )
    return Breakdowns(
        float(centre.mean()), rooms, _mean_length(series), len(dates), float(centre.sum()), outages
    )


def _mean_length(series: list[tuple[Ints, Floats]]) -> float | None:
    """The likeliest L of the forecast's chain, which goes on unseen over weekends and holidays.

    With a share p of dates down, a date k after one in state s is down with chance
    p + (s − p) λᵏ, where λ = 1 − 1 / ((1 − p) L). At λ = 0, each date is on its own.
    """
    gain = np.zeros(len(_LENGTHS))
    for dates, lost in series:
        down = lost >= 0.5
        if not 0 < (p := down.mean()) < 1:
            continue
        steps = np.column_stack((np.diff(dates), down[:-1], down[1:]))
        (gap, was, now), counts = (each.T for each in np.unique(steps, axis=0, return_counts=True))
        memory = (1 - 1 / ((1 - p) * _LENGTHS[:, None])).clip(0)
        chance = p + (was - p) * memory**gap
        gain += np.log(np.where(now, chance / p, (1 - chance) / (1 - p))) @ counts
    return float(_LENGTHS[gain.argmax()]) if 2 * gain.max() > _BEYOND_CHANCE else None
