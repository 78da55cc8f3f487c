"""With no room for its database Prefect starts no run, so no run could fail and send the alert."""

import math
import shutil
import time
from pathlib import Path

_LEAST_FREE_BYTES = 5_000_000
_REPEAT_SECONDS = 24 * 3600


class DiskWatch:
    def __init__(self, home: Path) -> None:
        self._home = home
        self._told = -math.inf

    def news(self) -> str | None:
        """That the disk is full, once a day for as long as it is."""
        if time.monotonic() - self._told < _REPEAT_SECONDS or not self._home.is_dir():
            return None
        if shutil.disk_usage(self._home).free >= _LEAST_FREE_BYTES:
            return None
        self._told = time.monotonic()
        return f"The disk that holds {self._home} is full, and runs cannot start. Free some space."
