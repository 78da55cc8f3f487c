"""The integer program: on some dates, each treatment day stays, moves, or is postponed.

Days that are alike are counted together, which keeps it small and spares the search their symmetry.
A *sort* s is the days of one date that would draw the same in every room, and a *group* j those of
a sort that are booked in the same room. l_j leave it, q_j are postponed, and a_sg arrive in room g:

    l_j + q_j ≤ n_j         Σ_{j in s} l_j = Σ_g a_sg
    Σ_sg there_sg a_sg − Σ_j here_j (l_j + q_j) ≤ free minutes, for each date and account

Nothing ties an arrival to the room that it left, so moves come in chains by themselves.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.courses import column
from protoncap.model.diary.books.ledger import Books
from protoncap.model.diary.books.sessions import Booked, Visits
from protoncap.model.diary.rescue import Move
from protoncap.model.lp.highs import Lexicographic
from protoncap.model.roster import Roster

STAYS, POSTPONED = -1, -2
"""What may become of a day, beside a room to move to."""


class TreatmentDays(NamedTuple):
    """The treatment days that may move. Each array is indexed by them first."""

    date: Ints
    """A row of the free minutes."""
    course: Ints
    home: Ints
    """Its room, or STAYS if its sessions are in several."""
    is_urgent: Mask
    here: Floats
    """Minutes drawn as it is booked, by account."""
    there: Floats
    """Minutes that it would draw in each room, [gantry, limit]."""
    may_use: Mask
    """By gantry."""

    def some(self, which: Ints | Mask) -> "TreatmentDays":
        return TreatmentDays._make(column[which] for column in self)


class Moves(Lexicographic):
    """The rows and columns that every use shares. A user adds its own, and then its aims."""

    def __init__(self, days: TreatmentDays, account: Ints, free: Floats) -> None:
        """`account` is [gantry, limit], and `free` is [date, account] with everyone as booked."""
        super().__init__()
        self.days, self._account, program = days, account, self.program
        there = days.there * days.may_use[..., None]
        self._sort, self._sorts = _alike(days.date, there, days.may_use)
        self.group, self.groups = _alike(self._sort, days.home, days.is_urgent, days.here)
        self.sizes = np.bincount(self.group)
        self._of_sort, self._room = np.nonzero(days.may_use[self._sorts])

        self.leave, self.postpone = (self.whole(self.sizes) for _ in range(2))
        self.arrive = self.whole(np.bincount(self._sort)[self._of_sort])
        program.put(program.add_rows(self.sizes), [self.leave, self.postpone], 1)
        balance = program.add_rows(np.zeros(len(self._sorts)), equal=True)
        program.put(balance[self._sort[self.groups]], self.leave, 1)
        program.put(balance[self._of_sort], self.arrive, -1)
        self.limits = self.add_loads(free)

    def add_loads(self, free: Floats) -> Ints:
        """Rows that keep the change in each load within these minutes, [date, account]."""
        days, program = self.days, self.program
        rows = program.add_rows(free.ravel()).reshape(free.shape)
        for columns in (self.leave, self.postpone):
            program.put(rows[days.date[self.groups]], columns[:, None], -days.here[self.groups])
        one = self._sorts[self._of_sort]
        into = rows[days.date[one, None], self._account[self._room]]
        program.put(into, self.arrive[:, None], days.there[one, self._room])
        return rows

    def start_from(self, fate: Ints) -> Floats:
        """Set `values` to this plan. Returns how it changes each load, [date, account]."""
        days, (moved,) = self.days, np.nonzero(fate >= 0)
        arrivals = np.zeros(days.may_use[self._sorts].shape)
        np.add.at(arrivals, (self._sort[moved], fate[moved]), 1)
        self.values = np.zeros(len(self.program.cost))
        self.values[self.arrive] = arrivals[self._of_sort, self._room]
        self.values[self.leave] = np.bincount(self.group, fate >= 0)
        self.values[self.postpone] = np.bincount(self.group, fate == POSTPONED)
        change = np.zeros(self.limits.shape)
        np.subtract.at(change, days.date[fate != STAYS], days.here[fate != STAYS])
        into = days.date[moved, None], self._account[fate[moved]]
        np.add.at(change, into, days.there[moved, fate[moved]])
        return change

    def fates(self, is_postponed: Mask) -> Ints:
        """For each day: STAYS, POSTPONED or a room."""
        counts = self.values.round().astype(np.int64)
        leaving = counts[self.leave]
        places = np.zeros(self.days.may_use[self._sorts].shape, dtype=np.int64)
        places[self._of_sort, self._room] = counts[self.arrive]
        for group, one in enumerate(self.groups):  # To leave a room and arrive in it is to stay.
            if (home := self.days.home[one]) != STAYS:
                back = min(leaving[group], places[self._sort[one], home])
                leaving[group] -= back
                places[self._sort[one], home] -= back
        fate = np.where(is_postponed, POSTPONED, STAYS)
        for one in np.flatnonzero(~is_postponed):
            if leaving[self.group[one]]:
                fate[one] = room = places[self._sort[one]].argmax()
                leaving[self.group[one]] -= 1
                places[self._sort[one], room] -= 1
        return fate

    def with_the_same_patients(self, fate: Ints) -> Ints:
        """Swap the fates of days that are alike, so that few patients are disturbed.

        Whoever moved on an earlier date moves again, and to the same room if it has a place.
        """
        fate, course, last_room = fate.copy(), self.days.course, dict[int, int]()
        moving = np.unique(self.group[fate >= 0])
        for group in moving[np.argsort(self.days.date[self.groups[moving]], kind="stable")]:
            (members,) = np.nonzero((self.group == group) & (fate != POSTPONED))
            left, others = sorted(fate[members].tolist(), reverse=True), []
            for one in members:
                if (room := last_room.get(course[one])) in left:
                    fate[one] = left.pop(left.index(room))
                else:
                    others.append(one)
            fate[sorted(others, key=lambda one: course[one] not in last_room)] = left
            last_room |= {course[one]: fate[one] for one in members if fate[one] >= 0}
        return fate


def _alike(*columns: Ints | Floats | Mask) -> tuple[Ints, Ints]:
    """Each row's class among the rows that are equal, and the first row of each class."""
    rows = np.hstack([column.reshape(len(column), -1) for column in columns], dtype=float)
    seen: dict[bytes, int] = {}
    classes = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in rows])
    return classes, np.unique(classes, return_index=True)[1]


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
