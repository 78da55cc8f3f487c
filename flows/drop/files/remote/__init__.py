"""Opens the place where a drop is kept, which may be an SFTP server or an S3 bucket."""

import errno
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from protoncap.flows.drop.files.store import Address, LocalStore, NoDrop, Status, Store
from protoncap.flows.sheets.problems import BadInput, Unreadable

TIMEOUT_SECONDS = 30
_SECRETS = (
    "PROTONCAP_SFTP_PASSWORD",
    "AWS_ACCESS_KEY_ID",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SESSION_TOKEN",
)


@contextmanager
def open_store(address: Path | Address) -> Iterator[Store]:
    """Open a drop on another machine. Raises NoDrop, or BadInput for a fault in the settings."""
    if isinstance(address, Path):
        yield LocalStore(address)
        return
    with ExitStack() as stack:
        try:
            store = stack.enter_context(_open(address))
        except ImportError as error:
            raise BadInput.of(
                f"{address}: reading this needs protoncap's extra {address.scheme}, and its "
                f"package {error.name} is missing, as it may be after an upgrade. In protoncap's "
                f"folder, run: {sys.executable} -m pip install -e '.[{address.scheme}]'"
            ) from None
        except BadInput:
            raise
        except Exception as error:
            raise NoDrop.of(
                f"{address}: the drop cannot be reached ({_cause(error, address)})."
            ) from None
        yield _Guarded(store, address)


def _open(address: Address) -> AbstractContextManager[Store]:
    if address.scheme == "sftp":
        # It supports old ciphers too, and Python would say so on every run.
        warnings.filterwarnings("ignore", ".*deprecated", module=r"asyncssh\.")
        from protoncap.flows.drop.files.remote.sftp import open_sftp

        return open_sftp(address, TIMEOUT_SECONDS)
    from protoncap.flows.drop.files.remote.s3 import open_s3

    return open_s3(address, TIMEOUT_SECONDS)


def _cause(error: Exception, address: Address) -> str:
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    key = address.user if address.scheme == "s3" else ""
    for secret in filter(None, (address.password, key, *map(os.environ.get, _SECRETS))):
        text = text.replace(secret, "***")
    return text.rstrip(".")


class _Guarded:
    """Each library has errors of its own, and they may repeat a secret. These are a Store's."""

    def __init__(self, store: Store, address: Address) -> None:
        self._store, self._address = store, address

    def names(self, folder: str) -> list[str]:
        with self._as_os_error():
            return self._store.names(folder)

    def status(self, name: str) -> Status:
        with self._as_os_error():
            return self._store.status(name)

    def read(self, name: str, size: int) -> bytes:
        with self._as_os_error():
            return self._store.read(name, size) if size else b""

    @contextmanager
    def _as_os_error(self) -> Iterator[None]:
        try:
            yield
        except (Unreadable, NotADirectoryError):
            raise
        except FileNotFoundError:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT)) from None
        except Exception as error:
            raise OSError(errno.EIO, _cause(error, self._address)) from None
