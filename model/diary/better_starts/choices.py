"""The starts that a plan may give each waiting patient, and the minutes that each start takes.

The limits are the diary's accounts, and so come from `rules`. A plan has one more account for each
room: the room's hours again, less the held hours, on which only patients who are not urgent draw.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.courses import column, course_days
from protoncap.model.diary.books.ledger import Books
from protoncap.model.diary.policy import policy_of
from protoncap.model.diary.records import BARRED, MAY_START, NONE, SLACK
from protoncap.model.diary.today import Diary
from protoncap.model.horizon import YEAR_DATES

DEFERRAL_WEIGHT = 0.25
"""A day by which a patient starts later than in turn, though in time, as a share of a day late."""


class Starts(NamedTuple):
    """Some starts, by rising patient. A plan has one for each patient."""

    patient: Ints
    day: Ints
    gantry: Ints

    @staticmethod
    def joined(parts: Iterable["Starts"]) -> "Starts":
        return Starts(*map(np.concatenate, zip(*parts, strict=True)))

    def some(self, which: Ints | Mask | slice) -> "Starts":
        return Starts(self.patient[which], self.day[which], self.gantry[which])

    def are_in(self, plan: "Starts") -> Mask:
        same: Mask = (self.day == plan.day[self.patient]) & (
            self.gantry == plan.gantry[self.patient]
        )
        return same

    def replaced(self, others: "Starts") -> "Starts":
        """This plan, with other starts for some of its patients."""
        day, gantry = self.day.copy(), self.gantry.copy()
        day[others.patient], gantry[others.patient] = others.day, others.gantry
        return Starts(self.patient, day, gantry)


class Choices:
    """The patients of a plan: those who are known on the run date and whom the booking rule placed.

    Arrays of minutes are flat. Each *cell* of one is an account on a day.
    """

    def __init__(self, diary: Diary) -> None:
        self.diary = diary
        books, listed, placed = diary.books, diary.instance.listed, diary.placed
        ledger, kinds, policy = books.ledger, books.kinds, diary.policy
        (own,) = np.nonzero((listed.known <= diary.today) & (placed.gantry != NONE))
        self.place_in_list, self.kind, self.latest = own, listed.kind[own], listed.latest[own]
        self.in_turn = Starts(np.arange(len(own)), placed.start[own], placed.gantry[own])
        self.first = np.maximum(listed.ready[own], diary.today)
        # Nobody is made late, or later if they are late already.
        self.last = np.clip(self.latest, self.in_turn.day, diary.today + YEAR_DATES - 1)
        self.category = kinds.category[self.kind]
        self.weight = shortfall_weights(books, self.kind)

        self._day_count, accounts = ledger.free.shape
        self._account = np.column_stack((ledger.account, accounts + np.arange(len(policy.held))))
        leaves_held = ~policy.urgent[kinds.category, None] & (policy.held > 0)
        self._first_day, self._later_day = (
            np.dstack((minutes, minutes[..., 0] * leaves_held))
            for minutes in (kinds.first_day, kinds.later_day)
        )
        self._size = self._day_count * (accounts + len(policy.held))
        self._course_days = self._lay_out()
        self.used_in_turn = self.used(self.in_turn)
        rest = ledger.free + self.used_in_turn.reshape(-1, self._day_count)[:accounts].T
        self.free = self._flat(rest, policy.held)
        """What the rest of the diary leaves, with no overtime. It is below 0 where overbooked."""
        hours = diary.instance.overtime_accounts.astype(np.int64)
        self.hours = hours[..., None] * self._day_count + np.arange(self._day_count)
        """The cells of the room hours and any anesthesia hours: [kind of hour, gantry, day]."""

    @cached_property
    def digest(self) -> bytes:
        """The same for two scenarios in which a plan has the same starts to choose from."""
        ledger, kinds = self.diary.books.ledger, self.diary.books.kinds
        patients = self.kind, self.first, self.latest, self.weight, *self.in_turn
        rooms = ledger.account, ledger.permit, ledger.following, self.free
        arrays = (*patients, *rooms, *kinds, self._first_day, self._later_day)
        return sha256(b"".join(each.tobytes() for each in arrays)).digest()

    def limits(self, overtime_minutes: Mapping[str, float]) -> Floats:
        """What a plan may use. The list in turn is always within it."""
        scenario = replace(self.diary.books.scenario, overtime_minutes=overtime_minutes)
        overtime = self._flat(policy_of(self.diary.instance, scenario).overtime)
        return np.maximum(self.free + overtime, self.used_in_turn)

    def that_fit(self, patient: int, left: Floats) -> Starts:
        """Each start of a patient that needs no more than these minutes, by day and then room."""
        books, kind = self.diary.books, self.kind[patient]
        permit, first = books.ledger.permit[self.category[patient]], self.first[patient]
        may_start = permit[:, first : self.last[patient] + 1].T == MAY_START
        day, gantry = np.nonzero(may_start & books.kinds.rooms[kind])
        starts = Starts(np.full(len(day), patient), first + day, gantry)
        # In a full diary most starts fail on their first day, which is quick to test.
        cells = self._account[gantry] * self._day_count + starts.day[:, None]
        can_begin = _is_within(self._first_day[kind, gantry], left[cells]).all(axis=1)
        starts = starts.some(np.flatnonzero(can_begin))
        days, cells, minutes = self._draws(kind, starts)
        fits = (permit[starts.gantry[:, None], days] != BARRED).all(axis=1)
        return starts.some(fits & _is_within(minutes, left[cells]).all(axis=(1, 2)))

    def price(self, starts: Starts, prices: Floats) -> Floats:
        """What each of one patient's starts would pay for its minutes."""
        _, cells, minutes = self._draws(self.kind[starts.patient[0]], starts)
        paid: Floats = (minutes * prices[cells]).sum(axis=(1, 2))
        return paid

    def minutes(self, starts: Starts) -> csr_array:
        """The minutes that each start takes, [start, cell]."""
        minutes, start, cells = self._entries(starts)
        return csr_array((minutes, (start, cells)), shape=(len(starts.day), self._size))

    def used(self, starts: Starts) -> Floats:
        """The minutes that these starts take together."""
        minutes, _, cells = self._entries(starts)
        return np.bincount(cells, minutes, self._size).astype(float)

    def days_late(self, starts: Starts) -> Ints:
        days: Ints = np.maximum(starts.day - self.latest[starts.patient], 0)
        return days

    def harm(self, starts: Starts) -> Floats:
        deferred = np.maximum(starts.day - self.in_turn.day[starts.patient], 0)
        days = self.days_late(starts) + DEFERRAL_WEIGHT * deferred
        harm: Floats = days * self.weight[starts.patient]
        return harm

    def is_change(self, starts: Starts) -> Mask:
        return ~starts.are_in(self.in_turn)

    def _flat(self, by_day: Floats, held: Floats | float = 0.0) -> Floats:
        """From the ledger's [day, account], adding the rooms' hours less the held minutes."""
        return np.hstack((by_day, by_day[:, self._account[:, 0]] - held)).T.ravel()

    def _lay_out(self) -> dict[int, Ints]:
        """By spacing, the days of its longest course: [start from today, gantry, treatment day]."""
        books, today, tables = self.diary.books, self.diary.today, {}
        spacings, following = books.kinds.spacing[self.kind], books.following
        shape = self.last.max() + 1 - today, len(self._account)
        day, gantry = np.indices(shape).reshape(2, -1)
        for spacing in np.unique(spacings).tolist():
            longest = books.kinds.length[self.kind[spacings == spacing]].max()
            laid = course_days(following[spacing, :-1], today + day, gantry, longest)
            tables[spacing] = laid.reshape(*shape, longest)
        return tables

    def _entries(self, starts: Starts) -> tuple[Floats, Ints, Ints]:
        """The minutes, start and cell of everything that these starts draw."""
        parts, kinds = [], self.kind[starts.patient]
        for kind in np.unique(kinds):
            (own,) = np.nonzero(kinds == kind)
            _, cells, minutes = self._draws(kind, starts.some(own))
            drawn = np.nonzero(minutes)
            parts.append((minutes[drawn], own[drawn[0]], cells[drawn]))
        minutes, start, cells = map(np.concatenate, zip(*parts, strict=True))
        return minutes, start, cells

    def _draws(self, kind: int, starts: Starts) -> tuple[Ints, Ints, Floats]:
        """For starts of one kind: their days, and their cells and minutes, [start, day, limit]."""
        kinds, gantry = self.diary.books.kinds, starts.gantry
        table = self._course_days[kinds.spacing[kind]]
        days = table[starts.day - self.diary.today, gantry, : kinds.length[kind]]
        minutes = np.repeat(self._later_day[kind, gantry, None], kinds.length[kind], axis=1)
        minutes[:, 0] = self._first_day[kind, gantry]
        return days, self._account[gantry, None] * self._day_count + days[..., None], minutes


def shortfall_weights(books: Books, kind: Ints) -> Floats:
    """What a day late adds to the shortfall: the less a category may wait, the more."""
    allowed = np.maximum(column(books.scenario, "max_wait_days"), 1)
    weights: Floats = 1 / allowed[books.kinds.category[kind]]
    return weights


def _is_within(minutes: Floats, left: Floats) -> Mask:
    fits: Mask = (minutes <= left + SLACK) | (minutes == 0)
    return fits
