"""One category's line of a drop, estimated from its sessions, and its rows of variety.csv.

Those are a few kinds of course that stand for all of the category's, with the same minutes in all.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.learning.demand import (
    LEAST_YEARS,
    Starts,
)
from protoncap.model.learning.lengths import Lengths, course_lengths
from protoncap.model.learning.minutes import Timings, rooms_alike, scatter, timings
from protoncap.model.learning.opening import RoomEstimate
from protoncap.model.learning.sessions import Period, Sessions, weekday
from protoncap.model.roster import Variant
from protoncap.model.scenario import Category

GUESSED_DAYS = 25
"""A course's length where no row names a patient. Fractions and minutes do not depend on it."""
_ROOM_SHARE = 0.05
"""A category uses a room that is the main one of some course, or has this share of its sessions.

Among many rooms, a fifth of an even share will do.
"""
_QUICKEST, _LEAST_WAITS = 0.1, 5
"""This share of patients waits for no slot. A category with fewer waits goes by everyone's."""
_MOST_LENGTHS = 8
_LENGTHS_DIFFER, _MINUTES_DIFFER = 0.03, 0.08
"""Standard deviations over the mean, below which courses count as alike."""
_LEAST_TO_SPLIT = 6
"""With this many courses of one length, the quicker and the slower half get a row each."""


@dataclass(frozen=True)
class CategoryEstimate:
    category: Category
    variety: tuple[Variant, ...]
    sessions: int
    """How many sessions the category's minutes rest on."""
    wild: int
    """Durations that were left out."""
    courses: int
    """All that show in the export, if only in part."""
    whole_courses: int
    unseen: float
    """The share of courses whose length is a guess, since they outlast all whole ones."""
    setups: int
    starts: int

    @property
    def thin(self) -> frozenset[str]:
        """The fields of the category that rest on too little to be trusted."""
        lacking = {
            "treatment_days": self.whole_courses < 10 or self.unseen > 0.25,
            "fraction_minutes": self.sessions < 50 or 0 < self.courses < 5,
            "setup_minutes": self.setups < 10 and self.category.treatment_days > 1,
            "expected_per_year": self.starts < 15,
        }
        return frozenset(field for field, is_thin in lacking.items() if is_thin)


def estimate_category(
    name: str,
    sessions: Mapping[str, Sessions],
    begun: Starts,
    used: Period,
    rooms: list[RoomEstimate],
) -> CategoryEstimate:
    s = sessions[name]
    planning_days = _planning_days(s, sessions.values(), used)
    lengths, timed = course_lengths(s, used), timings(s, used)
    mean_days = lengths.mean if lengths else GUESSED_DAYS
    days, fractions = round(mean_days), s.fractions_per_day(used)
    # Days and fractions are whole numbers. Minutes make up for that, to keep a course's total.
    per_fraction = s.per_day(used) / fractions
    scale = per_fraction * mean_days / days
    groups = rooms_alike(timed)
    (_, usual), *others = groups
    allowed = _rooms_used(s, rooms)
    own = sorted((g, minutes) for group, minutes in others for g in group if g in allowed)
    if {g for g, _ in own} == set(allowed) and len({minutes for _, minutes in own}) == 1:
        usual, own = own[0][1], []

    # Sessions that belong to no known start are counted as so many courses' worth.
    inside = used.holds(s.day)
    is_counted = begun.courses > 0 and begun.years >= LEAST_YEARS
    loose = (inside & ~(s.has_patient & is_counted)).sum() / (mean_days * s.per_day(used))
    years = 7 * np.ceil(len(used.dates) / 7) / YEAR_DATES
    rate = float((begun.per_year if is_counted else 0) + loose / years)
    is_everywhere = len(allowed) == sum(room.is_open for room in rooms)
    category = Category(
        name,
        days,
        usual * scale,
        fractions,
        timed.setup_minutes,
        gantries=None if is_everywhere else tuple(rooms[g].gantry.name for g in allowed),
        days_apart=s.days_apart,
        minutes_by_gantry=tuple((rooms[g].gantry.name, minutes * scale) for g, minutes in own),
        expected_per_year=rate,
        expected_error=rate / float(np.sqrt(max(begun.courses * is_counted + loose, 1))),
        planning_days=planning_days,
        max_wait_days=Category.max_wait_days + planning_days,
        weekdays=_weekdays(s, sessions.values(), [rooms[g] for g in allowed]),
    )
    mean = float(timed.minutes.mean())
    # A slow room does not make its patients a kind of their own.
    by_room = np.ones(len(rooms))
    for group, minutes in groups:
        by_room[group] = minutes
    net = replace(timed, minutes=timed.minutes / by_room[timed.gantry])
    return CategoryEstimate(
        category,
        variants(category, lengths, net, mean * per_fraction, mean * scale) if lengths else (),
        len(timed.minutes),
        timed.wild,
        int((s.opens_course & s.has_patient).sum()),
        lengths.whole if lengths else 0,
        lengths.unseen if lengths else 1.0,
        len(timed.setups),
        begun.courses,
    )


def _planning_days(s: Sessions, everyone: Collection[Sessions], used: Period) -> int:
    waits = s.waits(used)
    if len(waits) < _LEAST_WAITS:
        pooled = np.concatenate([each.waits(used) for each in everyone])
        return (
            int(min([np.quantile(pooled, _QUICKEST, method="lower"), *waits])) if len(pooled) else 0
        )
    return int(np.quantile(waits, _QUICKEST, method="lower"))


def _weekdays(
    s: Sessions, everyone: Collection[Sessions], rooms: list[RoomEstimate]
) -> frozenset[int] | None:
    """None is every open day. A light day, such as an urgent Saturday, is for those who use it."""
    is_open = np.array([[day.hours > 0 for day in room.gantry.week] for room in rooms]).any(axis=0)
    own = np.bincount(weekday(s.day), minlength=7)
    everyones = np.bincount(weekday(np.concatenate([each.day for each in everyone])), minlength=7)
    is_full = everyones >= everyones.max() / 2
    keeps_to_light_days = own[is_full].sum() < 0.1 * own.sum()
    used = is_open & np.where(is_full, not keeps_to_light_days, own >= own.max() / 3)
    return frozenset(np.flatnonzero(used).tolist()) if 0 < used.sum() < is_open.sum() else None


def _rooms_used(s: Sessions, rooms: list[RoomEstimate]) -> list[int]:
    """A session or two that was moved in a breakdown does not make a room the category's."""
    is_open = np.array([room.is_open for room in rooms])
    counts = np.zeros((len(s.first_day), len(rooms)), dtype=np.int32)
    np.add.at(counts, (s.course, s.gantry), 1)
    used = counts.sum(axis=0) >= min(_ROOM_SHARE, 0.2 / len(rooms)) * len(s.day)
    sizes = counts.sum(axis=1)
    courses = s.has_patient[s.opens_course] & (sizes >= min(3, np.median(sizes)))
    used[counts[courses].argmax(axis=1)] = True
    return np.flatnonzero(used & is_open if (used & is_open).any() else is_open).tolist()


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

    A course is drawn towards the mean of its group, as far as its own may be the chance of a few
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
