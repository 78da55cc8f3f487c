"""The diary on the run date: what has a start is booked, and then the waiting list is placed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from protoncap.model.diary.books import sessions
from protoncap.model.diary.books.ledger import Books
from protoncap.model.diary.books.sessions import Booked, Visits
from protoncap.model.diary.desk import Placed, place
from protoncap.model.diary.instance import Instance
from protoncap.model.diary.records import NONE, Known, Policy
from protoncap.model.horizon import YEAR_DATES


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
