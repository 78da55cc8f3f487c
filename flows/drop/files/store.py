"""Where a drop is kept: a folder on this machine, or an address, which prints no secret."""

import os
import re
import stat
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple, Protocol, Self
from urllib.parse import unquote

from protoncap.flows.sheets.names import quote
from protoncap.flows.sheets.problems import BadInput, Unreadable

_HOST = r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+)(?::([0-9]{1,5}))?"


@dataclass(frozen=True, repr=False)
class Address:
    scheme: str
    host: str
    """The server, or for S3 the bucket."""
    port: int | None
    path: str
    user: str
    """The login, or for S3 the access key."""
    password: str
    url: str = field(compare=False)
    """As typed, with any secret."""

    def __str__(self) -> str:
        user = f"{self.user}@" if self.user and self.scheme == "sftp" else ""
        return f"{self.scheme}://{user}{self.host}{f':{self.port}' if self.port else ''}{self.path}"

    def __repr__(self) -> str:
        return f"Address({str(self)!r})"

    def absolute(self) -> Self:
        return self


def locate(drop: "str | Path | Address") -> Path | Address:
    """An address, or else a path on this machine. Raises BadInput."""
    if isinstance(drop, Address):
        return drop
    # A Path has made one slash of the two.
    match = re.fullmatch(r"(?is)(sftp|s3)://?(.*)|([a-z][a-z0-9+]+)://.*", str(drop))
    if not match:
        return Path(drop)
    if match[3]:
        raise BadInput.of(
            f"A drop cannot be read over {match[3]}. Give a folder, or an sftp:// or s3:// address."
        )
    scheme, rest = match[1].lower(), match[2]
    # A password may hold any character, so it runs to the last @.
    plain = re.fullmatch(rf"(?:([^/:@]*)@)?{_HOST}(/.*)?", rest)
    parts = plain or re.fullmatch(rf"(?s)(.*)@{_HOST}(/.*)?", rest)
    if not parts or re.search(r"\?\w+=", parts[4] or "") or int(parts[3] or 0) > 65535:
        example = "sftp://user@host/folder" if scheme == "sftp" else "s3://bucket/folder"
        raise BadInput.of(f"The drop's address is not of the form {example}.")
    user, _, password = (parts[1] or "").partition(":")
    port, path = int(parts[3]) if parts[3] else None, (parts[4] or "/")
    return Address(scheme, parts[2], port, path, unquote(user), unquote(password), str(drop))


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
