"""An export on its own, with no drop to say what its rooms and categories are."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

from protoncap.flows.drop.export.plan import Request
from protoncap.flows.drop.export.reading import Reading, read_sessions
from protoncap.flows.drop.files.file_names import SUFFIXES, is_litter
from protoncap.flows.drop.patients.layouts import EXPORT_BYTES
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.maximums import MEGABYTE
from protoncap.flows.sheets.names import fold
from protoncap.flows.sheets.problems import BadInput, Log, Place, Problem, Unreadable
from protoncap.model.roster import Appointments

_TOO_LARGE = (
    f"the export is over the limit of {EXPORT_BYTES // MEGABYTE} MB. "
    "Export a shorter period, or fewer columns."
)


@dataclass(frozen=True)
class Export:
    """Nothing here is a patient's name or code, so all of it may be shown or written."""

    name: str
    appointments: Appointments
    reading: Reading
    warnings: tuple[Problem, ...]


def read_export(paths: Sequence[Path], run_date: date, aliases: Aliases | None = None) -> Export:
    """Each path is a file, or a folder of them. Raises BadInput."""
    log, sessions = Log(), None
    name = _name(paths[0]) + f" and {len(paths) - 1} more" * (len(paths) > 1)
    try:
        files = _files(paths)
        if sum(path.stat().st_size for path in files.values() if path.is_file()) > EXPORT_BYTES:
            raise Unreadable(_TOO_LARGE)
        loads = {shown: partial(_read, path) for shown, path in files.items()}
        sessions = read_sessions(
            loads, Request(name, run_date, None, {}, aliases or Aliases(), log)
        )
    except OSError as error:
        log.fault(Place(name), f"the export cannot be read ({error.strerror}).")
    except Unreadable as error:
        log.fault(Place(name, error.line), str(error))
    if sessions is None:
        raise BadInput(log.faults.in_order(), log.warnings.in_order())
    return Export(name, sessions.appointments(), sessions.reading, log.warnings.in_order())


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
