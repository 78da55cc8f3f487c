"""The past quarter as it was: fractions, starts and the use of each room."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from protoncap.model.arrays import Ints, Mask
from protoncap.model.findings import Point
from protoncap.model.horizon import NeverOpen, build_horizon, real_days
from protoncap.model.learning.comparisons import Comparison, compare
from protoncap.model.learning.demand import LEAST_YEARS, Starts, starts
from protoncap.model.learning.minutes import tamed_minutes
from protoncap.model.learning.sessions import (
    Period,
    Sessions,
    by_category,
    held,
    recorded_period,
    with_categories,
)
from protoncap.model.question import Question
from protoncap.model.roster import Appointments, Attendance, Roster
from protoncap.model.scenario import Scenario

QUARTER_DAYS = 91


@dataclass(frozen=True)
class RoomUse:
    gantry: str
    open_minutes: float
    used_minutes: float


@dataclass(frozen=True)
class Waits:
    """Days from referral to start, of the courses that began and have the date."""

    category: str | None
    """None is all."""
    courses: int
    mean_days: float
    median_days: float
    high_days: float
    """Nine in ten waited no longer."""
    late: int
    """How many waited longer than their category's `max_wait_days`."""


@dataclass(frozen=True)
class Review:
    scenario: Scenario
    first: date
    last: date
    """The dates that it covers: 13 weeks, or as many of them as the appointments reach."""
    open_days: int
    fractions: tuple[int, ...]
    """By category of the scenario."""
    started: tuple[int, ...] | None
    """Courses begun, by category. None if the appointments do not tell patients apart."""
    started_per_year: float | None
    """The pace of all starts."""
    other_sessions: int
    """Sessions with no category of the scenario. They take room minutes, and are no fractions."""
    rooms: tuple[RoomUse, ...]
    comparisons: tuple[Comparison, ...]
    point: Point | None
    """The quarter scaled to the scenario's horizon, to stand under its frontier."""
    waits: tuple[Waits, ...] = ()
    """For each category that has any, and then for all."""

    @property
    def fractions_per_day(self) -> float:
        return sum(self.fractions) / self.open_days


def answer(question: Question) -> Iterator[Review | None]:
    """The quarter is compared with what the drop assumes, and not with a what-if."""
    first, lead = question.first, question.scenario
    is_alike = (first.days, first.categories) == (lead.days, lead.categories)
    yield review_quarter(first if is_alike else lead, question.roster)


def review_quarter(scenario: Scenario, roster: Roster) -> Review | None:
    """None unless sessions were given in the 13 weeks before the run date."""
    if roster.appointments is None or not len(roster.appointments.day):
        return None
    a = with_categories(roster.appointments, "", "")
    period, today = recorded_period(a, roster.run_date), roster.run_date.toordinal()
    quarter = period and period.between(today - QUARTER_DAYS, today - 1)
    if period is None or quarter is None:
        return None
    given = quarter.holds(a.day) & held(a)
    if (given & (a.status == Attendance.DONE)).any():
        given &= a.status == Attendance.DONE
    counts = np.bincount(a.category[given] + 1, minlength=len(a.categories) + 1)
    by_name = dict(zip(a.categories, counts[1:].tolist(), strict=True))
    fractions = tuple(by_name.get(category.name, 0) for category in scenario.categories)

    sessions = by_category(a, period)
    begun = _starts(scenario, starts(sessions, quarter)) if sum(fractions) else None
    if (a.patient[given & (a.category >= 0)] < 0).sum() > 0.05 * given.sum():
        begun = None
    open_days, rooms = _room_use(scenario, a, given, quarter)
    return Review(
        scenario,
        date.fromordinal(quarter.first),
        date.fromordinal(quarter.last),
        open_days,
        fractions,
        tuple(each.courses for each in begun) if begun else None,
        sum(each.per_year for each in begun) if begun else None,
        int(given.sum()) - sum(fractions),
        rooms,
        compare(scenario, roster.variety, a, sessions, begun, quarter),
        _point(scenario, sum(fractions) / open_days, begun) if begun else None,
        tuple(_waits(scenario, sessions, quarter)),
    )


def _waits(
    scenario: Scenario, sessions: Mapping[str, Sessions], quarter: Period
) -> Iterator[Waits]:
    def summed_up(name: str | None, days: Ints, late: int) -> Waits:
        high = np.quantile(days, 0.9, method="inverted_cdf")
        return Waits(name, len(days), float(days.mean()), float(np.median(days)), float(high), late)

    everyone, late = [], []
    for category in scenario.categories:
        if (s := sessions.get(category.name)) and len(days := s.waits(quarter)):
            everyone.append(days)
            late.append(int((days > category.max_wait_days).sum()))
            yield summed_up(category.name, days, late[-1])
    if everyone:
        yield summed_up(None, np.concatenate(everyone), sum(late))


def _starts(scenario: Scenario, seen: Mapping[str, Starts]) -> list[Starts] | None:
    """By category of the scenario. None if too few dates would have shown a start."""
    years = max(each.years for each in seen.values())
    if years < LEAST_YEARS:
        return None
    return [seen.get(category.name, Starts(0, years)) for category in scenario.categories]


def _room_use(
    scenario: Scenario, appointments: Appointments, given: Mask, quarter: Period
) -> tuple[int, tuple[RoomUse, ...]]:
    """A date with no session at all was a holiday, though the calendar may have forgotten it."""
    days = real_days(scenario, date.fromordinal(quarter.first), quarter.last - quarter.first + 1)
    minutes = days.open_minutes[quarter.busy - quarter.first]
    a = appointments
    used = np.bincount(a.gantry[given], tamed_minutes(a)[given], len(a.gantries))
    by_name = dict(zip(a.gantries, used.tolist(), strict=True))
    rooms = tuple(
        RoomUse(gantry.name, float(open_minutes), by_name.get(gantry.name, 0.0))
        for gantry, open_minutes in zip(scenario.gantries, minutes.sum(axis=0), strict=True)
    )
    return int(minutes.any(axis=1).sum()) or len(quarter.busy), rooms


def _point(scenario: Scenario, fractions_per_day: float, begun: list[Starts]) -> Point | None:
    try:
        horizon = build_horizon(scenario)
    except NeverOpen:
        return None
    patients = np.array([each.per_year for each in begun]) * horizon.years
    deviation = np.abs(patients - np.array(scenario.shares) * patients.sum()).sum()
    return Point(float(deviation), fractions_per_day * len(horizon.dates), tuple(patients.tolist()))
