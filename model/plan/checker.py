"""Verify a plan by walking each course day by day, as a ward diary would.

This module is the second opinion. It reads the rules from the scenario itself and uses none of
the search's code, so that a slip in one cannot hide in the other.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, product

import numpy as np

from protoncap.model.arrays import Ints
from protoncap.model.horizon import Horizon
from protoncap.model.plan.outcome import Plan
from protoncap.model.scenario import Category, Exchange, Rule, Scenario

_SLACK = 1e-6
"""Room for the rounding of binary fractions, in minutes or patients."""


class BrokenPlan(Exception):
    """A plan breaks the rules. The message has one breach to a line."""


@dataclass
class _RoomDay:
    """Minutes booked in one gantry on one day."""

    room: float = 0.0
    anesthesia: float = 0.0
    first_of_two: float = 0.0
    prime: float = 0.0
    beam: float = 0.0
    started: list[Category] = field(default_factory=list)

    def treat(self, category: Category, fraction: float, patients: int, first_day: bool) -> None:
        setup = category.setup_minutes if first_day else 0.0
        minutes = patients * (setup + fraction * category.fractions_per_day)
        one_visit = patients * (setup + fraction)
        self.room += minutes
        self.beam += patients * category.beam_minutes * category.fractions_per_day
        if category.anesthesia:
            self.anesthesia += minutes
        if category.fractions_per_day == 2:
            self.first_of_two += one_visit
        if first_day:
            self.prime += one_visit
            self.started.append(category)


_Diary = list[list[_RoomDay]]
"""Indexed [day][gantry]."""


def verify(scenario: Scenario, horizon: Horizon, starts: Ints, budget: float) -> Plan:
    """The plan with these starts, indexed [day, category, gantry]. Raises BrokenPlan."""
    if (starts < 0).any() or (starts != np.floor(starts)).any():
        raise BrokenPlan("starts must be whole numbers, 0 or more")
    diary = [[_RoomDay() for _ in scenario.gantries] for _ in horizon.dates]
    patients: Counter[int] = Counter()
    fractions = 0
    weeks = (horizon.dates[-1] - horizon.dates[0]).days // 7 + 1
    open_days = [
        {date.toordinal() % (7 * weeks): day for day, date in enumerate(horizon.dates) if room[day]}
        for room in (horizon.open_minutes > 0).T
    ]
    for first, k, g in np.argwhere(starts).tolist():
        category, count = scenario.categories[k], int(starts[first, k, g])
        if horizon.open_minutes[first, g] <= 0:
            raise BrokenPlan(f"{_where(scenario, horizon, first, g)}: a start while it is closed")
        if not _is_treated_on(category, ordinal := horizon.dates[first].toordinal()):
            where = _where(scenario, horizon, first, g)
            raise BrokenPlan(f"{where}: {category.name} is not treated on that weekday")
        patients[k] += count
        minutes = category.minutes_in(scenario.gantries[g].name)
        days = _treatment_days(open_days[g], weeks, ordinal, category)
        for visit, day in enumerate(islice(days, category.treatment_days)):
            diary[day][g].treat(category, minutes, count, first_day=visit == 0)
            fractions += count * category.fractions_per_day

    everyone = patients.total()
    deviation = sum(abs(patients[k] - share * everyone) for k, share in enumerate(scenario.shares))
    breaches = [
        *_room_breaches(scenario, horizon, diary),
        *_prime_breaches(scenario, horizon, diary),
        *_beam_breaches(scenario, horizon, diary),
        *_referral_breaches(scenario, horizon, patients),
        *_excess("the horizon", "patients of deviation", deviation, budget),
    ]
    if breaches:
        raise BrokenPlan("\n".join(breaches))
    room_minutes = np.array([[booked.room for booked in day] for day in diary])
    return Plan(starts, fractions, deviation, room_minutes)


def _treatment_days(
    open_days: dict[int, int], weeks: int, first: int, category: Category
) -> Iterator[int]:
    """Leaf through a calendar that repeats after so many weeks. Its dates are ordinals."""
    date = first
    while True:
        day = open_days.get(date % (7 * weeks))
        if day is None or not _is_treated_on(category, date):
            date += 1
        else:
            yield day
            date += category.days_apart


def _is_treated_on(category: Category, ordinal: int) -> bool:
    """The first ordinal is a Monday."""
    return category.weekdays is None or (ordinal - 1) % 7 in category.weekdays


def _where(scenario: Scenario, horizon: Horizon, day: int, gantry: int) -> str:
    return f"{horizon.dates[day]}, {scenario.gantries[gantry].name}"


def _excess(where: str, what: str, used: float, limit: float) -> Iterator[str]:
    if used > limit + _SLACK:
        yield f"{where}: {used:g} {what}, and the limit is {limit:g}"


def _room_breaches(scenario: Scenario, horizon: Horizon, diary: _Diary) -> Iterator[str]:
    twice_daily = [c for c in scenario.categories if c.fractions_per_day == 2]
    second_visit = [
        60 * scenario.bid_gap_hours + max((c.minutes_in(g.name) for c in twice_daily), default=0.0)
        for g in scenario.gantries
    ]
    for day, g in product(range(len(diary)), range(len(scenario.gantries))):
        booked, where = diary[day][g], _where(scenario, horizon, day, g)
        open_minutes = horizon.open_minutes[day, g]
        yield from _excess(where, "room minutes", booked.room, open_minutes)
        if Rule.ANESTHESIA in scenario.rules:
            staffed = horizon.anesthesia_minutes[day, g]
            yield from _excess(where, "anesthesia minutes", booked.anesthesia, staffed)
            if scenario.reserve_anesthesia:
                others, left = booked.room - booked.anesthesia, open_minutes - staffed
                yield from _excess(where, "unreserved minutes", others, left)
        if Rule.BID in scenario.rules:
            morning = max(0.0, open_minutes - second_visit[g])
            yield from _excess(where, "twice-daily minutes", booked.first_of_two, morning)
        if Rule.SPECIALIZATION in scenario.rules:
            for category in booked.started:
                if not category.allows(scenario.gantries[g].name):
                    yield f"{where}: {category.name} may not be treated there"


def _prime_breaches(scenario: Scenario, horizon: Horizon, diary: _Diary) -> Iterator[str]:
    """An exchange lets a window be anything from empty to the whole day, at the others' expense.

    The room's own limit keeps the first visits within the day, so only their sum is left to check.
    """
    if Rule.PRIME not in scenario.rules:
        return
    used = np.array([[booked.prime for booked in day] for day in diary])
    windows = horizon.prime_minutes
    for day, g in product(range(len(diary)), range(len(scenario.gantries))):
        where = _where(scenario, horizon, day, g)
        if windows[day, g] <= 0 and diary[day][g].started:
            yield f"{where}: a start on a day with no prime hours"
        elif scenario.exchange is Exchange.NO:
            yield from _excess(where, "prime minutes", used[day, g], windows[day, g])
    if scenario.exchange is Exchange.DAY:
        for day, date in enumerate(horizon.dates):
            yield from _excess(str(date), "prime minutes", used[day].sum(), windows[day].sum())
    if scenario.exchange is Exchange.HORIZON:
        yield from _excess("the horizon", "prime minutes", used.sum(), windows.sum())


def _beam_breaches(scenario: Scenario, horizon: Horizon, diary: _Diary) -> Iterator[str]:
    if Rule.BEAM not in scenario.rules:
        return
    for day, date in enumerate(horizon.dates):
        limit = horizon.open_minutes[day].max()
        if scenario.beam_hours is not None:
            limit = min(limit, 60 * scenario.beam_hours)
        used = sum(booked.beam for booked in diary[day])
        yield from _excess(str(date), "beam minutes", used, limit)


def _referral_breaches(
    scenario: Scenario, horizon: Horizon, patients: Counter[int]
) -> Iterator[str]:
    if Rule.REFERRALS not in scenario.rules:
        return
    for k, category in enumerate(scenario.categories):
        least = (category.min_per_year or 0.0) * horizon.years
        if patients[k] < least - _SLACK:
            yield f"{category.name}: {patients[k]} patients, and the minimum is {least:g}"
        if category.max_per_year is not None:
            most = category.max_per_year * horizon.years
            yield from _excess(category.name, "patients", patients[k], most)
