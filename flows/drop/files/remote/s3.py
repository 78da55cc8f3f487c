"""A drop in an S3 bucket. The login need only list and get what lies under the drop's folder."""

import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from s3fs import S3FileSystem

from protoncap.flows.drop.files.store import Address, Status, Store
from protoncap.flows.sheets.problems import BadInput

_TRIES = 4


@contextmanager
def open_s3(address: Address, seconds: float) -> Iterator[Store]:
    if address.port:
        raise BadInput.of(f"{address}: name the bucket here, and its server in AWS_ENDPOINT_URL.")
    system = S3FileSystem(
        key=address.user or None,
        secret=address.password or None,
        config_kwargs={
            "connect_timeout": seconds,
            "read_timeout": seconds,
            "retries": {"mode": "standard", "total_max_attempts": _TRIES},
        },
        skip_instance_cache=True,
        use_listings_cache=False,
    )
    system.retries = 2  # On top of those tries, for a download that breaks off.
    yield _Bucket(system, (address.host + address.path).rstrip("/"))


class _Bucket:
    def __init__(self, system: Any, root: str) -> None:
        self._system, self._root = system, root

    def names(self, folder: str) -> list[str]:
        path = self._inside(folder)
        found = self._entries(path)
        if path in found and found[path]["type"] == "file":
            raise NotADirectoryError
        return sorted({posixpath.basename(name) for name in found if name.rstrip("/") != path})

    def status(self, name: str) -> Status:
        path = self._inside(name)
        try:
            info = self._system.info(path)
        except PermissionError:  # To such a login, S3 says this of a folder or a missing file too.
            if not (info := self._entries(posixpath.dirname(path)).get(path)):
                raise FileNotFoundError from None
        is_file = info["type"] == "file"
        return Status(is_file, info["size"], info.get("LastModified"), (info.get("ETag"),))

    def read(self, name: str, size: int) -> bytes:
        return bytes(self._system.cat_file(self._inside(name), start=0, end=size))

    def _entries(self, path: str) -> dict[str, Any]:
        return {entry["name"]: entry for entry in self._system.ls(path, detail=True)}

    def _inside(self, name: str) -> str:
        return posixpath.normpath(posixpath.join(self._root, name))
