"""A scenario's limits on real dates, and what each kind of course draws on them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protoncap.model.arrays import Floats, Ints
from protoncap.model.constraints import Ban, Constraint, MinuteLimit, Scope, permissions
from protoncap.model.courses import (
    Spacing,
    by_spacing,
    course_days,
    course_minutes,
    next_treatment_days,
)
from protoncap.model.diary.records import Kinds, Ledger
from protoncap.model.findings import Limit
from protoncap.model.horizon import Days
from protoncap.model.rules import constraints
from protoncap.model.scenario import Category, Scenario


class Kind(NamedTuple):
    """A category's course, but for what a patient has of their own."""

    category: int
    treatment_days: int | None = None
    fraction_minutes: float | None = None
    gantries: tuple[str, ...] | None = None


class Account(NamedTuple):
    limit: Limit
    gantry: str | None


@dataclass(frozen=True, eq=False)
class Books:
    """The arrays that the loops work on, and what their indexes mean."""

    scenario: Scenario
    days: Days
    limits: tuple[MinuteLimit, ...]
    accounts: tuple[Account, ...]
    ledger: Ledger
    kinds: Kinds
    kind_numbers: dict[Kind, int]
    supply: Floats
    """The ledger's `free` with nothing booked."""
    in_any_room: tuple[Category, ...]
    """The categories without their lists of rooms, for which `kinds.rooms` stands."""

    @property
    def following(self) -> Ints:
        """The ledger's, as `following_days` gives it."""
        return self.ledger.following.transpose(0, 2, 1).astype(np.int64)

    def day(self, on: date) -> int:
        return (on - self.days.dates[0]).days

    def date(self, day: int) -> date:
        return self.days.dates[0] + timedelta(int(day))


def open_books(scenario: Scenario, days: Days, wanted: Sequence[Kind]) -> Books:
    """With nothing booked, and a kind for each category and then for each that is wanted."""
    found = constraints(scenario, days)
    limits = tuple(limit for limit in found if isinstance(limit, MinuteLimit))
    accounts: list[Account] = []
    account = []
    for limit in limits:
        pooled = limit.scope is not Scope.GANTRY_DAY
        account.append(
            [len(accounts) + (0 if pooled else g) for g in range(len(scenario.gantries))]
        )
        names = [None] if pooled else [gantry.name for gantry in scenario.gantries]
        accounts += [Account(limit.limit, name) for name in names]

    # A patient's own rooms stand in for the category's, so rooms and dates are kept apart.
    count = len(scenario.categories)
    anywhere = tuple(replace(category, gantries=None) for category in scenario.categories)
    unlisted = constraints(replace(scenario, categories=anywhere), days)
    supply, permit = supply_and_permit(scenario, days, unlisted)
    rooms = np.ones((count, len(scenario.gantries)), dtype=bool)
    for with_lists, without in zip(found, unlisted, strict=True):
        if isinstance(with_lists, Ban) and isinstance(without, Ban):
            rooms &= ~(with_lists.where & ~without.where).any(axis=0)

    ledger = Ledger(
        free=supply.copy(),
        account=np.array(account, dtype=np.uint32).T.copy(),
        permit=permit,
        following=following_days(scenario, days).transpose(0, 2, 1).astype(np.uint32, order="C"),
        users=rooms.sum(axis=0),
    )
    listed = list(dict.fromkeys((*map(Kind, range(count)), *wanted)))
    numbers = {kind: number for number, kind in enumerate(listed)}
    kinds = _kinds(scenario, limits, listed, rooms.tolist())
    return Books(scenario, days, limits, tuple(accounts), ledger, kinds, numbers, supply, anywhere)


def supply_and_permit(
    scenario: Scenario, days: Days, found: Sequence[Constraint]
) -> tuple[Floats, NDArray[np.uint8]]:
    """An empty ledger's `free` and its `permit`, each with one day past the last."""
    minutes = supplies(each for each in found if isinstance(each, MinuteLimit))
    may_start, may_go_on = permissions(found, days, len(scenario.categories))
    supply = np.zeros((len(minutes) + 1, minutes.shape[1]))
    permit = np.zeros((*may_start.shape[1:], len(supply)), dtype=np.uint8)
    supply[:-1] = minutes
    permit[..., :-1] = (may_go_on.astype(np.uint8) + (may_start & may_go_on)).transpose(1, 2, 0)
    return supply, permit


def supplies(limits: Iterable[MinuteLimit]) -> Floats:
    """Minutes, [day, account]."""
    return np.hstack(
        [
            each.minutes if each.scope is Scope.GANTRY_DAY else each.minutes.sum(axis=1)[:, None]
            for each in limits
        ]
    )


def spacing_of(scenario: Scenario) -> Ints:
    """By category: its place among the spacings."""
    known = list(by_spacing(scenario))
    return np.array([known.index(Spacing.of(category)) for category in scenario.categories])


def following_days(scenario: Scenario, days: Days) -> Ints:
    """[spacing, day, gantry]. One day past the last is followed by itself."""
    tables = [next_treatment_days(days, *spacing) for spacing in by_spacing(scenario)]
    return np.pad(tables, ((0, 0), (0, 1), (0, 0)), constant_values=len(days.dates))


def lay_out(
    following: Ints, spacing: Ints, start: Ints, gantry: Ints, length: Ints
) -> tuple[Ints, Ints]:
    """Every treatment day of some courses, as (course, day), by course and then day."""
    courses, days = [start[:0]], [start[:0]]
    alike = spacing * 64 + np.frexp(length)[1]  # One long course must not lengthen all the rest.
    for group in set(alike.tolist()):
        (members,) = np.nonzero(alike == group)
        table, longest = following[spacing[members[0]], :-1], int(length[members].max())
        laid = course_days(table, start[members], gantry[members], longest)
        courses.append(np.repeat(members, length[members]))
        days.append(laid[np.arange(longest) < length[members, None]])
    course, day = np.concatenate(courses), np.concatenate(days)
    order = np.argsort(course, kind="stable")
    return course[order], day[order]


def last_days(following: Ints, spacing: Ints, start: Ints, gantry: Ints, length: Ints) -> Ints:
    last: Ints = lay_out(following, spacing, start, gantry, length)[1][np.cumsum(length) - 1]
    return last


def _kinds(
    scenario: Scenario, limits: Sequence[MinuteLimit], listed: list[Kind], rooms: list[list[bool]]
) -> Kinds:
    names = [gantry.name for gantry in scenario.gantries]
    categories = [scenario.categories[kind.category] for kind in listed]
    category = np.array([kind.category for kind in listed])
    own_minutes = np.array([kind.fraction_minutes for kind in listed], dtype=float)
    minutes = course_minutes(scenario).of(category, own_minutes)
    per_start, per_patient = np.stack([limit.draw(minutes) for limit in limits], axis=-1)
    lengths = zip(listed, categories, strict=True)
    allowed = [
        rooms[kind.category] if kind.gantries is None else [name in kind.gantries for name in names]
        for kind in listed
    ]
    return Kinds(
        category=category.astype(np.uint32),
        length=np.array([own.treatment_days or usual.treatment_days for own, usual in lengths]),
        fractions_per_day=minutes.fractions_per_day.astype(np.int64),
        spacing=spacing_of(scenario)[category].astype(np.uint32),
        rooms=np.array(allowed),
        first_day=np.ascontiguousarray(per_start + per_patient),
        later_day=np.ascontiguousarray(per_patient),
    )
