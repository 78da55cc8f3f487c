"""Treatment days that were lost: by the patient (`missed`) or to the machine (`downtime`).

Lost dates are parted into the centre's and each room's own, with how long a breakdown lasts.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.learning.sessions import Period, Sessions, held, weekday
from protoncap.model.roster import Appointments, Attendance

_PATTERN = 0.12
"""A daily category that skips more of its days than this does so by design."""
_LONGEST_ABSENCE = 3
"""More open days in a row without a session are a planned pause."""
_LENGTHS = np.arange(10, 601) / 10
"""The mean lengths that are tried, in dates."""
_BEYOND_CHANCE = 2.71
"""Twice the gain in log-likelihood that chance passes once in 20, in one direction."""


@dataclass(frozen=True, eq=False)
class Losses:
    """Each of some days, with the part of it that was lost."""

    lost: Floats
    cluster: Ints
    """Days that tend to be lost together: one patient's, or one week's."""

    @property
    def share(self) -> float:
        return float(self.lost.mean()) if len(self.lost) else 0.0


def patient_days(appointments: Appointments, within: Period) -> tuple[Ints, Ints]:
    """(row, patient) for each treatment day that was due, by patient and date.

    A session that was given later that day stands for it, so that the day is not lost.
    """
    a = appointments
    rows = np.flatnonzero(within.holds(a.day) & (a.status != Attendance.CANCELLED))
    rows = rows[(a.category[rows] >= 0) | (a.patient[rows] >= 0) | (a.category < 0).all()]
    patient = np.where(a.patient[rows] >= 0, a.patient[rows], a.patient.max() + 1 + rows)
    order = np.lexsort((-a.status[rows], ~held(a)[rows], a.day[rows], patient))
    rows, patient = rows[order], patient[order]
    opens_day = (np.diff(patient, prepend=-1) != 0) | (np.diff(a.day[rows], prepend=0) != 0)
    return rows[opens_day], patient[opens_day]


def marked_losses(
    appointments: Appointments, within: Period, starts: int
) -> tuple[Losses | None, Losses | None]:
    """Dates that were down, and treatment days that were missed. None where no row ever says so.

    A date counts as down by the share of its patients who lost it, so that a breakdown of one room
    costs what it did. Nobody misses a first day, so `starts` of the days given are left out.
    """
    a = appointments
    rows, patient = patient_days(a, within)
    is_down, is_missed = a.status[rows] == Attendance.DOWN, a.status[rows] == Attendance.MISSED

    dates, member, due = np.unique(a.day[rows], return_inverse=True, return_counts=True)
    down = Losses(np.bincount(member, is_down, len(dates)) / due, (dates - 1) // 7)
    at_risk = ~is_down
    firsts = np.flatnonzero((np.diff(patient, prepend=-1) != 0) & ~is_down & ~is_missed)
    at_risk[firsts[:starts]] = False
    missed = Losses(is_missed[at_risk].astype(float), patient[at_risk])
    return (
        down if (a.status == Attendance.DOWN).any() else None,
        missed if (a.status == Attendance.MISSED).any() else None,
    )


def skipped_days(
    appointments: Appointments, categories: Mapping[str, Sessions], period: Period
) -> tuple[int, int]:
    """Where no row is marked as missed: the days that daily courses skipped, and the days due.

    A day is due if the room treated others then, on a weekday that the category is treated on.
    """
    a = appointments
    inside = held(a) & period.holds(a.day)
    treating = np.zeros((period.last - period.first + 1, len(a.gantries)), dtype=bool)
    treating[a.day[inside] - period.first, a.gantry[inside]] = True
    down = (a.status == Attendance.DOWN) & period.holds(a.day)
    treating[a.day[down] - period.first, a.gantry[down]] = False
    weekdays = weekday(np.arange(period.first, period.last + 1))
    skipped = due = 0
    for s in categories.values():
        rows = np.flatnonzero(s.opens_day & period.holds(s.day))
        steps = np.diff(s.course[rows]) == 0
        if s.days_apart > 1 or not steps.any():
            continue
        usual = np.bincount(weekday(s.day[rows]), minlength=7)
        so_far = (treating & (usual >= usual.max() / 2)[weekdays, None]).cumsum(axis=0)
        last, following = rows[:-1][steps], rows[1:][steps]
        room = s.gantry[last]
        absent = so_far[s.day[following] - period.first - 1, room]
        absent -= so_far[s.day[last] - period.first, room]
        absent = absent[absent <= _LONGEST_ABSENCE]
        if absent.sum() <= _PATTERN * (absent.sum() + len(absent)):
            skipped += int(absent.sum())
            due += int(absent.sum()) + len(absent)
    return skipped, due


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
