"""Lines for aliases.csv, for the columns and rooms of an export that could not be placed."""

from collections.abc import Iterator

from protoncap.flows.drop.patients.export import Export
from protoncap.flows.learn.lines import csv_line
from protoncap.flows.sheets.names import keyword, quote
from protoncap.model.learning.estimates import Estimates
from protoncap.model.learning.opening import Doubt, RoomEstimate
from protoncap.model.words import listed
from protoncap.templates.wording import count

_DOUBTS = {
    Doubt.RARE: "has too few sessions to show a regular week, so it has no hours",
    Doubt.PREPARATION: "looks like no treatment room: patients come once, before their course",
    Doubt.RETIRED: "has not been used for eight weeks, so it has no hours",
}


def unplaced(export: Export, found: Estimates) -> tuple[list[str], list[str]]:
    """What could not be placed, in sentences; and a line to paste for each."""
    notes, lines = [], list(export.alias_lines)
    if columns := export.unplaced_columns:
        notes.append(f"Columns that were not used: {listed([quote(name) for name in columns])}.")
    for note, line in _rooms(found.rooms):
        notes.append(note)
        lines += [line] if line else []
    return notes, lines


def _rooms(rooms: tuple[RoomEstimate, ...]) -> Iterator[tuple[str, str | None]]:
    """A retired room gets no line, since its patients still count."""
    busiest = sorted(rooms, key=lambda room: -room.sessions)
    for room in rooms:
        name = room.gantry.name
        subject = f"{quote(name)} ({count(room.sessions, 'session')})"
        twin = next(r.gantry.name for r in busiest if keyword(r.gantry.name) == keyword(name))
        if twin != name:
            yield f"{subject} counts as a room apart from {quote(twin)}.", csv_line(name, twin)
        elif room.doubt:
            line = None if room.doubt is Doubt.RETIRED else csv_line(name, "ignore")
            yield f"{subject} {_DOUBTS[room.doubt]}.", line
