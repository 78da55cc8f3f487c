"""Writes a new drop into a folder, and never over or among the tables of another."""

from collections.abc import Mapping
from pathlib import Path

from protoncap.flows.drop import BadInput

_TABLES = (".csv", ".xlsx", ".xlsm", ".xls", ".ods")


def refuse_if_taken(folder: Path) -> None:
    """Any table counts, since another drop's calendar or dated files would mix with the new one."""
    if any(
        not path.is_dir() and (path.exists() or path.is_symlink())
        for path in (folder, *folder.parents)
    ):
        raise BadInput.of(f"{folder}: a file is in the way. Name a new or empty folder.")
    if folder.is_dir():
        taken = sorted(p.name for p in folder.iterdir() if p.suffix.lower() in _TABLES)
        if taken:
            raise BadInput.of(
                f"{folder}: the folder already has {taken[0]}, and nothing is overwritten. "
                "Name a new or empty folder."
            )


def write_new_drop(folder: Path, files: Mapping[str, bytes]) -> None:
    """All of the files or none. Raises BadInput if the folder is taken, or else OSError."""
    refuse_if_taken(folder)
    folder.mkdir(parents=True, exist_ok=True)
    written = []
    try:
        for name, data in files.items():
            with (folder / name).open("xb") as file:
                written.append(folder / name)
                file.write(data)
    except OSError:
        for path in written:
            path.unlink()
        raise
