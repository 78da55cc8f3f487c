"""An export's rooms and categories, as a drop can hold them."""

import re
from dataclasses import replace

import numpy as np

from protoncap.flows.drop import BadInput, Problem, maximums
from protoncap.flows.learn.lines import csv_line
from protoncap.flows.sheets.maximums import NAME_CHARACTERS
from protoncap.flows.sheets.names import fold, keyword, quote
from protoncap.model.arrays import Ints
from protoncap.model.learning.opening import Doubt, RoomEstimate
from protoncap.model.roster import Appointments, Attendance
from protoncap.templates.wording import count

_DOUBTS = {
    Doubt.RARE: "has too few sessions to show a regular week, so it has no hours",
    Doubt.RETIRED: "has not been used for eight weeks, so it has no hours",
}


def in_order(appointments: Appointments) -> tuple[Appointments, dict[str, str]]:
    """With the names that have sessions, sorted as people count; and any that had to change.

    Cancelled rows are left out, since they tell nothing.
    """
    kept = appointments.status != Attendance.CANCELLED
    arrays = {k: v[kept] for k, v in vars(appointments).items() if isinstance(v, np.ndarray)}
    a = replace(appointments, **arrays)
    rooms, gantry = _sorted(a.gantries, a.gantry)
    categories, category = _sorted(a.categories, a.category)
    changed: dict[str, str] = {}
    for name in rooms:
        # A semicolon parts the rooms of a list.
        if (new := name.replace(";", ",")[:NAME_CHARACTERS]) != name:
            while fold(new) in map(fold, (*rooms, *changed.values())):
                new = f"{new[: NAME_CHARACTERS - 8]} ({len(changed) + 2})"
            changed[name] = new
    rooms = tuple(changed.get(name, name) for name in rooms)
    return replace(
        a, gantries=rooms, gantry=gantry, categories=categories, category=category
    ), changed


def _sorted(names: tuple[str, ...], places: Ints) -> tuple[tuple[str, ...], Ints]:
    def key(place: int) -> str:
        return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(12), fold(names[place]))

    order = sorted(np.unique(places[places >= 0]).tolist(), key=key)
    moved = np.full(len(names) + 1, -1)
    moved[order] = np.arange(len(order))
    return tuple(names[place] for place in order), moved[places]


def doubted_rooms(rooms: tuple[RoomEstimate, ...]) -> tuple[list[str], list[str]]:
    """Sentences, and lines for aliases.csv. A retired room gets none: its patients still count."""
    notes, lines = [], []
    busiest = [room.gantry.name for room in sorted(rooms, key=lambda room: -room.sessions)]
    for room in rooms:
        name = room.gantry.name
        subject = f"{quote(name)} ({count(room.sessions, 'session')})"
        twin = next(other for other in busiest if keyword(other) == keyword(name))
        if twin != name:
            notes.append(f"{subject} counts as a room apart from {quote(twin)}.")
            lines.append(csv_line(name, twin))
        elif room.doubt:
            notes.append(f"{subject} {_DOUBTS[room.doubt]}.")
            lines += [csv_line(name, "ignore")] * (room.doubt is Doubt.RARE)
    return notes, lines


def refuse_too_many(appointments: Appointments, file: str) -> None:
    a = appointments
    for names, places, most, what, remedy in (
        (a.gantries, a.gantry, maximums.GANTRIES, "rooms", "ignore"),
        (a.categories, a.category, maximums.CATEGORIES, "categories", "Other"),
    ):
        # One category may yet be added, for the patients who have none.
        surplus = len(names) - most + (places < 0).any()
        if surplus > 0:
            counts = np.bincount(places[places >= 0], minlength=len(names))
            rarest = np.argsort(counts, kind="stable")[: surplus + (remedy != "ignore")]
            message = (
                f"there are {len(names)} {what}, and a drop has a limit of {most}. Join or ignore "
                "some in aliases.csv (header: name,means), and pass it with --aliases. "
                "These lines would do, for the rarest:"
            )
            lines = (Problem(csv_line(names[place], remedy)) for place in rarest)
            raise BadInput([Problem(message, file), *lines])
