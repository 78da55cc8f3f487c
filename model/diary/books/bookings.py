"""What has a start, as the diary takes it: booked, and rescued if a room has broken down."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Mask
from protoncap.model.diary.books import sessions
from protoncap.model.diary.books.ledger import Books, Kind, following_days
from protoncap.model.diary.books.sessions import Booked, Visits
from protoncap.model.diary.records import NONE
from protoncap.model.diary.rescue.findings import Rescue
from protoncap.model.horizon import as_booked, real_days
from protoncap.model.roster import Course, Roster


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
        parts.append(sessions.of_appointments(books, today, roster.appointments))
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
