"""A centre as its appointments show it, with what each figure rests on."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from protoncap.model.horizon import YEAR_DATES
from protoncap.model.learning.categories import CategoryEstimate, estimate_category
from protoncap.model.learning.demand import (
    Demand,
    estimate_demand,
    start_days,
    starts,
    telling_period,
)
from protoncap.model.learning.losses import (
    Breakdowns,
    Losses,
    estimate_breakdowns,
    marked_losses,
    skipped_days,
)
from protoncap.model.learning.opening import RoomEstimate, closures, regular_weeks
from protoncap.model.learning.sessions import (
    Period,
    Sessions,
    by_category,
    recorded_period,
    with_categories,
)
from protoncap.model.roster import Appointments
from protoncap.model.scenario import CalendarEntry, Scenario

EVERYONE, OTHERS = "All patients", "No category"


class NothingToLearn(ValueError):
    """No treatment has been given."""


@dataclass(frozen=True, eq=False)
class Estimates:
    appointments: Appointments
    """With the categories that were filled in."""
    period: Period
    used: Period
    """The part of it that the categories' figures rest on."""
    categories: tuple[CategoryEstimate, ...]
    """The most referred first."""
    rooms: tuple[RoomEstimate, ...]
    calendar: tuple[CalendarEntry, ...]
    demand: Demand
    breakdowns: Breakdowns | None
    missed: Losses | None
    skipped: tuple[int, int]
    """In place of `missed`: the days that daily courses skipped, and the days due."""
    booked_share: float
    """The share that is booked of the days that courses under way still need."""
    lead_days: int
    bid_gap_hours: float | None
    """Only where the usual gap would not fit in the day."""

    @property
    def downtime(self) -> float:
        return self.breakdowns.downtime if self.breakdowns else 0.0

    @property
    def missed_share(self) -> float:
        return self.missed.share if self.missed else self.skipped[0] / max(self.skipped[1], 1)

    @property
    def shares(self) -> tuple[float, ...]:
        rates = [each.category.expected_per_year for each in self.categories]
        return tuple(rate / sum(rates) for rate in rates)


def estimate(appointments: Appointments, run_date: date) -> Estimates:
    """The centre as its appointments show it. Raises NothingToLearn."""
    if not len(appointments.day):
        raise NothingToLearn
    a = with_categories(appointments, EVERYONE, OTHERS)
    period = recorded_period(a, run_date)
    if period is None:
        raise NothingToLearn
    sessions = by_category(a, period)
    used = telling_period(sessions, period)
    begun = starts(sessions, used)
    rooms = regular_weeks(a, period, start_days(sessions, used))
    categories = [estimate_category(name, sessions, begun[name], used, rooms) for name in sessions]
    categories.sort(key=lambda each: -each.category.expected_per_year)
    per_year = sum(each.category.expected_per_year for each in categories)
    if not per_year:
        raise NothingToLearn
    daily = np.array([name in sessions and sessions[name].days_apart == 1 for name in a.categories])
    _, missed = marked_losses(a, period, len(start_days(sessions, period)))
    today = max(run_date.toordinal(), period.last + 1)
    booked = sum((s.is_new & (s.first_day >= today)).sum() for s in sessions.values())
    return Estimates(
        a,
        period,
        used,
        tuple(categories),
        tuple(rooms),
        tuple(closures(a, period, rooms, daily)),
        estimate_demand(sessions, period),
        estimate_breakdowns(a, period),
        missed,
        (0, 0) if missed else skipped_days(a, sessions, period),
        _booked_share(categories, sessions, period),
        # The starts that are booked stand for so many days of referrals.
        min(round(booked / per_year * YEAR_DATES), YEAR_DATES // 4),
        _bid_gap_hours(categories, sessions, rooms),
    )


def _booked_share(
    categories: list[CategoryEstimate], sessions: Mapping[str, Sessions], period: Period
) -> float:
    needed = booked = 0
    for each in categories:
        s = sessions[each.category.name]
        under_way = s.is_new & (s.last_day > period.inner(s.days_apart)[1][-1])
        given = s.count(s.opens_day & (s.day <= period.last))[under_way]
        needed += int((each.category.treatment_days - given).clip(0).sum())
        booked += int((s.opens_day & (s.day > period.last)).sum())
    return booked / max(needed, booked, 1)


def _bid_gap_hours(
    categories: list[CategoryEstimate], sessions: Mapping[str, Sessions], rooms: list[RoomEstimate]
) -> float | None:
    """The gap that was kept, if the usual one would leave no room for those who were treated."""
    gaps = []
    for category in (each.category for each in categories if each.category.fractions_per_day == 2):
        weeks = [r.gantry.week for r in rooms if r.is_open and category.allows(r.gantry.name)]
        shortest = min(day.hours for week in weeks for day in week if day.hours)
        spare = shortest - (category.daily_minutes + category.setup_minutes) / 60
        s = sessions[category.name]
        second = ~s.opens_day[1:]
        kept = float(np.median((np.diff(s.clock_minutes) - s.minutes[:-1])[second])) / 60
        if spare < Scenario.bid_gap_hours + 1:
            gaps.append(max(float(np.floor(2 * min(kept, spare, Scenario.bid_gap_hours))) / 2, 0))
    return min(gaps, default=None)
