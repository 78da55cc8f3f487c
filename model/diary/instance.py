"""The data: a scenario and its patients as arrays, prepared once for every policy and all draws."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.diary.books.bookings import book, diary_days, usable_courses
from protoncap.model.diary.books.ledger import Books, Kind, open_books
from protoncap.model.diary.books.sessions import Booked, Visits
from protoncap.model.diary.records import NONE, Known, Patients, Places
from protoncap.model.diary.rescue import Rescue
from protoncap.model.findings import Limit
from protoncap.model.horizon import YEAR_DATES, calendar_hours
from protoncap.model.hours import ANESTHESIA, ROOM
from protoncap.model.roster import Course, Roster
from protoncap.model.scenario import Category, Scenario


class Patterns(NamedTuple):
    """The diary's dates fall into a few patterns: those alike in weekday and calendar hours."""

    dates: tuple[date, ...]
    """One of each."""
    hours: Floats
    """The `calendar_hours` of `dates`."""
    of_day: Ints
    """By day. One past the last has one past the last pattern."""


@dataclass(frozen=True, eq=False)
class Instance:
    books: Books
    """Its ledger holds what has a start, and not the waiting list."""
    today: int
    booked: Booked
    visits: Visits
    rescue: Rescue | None
    waiting: tuple[Course, ...]
    listed: Patients
    """The waiting list, in the order of `waiting`."""
    variety: tuple[dict[int, float], ...]
    """For each category, the kinds of course that its random patients take, and their shares."""
    warnings: tuple[str, ...]

    @property
    def scenario(self) -> Scenario:
        return self.books.scenario

    @property
    def is_empty(self) -> bool:
        return not self.waiting and not len(self.visits.day)

    @property
    def first(self) -> int:
        """The first day simulated. An empty diary fills up for a year before anything counts."""
        return self.today - YEAR_DATES if self.is_empty else self.today

    @property
    def stop(self) -> int:
        return self.today + YEAR_DATES

    @cached_property
    def patterns(self) -> Patterns:
        days = self.books.days
        hours = calendar_hours(self.scenario, days.dates[0], len(days.dates))
        rows = np.column_stack((days.ordinals % 7, *hours))
        _, one, of_day = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        dates = tuple(days.dates[day] for day in one)
        return Patterns(dates, hours[:, one], np.append(of_day, len(one)))

    @cached_property
    def overtime_accounts(self) -> Places:
        """[kind of hour, gantry]: the room's hours, and then its anesthesia hours if they limit."""
        limits = [each.limit for each in self.books.limits]
        places = [limits.index(each) for each in (Limit.HOURS, Limit.ANESTHESIA) if each in limits]
        return self.books.ledger.account.T[places]

    @cached_property
    def overtime_prices(self) -> Floats:
        """The price of an hour of overtime, or 0: [day of the year, kind of hour, gantry]."""
        dates = self.books.days.dates[self.today : self.stop]
        kinds = (ROOM, ANESTHESIA)[: len(self.overtime_accounts)]
        prices = np.stack([hours.prices(self.scenario, dates) for hours in kinds], axis=1)
        return self.scenario.overtime_rate * np.nan_to_num(prices)

    @cached_property
    def known(self) -> Known:
        """The courses with a start. Sessions of no category are no fractions, and are left out."""
        booked, visits = self.booked, self.visits
        kept, days = booked.category != NONE, len(self.books.ledger.free)
        (rows,) = np.nonzero(kept[visits.course])
        when = visits.course[rows] * days + visits.day[rows]
        visit, one, same = np.unique(when, return_index=True, return_inverse=True)
        course, day = np.divmod(visit, days)
        has_patient, first = booked.kind != NONE, np.searchsorted(course, np.flatnonzero(kept))
        return Known(
            kind=np.where(has_patient, booked.kind, booked.category)[kept],
            has_patient=has_patient[kept],
            gantry=booked.gantry[kept],
            next_day=day[first],
            last=booked.last[kept],
            begun=((booked.start < self.today) | ~has_patient)[kept],
            first_visit=np.append(first, len(day)),
            visit_day=day,
            visit_gantry=visits.gantry[rows[one]],
            visit_fractions=np.bincount(same, visits.sessions[rows]).astype(np.int64),
        )

    @cached_property
    def known_kind(self) -> Ints:
        """The kinds of the known courses and then of the waiting list's, as in the next two."""
        return np.append(self.known.kind, self.listed.kind)

    @cached_property
    def known_key(self) -> Ints:
        lines = np.array([course.line for course in self.waiting], dtype=np.int64)
        return np.append(self.booked.key[self.booked.category != NONE], lines)

    @cached_property
    def known_length(self) -> Ints:
        """The treatment days left."""
        return np.append(np.diff(self.known.first_visit), self.books.kinds.length[self.listed.kind])


def prepare(scenario: Scenario, roster: Roster) -> Instance:
    courses, warnings = usable_courses(scenario, roster)
    places = {category.name: k for k, category in enumerate(scenario.categories)}

    def kind_of(course: Course) -> Kind:
        own = (course.treatment_days, course.fraction_minutes)
        return Kind(places[course.category], *own, None if course.start else course.gantries)

    variety = _variety(roster, places)
    wanted = [*map(kind_of, courses), *(kind for shares in variety for kind in shares)]
    books = open_books(scenario, diary_days(scenario, roster, courses, wanted), wanted)
    today = books.day(roster.run_date)

    booked, visits, rescue = book(books, roster, courses)
    free = books.ledger.free
    np.subtract.at(free, (visits.day[:, None], books.ledger.account[visits.gantry]), visits.draws)

    waiting = [course for course in courses if not course.start]
    waiting.sort(key=lambda course: (known_from(course, roster.run_date), course.line))
    kinds = [books.kind_numbers[kind_of(course)] for course in waiting]
    return Instance(
        books,
        today,
        booked,
        visits,
        rescue,
        tuple(waiting),
        _listed(books, roster.run_date, waiting, kinds),
        tuple({books.kind_numbers[kind]: own[kind] for kind in own} for own in variety),
        warnings,
    )


class Dates(NamedTuple):
    ready: date
    latest: date
    """The latest acceptable start."""


def dates_of(course: Course, category: Category, run_date: date) -> Dates:
    """A waiting patient's own, and in place of each blank the one that follows from the others."""
    planning = timedelta(category.planning_days)
    ready = course.ready or (course.referred + planning if course.referred else run_date)
    referred = course.referred or ready - planning
    return Dates(ready, course.due or referred + timedelta(category.max_wait_days))


def known_from(course: Course, run_date: date) -> date:
    return max(course.referred or run_date, run_date)


def _listed(books: Books, run_date: date, waiting: list[Course], kinds: list[int]) -> Patients:
    """Today's waiting list, whose patients never give up and are placed within the year."""
    rows = []
    for course, number in zip(waiting, kinds, strict=True):
        category = books.scenario.categories[books.kinds.category[number]]
        own = dates_of(course, category, run_date)
        days = map(books.day, (known_from(course, run_date), own.ready, own.latest))
        rows.append((number, *days, not category.urgent, course.line))
    columns = np.array(rows, dtype=np.int64).reshape(-1, 6).T.copy()
    kind, known, ready, latest, can_wait, line = columns
    turn = np.argsort(np.lexsort((line, ready, latest, can_wait)))
    last_chance = np.full_like(turn, books.day(run_date) + YEAR_DATES - 1)
    return Patients(kind, known, ready, latest, last_chance, turn)


def _variety(roster: Roster, places: dict[str, int]) -> list[dict[Kind, float]]:
    shares: list[dict[Kind, float]] = [defaultdict(float) for _ in places]
    for row in roster.variety:
        if row.category in places and row.share > 0:
            k = places[row.category]
            shares[k][Kind(k, row.treatment_days, row.fraction_minutes)] += row.share
    return [own or {Kind(k): 1.0} for k, own in enumerate(shares)]
