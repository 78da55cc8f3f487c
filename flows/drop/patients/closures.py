"""Warnings of patients whom a shut room would otherwise take out of the diary in silence."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from protoncap.flows.drop.patients.cautions import Caution, Files
from protoncap.flows.drop.patients.safe_wording import counted
from protoncap.flows.sheets.names import quote
from protoncap.flows.sheets.problems import Place
from protoncap.model.arrays import Mask
from protoncap.model.diary.weeks.stranded import stranded
from protoncap.model.horizon import YEAR_DATES, as_booked, calendar_hours
from protoncap.model.roster import Attendance, Roster
from protoncap.model.scenario import Scenario

_REMEDY = "If the room has broken down, put yes under unplanned in that row of the calendar"


class _Shut(NamedTuple):
    """By [date, gantry], on the calendar that the bookings were made on."""

    first: date
    at_all: Mask
    by_a_row: Mask
    """Where the regular week is open."""


def shut_rooms(scenario: Scenario, roster: Roster, files: Files) -> Iterator[Caution]:
    if not roster.courses and not roster.appointments:
        return
    rooms, gone = [gantry.name for gantry in scenario.gantries], stranded(scenario, roster)
    for room, count in gone.items():
        if room in rooms:  # One that is lacking has its own warning.
            yield (
                Place(files.appointments or files.courses),
                f"{counted(count, 'patient is', 'patients are')} stranded: {quote(room)} has no "
                "hours for the treatment days that they have left, and no figure finds them "
                "another room. To have them moved, shut it by a row of the calendar with yes "
                "under unplanned.",
            )
    first = roster.run_date - timedelta(YEAR_DATES)
    real, regular = (
        calendar_hours(each, first, 3 * YEAR_DATES)[0] > 0
        for each in (as_booked(scenario, roster.run_date), replace(scenario, calendar=()))
    )
    shut = _Shut(first, ~real, ~real & regular)
    for g, room in enumerate(rooms):
        if room not in gone:
            yield from _ends(roster, room, g, shut, files.courses)
            yield from _sessions(roster, room, g, shut, files.appointments)


def _ends(roster: Roster, room: str, g: int, shut: _Shut, file: str) -> Iterator[Caution]:
    """An `end` that has passed counts too, while the room has not opened since."""
    found = []
    for course in roster.courses:
        if course.start and course.end and course.gantries == (room,):
            day = (course.end - shut.first).days
            if YEAR_DATES <= day < len(shut.at_all):
                found += [course] * bool(shut.at_all[day, g])
            elif 0 <= day < YEAR_DATES and shut.by_a_row[day, g]:
                found += [course] * bool(shut.at_all[day:YEAR_DATES, g].all())
    if found:
        is_past = any(course.end and course.end < roster.run_date for course in found)
        more = f" The same holds for {counted(len(found) - 1, 'later row')}." if found[1:] else ""
        yield (
            Place(file, found[0].line),
            f"this course's end is {found[0].end}, when {quote(room)} is shut, so any fractions "
            f"that it loses there are never made up.{more} {_REMEDY}"
            + (", and move on each end that has passed." if is_past else "; or else move the end."),
        )


def _sessions(roster: Roster, room: str, g: int, shut: _Shut, file: str) -> Iterator[Caution]:
    table = roster.appointments
    if not table or room not in table.gantries:
        return
    is_here = (table.gantry == table.gantries.index(room)) & (table.status == Attendance.BOOKED)
    day = table.day[is_here] - shut.first.toordinal()
    day = day[(day >= YEAR_DATES) & (day < len(shut.at_all))]
    if len(day := np.sort(day[shut.by_a_row[day, g]])):
        yield (
            Place(file),
            f"{quote(room)} has {counted(len(day), 'booked session')} on dates when the calendar "
            f"shuts it, the first on {shut.first + timedelta(int(day[0]))}. {_REMEDY}; or else "
            "book them again.",
        )
