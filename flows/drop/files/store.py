"""What the reader asks of the place where a drop is kept, and a folder on this machine as one."""

import os
import stat
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple, Protocol

from protoncap.flows.sheets.names import quote
from protoncap.flows.sheets.problems import BadInput, Unreadable

OUTSIDE = "leads outside the drop. Copy the file into the drop's folder."


class NoDrop(BadInput):
    """The drop is missing, empty or out of reach, as when its share is not mounted."""


class Status(NamedTuple):
    is_file: bool
    size: int
    saved: datetime | None
    stamp: tuple[object, ...] = ()
    """Whatever else changes when the file is written to or replaced."""


class Store(Protocol):
    """Names are within the drop. Each raises OSError, or Unreadable for a link out of it."""

    def names(self, folder: str) -> list[str]: ...

    def status(self, name: str) -> Status: ...

    def read(self, name: str, size: int) -> bytes: ...


def saved_at(seconds: float) -> datetime | None:
    """Some archives and package stores date every file at the start of 1970 or of 1980."""
    return datetime.fromtimestamp(seconds, UTC) if 4e8 < seconds < 4e10 else None


def leaves_the_drop(name: str) -> Unreadable:
    return Unreadable(f"the link {quote(name)} {OUTSIDE}")


class LocalStore:
    def __init__(self, root: Path) -> None:
        self._root = Path(os.path.realpath(root))

    def names(self, folder: str) -> list[str]:
        return sorted(path.name for path in self._inside(folder).iterdir())

    def status(self, name: str) -> Status:
        found = self._inside(name).stat()
        stamp = (found.st_ino, found.st_mtime_ns, found.st_ctime_ns)
        return Status(stat.S_ISREG(found.st_mode), found.st_size, saved_at(found.st_mtime), stamp)

    def read(self, name: str, size: int) -> bytes:
        with self._inside(name).open("rb") as file:
            return file.read(size)

    def _inside(self, name: str) -> Path:
        path = Path(os.path.realpath(self._root / name))
        if not path.is_relative_to(self._root):
            raise leaves_the_drop(name)
        return path
