"""Finds the categories that a scenario's limits shut out, or that a short weekday holds back."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

import numpy as np

from protoncap.flows.sheets.cells.languages import WEEKDAYS
from protoncap.flows.sheets.names import listing, quote
from protoncap.model.arrays import Ints, Mask
from protoncap.model.constraints import Ban, Constraint, MinuteLimit, PatientBounds, Scope
from protoncap.model.courses import Spacing, course_minutes, next_treatment_days
from protoncap.model.horizon import Horizon
from protoncap.model.rules import LIMITS, constraints, words
from protoncap.model.scenario import Category, Gantry, Rule, Scenario, Switching

_POOLED = {Scope.GANTRY_DAY: (), Scope.DAY: (1,), Scope.HORIZON: (0, 1)}
_MUCH_MORE = 1.25
"""Days are short if daily courses would have this many times the hours without them."""

_Obstacle = tuple[str, Mask, bool]
"""What a course needs, the [day, gantry] that have it, and whether only its first day does."""


def never_treated(scenario: Scenario, horizon: Horizon) -> Iterator[tuple[int, str]]:
    """The position of each category of which no plan holds any patient, with the cause."""
    found = constraints(scenario, horizon)
    obstacles = _obstacles(scenario, horizon, found)
    causes: dict[tuple[object, ...], tuple[float, str]] = {}
    for k, category in enumerate(scenario.categories):
        if bound := _bound_of_zero(found, k):
            if scenario.shares[k]:
                yield k, f"its {bound} is 0"
            continue
        alike = (
            Spacing.of(category),
            *((need, has.tobytes(), first) for need, has, first in obstacles[k]),
        )
        if alike not in causes:
            causes[alike] = _longest_course(scenario, horizon, Spacing.of(category), obstacles[k])
        longest, cause = causes[alike]
        if longest < category.treatment_days:
            yield k, cause


def _bound_of_zero(found: Sequence[Constraint], k: int) -> str | None:
    for each in found:
        if isinstance(each, PatientBounds) and np.ndim(each.most) and not np.take(each.most, k):
            return LIMITS[each.limit].bound
    return None


def _obstacles(
    scenario: Scenario, horizon: Horizon, found: Sequence[Constraint]
) -> list[list[_Obstacle]]:
    """By category. Any minutes at all will do, since a plan may hold a part of a patient."""
    is_open, minutes = horizon.open_minutes > 0, course_minutes(scenario)
    obstacles: list[list[_Obstacle]] = [[] for _ in scenario.categories]
    for each in found:
        need = words(each.limit).need
        if isinstance(each, Ban):
            shape = (len(each.where), len(obstacles), is_open.shape[1])
            banned = np.broadcast_to(each.where, shape)
            for k in np.flatnonzero(banned.any(axis=(0, 2))):
                obstacles[k].append((need, is_open & ~banned[:, k], each.starts_only))
        elif isinstance(each, MinuteLimit):
            has = is_open & (each.minutes.sum(axis=_POOLED[each.scope], keepdims=True) > 0)
            if not np.array_equal(has, is_open):
                draw = each.draw(minutes)
                for k in np.flatnonzero((draw.per_start + draw.per_patient).any(axis=1)):
                    obstacles[k].append((need, has, not draw.per_patient[k].any()))
    return obstacles


def _longest_course(
    scenario: Scenario, horizon: Horizon, spacing: Spacing, obstacles: list[_Obstacle]
) -> tuple[float, str]:
    """The most treatment days that a course could run, and what stops it."""

    def having(chosen: list[_Obstacle]) -> Mask:
        where: Mask = np.all([horizon.open_minutes > 0, *(has for _, has, _ in chosen)], axis=0)
        return where

    def lack(chosen: list[_Obstacle]) -> str:
        return listing(list(dict.fromkeys(need for need, _, _ in chosen if need)), most=9)

    rooms = [each for each in obstacles if not each[0]]
    daily = [each for each in obstacles if not each[2]]
    if not having(rooms).any():
        return 0, "none of the gantries listed for it is open"
    if not having(rooms + daily).any():
        return 0, f"no gantry that it may use has {lack(daily)}"
    if not (starts := having(obstacles)).any():
        at_first = lack([each for each in obstacles if each[2]])
        return 0, f"no gantry that could take it has {at_first}, so no course can start"
    if not lack(daily):
        return np.inf, ""
    fits = having(daily)
    if scenario.switching is not Switching.NO:
        fits = np.broadcast_to(fits.any(axis=1, keepdims=True), fits.shape)
    longest = _longest_run(starts, fits, next_treatment_days(horizon, *spacing))
    return (
        longest,
        f"no gantry that it may use has {lack(daily)} on enough days in a row for a whole course",
    )


def _longest_run(starts: Mask, fits: Mask, following: Ints) -> float:
    """Follow every course at once, until all have stopped or the rest go round for ever."""
    days, lasting = 1, fits
    following = np.minimum(following, len(fits) - 1)
    while True:
        longer = fits & np.take_along_axis(lasting, following, axis=0)
        if not (longer & starts).any():
            return days
        if np.array_equal(longer, lasting):
            return np.inf
        days, lasting = days + 1, longer


def short_weekdays(scenario: Scenario, categories_file: str) -> Iterator[str]:
    """A sentence for each such room, with the `weekdays` cell that mends it."""
    weeks = {gantry.name: _open_hours(scenario, gantry) for gantry in scenario.gantries}
    for room, week in weeks.items():
        held_back: dict[tuple[frozenset[int], str], list[str]] = {}
        for category in scenario.categories:
            is_barred = Rule.SPECIALIZATION in scenario.rules and not category.allows(room)
            if not is_barred and (short := _short_days(category, week)):
                usual = category.weekdays or {day for each in weeks.values() for day in each}
                held_back.setdefault((short, _cell(usual - short)), []).append(quote(category.name))
        for (short, cell), names in held_back.items():
            least = min(week[day] for day in short)
            yield (
                f"{quote(room)} has as little as {least:g} hour{'s' * (least != 1)} on "
                f"{listing([WEEKDAYS[day] for day in sorted(short)])}, against up to "
                f"{max(week.values()):g} on other days. A daily course takes every open day, so "
                f"this limits the patients of {listing(names)} there. If they are not treated "
                f'then, write "{cell}" under weekdays in {categories_file}.'
            )


def _open_hours(scenario: Scenario, gantry: Gantry) -> dict[int, float]:
    """By weekday, in the regular week."""
    extra = scenario.extra_hours.get(gantry.name, 0.0)
    days = enumerate(day.hours and day.hours + extra for day in gantry.week)
    return {weekday: hours for weekday, hours in days if hours > 0}


def _short_days(category: Category, week: dict[int, float]) -> frozenset[int]:
    """Daily courses can fill each of their days only as far as the shortest."""
    days = sorted(week.keys() & (category.weekdays or week), key=week.__getitem__)
    if category.days_apart > 1 or not days or category.treatment_days < len(days):
        return frozenset()
    usable = [week[day] * (len(days) - left_out) for left_out, day in enumerate(days)]
    left_out = usable.index(max(usable[: (len(days) + 1) // 2]))
    return frozenset(days[:left_out] if usable[left_out] >= _MUCH_MORE * usable[0] else ())


def _cell(weekdays: Collection[int]) -> str:
    """Like `Mon-Wed; Fri`."""
    names = [(day in weekdays, name[:3]) for day, name in enumerate(WEEKDAYS)]
    runs = [[name for _, name in run] for is_in, run in groupby(names, lambda n: n[0]) if is_in]
    return "; ".join(f"{run[0]}-{run[-1]}" if run[1:] else run[0] for run in runs)
