"""A drop on an SFTP server or in an S3 bucket, read into memory through fsspec."""

import errno
import logging
import os
import posixpath
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from protoncap.flows.drop.files.address import Address
from protoncap.flows.drop.files.store import NoDrop, Status, Store, leaves_the_drop
from protoncap.flows.sheets.problems import BadInput, Unreadable

TIMEOUT_SECONDS = 30
_SECRETS = (
    "PROTONCAP_SFTP_PASSWORD",
    "AWS_ACCESS_KEY_ID",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SESSION_TOKEN",
)

# Otherwise Python prints paramiko's tracebacks beside our own account of a failure.
logging.getLogger("paramiko").addHandler(logging.NullHandler())


@contextmanager
def connect(address: Address) -> Iterator[Store]:
    try:
        store = _Sftp(address) if address.scheme == "sftp" else _S3(address)
    except ImportError:
        raise BadInput.of(
            f"{address}: reading this needs protoncap's extra {address.scheme}. "
            f"Install protoncap again, with [{address.scheme}] after its path."
        ) from None
    except BadInput:
        raise
    except Exception as error:
        raise NoDrop.of(
            f"{address}: the drop cannot be reached ({_cause(error, address)})."
        ) from None
    try:
        yield store
    finally:
        store.close()


def _cause(error: Exception, address: Address) -> str:
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    key = address.user if address.scheme == "s3" else ""
    for secret in filter(None, (address.password, key, *map(os.environ.get, _SECRETS))):
        text = text.replace(secret, "***")
    return text.rstrip(".")


class _Remote:
    def __init__(self, address: Address, system: Any, root: str) -> None:
        self._address, self._system, self._root = address, system, root

    def names(self, folder: str) -> list[str]:
        with self._as_os_error():
            path = self._inside(folder)
            if self._system.info(path)["type"] == "file":
                raise NotADirectoryError
            found = self._system.ls(path, detail=False)
        return sorted({posixpath.basename(name) for name in found if name.rstrip("/") != path})

    def status(self, name: str) -> Status:
        with self._as_os_error():
            info = self._system.info(self._inside(name))
        saved = info.get("mtime") or info.get("LastModified")
        return Status(info["type"] == "file", info["size"], saved, (info.get("ETag"),))

    def read(self, name: str, size: int) -> bytes:
        with self._as_os_error():
            return self._read(self._inside(name), size) if size else b""

    def close(self) -> None:
        pass

    def _read(self, path: str, size: int) -> bytes:
        return bytes(self._system.cat_file(path, start=0, end=size))

    def _inside(self, name: str) -> str:
        return posixpath.normpath(posixpath.join(self._root, name))

    @contextmanager
    def _as_os_error(self) -> Iterator[None]:
        """Each library has errors of its own, and they may repeat a secret."""
        try:
            yield
        except (Unreadable, NotADirectoryError):
            raise
        except FileNotFoundError:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT)) from None
        except Exception as error:
            raise OSError(errno.EIO, _cause(error, self._address)) from None


class _S3(_Remote):
    def __init__(self, address: Address) -> None:
        from s3fs import S3FileSystem

        if address.port:
            raise BadInput.of(
                f"{address}: name the bucket here, and its server in AWS_ENDPOINT_URL."
            )
        patience = {"connect_timeout": TIMEOUT_SECONDS, "read_timeout": TIMEOUT_SECONDS}
        system = S3FileSystem(
            key=address.user or None,
            secret=address.password or None,
            config_kwargs=patience | {"retries": {"total_max_attempts": 1}},
            skip_instance_cache=True,
            use_listings_cache=False,
        )
        system.retries = 3
        super().__init__(address, system, (address.host + address.path).rstrip("/"))


class _Sftp(_Remote):
    def __init__(self, address: Address) -> None:
        super().__init__(address, _sftp_system(address), "")
        path = unquote(address.path)
        self._root = f".{path[2:]}" if f"{path}/".startswith("/~/") else path
        self._real_root: str | None = None

    def close(self) -> None:
        self._system.client.close()

    def _read(self, path: str, size: int) -> bytes:
        with self._system.open(path, "rb") as file:
            file.prefetch(size)
            return bytes(file.read(size))

    def _inside(self, name: str) -> str:
        self._real_root = self._real_root or self._system.ftp.normalize(self._root)
        path: str = self._system.ftp.normalize(posixpath.join(self._real_root or "", name))
        if not f"{path}/".startswith(f"{(self._real_root or '').rstrip('/')}/"):
            raise leaves_the_drop(name)
        return path


def _sftp_system(address: Address) -> Any:
    """Connected, if the server's key is a known one. By itself, fsspec loads no known keys."""
    import paramiko
    from fsspec.implementations.sftp import SFTPFileSystem

    own = os.environ.get("PROTONCAP_SFTP_KNOWN_HOSTS")
    usual = (Path("/etc/ssh/ssh_known_hosts"), Path("~/.ssh/known_hosts").expanduser())
    lists = [Path(own)] if own else [path for path in usual if path.is_file()]
    key = os.environ.get("PROTONCAP_SFTP_KEY") or None
    for variable, path in (("KNOWN_HOSTS", own), ("KEY", key)):
        if path and not Path(path).is_file():
            raise BadInput.of(f"PROTONCAP_SFTP_{variable} does not name a file.")

    class RefuseUnknown(paramiko.MissingHostKeyPolicy):  # type: ignore[misc]
        def missing_host_key(self, _: Any, __: str, offered: Any) -> None:
            raise NoDrop.of(
                f"{address}: the server's host key, {offered.fingerprint}, is not a known one. "
                f"Check it with the server's keeper, and add it to {own or usual[1]}."
            )

    client = paramiko.SSHClient()

    class Checked(SFTPFileSystem):  # type: ignore[misc]
        def _connect(self) -> None:
            self.client, self.ftp = client, client.open_sftp()
            self.ftp.get_channel().settimeout(TIMEOUT_SECONDS)

    password = address.password or os.environ.get("PROTONCAP_SFTP_PASSWORD") or None
    waits = ("timeout", "banner_timeout", "auth_timeout", "channel_timeout")
    with ExitStack() as on_failure:
        on_failure.callback(client.close)
        for known in lists:
            client.load_system_host_keys(str(known))
        client.set_missing_host_key_policy(RefuseUnknown())
        try:
            client.connect(
                address.host.strip("[]"),
                address.port or 22,
                address.user or None,
                password,
                key_filename=key,
                look_for_keys=not key,
                **dict.fromkeys(waits, TIMEOUT_SECONDS),
            )
        except paramiko.BadHostKeyException as error:
            raise NoDrop.of(
                f"{address}: the server's host key has changed, to {error.key.fingerprint}. It may "
                "be an impostor: ask the server's keeper before you replace the known key."
            ) from None
        except paramiko.SSHException as error:
            transport = client.get_transport()
            if not (transport and transport.initial_kex_done):
                raise
            raise NoDrop.of(
                f"{address}: the server refused the login ({_cause(error, address)}). Check the "
                "user, and PROTONCAP_SFTP_KEY or PROTONCAP_SFTP_PASSWORD."
            ) from None
        system = Checked(address.host, skip_instance_cache=True)
        on_failure.pop_all()
    return system
