"""An export on its own, with no drop: its files, and its names as a drop can hold them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from protoncap.flows.drop import maximums
from protoncap.flows.drop.export.plan import Reading, Request
from protoncap.flows.drop.export.reading import read_sessions
from protoncap.flows.drop.files.drop_files import SUFFIXES, is_litter
from protoncap.flows.drop.patients.layouts import EXPORT_BYTES
from protoncap.flows.learn.tables import csv_line
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.maximums import MEGABYTE, NAME_CHARACTERS
from protoncap.flows.sheets.names import fold, keyword, quote
from protoncap.flows.sheets.problems import BadInput, Log, Place, Problem, Unreadable
from protoncap.model.arrays import Ints
from protoncap.model.learning.opening import Doubt, RoomEstimate
from protoncap.model.roster import Appointments, Attendance
from protoncap.templates.wording import count

_TOO_LARGE = (
    f"the export is over the limit of {EXPORT_BYTES // MEGABYTE} MB. "
    "Export a shorter period, or fewer columns."
)
_DOUBTS = {
    Doubt.RARE: "has too few sessions to show a regular week, so it has no hours",
    Doubt.RETIRED: "has not been used for eight weeks, so it has no hours",
}


@dataclass(frozen=True)
class Export:
    """Nothing here is a patient's name or code, so all of it may be shown or written."""

    name: str
    appointments: Appointments
    reading: Reading
    warnings: tuple[Problem, ...]


def read_export(paths: Sequence[Path], run_date: date, aliases: Aliases | None = None) -> Export:
    """Each path is a file, or a folder of them. Raises BadInput."""
    log, reading, sessions = Log(), Reading(), None
    name = _name(paths[0]) + f" and {len(paths) - 1} more" * (len(paths) > 1)
    try:
        files = _files(paths)
        if sum(path.stat().st_size for path in files.values() if path.is_file()) > EXPORT_BYTES:
            raise Unreadable(_TOO_LARGE)
        loads = {shown: partial(_read, path) for shown, path in files.items()}
        request = Request(name, run_date, None, {}, aliases or Aliases(), log, reading)
        sessions = read_sessions(loads, request)
    except OSError as error:
        log.fault(Place(name), f"the export cannot be read ({error.strerror}).")
    except Unreadable as error:
        log.fault(Place(name, error.line), str(error))
    if sessions is None:
        raise BadInput(log.faults.in_order(), log.warnings.in_order())
    return Export(name, sessions.appointments(), reading, log.warnings.in_order())


def _name(path: Path) -> str:
    return path.name or path.resolve().name


def _files(paths: Sequence[Path]) -> dict[str, Path]:
    """By name in messages. A folder's go by number, since one may be named after a patient."""
    files: dict[str, Path] = {}
    for path in paths:
        name = _name(path) if [_name(p) for p in paths].count(_name(path)) == 1 else str(path)
        if not path.is_dir():
            files[name] = path
            continue
        inside = [p for p in sorted(path.iterdir()) if p.is_file() and not is_litter(p.name)]
        inside = [p for p in inside if fold(p.stem) != "aliases"]
        tables = [p for p in inside if fold(p.name).endswith((*SUFFIXES, ".tsv"))]
        if not (tables := tables or [p for p in inside if fold(p.suffix) == ".txt"]):
            raise Unreadable("the folder has no CSV file or workbook.")
        files |= {f"{name}, file {number} by name": p for number, p in enumerate(tables, start=1)}
    return files


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:  # A pipe has no size.
            data = file.read(EXPORT_BYTES + 1)
    except OSError as error:
        raise Unreadable(
            f"the file cannot be read ({error.strerror}). Name a CSV file or a workbook."
        ) from None
    if len(data) > EXPORT_BYTES:
        raise Unreadable(_TOO_LARGE)
    return data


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
