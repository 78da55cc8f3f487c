"""What the service does between runs. Each chore has a thread, so a slow one holds up nothing."""

import math
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event, Thread

from protoncap.flows.job import Say
from protoncap.flows.mail.outbox import Outbox

_EVERY_SECONDS = 5
_LEAST_FREE_BYTES = 5_000_000
_REPEAT_SECONDS = 24 * 3600
_MAIL_WAIT_SECONDS = (15, 30 * 60)
"""The first wait and the longest. Many tries with a wrong password would lock the account."""


@contextmanager
def repeating(chore: Callable[[], None], name: str, say: Say) -> Iterator[None]:
    """A failure is said once, and the chore goes on."""
    stopped = Event()

    def repeat() -> None:
        said = ""
        while not stopped.wait(_EVERY_SECONDS):
            try:
                chore()
                said = ""
            except Exception as error:
                if said != (said := repr(error)) and not stopped.is_set():
                    say(f"Warning: the service could not look after {name} ({said}).")

    Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        stopped.set()


class DiskWatch:
    """With no room for its database Prefect starts no run, so none could fail and send an alert."""

    def __init__(self, home: Path, tell: Say) -> None:
        self._home, self._tell = home, tell
        self._told = -math.inf

    def __call__(self) -> None:
        """Tell that the disk is full, once a day for as long as it is."""
        if time.monotonic() - self._told < _REPEAT_SECONDS or not self._home.is_dir():
            return
        if shutil.disk_usage(self._home).free < _LEAST_FREE_BYTES:
            self._told = time.monotonic()
            self._tell(
                f"The disk that holds {self._home} is full, and runs cannot start. Free some space."
            )


class OutboxWatch:
    """Sends what waits, at ever longer intervals while it will not go."""

    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._wait, self._next = 0, -math.inf

    def __call__(self) -> None:
        if time.monotonic() >= self._next:
            first, longest = _MAIL_WAIT_SECONDS
            self._wait = 0 if self._outbox.flush() else min(2 * self._wait or first, longest)
            self._next = time.monotonic() + self._wait
