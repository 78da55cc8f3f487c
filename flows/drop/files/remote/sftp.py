"""A drop on an SFTP server, whose host key must be known or be signed by a known authority."""

import asyncio
import errno
import os
import posixpath
import re
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote

import asyncssh
from anyio.from_thread import BlockingPortal, start_blocking_portal

from protoncap.flows.drop.files.store import (
    Address,
    NoDrop,
    Status,
    Store,
    leaves_the_drop,
    saved_at,
)
from protoncap.flows.sheets.maximums import MEGABYTE
from protoncap.flows.sheets.problems import BadInput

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


_RSA = "rsa-sha2-???,ssh-rsa"
_ANY_KEY = f"ssh-ed25519,ecdsa-sha2-nistp???,{_RSA}"
"""Asked for last, so that a server with no key of a known kind shows one, and does not hang up."""
_CIPHERS = "+aes256-cbc,aes192-cbc,aes128-cbc"
"""After the usual ones, for an old server that has no others."""
_USUAL_KEYS = ("id_ed25519", "id_ecdsa", "id_rsa")
_BAD_KEY = (asyncssh.KeyImportError, asyncssh.KeyEncryptionError)


async def log_in(address: Address) -> asyncssh.SSHClientConnection:
    """Raises NoDrop for a refusal on either side, and BadInput for a fault in the settings."""
    host, port = address.host.strip("[]"), address.port or 22
    own, key = _file_in("PROTONCAP_SFTP_KNOWN_HOSTS"), _file_in("PROTONCAP_SFTP_KEY")
    lists = [own] if own else [Path("/etc/ssh/ssh_known_hosts"), Path.home() / ".ssh/known_hosts"]
    keys, authorities, revoked, *_ = _known(lists).match(host, "", None if port == 22 else port)
    password = address.password or os.environ.get("PROTONCAP_SFTP_PASSWORD") or None
    own_keys, unread = _own_keys(key, password)
    try:
        options = asyncssh.SSHClientConnectionOptions(
            config=None,
            username=address.user or (),
            password=password,
            # None turns the agent off too. With (), it reads the keys in ~/.ssh that are unlocked.
            client_keys=own_keys or (() if os.environ.get("SSH_AUTH_SOCK") else None),
            encryption_algs=_CIPHERS,
            gss_host=None,
            x509_trusted_certs=None,
        )
    except _BAD_KEY as error:
        raise BadInput.of(_unreadable("~/.ssh", error)) from None
    # Each by itself: a server shows either a key or a certificate, and one that is known will do.
    kinds = ",".join(each.get_algorithm() for each in keys).replace("ssh-rsa", _RSA)
    tries = [(keys, (), kinds), ((), authorities, "*-cert-v01@openssh.com")]
    for plain, signers, wanted in (each for each in tries if each[0] or each[1]):
        try:
            with suppress(asyncssh.HostKeyNotVerifiable):
                return await asyncssh.connect(
                    host,
                    port,
                    config=None,
                    options=options,
                    known_hosts=(plain, signers, revoked),
                    server_host_key_algs=f"{wanted},{_ANY_KEY}",
                )
        except asyncssh.PermissionDenied:
            if key and unread:
                raise BadInput.of(_unreadable("PROTONCAP_SFTP_KEY", unread)) from None
            raise NoDrop.of(
                f"{address}: the server refused the login. Check the user, and "
                "PROTONCAP_SFTP_KEY or PROTONCAP_SFTP_PASSWORD."
                + (f" {_unreadable('~/.ssh', unread)}" if unread else "")
            ) from None

    offered = await asyncssh.get_server_host_key(host, port, config=None, options=options)
    assert offered, "only Kerberos exchanges no key"
    if offered in revoked:
        fault = "has been revoked. Ask the server's keeper for its new one"
    elif keys:
        raise NoDrop.of(
            f"{address}: the server's host key has changed, to {offered.get_fingerprint()}. It may "
            "be an impostor: ask the server's keeper before you replace the known key."
        )
    else:
        fault = "is not a known one" + ", and no known authority vouches for it" * bool(authorities)
        fault += f". Check it with the server's keeper, and add it to {lists[-1]}"
    raise NoDrop.of(f"{address}: the server's host key, {offered.get_fingerprint()}, {fault}.")


def _own_keys(
    named: Path | None, password: str | None
) -> tuple[list[asyncssh.SSHKeyPair], Exception | None]:
    """Those that open, and why one did not. The password may be a key's or else the server's."""
    paths = [Path.home() / ".ssh" / name for name in _USUAL_KEYS]
    if named:  # A certificate stands for the key beside it.
        paths = [Path(str(named).removesuffix("-cert.pub"))]
    pairs: list[asyncssh.SSHKeyPair] = []
    unread = None
    for path in paths:
        try:
            pairs += asyncssh.load_keypairs([path], password) if named or path.exists() else ()
        except (*_BAD_KEY, OSError) as error:
            unread = error
    return pairs, unread


def _unreadable(where: str, error: Exception) -> str:
    return (
        f"The key in {where} cannot be read ({error}). Name a private key in PROTONCAP_SFTP_KEY, "
        "and any passphrase in PROTONCAP_SFTP_PASSWORD."
    )


def _file_in(variable: str) -> Path | None:
    if (name := os.environ.get(variable)) and not Path(name).is_file():
        raise BadInput.of(f"{variable} does not name a file.")
    return Path(name) if name else None


def _known(lists: list[Path]) -> asyncssh.SSHKnownHosts:
    """A line that makes no sense is passed over, as by ssh. A revoked key is so for every host."""
    known = asyncssh.SSHKnownHosts()
    for path in filter(Path.is_file, lists):
        for line in path.read_text("utf-8-sig", "replace").splitlines():
            with suppress(ValueError):
                known.load(re.sub(r"^\s*@revoked\s+\S+", "@revoked *", line))
    return known
