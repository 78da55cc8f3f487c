"""A few kinds of course that stand for all of a category's, and need the same minutes in all."""

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.learning.lengths import Lengths
from protoncap.model.learning.minutes import Timings, scatter
from protoncap.model.roster import Variant
from protoncap.model.scenario import Category

_MOST_LENGTHS = 8
_LENGTHS_DIFFER, _MINUTES_DIFFER = 0.03, 0.08
"""Standard deviations over the mean, below which courses count as alike."""
_LEAST_TO_SPLIT = 6
"""With this many courses of one length, the quicker and the slower half get a row each."""


def variants(
    category: Category, lengths: Lengths, timed: Timings, minutes: float, by_category: float
) -> tuple[Variant, ...]:
    """None if the courses are alike.

    `minutes` is the mean of a fraction over all rooms, and `by_category` what the category's own
    line makes of that. Minutes are left blank where that line will do, and so stay by room.
    """
    pace = _paces(lengths, timed, np.zeros_like(lengths.course))
    pace_differs = np.sqrt(np.cov(pace, aweights=lengths.weight, ddof=0)) > _MINUTES_DIFFER
    if not pace_differs and lengths.spread <= _LENGTHS_DIFFER * lengths.mean:
        return ()
    kind = 2 * _length_classes(lengths)
    if pace_differs:
        pace = _paces(lengths, timed, kind)
        for members in (kind == each for each in np.unique(kind)):
            if members.sum() >= _LEAST_TO_SPLIT:
                kind[members] += pace[members] > pace[members].mean()
    _, kind = np.unique(kind, return_inverse=True)
    share = np.bincount(kind, lengths.weight)
    days = np.rint(np.bincount(kind, lengths.weight * lengths.days) / share)
    if len(share) < 2:
        return ()
    work = np.bincount(kind, lengths.weight * lengths.days * pace) if pace_differs else share * days
    needed = lengths.mean * minutes
    own = work / work.sum() * needed / (share * days)
    is_blank = not pace_differs and abs(share @ days * by_category / needed - 1) < 0.02
    return tuple(
        Variant(category.name, float(part), int(length), None if is_blank else float(each))
        for part, length, each in zip(share, days, own, strict=True)
    )


def _paces(lengths: Lengths, timed: Timings, group: Ints) -> Floats:
    """Each course's minutes over the category's.

    A course is drawn towards the mean of its group, as far as its own may be the luck of a few
    sessions.
    """
    place = np.full(max(lengths.course.max(), timed.course.max()) + 1, -1)
    place[lengths.course] = np.arange(len(group))
    course = place[timed.course]
    course, relative = course[course >= 0], timed.minutes[course >= 0] / timed.minutes.mean()
    if not len(course):
        return np.ones(len(group))
    counts = np.bincount(course, minlength=len(group))
    sizes = np.bincount(group, counts)
    sums = np.bincount(group[course], relative, len(sizes))
    usual = np.where(sizes > 0, sums / np.maximum(sizes, 1), 1.0)[group]
    between, inner = scatter(relative - usual[course], course)
    excess = np.bincount(course, relative - usual[course], len(group))
    paces: Floats = usual + between * excess / np.maximum(counts * between + inner, 1e-9)
    return paces


def _length_classes(lengths: Lengths) -> Ints:
    """A class for each course. Neighbouring lengths are joined where least variance is lost."""
    days, member = np.unique(lengths.days, return_inverse=True)
    weight = np.bincount(member, lengths.weight)
    while len(days) > _MOST_LENGTHS:
        joint = weight[:-1] + weight[1:]
        at = int((weight[:-1] * weight[1:] / joint * np.diff(days) ** 2).argmin())
        days[at] = weight[at : at + 2] @ days[at : at + 2] / joint[at]
        weight[at] = joint[at]
        days, weight = np.delete(days, at + 1), np.delete(weight, at + 1)
        member = member - (member > at)
    return member
