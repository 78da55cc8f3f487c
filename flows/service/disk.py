"""With no room for its database Prefect starts no run, so no run could fail and send the alert."""

import math
import shutil
import time
from collections.abc import Callable
from pathlib import Path

_LEAST_FREE_BYTES = 5_000_000
_REPEAT_SECONDS = 24 * 3600


def disk_watch(home: Path, alert: Callable[[str], None]) -> Callable[[], None]:
    """A function to call now and then. It alerts once a day for as long as the disk is full."""
    alerted = -math.inf

    def check() -> None:
        nonlocal alerted
        due = time.monotonic() - alerted >= _REPEAT_SECONDS
        if due and home.is_dir() and shutil.disk_usage(home).free < _LEAST_FREE_BYTES:
            alerted = time.monotonic()
            alert(f"The disk that holds {home} is full, and runs cannot start. Free some space.")

    return check
