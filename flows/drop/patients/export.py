"""An appointments table on its own, with no drop to say what its rooms and categories are."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from protoncap.flows.drop.patients.appointments.reading import read_sessions
from protoncap.flows.drop.patients.layouts import EXPORT_BYTES
from protoncap.flows.drop.tables.aliases import read_aliases_file
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.maximums import MEGABYTE
from protoncap.flows.sheets.problems import BadInput, Log, Place, Problem, Unreadable
from protoncap.model.roster import Appointments


@dataclass(frozen=True)
class Export:
    """Nothing here is a patient's name or code, so all of it may be shown or written."""

    appointments: Appointments
    warnings: tuple[Problem, ...]
    unplaced_columns: tuple[str, ...]
    unplaced_rooms: tuple[str, ...]
    unplaced_statuses: tuple[str, ...]
    alias_lines: tuple[str, ...]
    """A guess for each of those three, as a line of aliases.csv. `?` stands for no guess."""
    has: frozenset[str]
    """The declared columns that were found."""
    rows: int
    skipped: int
    repeats: int
    test_patients: int
    """Those whose codes start with `$`. They are left out."""


def read_export(path: Path, run_date: date, aliases: Path | None = None) -> Export:
    """Raises BadInput."""
    log, sessions = Log(), None
    meanings = read_aliases_file(aliases, log) if aliases else Aliases()
    try:
        if not log.faults.count.total():
            sessions = read_sessions(path.name, lambda: _read(path), run_date, None, meanings, log)
    except Unreadable as error:
        log.fault(Place(path.name, error.line), str(error))
    if sessions is None:
        raise BadInput(log.faults.in_order(), log.warnings.in_order())
    columns, rooms, statuses = (
        sessions.unplaced.get(k, {}) for k in ("column", "gantry", "status")
    )
    return Export(
        sessions.appointments(),
        log.warnings.in_order(),
        tuple(columns),
        tuple(rooms),
        tuple(statuses),
        (*columns.values(), *rooms.values(), *statuses.values()),
        sessions.columns,
        sessions.rows,
        sessions.skipped,
        sessions.repeats,
        sessions.test_patients,
    )


def _read(path: Path) -> bytes:
    try:
        if path.stat().st_size <= EXPORT_BYTES:
            with path.open("rb") as file:  # A pipe has no size.
                if len(data := file.read(EXPORT_BYTES + 1)) <= EXPORT_BYTES:
                    return data
    except OSError as error:
        raise Unreadable(
            f"the file cannot be read ({error.strerror}). Name a CSV file or a workbook."
        ) from None
    raise Unreadable(
        f"the file is over the limit of {EXPORT_BYTES // MEGABYTE} MB. "
        "Export a shorter period, or fewer columns."
    )
