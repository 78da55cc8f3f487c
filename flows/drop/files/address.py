"""The address of a drop on another machine. Nothing that it prints holds a secret."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import unquote

from protoncap.flows.sheets.problems import BadInput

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
