"""What has a start, as the diary takes it: the dates that it needs, booked, and rescued."""

from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Mask
from protoncap.model.diary.books import appointments, sessions
from protoncap.model.diary.books.ledger import Books, Kind, following_days, last_days, spacing_of
from protoncap.model.diary.books.sessions import Booked, Visits
from protoncap.model.diary.records import NONE
from protoncap.model.diary.rescue import Rescue
from protoncap.model.horizon import YEAR_DATES, Days, as_booked, real_days
from protoncap.model.roster import Course, Roster
from protoncap.model.scenario import Booking, Scenario

REACH_YEARS = 20
"""The diary goes no further than this from the run date, either way."""
_REACH = REACH_YEARS * YEAR_DATES


class Bookings(NamedTuple):
    booked: Booked
    visits: Visits
    rescue: Rescue | None
    """None if the calendar has no unplanned row from the run date on."""


def book(
    books: Books, roster: Roster, courses: Iterable[Course], rescue_minutes: float | None = None
) -> Bookings:
    """The appointments, and those of these courses that have a start. It takes no minutes."""
    scenario, today = books.scenario, books.day(roster.run_date)
    places = {category.name: k for k, category in enumerate(scenario.categories)}
    rooms = {gantry.name: g for g, gantry in enumerate(scenario.gantries)}
    rows = [
        (
            books.kind_numbers[Kind(places[c.category], c.treatment_days, c.fraction_minutes)],
            rooms[c.gantries[0]],
            books.day(c.start),
            books.day(c.end) if c.end else NONE,
            c.line,
        )
        for c in courses
        if c.start and c.gantries
    ]
    kind, gantry, start, end, line = np.array(rows, dtype=np.int64).reshape(-1, 5).T
    broken, following = _broken(books, today), None
    if broken.any():
        planned = as_booked(scenario, roster.run_date)
        following = following_days(planned, real_days(planned, books.date(0), len(broken)))
    parts = [sessions.of_courses(books, today, kind, gantry, start, end, line, following)]
    if roster.appointments is not None:
        parts.append(appointments.of_appointments(books, today, roster.appointments))
    booked, visits = sessions.joined(*parts)
    if not broken.any():
        return Bookings(booked, visits, None)

    from protoncap.model.diary.rescue.breakdown import rescued  # HiGHS, which most nights can skip.

    minutes = scenario.rescue_minutes if rescue_minutes is None else rescue_minutes
    return Bookings(*rescued(books, roster, booked, visits, broken, minutes))


def _broken(books: Books, today: int) -> Mask:
    """[day, gantry]: where an unplanned row names the room, from the run date on."""
    names = [gantry.name for gantry in books.scenario.gantries]
    broken = np.zeros(books.days.open_minutes.shape, dtype=bool)
    for entry in books.scenario.calendar:
        if entry.unplanned and (last := books.day(entry.last)) >= today:
            named = [entry.gantries is None or name in entry.gantries for name in names]
            broken[max(books.day(entry.first), today) : last + 1] |= named
    return broken


def usable_courses(scenario: Scenario, roster: Roster) -> tuple[list[Course], tuple[str, ...]]:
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
        ahead = table.day[appointments.counted(table)] - roster.run_date.toordinal()
        too_far += int((ahead >= _REACH).sum())
    warning = (
        f"{too_far:,} {'bookings are' if too_far > 1 else 'booking is'} more than {REACH_YEARS} "
        "years from the run date, and left out. Check the years of the start dates."
    )
    return kept, (warning,) if too_far else ()


def diary_days(
    scenario: Scenario, roster: Roster, courses: list[Course], kinds: list[Kind]
) -> Days:
    """From a year ago or the earliest start, until every course that could be booked has ended."""
    run_date, spacings = roster.run_date, spacing_of(scenario)
    starts = [(course.start - run_date).days for course in courses if course.start]
    ends = [(course.end - run_date).days for course in courses if course.start and course.end]
    if (table := roster.appointments) is not None:
        ahead = table.day[appointments.counted(table)] - run_date.toordinal()
        ends.append(int(ahead[ahead < _REACH].max(initial=0)))
    past = -min([-YEAR_DATES, *starts])
    patience = max(each.max_wait_days + each.gives_up_days for each in scenario.categories)
    last_given = YEAR_DATES - 1 + patience * (scenario.booking is Booking.AHEAD)
    latest_start = past + min(max([last_given, *starts]), _REACH - 1)

    longest = np.ones(spacings.max() + 1, dtype=np.int64)
    for kind in (*map(Kind, range(len(scenario.categories))), *kinds):
        category = scenario.categories[kind.category]
        own = spacings[kind.category]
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
