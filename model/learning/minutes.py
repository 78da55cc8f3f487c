"""The minutes of a fraction and of a set-up, and the rooms in which they really differ.

Durations are skewed, and rooms fill by their sum. So these are means, once the wild ones are out.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.learning.chance import beyond_mean
from protoncap.model.learning.sessions import Period, Sessions
from protoncap.model.roster import Appointments

_WILD_FOR_PATIENT, _WILD_FOR_CATEGORY = 2.5, 6.0
"""So many times the usual minutes, or that part of them, is a clock left running or a slip."""
_WILD_SPREADS = 4.5
"""Where durations scatter widely, a wild one must also be this many standard deviations out."""
_LEAST_SETUP = 1
"""Fewer extra minutes on a first day are no set-up. They count among the fractions' minutes."""
_ROOMS_DIFFER, _ROOMS_BY_CHANCE = 0.05, 0.002


@dataclass(frozen=True, eq=False)
class Timings:
    """The sessions whose durations can be trusted."""

    minutes: Floats
    """With no set-up in them."""
    gantry: Ints
    course: Ints
    cluster: Ints
    """Sessions that are alike for a reason of their own: a course's, or else a week's."""
    setups: Floats
    """By how much each first session was longer than the rest of its course."""
    setup_minutes: float
    wild: int


def timings(sessions: Sessions, within: Period) -> Timings:
    """From the sessions given within these dates, or failing that from the bookings."""
    s = sessions
    inside = within.holds(s.day)
    timed = s.minutes > 0
    choices = (timed & inside & s.done, timed & inside, timed, np.ones_like(timed))
    rows = next(choice for choice in choices if choice.any())
    opening = s.opens_course & s.has_patient
    later = rows & ~opening
    if not later.any() or later.sum() < 0.05 * rows.sum():
        # Courses of one session: a set-up cannot be told from the fraction.
        later, opening = rows, np.zeros_like(opening)
    sound = later.copy()
    sound[later] = ~_wild(s.minutes[later], s.course[later])

    # A course that the export cuts off opens with a row that may or may not have a set-up.
    first = np.flatnonzero(rows & opening & s.is_new[s.course])
    others = s.count(sound)[s.course[first]]
    total = np.bincount(s.course[sound], s.minutes[sound], len(s.first_day))[s.course[first]]
    paired, alone = first[others > 0], first[others == 0]
    extra = s.minutes[paired] - total[others > 0] / others[others > 0]
    usual = float(np.median(s.minutes[sound]))
    fair = np.abs(extra) <= _WILD_FOR_CATEGORY * usual
    if fair.sum() >= 3:
        reach = max(_WILD_SPREADS * _spread(extra[fair]), usual)
        fair &= np.abs(extra - np.median(extra[fair])) <= reach
    setup = float(extra[fair].mean()) if fair.any() else 0.0
    setup = setup if setup >= _LEAST_SETUP else 0.0
    sound[paired[fair]] = True
    sound[alone] = s.minutes[alone] <= _WILD_FOR_CATEGORY * usual + setup
    return Timings(
        np.maximum(s.minutes - setup * opening, 0.01)[sound],
        s.gantry[sound],
        s.course[sound],
        np.where(s.has_patient, s.course, -(s.day // 7))[sound],
        extra[fair],
        setup,
        int(later.sum() + len(first) - sound.sum() + (inside & ~timed & ~rows).sum()),
    )


def _wild(minutes: Floats, course: Ints) -> Mask:
    """Each is compared with its own course, or with the other courses of a session or two."""
    logs = np.log(np.maximum(minutes, 0.01))
    middle = np.quantile(logs, 0.5, method="lower")
    wild: Mask = np.abs(logs - middle) > max(np.log(_WILD_FOR_CATEGORY), 3 * _spread(logs))
    is_brief = np.bincount(course)[course] < 3
    off = logs - _medians(logs, np.where(is_brief, -1, course))
    for rows in (is_brief, ~is_brief):
        if rows.sum() >= 3:
            reach = max(np.log(_WILD_FOR_PATIENT), _WILD_SPREADS * _spread(off[rows]))
            wild[rows] |= np.abs(off[rows]) > reach
    return wild & ~wild.all()


def _medians(values: Floats, group: Ints) -> Floats:
    """For each value, the median of its group."""
    _, member, counts = np.unique(group, return_inverse=True, return_counts=True)
    middles: Floats = values[np.lexsort((values, member))][counts.cumsum() - counts // 2 - 1]
    return middles[member]


def _spread(values: Floats) -> float:
    """A standard deviation that a few wild values do not move."""
    return float(1.4826 * np.median(np.abs(values - np.median(values))))


def tamed_minutes(appointments: Appointments) -> Floats:
    """Every row's minutes, with the category's median in place of a wildly long one."""
    usual = _medians(appointments.minutes, appointments.category)
    return np.where(appointments.minutes > _WILD_FOR_CATEGORY * usual, usual, appointments.minutes)


def scatter(minutes: Floats, cluster: Ints) -> tuple[float, float]:
    """The variance between clusters, and that within them, by one-way analysis of variance."""
    _, member, counts = np.unique(cluster, return_inverse=True, return_counts=True)
    means = np.bincount(member, minutes) / counts
    rows, clusters = len(minutes), len(counts)
    if clusters in (1, rows):
        return 0.0, float(minutes.var())
    inner = ((minutes - means[member]) ** 2).sum() / (rows - clusters)
    outer = counts @ (means - minutes.mean()) ** 2 / (clusters - 1)
    size = (rows - counts @ counts / rows) / (clusters - 1)
    return max(float((outer - inner) / size), 0.0), float(inner)


def rooms_alike(timed: Timings) -> list[tuple[list[int], float]]:
    """Groups of rooms, each with its mean minutes. The group with the most rooms comes first.

    Rooms are joined, the likeliest pair first, until each group differs from the next by more than
    5% and more than chance. Chance allows for a room having had a few slow patients.
    """
    t = timed
    rooms, room, counts = np.unique(t.gantry, return_inverse=True, return_counts=True)
    sums = np.bincount(room, t.minutes)
    cell = (t.cluster - t.cluster.min()) * len(rooms) + room
    between, inner = scatter(t.minutes - (sums / counts)[room], cell)
    cells, sizes = np.unique(cell, return_counts=True)
    variances = np.bincount(cells % len(rooms), sizes**2 * between + sizes * inner)

    def mean(group: list[int]) -> float:
        return float(sums[group].sum() / counts[group].sum())

    def sameness(low: list[int], high: list[int]) -> float:
        """The chance of such a difference between equal rooms; 1 if it is too small to matter."""
        if mean(high) <= (1 + _ROOMS_DIFFER) * mean(low):
            return 1.0
        variance = sum(variances[g].sum() / counts[g].sum() ** 2 for g in (low, high))
        return beyond_mean(mean(high) - mean(low), np.sqrt(variance), len(cells) - len(rooms))

    groups = [[int(place)] for place in np.argsort(sums / counts)]
    while len(groups) > 1:
        chances = [sameness(low, high) for low, high in pairwise(groups)]
        if max(chances) < _ROOMS_BY_CHANCE:
            break
        at = int(np.argmax(chances))
        groups[at : at + 2] = [groups[at] + groups[at + 1]]
    groups.sort(key=lambda group: (-len(group), -counts[group].sum()))
    return [(rooms[group].tolist(), mean(group)) for group in groups]
