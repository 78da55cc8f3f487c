"""The diary on the run date: what has a start is booked, and then the waiting list is placed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.diary import sessions
from protoncap.model.diary.bookings import book
from protoncap.model.diary.ledger import (
    Books,
    Kind,
    following_days,
    last_days,
    open_books,
    spacing_of,
)
from protoncap.model.diary.loops import machine_code
from protoncap.model.diary.loops.records import NONE, Kinds, Ledger, Patients, Queue
from protoncap.model.diary.rescue.findings import Rescue
from protoncap.model.diary.sessions import Booked, Visits
from protoncap.model.horizon import YEAR_DATES, Days, real_days
from protoncap.model.roster import Course, Roster
from protoncap.model.scenario import Scenario

REACH_YEARS = 20
"""The diary goes no further than this from the run date, either way."""
_REACH = REACH_YEARS * YEAR_DATES


@dataclass(frozen=True, eq=False)
class Diary:
    books: Books
    """Its ledger holds what has a start, and the waiting list as placed."""
    today: int
    free_before_list: Floats
    booked: Booked
    visits: Visits
    """These two leave out the waiting list."""
    waiting: tuple[Course, ...]
    placed: Patients
    """In the order of `waiting`."""
    warnings: tuple[str, ...]
    rescue: Rescue | None

    @property
    def is_empty(self) -> bool:
        return not self.waiting and not len(self.visits.day)

    def with_the_list(self) -> tuple[Booked, Visits]:
        """Every course that has a start or has been given one."""
        placed, has_start = self.placed, self.placed.gantry != NONE
        lines = np.array([course.line for course in self.waiting], dtype=np.int64)
        columns = (placed.kind, placed.gantry, placed.start, placed.last, lines)
        listed = sessions.of_courses(self.books, self.today, *(c[has_start] for c in columns))
        return sessions.joined((self.booked, self.visits), listed)


def open_diary(scenario: Scenario, roster: Roster, more_kinds: Sequence[Kind] = ()) -> Diary:
    courses, warnings = _usable(scenario, roster)
    places = {category.name: k for k, category in enumerate(scenario.categories)}

    def kind_of(course: Course) -> Kind:
        own = (course.treatment_days, course.fraction_minutes)
        return Kind(places[course.category], *own, None if course.start else course.gantries)

    wanted = [*map(kind_of, courses), *more_kinds]
    books = open_books(scenario, _days(scenario, roster, courses, wanted), wanted)
    today = books.day(roster.run_date)

    booked, visits, rescue = book(books, roster, courses)
    free = books.ledger.free
    np.subtract.at(free, (visits.day[:, None], books.ledger.account[visits.gantry]), visits.draws)
    free_before_list = free.copy()

    waiting = [course for course in courses if not course.start]
    waiting.sort(key=lambda course: (course.ready or roster.run_date, course.line))
    placed = Patients.blank(len(waiting))
    for patient, course in enumerate(waiting):
        placed.kind[patient] = books.kind_numbers[kind_of(course)]
        placed.ready[patient] = ready = books.day(course.ready or roster.run_date)
        placed.latest[patient] = ready + scenario.categories[places[course.category]].max_wait_days
    if waiting:
        place(books.ledger, books.kinds, placed, today, today + YEAR_DATES)
    return Diary(
        books, today, free_before_list, booked, visits, tuple(waiting), placed, warnings, rescue
    )


def place(ledger: Ledger, kinds: Kinds, patients: Patients, first: int, stop: int) -> None:
    """Book them by the booking rule, with starts from the day `first` and before `stop`."""
    queue = Queue.blank(patients, kinds)
    machine_code.run("booking_rule.place", ledger, kinds, queue, patients, first, stop)


def _usable(scenario: Scenario, roster: Roster) -> tuple[list[Course], tuple[str, ...]]:
    """The courses that the diary can hold. The drop has warned of names that a scenario lacks."""
    categories = {category.name for category in scenario.categories}
    rooms = {gantry.name for gantry in scenario.gantries}
    kept, too_far = [], 0
    for course in roster.courses:
        is_over = course.start and course.end and course.end < roster.run_date
        if course.category not in categories or is_over:
            continue
        if course.start and abs((course.start - roster.run_date).days) >= _REACH:
            too_far += 1
        elif not course.start or rooms.issuperset(course.gantries or ()):
            kept.append(course)
    if (table := roster.appointments) is not None:
        ahead = table.day[sessions.counted(table)] - roster.run_date.toordinal()
        too_far += int((ahead >= _REACH).sum())
    warning = (
        f"{too_far:,} {'bookings are' if too_far > 1 else 'booking is'} more than {REACH_YEARS} "
        "years from the run date, and left out. Check the years of the start dates."
    )
    return kept, (warning,) if too_far else ()


def _days(scenario: Scenario, roster: Roster, courses: list[Course], kinds: list[Kind]) -> Days:
    """From a year ago or the earliest start, until every course that could be booked has ended."""
    run_date, apart = roster.run_date, spacing_of(scenario)
    starts = [(course.start - run_date).days for course in courses if course.start]
    ends = [(course.end - run_date).days for course in courses if course.start and course.end]
    if (table := roster.appointments) is not None:
        ahead = table.day[sessions.counted(table)] - run_date.toordinal()
        ends.append(int(ahead[ahead < _REACH].max(initial=0)))
    past = -min([-YEAR_DATES, *starts])
    latest_start = past + max([YEAR_DATES - 1, *starts])

    longest = np.ones(apart.max() + 1, dtype=np.int64)
    for kind in (*map(Kind, range(len(scenario.categories))), *kinds):
        category = scenario.categories[kind.category]
        own = apart[kind.category]
        longest[own] = max(longest[own], kind.treatment_days or category.treatment_days)
    spacing, gantry = np.indices((len(longest), len(scenario.gantries))).reshape(2, -1)

    most = past + _REACH
    count = max([latest_start + YEAR_DATES // 2, *(past + end + 1 for end in ends)])
    while True:
        days = real_days(scenario, run_date - timedelta(past), count := min(count, most))
        start = np.full(len(gantry), latest_start)
        last = last_days(following_days(scenario, days), spacing, start, gantry, longest[spacing])
        if count == most or (last[days.open_minutes[:, gantry].any(axis=0)] < count).all():
            return days
        count *= 2
