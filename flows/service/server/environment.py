"""The variables that Prefect reads. It does so once, when it is first imported."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

_NOTHING_SENT_OUT = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def named_server() -> str | None:
    """The API of a server that the user has asked us to join."""
    return os.environ.get("PREFECT_API_URL") or None


def server_login() -> str | None:
    """The `user:password` that our own server demands."""
    return os.environ.get("PREFECT_SERVER_API_AUTH_STRING") or None


@contextmanager
def prefect_client() -> Iterator[Path]:
    """Keep Prefect quiet and out of the user's home. Gives the throwaway home that it gets."""
    for name, value in list(os.environ.items()):
        # Prefect would take an empty one for an address, a number or a password.
        if name.startswith("PREFECT_") and not value:
            del os.environ[name]
    with TemporaryDirectory(prefix="protoncap-", ignore_cleanup_errors=True) as home:
        os.environ.update(_NOTHING_SENT_OUT, PREFECT_HOME=home)
        # Results hold the centre's data, and belong in the run's folder alone.
        os.environ["PREFECT_RESULTS_PERSIST_BY_DEFAULT"] = "false"
        yield Path(home)
