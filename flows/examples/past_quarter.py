"""Invents the clinic's last 13 weeks of appointments, from a seed and the drop's own figures.

They hold the past of each course in courses.csv, and enough finished courses to fill the rooms as
the referrals would. Nothing is dated from the run date on, so the outlook does not change.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from random import Random
from typing import NamedTuple

import numpy as np

from protoncap.model.courses import Spacing, course_days, next_treatment_days
from protoncap.model.horizon import YEAR_DATES, real_days
from protoncap.model.roster import Course, Roster
from protoncap.model.scenario import Category, Scenario

_SEED = 2011
_QUARTER, _BEFORE, _AFTER = 91, 56, 91
"""Dates that are written; dates before, for courses under way on the first; dates after."""
_TODAY = _BEFORE + _QUARTER
_DOWN = _TODAY - 33
"""The one date that the centre lost, which is why the older courses in courses.csv end late."""
_OPENING_MINUTE = 7 * 60
_SPREAD = 0.1


class _Course(NamedTuple):
    category: Category
    gantry: int
    statuses: dict[int, str]
    """By day, in order."""


def invent_appointments(scenario: Scenario, roster: Roster) -> bytes:
    history = _History(scenario, roster)
    for course in roster.courses:
        history.add_listed(course)
    for ready, category in sorted(history.referrals(), key=lambda referral: referral[0]):
        history.add_finished(category, ready)
    lines = ("patient,category,gantry,start,minutes,status", *history.rows())
    return "".join(f"{line}\n" for line in lines).encode()


class _History:
    def __init__(self, scenario: Scenario, roster: Roster) -> None:
        self._scenario, self._random = scenario, Random(_SEED)
        self._first = roster.run_date - timedelta(_TODAY)
        self._days = real_days(scenario, self._first, _TODAY + _AFTER)
        self._rooms = [gantry.name for gantry in scenario.gantries]
        self._free = np.array([self._days.open_minutes, self._days.anesthesia_minutes])
        self._courses: list[_Course] = []

    def referrals(self) -> Iterator[tuple[int, Category]]:
        """Evenly spread, so that a quarter has about its share of each category."""
        for category in self._scenario.categories:
            gap = YEAR_DATES / category.expected_per_year
            for ready in np.arange(0, _TODAY, gap):
                yield int(ready + gap * self._random.random()), category

    def add_listed(self, course: Course) -> None:
        """One that ends later than its length has lost that many days."""
        if not (course.start and course.gantries):
            return
        category = next(k for k in self._scenario.categories if k.name == course.category)
        gantry = self._rooms.index(course.gantries[0])
        days = self._treatment_days(category, (course.start - self._first).days, gantry)
        statuses = {day: "down" if day == _DOWN else "done" for day in days if day < _TODAY}
        if course.end:
            taken = sum(day <= (course.end - self._first).days for day in days)
            missed = taken - category.treatment_days - (_DOWN in statuses)
            later = [day for day in list(statuses)[1:] if day != _DOWN]
            later.sort(key=lambda _: self._random.random())
            statuses |= dict.fromkeys(later[: max(missed, 0)], "missed")
        self._book(_Course(category, gantry, statuses))

    def add_finished(self, category: Category, ready: int) -> None:
        """On the first date with room, unless it would then still be under way."""
        rooms = [g for g, name in enumerate(self._rooms) if category.allows(name)]
        for start in range(ready, min(ready + category.max_wait_days + 1, _TODAY)):
            for gantry in sorted(rooms, key=lambda g: -self._free[0, start, g]):
                if start == _DOWN or not self._days.prime_minutes[start, gantry]:
                    continue
                course = _Course(category, gantry, self._statuses(category, start, gantry))
                if max(course.statuses) >= _TODAY:
                    return
                if (self._draw(course) <= self._free[:, list(course.statuses), gantry]).all():
                    self._book(course)
                    return

    def rows(self) -> Iterator[str]:
        """Each room's day runs from its opening, with twice-daily patients first and last."""
        sessions = defaultdict(list)
        courses = sorted(self._courses, key=lambda course: min(course.statuses))
        for number, (category, gantry, statuses) in enumerate(courses, start=1001):
            for day, status in statuses.items():
                is_twice = category.fractions_per_day == 2
                for turn in (0, 3) if is_twice else (1 if category.anesthesia else 2,):
                    minutes = category.minutes_in(self._rooms[gantry])
                    if status == "done":  # The sum of three draws is about normal.
                        noise = 2 * sum(self._random.random() - 0.5 for _ in range(3))
                        minutes *= 1 + _SPREAD * noise
                    minutes += category.setup_minutes * (day == min(statuses) and turn < 3)
                    sessions[day, gantry].append((turn, number, category, round(minutes), status))
        for (day, gantry), of_the_day in sorted(sessions.items()):
            clock = _OPENING_MINUTE
            for turn, number, category, minutes, status in sorted(of_the_day):
                clock = max(clock, 15 * 60) if turn == 3 else clock
                if day >= _BEFORE:
                    start = f"{self._days.dates[day]} {clock // 60:02}:{clock % 60:02}"
                    room = self._rooms[gantry]
                    yield f"P{number},{category.name},{room},{start},{minutes},{status}"
                clock += minutes

    def _treatment_days(self, category: Category, start: int, gantry: int) -> list[int]:
        """With some to spare, for those that are lost."""
        following = next_treatment_days(self._days, *Spacing.of(category))
        length = category.treatment_days + 10
        days = course_days(following, np.array([start]), np.array([gantry]), length)
        return [int(day) for day in days[0]]

    def _statuses(self, category: Category, start: int, gantry: int) -> dict[int, str]:
        statuses, left = {}, category.treatment_days
        for day in self._treatment_days(category, start, gantry):
            is_missed = day != start and self._random.random() < self._scenario.missed
            statuses[day] = "down" if day == _DOWN else "missed" if is_missed else "done"
            if not (left := left - (statuses[day] == "done")):
                break
        return statuses

    def _draw(self, course: _Course) -> np.ndarray:
        """On the room and on anesthesia: [kind, day of the course]."""
        category = course.category
        daily = category.minutes_in(self._rooms[course.gantry]) * category.fractions_per_day
        minutes = np.full(len(course.statuses), daily, dtype=float)
        minutes[0] += category.setup_minutes
        return np.array([minutes, minutes * category.anesthesia])

    def _book(self, course: _Course) -> None:
        self._free[:, list(course.statuses), course.gantry] -= self._draw(course)
        self._courses.append(course)
