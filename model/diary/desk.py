"""Hands the day loop its scratch arrays, and places a list of patients with it."""

from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats, Ints
from protoncap.model.diary import kernel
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
