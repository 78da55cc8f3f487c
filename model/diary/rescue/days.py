"""From the diary's sessions to the program's treatment days, and from their fates to moves."""

from collections.abc import Iterator

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.courses import column
from protoncap.model.diary.books.ledger import Books
from protoncap.model.diary.books.sessions import Booked, Visits
from protoncap.model.diary.rescue.findings import Move
from protoncap.model.diary.rescue.program import POSTPONED, STAYS, TreatmentDays
from protoncap.model.roster import Roster


def loads(books: Books, visits: Visits, row: Ints, rows: int) -> Floats:
    """The visits' minutes, [row, account], given the row of each visit."""
    drawn = np.zeros((rows, len(books.accounts)))
    np.add.at(drawn, (row[:, None], books.ledger.account[visits.gantry]), visits.draws)
    return drawn


def draws_in_each_room(books: Books, booked: Booked, visits: Visits) -> Floats:
    """[visit, gantry, limit]"""
    kinds, kind = books.kinds, booked.kind[visits.course]
    usual = np.where(visits.is_first[:, None, None], kinds.first_day[kind], kinds.later_day[kind])
    return np.where(visits.is_appointment[:, None, None], visits.draws[:, None], usual)


def treatment_days(
    books: Books, booked: Booked, visits: Visits, dates: Ints
) -> tuple[TreatmentDays, Ints]:
    """A course's visits of one date go together. Also gives the treatment day of each visit.

    The visits all have a category, and fall on these dates.
    """
    key = visits.course * len(books.days.dates) + visits.day
    _, first, whose = np.unique(key, return_index=True, return_inverse=True)
    course, day, home = visits.course[first], visits.day[first], visits.gantry[first]
    category = booked.category[course]
    home[whose[visits.gantry != home[whose]]] = STAYS
    there = np.zeros((len(first), *books.ledger.account.shape))
    np.add.at(there, whose, draws_in_each_room(books, booked, visits))
    days = TreatmentDays(
        date=np.searchsorted(dates, day),
        course=course,
        home=home,
        is_urgent=column(books.scenario, "urgent")[category] > 0,
        here=loads(books, visits, whose, len(first)),
        there=there,
        may_use=books.kinds.rooms[category] & (books.days.open_minutes[day] > 0),
    )
    return days, whose


def listed_moves(
    books: Books,
    roster: Roster,
    booked: Booked,
    visits: Visits,
    fate: Ints,
    made_up: Ints | None = None,
) -> Iterator[Move]:
    """By date and room, given the fate of each visit, and the day that would make up for it."""
    rooms, dates = [gantry.name for gantry in books.scenario.gantries], books.days.dates
    (changed,) = np.nonzero((fate != STAYS) & (fate != visits.gantry))
    keys = (visits.row, visits.is_appointment, visits.gantry, visits.day)
    for one in changed[np.lexsort([key[changed] for key in keys])]:
        later = made_up[one] if made_up is not None and fate[one] == POSTPONED else len(dates)
        yield Move(
            books.date(visits.day[one]),
            rooms[visits.gantry[one]],
            None if fate[one] == POSTPONED else rooms[fate[one]],
            books.scenario.categories[booked.category[visits.course[one]]].name,
            *visits.source(one, roster),
            dates[later] if later < len(dates) else None,
        )
