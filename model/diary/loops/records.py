"""What the compiled loops read and write. A `day` counts dates from the diary's first.

One day past the last stands for every later date. No course may be treated on it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protoncap.model.arrays import Floats, Ints, Mask

Places = NDArray[np.uint32]
"""Indexes. Since they cannot be negative, Numba does not test whether they are."""
Keys = NDArray[np.uint64]

SLACK = 1e-6
"""Minutes that count as none, so that rounding never decides whether a course fits."""

BARRED, MAY_GO_ON, MAY_START = range(3)
NONE = -1


class Ledger(NamedTuple):
    """The limits in force. Each has an account for each gantry, or one for all if it is pooled."""

    free: Floats
    """Minutes left, [day, account]. Booking changes this array alone."""
    account: Places
    """[gantry, limit]. The first limit is the room's hours."""
    permit: NDArray[np.uint8]
    """BARRED, MAY_GO_ON or MAY_START: [category, gantry, day]."""
    following: Places
    """The next treatment day, [spacing, gantry, day]."""
    users: Ints
    """How many categories may use each gantry."""


class Kinds(NamedTuple):
    """The kinds of course that anybody takes. The first few are the categories' own, in order."""

    category: Places
    length: Ints
    """In treatment days."""
    fractions_per_day: Ints
    spacing: Places
    rooms: Mask
    """[kind, gantry]"""
    first_day: Floats
    """Minutes drawn, [kind, gantry, limit]."""
    later_day: Floats


class Patients(NamedTuple):
    """Numbered in order of ready date, then line. Booking fills in the last three."""

    kind: Ints
    ready: Ints
    latest: Ints
    gantry: Ints
    """NONE until the course starts."""
    start: Ints
    last: Ints
    """The last treatment day."""

    @staticmethod
    def blank(count: int) -> "Patients":
        return Patients(*np.full((len(Patients._fields), count), NONE))


class Queue(NamedTuple):
    order: Ints
    """Those who are ready and waiting, in the order in which they are offered a start."""
    refused_on: Ints
    """By kind: the last day on which it did not fit."""
    refused_by: Ints
    """By kind: the account that was then in the way, or NONE if no room took starts."""
    tried: Mask
    """By gantry, for the choice of a room."""
    days: Places
    """Those of the course that is being tried."""

    @staticmethod
    def blank(patients: Patients, kinds: Kinds) -> "Queue":
        count, gantries = kinds.rooms.shape
        return Queue(
            order=np.zeros_like(patients.kind),
            refused_on=np.full(count, NONE),
            refused_by=np.full(count, NONE),
            tried=np.zeros(gantries, dtype=bool),
            days=np.zeros(kinds.length.max(), dtype=np.uint32),
        )


class Referrals(NamedTuple):
    """By category, and first by replication where that is said."""

    key: Keys
    parts: Ints
    """A date's referrals are the sum of so many Poisson counts, each small enough to invert."""
    rate: Floats
    """[replication, category]: the mean of one part."""
    chance_of_none: Floats
    """Likewise: exp(−rate)."""
    max_wait: Ints
    first_variant: Ints
    """Where its rows of the next two begin."""
    variant_kind: Ints
    variant_share: Floats
    """Added up within the category, so that its last is 1."""


class Known(NamedTuple):
    """Today's courses, and the treatment days that they have left, which are called visits."""

    kind: Ints
    has_patient: Mask
    """If not, it is a single session, which is never made up."""
    gantry: Ints
    last: Ints
    begun: Mask
    key: Keys
    first_visit: Ints
    """Where its rows of the next two begin. They end where the next course's do."""
    visit_day: Ints
    visit_fractions: Ints


class Year(NamedTuple):
    """The terms of a forecast."""

    seed: int
    first_replication: int
    opens: int
    """The first day simulated."""
    referred_from: int
    today: int
    """The first day counted."""
    downtime: float
    missed: float
    free: Floats
    """The ledger's at the start."""
    open_minutes: Floats
    """[day, gantry]"""


class Courses(NamedTuple):
    """A replication's courses as they go on, numbered as its patients are: today's come first."""

    key: Keys
    days_gone: Ints
    """Treatment days so far, delivered or lost."""
    begun: Mask
    next_due: Ints
    """Another course that is expected on the same day, or NONE."""
    first_due: Ints
    """By day: a course that is expected then, or NONE."""
    down: Mask
    """By day."""


REFERRED, STARTED, STARTED_KNOWN, TURNED_AWAY, STILL_WAITING, DAYS_WAITED, FRACTIONS = range(7)
COUNTS = 7


class Outcome(NamedTuple):
    """What some replications counted within the year. All start at 0."""

    counts: Ints
    """[replication, one of the counts above, category]"""
    booked_minutes: Floats
    """[replication, week, gantry]"""
    waiting: Ints
    """[replication, week]: random patients left waiting, added up over its dates."""
    overtime_minutes: Floats
    """[replication, gantry]"""
    overtime_days: Ints
    """[replication]"""
    waits: Ints
    """[category, days waited]: how many started."""
    stops: Ints
    """[category, account]: how often it kept a patient waiting."""
