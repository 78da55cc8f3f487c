"""A course of treatment: the days that it takes, equation (1), and its minutes on them."""

from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.horizon import Days, Horizon
from protoncap.model.scenario import Category, Scenario


class CourseMinutes(NamedTuple):
    """The sessions of some kinds of course. Each array is indexed by kind first."""

    category: Ints
    fraction: Floats
    """Minutes for one fraction, [kind, gantry]."""
    fractions_per_day: Floats
    setup: Floats

    def of(self, kinds: Ints, own_minutes: Floats) -> "CourseMinutes":
        """Patients of these kinds, each with their own minutes in any room where not NaN."""
        own = own_minutes[:, None]
        fraction = np.where(np.isnan(own), self.fraction[kinds], own)
        return CourseMinutes(
            self.category[kinds], fraction, self.fractions_per_day[kinds], self.setup[kinds]
        )


class Spacing(NamedTuple):
    """All that a course's days depend on, but for its start and its length."""

    days_apart: int
    weekdays: frozenset[int] | None

    @staticmethod
    def of(category: Category) -> "Spacing":
        return Spacing(category.days_apart, category.weekdays)


def by_spacing(scenario: Scenario) -> dict[Spacing, list[int]]:
    """The places of the categories that have each spacing."""
    places: dict[Spacing, list[int]] = {}
    for k, category in enumerate(scenario.categories):
        places.setdefault(Spacing.of(category), []).append(k)
    return places


def column(scenario: Scenario, attribute: str) -> Floats:
    """One attribute of every category. None becomes NaN."""
    return np.array([getattr(category, attribute) for category in scenario.categories], dtype=float)


def course_minutes(scenario: Scenario) -> CourseMinutes:
    """With one kind for each category."""
    names = [gantry.name for gantry in scenario.gantries]
    fraction = np.repeat(column(scenario, "fraction_minutes")[:, None], len(names), axis=1)
    for k, category in enumerate(scenario.categories):
        if category.minutes_by_gantry:
            fraction[k] = [category.minutes_in(name) for name in names]
    return CourseMinutes(
        np.arange(len(fraction)),
        fraction,
        column(scenario, "fractions_per_day"),
        column(scenario, "setup_minutes"),
    )


def on_weekdays(days: Days, weekdays: frozenset[int] | None) -> Mask:
    """By day: whether it is one of a category's `weekdays`."""
    allowed = np.array([weekdays is None or weekday in weekdays for weekday in range(7)])
    return allowed[(days.ordinals - 1) % 7]


def next_treatment_days(
    days: Days, days_apart: int, weekdays: frozenset[int] | None = None
) -> Ints:
    """After each day, the gantry's first open day at least `days_apart` later: [day, gantry].

    Only days on the `weekdays` count. A closure therefore pauses a course. A horizon goes on from
    its first day, as often as it must. Other days end, and the next treatment day is then their
    number: one past the last.
    """
    count, gantries = days.open_minutes.shape
    due = days.ordinals + days_apart
    if isinstance(days, Horizon):
        due = (due - days.ordinals[0]) % days.cycle + days.ordinals[0]
    usable = (days.open_minutes > 0) & on_weekdays(days, weekdays)[:, None]
    own = np.where(usable, np.arange(count)[:, None], count)
    first_open = np.minimum.accumulate(np.vstack((own, [count] * gantries))[::-1])[::-1]
    if isinstance(days, Horizon):
        first_open = np.where(first_open == count, first_open[0] % count, first_open)
    following: Ints = first_open[np.searchsorted(days.ordinals, due)]
    return following


def course_days(following: Ints, start: Ints, gantry: Ints, length: int) -> Ints:
    """The first `length` treatment days from each start: [course, treatment day].

    `following` is from `next_treatment_days`. One past the last day is followed by itself.
    """
    count, gantries = following.shape
    following = np.vstack((following, [count] * gantries))
    days = np.empty((length, len(start)), dtype=np.int64)
    days[:1] = start
    for later in range(1, length):
        days[later] = following[days[later - 1], gantry]
    return days.T


def course_stretches(
    following: Ints, start: Ints, gantry: Ints, length: Ints
) -> tuple[Ints, Ints, Ints]:
    """The days of courses on a horizon, as unbroken stretches: (course, first, stop).

    This takes a step for each break in a course, where `course_days` takes one for each day.
    """
    count = len(following)
    day = np.arange(count)[:, None]
    breaks = np.where(following != day + 1, day, count)
    last_in_a_row = np.minimum.accumulate(breaks[::-1])[::-1]

    course, first, left = np.arange(len(start)), start, length
    pieces = [(course[:0], course[:0], course[:0])]
    while len(course):
        stop = np.minimum(last_in_a_row[first, gantry] + 1, first + left)
        pieces.append((course, first, stop))
        left = left - (stop - first)
        goes_on = left > 0
        first = following[stop - 1, gantry][goes_on]
        course, gantry, left = course[goes_on], gantry[goes_on], left[goes_on]
    course, first, stop = map(np.concatenate, zip(*pieces, strict=True))
    return course, first, stop
