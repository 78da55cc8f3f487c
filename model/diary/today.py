"""The diary on the run date: what has a start is booked, and then the waiting list is placed.

`walk` is the one call of the compiled day loop, and hands it its workspace.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.diary import kernel
from protoncap.model.diary.books import sessions
from protoncap.model.diary.books.ledger import Books
from protoncap.model.diary.books.sessions import Booked, Visits
from protoncap.model.diary.instance import Instance
from protoncap.model.diary.records import (
    NONE,
    Courses,
    Known,
    LostDays,
    Outcome,
    Patients,
    Policy,
    Terms,
    Workspace,
)
from protoncap.model.diary.streams import NEVER
from protoncap.model.horizon import YEAR_DATES

_NOBODY = Known._make(
    np.zeros(0, dtype=bool if name in ("has_patient", "begun") else np.int64)
    for name in Known._fields
)


class Placed(NamedTuple):
    """The first three are by patient, and NONE for one who fits nowhere."""

    gantry: Ints
    start: Ints
    last: Ints
    free: Floats
    """The ledger's, after them."""


def place(instance: Instance, policy: Policy, patients: Patients, dates: int) -> Placed:
    """Book them over so many dates from the run date, with no date down and no day missed."""
    count, stop = len(patients.kind), instance.today + dates
    lost = LostDays(
        first_patient=np.array([0, count]),
        down=np.zeros((1, len(policy.held), stop), dtype=bool),
        first_miss=np.zeros(count, dtype=np.int64),
        misses=np.array([NEVER]),
    )
    terms = Terms(instance.today, stop, stop, explains=False)
    outcome, free = walk(instance, terms, policy, _NOBODY, patients, lost)
    return Placed(outcome.gantry, outcome.start, outcome.last, free)


def walk(
    instance: Instance,
    terms: Terms,
    policy: Policy,
    known: Known,
    patients: Patients,
    lost: LostDays,
) -> tuple[Outcome, Floats]:
    """What happens in each replication, and the minutes that the last one leaves free."""
    kinds, runs, counted = instance.books.kinds, len(lost.down), terms.stop - terms.counted_from
    days, accounts = policy.ledger.free.shape
    categories, gantries = len(policy.urgent), len(policy.held)
    most = int(np.diff(lost.first_patient).max())
    offered = days if policy.books_ahead else terms.stop
    work = Workspace(
        free_at_first=(free := policy.ledger.free.T.copy()),
        free=free.copy(),
        queue=np.empty(most, dtype=np.uint32),
        first_joining=np.empty(days, dtype=np.int64),
        next_joining=np.empty(most, dtype=np.int64),
        refused=np.empty((offered, len(kinds.length)), dtype=np.uint8),
        refused_by=np.empty((offered, len(kinds.length), 2), dtype=np.int16),
        untried=np.empty(gantries, dtype=bool),
        days=np.empty(kinds.length.max(), dtype=np.uint32),
        first_due=np.empty(days, dtype=np.int64),
    )
    courses = Courses(*np.empty((len(Courses._fields), len(known.kind) + most), dtype=np.int64))
    watched = instance.overtime_accounts.ravel()
    gantry, start, last, begins = np.full((4, len(patients.kind)), NONE)
    outcome = Outcome(
        gantry,
        start,
        last,
        begins,
        known_begins=np.empty((runs, len(known.kind)), dtype=np.int64),
        fractions=np.zeros((runs, categories), dtype=np.int64),
        fractions_by_day=np.zeros((runs, terms.stop), dtype=np.int64),
        watched=watched,
        free=np.empty((runs, len(watched), counted)),
        stops=np.zeros((categories, accounts), dtype=np.int64),
        rooms_tried=np.zeros(1, dtype=np.int64),
    )
    kernel.walk(terms, policy, kinds, known, patients, lost, work, courses, outcome)
    return outcome, work.free.T.copy()


@dataclass(frozen=True, eq=False)
class Diary:
    instance: Instance
    """The scenario and its bookings, without the waiting list."""
    policy: Policy
    """Its ledger holds the waiting list as placed."""
    placed: Placed
    """In the order of the instance's `waiting`."""

    @property
    def today(self) -> int:
        return self.instance.today

    @cached_property
    def books(self) -> Books:
        """With the policy's ledger."""
        return replace(self.instance.books, ledger=self.policy.ledger)

    @cached_property
    def known(self) -> Known:
        """The instance's, and then the waiting list's, whose days follow from their starts."""
        own, placed = self.instance.known, self.placed
        yes = np.ones(len(placed.start), dtype=bool)
        return own._replace(
            kind=self.instance.known_kind,
            has_patient=np.append(own.has_patient, yes),
            gantry=np.append(own.gantry, placed.gantry),
            next_day=np.append(own.next_day, placed.start),
            last=np.append(own.last, placed.last),
            begun=np.append(own.begun, ~yes),
            first_visit=np.append(own.first_visit, yes * len(own.visit_day)),
        )

    def with_the_list(self) -> tuple[Booked, Visits]:
        """Every course that has a start or has been given one."""
        instance, placed, has_start = self.instance, self.placed, self.placed.gantry != NONE
        lines = np.array([course.line for course in instance.waiting], dtype=np.int64)
        columns = (instance.listed.kind, placed.gantry, placed.start, placed.last, lines)
        listed = sessions.of_courses(self.books, self.today, *(c[has_start] for c in columns))
        return sessions.joined((instance.booked, instance.visits), listed)


def open_diary(instance: Instance, policy: Policy) -> Diary:
    placed = place(instance, policy, instance.listed, YEAR_DATES)
    return Diary(instance, policy._replace(ledger=policy.ledger._replace(free=placed.free)), placed)
