"""A drop on an SFTP server."""

import asyncio
import errno
import posixpath
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, TypeVar
from urllib.parse import unquote

import asyncssh
from anyio.from_thread import BlockingPortal, start_blocking_portal

from protoncap.flows.drop.files.address import Address
from protoncap.flows.drop.files.remote.ssh_login import log_in
from protoncap.flows.drop.files.store import Status, Store, leaves_the_drop, saved_at
from protoncap.flows.sheets.maximums import MEGABYTE

T = TypeVar("T")


@contextmanager
def open_sftp(address: Address, seconds: float) -> Iterator[Store]:
    path = unquote(address.path)
    root = f".{path[2:]}" if f"{path}/".startswith("/~/") else path
    with start_blocking_portal() as portal:
        connection = portal.call(_within, seconds, partial(log_in, address))
        try:
            yield _Folder(portal, connection, root, seconds)
        finally:
            portal.call(connection.abort)
            portal.call(connection.wait_closed)


async def _within(seconds: float, request: Callable[[], Awaitable[T]]) -> T:
    try:
        async with asyncio.timeout(seconds):
            return await request()
    except TimeoutError:
        raise TimeoutError(errno.ETIMEDOUT, f"no answer came within {seconds:g} s") from None


class _Folder:
    def __init__(
        self,
        portal: BlockingPortal,
        connection: asyncssh.SSHClientConnection,
        root: str,
        seconds: float,
    ) -> None:
        self._portal, self._root, self._seconds = portal, root, seconds
        self._stall: TimeoutError | None = None
        # A name that is not UTF-8 is held as Python holds one from a disk.
        self._sftp = self._ask(lambda: connection.start_sftp_client(path_errors="surrogateescape"))

    def names(self, folder: str) -> list[str]:
        path = self._inside(folder)
        if self._ask(lambda: self._sftp.isfile(path)):
            raise NotADirectoryError
        return sorted(set(self._ask(lambda: self._sftp.listdir(path))) - {".", ".."})

    def status(self, name: str) -> Status:
        """A server may leave out any attribute."""
        path = self._inside(name)
        found = self._ask(lambda: self._sftp.stat(path))
        is_file = found.type in (asyncssh.FILEXFER_TYPE_REGULAR, asyncssh.FILEXFER_TYPE_UNKNOWN)
        if is_file and found.size is None:
            raise OSError(errno.EIO, "the server does not tell its size")
        return Status(is_file, found.size or 0, saved_at(found.mtime or 0))

    def read(self, name: str, size: int) -> bytes:
        """In parts, so that the time limit is on the server's silence and not on the whole file."""
        path, data = self._inside(name), bytearray()
        file: Any = self._ask(lambda: self._sftp.open(path, "rb"))
        try:
            # Some servers refuse a request for no bytes, so none is made.
            while (left := size - len(data)) and (
                part := self._ask(partial(file.read, min(MEGABYTE, left)))
            ):
                data += part
        finally:
            self._ask(file.close)
        return bytes(data)

    @cached_property
    def _real_root(self) -> str:
        return self._ask(lambda: self._sftp.realpath(self._root)).rstrip("/")

    def _inside(self, name: str) -> str:
        named = posixpath.join(f"{self._real_root}/", name) if name else self._real_root or "/"
        path: str = self._ask(lambda: self._sftp.realpath(named))
        if not f"{path}/".startswith(f"{self._real_root}/"):
            raise leaves_the_drop(name)
        return path

    def _ask(self, request: Callable[[], Awaitable[T]]) -> T:
        """A server that has once fallen silent is not waited for again."""
        if self._stall:
            raise self._stall
        try:
            return self._portal.call(_within, self._seconds, request)
        except (asyncssh.SFTPNoSuchFile, asyncssh.SFTPNoSuchPath):
            raise FileNotFoundError from None
        except TimeoutError as error:
            self._stall = error
            raise
