"""What the compiled day loop reads and writes. A `day` counts dates from the diary's first.

One day past the last stands for every later date. No course may be treated on it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protoncap.model.arrays import Floats, Ints, Mask

Places = NDArray[np.uint32]
"""Indexes. Since they cannot be negative, Numba does not test whether they are."""

SLACK = 1e-6
"""Minutes that count as none, so that rounding never decides whether a course fits."""
OVERTIME_NOTICE_DAYS = 6
"""A start may use overtime from so many days before the latest acceptable one."""

BARRED, MAY_GO_ON, MAY_START = range(3)
NONE = -1


class Terms(NamedTuple):
    """The days to walk, and the constants: Numba's cache would not see one change elsewhere."""

    first: int
    counted_from: int
    stop: int
    explains: bool
    """Whether to find what stops each start, which takes time."""
    slack: float = SLACK
    overtime_notice_days: int = OVERTIME_NOTICE_DAYS
    barred: int = BARRED
    may_start: int = MAY_START
    none: int = NONE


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


class Policy(NamedTuple):
    """The decisions: the hours, and how they are handed out."""

    ledger: Ledger
    books_ahead: bool
    urgent: Mask
    """By category."""
    held: Floats
    """By gantry: the minutes a day that the others must leave free."""
    overtime: Floats
    """[day, account]: the minutes by which it may run over."""
    has_overtime: bool
    any_room_days: int
    """Until so many days before their due date, those who are not urgent wait for a kept room."""
    is_open: Mask
    """[day, gantry]"""


class Patients(NamedTuple):
    """The patients who need a start, in the order in which they become known."""

    kind: Ints
    known: Ints
    ready: Ints
    latest: Ints
    """The latest acceptable start."""
    last_chance: Ints
    """The last day on which they would start at all."""
    turn: Ints
    """The lower goes first, and of two equal ones the earlier patient."""


class Known(NamedTuple):
    """Today's courses. Their visits are the treatment days left, where those are spelt out."""

    kind: Ints
    has_patient: Mask
    """False for a single session, which is never made up."""
    gantry: Ints
    """NONE for a waiting patient who was given no start."""
    next_day: Ints
    last: Ints
    begun: Mask
    first_visit: Ints
    """Where its rows of the next three begin. They end where the next course's do."""
    visit_day: Ints
    visit_gantry: Ints
    visit_fractions: Ints


class LostDays(NamedTuple):
    """The down dates and missed days of some replications.

    The courses of each replication are today's, and then those of its random patients.
    """

    first_patient: Ints
    """By replication, and one more: where its patients begin."""
    down: Mask
    """[replication, gantry, day]"""
    first_miss: Ints
    """By course, replication after replication: where its rows of the next begin."""
    misses: Ints
    """Which of its treatment days, from 0, a course misses. A number never reached ends them."""


class Workspace(NamedTuple):
    """Scratch arrays that the kernel reuses between replications."""

    free_at_first: Floats
    """The ledger's, but [account, day] like the next, so that a course's days lie together."""
    free: Floats
    queue: Places
    """The patients who wait for a start, in turn."""
    first_joining: Ints
    """By day: the first patient who joins the queue then, or NONE."""
    next_joining: Ints
    """By patient of the replication: the next who joins on the same day, or NONE."""
    refused: NDArray[np.uint8]
    """[day, kind]: a bit for each way in which it has failed to fit. Minutes are never given back.

    The four ways are with or without overtime, in any room or in the kept ones.
    """
    refused_by: NDArray[np.int16]
    """[day, kind, in the kept rooms]: the account in the way, or NONE if no room took starts."""
    untried: Mask
    """By gantry: whether it is yet to be tried for a start."""
    days: Places
    """The days of the course that is being tried."""
    first_due: Ints
    """By day: a course that is expected then, or NONE."""


class Courses(NamedTuple):
    """One replication's courses as they go on."""

    kind: Ints
    gantry: Ints
    last: Ints
    days_gone: Ints
    """Treatment days so far, delivered or lost."""
    begins: Ints
    """The first day delivered: NONE until then, and below NONE if it was before the walk."""
    next_miss: Ints
    next_due: Ints
    """Another course that is expected on the same day, or NONE."""


class Outcome(NamedTuple):
    """What happened. The first four are by patient, and NONE where it did not."""

    gantry: Ints
    start: Ints
    """The day given."""
    last: Ints
    begins: Ints
    """The first day delivered."""
    known_begins: Ints
    """[replication, today's course]"""
    fractions: Ints
    """[replication, category], on the counted days."""
    fractions_by_day: Ints
    """[replication, day]: 0 before the counted ones."""
    watched: Places
    """The accounts of the next."""
    free: Floats
    """[replication, watched account, counted day]"""
    stops: Ints
    """[category, account]: how often it kept a patient waiting."""
    rooms_tried: Ints
    """One number: how often a course was tried in a room. It measures the work done."""
