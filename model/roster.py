"""Today's patients: who is under way, booked or waiting. Nobody here has a name or a code.

Like a scenario, these records are frozen and trusted. Categories and gantries are spelt as the
scenario spells them. A name that it lacks is kept as typed, and whoever reads it leaves that out.
"""

from dataclasses import dataclass
from datetime import date
from enum import IntEnum

from protoncap.model.arrays import Floats, Ints, Mask

COURSE_GAP_DAYS = 28
"""A longer gap between one patient's appointments of one category begins a new course."""


@dataclass(frozen=True)
class Course:
    """A row of courses.csv that no appointment has taken the place of."""

    line: int
    category: str
    start: date | None = None
    """None is waiting."""
    gantries: tuple[str, ...] | None = None
    """With a start, its one room. Else the patient's own rooms, and None is the category's."""
    end: date | None = None
    ready: date | None = None
    """None is `planning_days` after `referred`, or without that the run date."""
    treatment_days: int | None = None
    fraction_minutes: float | None = None
    referred: date | None = None
    """None is `planning_days` before ready."""
    due: date | None = None
    """The latest acceptable start. None is `max_wait_days` after referral."""


class Attendance(IntEnum):
    BOOKED = 0
    DONE = 1
    MISSED = 2
    DOWN = 3
    CANCELLED = 4


@dataclass(frozen=True, eq=False)
class Appointments:
    """Sessions, past and booked. Each array has an entry for each, in the order of the file."""

    gantries: tuple[str, ...]
    categories: tuple[str, ...]
    day: Ints
    """By `date.toordinal`."""
    clock_minutes: Floats
    """The start, in minutes after midnight."""
    minutes: Floats
    gantry: Ints
    """A place in `gantries`."""
    category: Ints
    """A place in `categories`, or -1 for none."""
    patient: Ints
    """A running number from 0, or -1 for none."""
    status: Ints
    """An `Attendance`."""
    referred: Ints | None = None
    """The date of the referral, like `day`, or 0. None if no session has one."""
    line: Ints | None = None
    """Counted on through the export's sheets or files."""
    parts: tuple[tuple[int, str], ...] = ((0, "appointments.csv"),)
    """For each of those, the number that its lines count on from, and its name."""
    begun_earlier: Mask | None = None
    """In a list of bookings alone, the rows of courses that are under way all the same."""

    def source(self, row: int) -> tuple[str, int]:
        """The file and line of a session. With no lines known, they follow a header."""
        line = row + 2 if self.line is None else int(self.line[row])
        before, name = max(part for part in self.parts if part[0] < line)
        return name, line - before


@dataclass(frozen=True)
class Variant:
    """A row of variety.csv: one of the courses that a category's patients take."""

    category: str
    share: float
    """A weight among that category's rows, which need not add up to 1."""
    treatment_days: int | None = None
    fraction_minutes: float | None = None


@dataclass(frozen=True, eq=False)
class Roster:
    run_date: date
    courses: tuple[Course, ...] = ()
    appointments: Appointments | None = None
    variety: tuple[Variant, ...] = ()

    def settled(self) -> "Roster":
        """Without today's patients. Its forecast is the settled year, which starts a year early."""
        return Roster(self.run_date, variety=self.variety)
