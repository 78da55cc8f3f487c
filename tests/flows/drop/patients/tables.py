"""The tiny drop with today's patients, and ways to see what comes of them."""

import tempfile
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

from protoncap.flows.drop import BadInput, read_drop
from protoncap.model.roster import Attendance
from tests.flows.drop.drops import write

TODAY = date(2027, 1, 25)
HEADER = "patient,category,gantry,start,end,status\n"
ROW = "A1,Lung,G1,2027-01-25 08:00,2027-01-25 08:30,booked\n"
SESSION = ("2027-01-25 08:00", 30, "G1", "Lung", 0, "booked")
UNDER_WAY = "category,start,gantry\nLung,2027-01-18,G1\n"


def filler(count):
    """Sound rows below HEADER, each of another patient, so that a few bad ones are under 2%."""
    return "".join(ROW.replace("A1", f"F{number}") for number in range(count))


def read(folder, files=None, today=TODAY, **tables):
    return read_drop(write(folder, files, **tables), today, patients=True)


def roster(folder, files=None, **tables):
    """Of a drop that earns no warning."""
    drop = read(folder, files, **tables)
    assert drop.warnings == ()
    assert_copy_is_as_good(drop)
    return drop.rosters[0]


def sessions(folder, files=None, **tables):
    return listed(roster(folder, files, **tables).appointments)


def listed(a):
    return [
        (
            str(datetime.fromordinal(a.day[n]) + timedelta(minutes=a.clock_minutes[n]))[:16],
            a.minutes[n],
            a.gantries[a.gantry[n]],
            a.categories[a.category[n]] if a.category[n] >= 0 else None,
            a.patient[n] if a.patient[n] >= 0 else None,
            Attendance(a.status[n]).name.lower(),
        )
        for n in range(len(a.day))
    ]


def warning(folder, files=None, **tables):
    (only,) = read(folder, files, **tables).warnings
    return str(only)


def fault(folder, files=None, **tables):
    with pytest.raises(BadInput) as caught:
        read(folder, files, **tables)
    (only,) = caught.value.problems
    return str(only)


def assert_copy_is_as_good(drop):
    """What a run keeps gives the same rosters, and is its own copy."""
    with tempfile.TemporaryDirectory() as folder:
        again = read(Path(folder), dict(drop.files), drop.run_date)
    assert again.files == drop.files
    for ours, theirs in zip(drop.rosters, again.rosters, strict=True):
        assert (ours.courses, ours.variety) == (theirs.courses, theirs.variety)
        assert (ours.appointments and listed(ours.appointments)) == (
            theirs.appointments and listed(theirs.appointments)
        )
