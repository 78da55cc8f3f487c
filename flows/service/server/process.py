"""Starting and stopping a Prefect server of our own.

Prefect reads its settings when it is first imported. So this module imports it last of all.
"""

import os
import secrets
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ipaddress import ip_address
from pathlib import Path
from tempfile import TemporaryDirectory

from protoncap.flows.runs.failure import RunFailed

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


_START_SECONDS = 600
"""Generous, since an upgrade migrates the database first. A server that dies is noticed at once."""
_STOP_SECONDS = 20

Server = subprocess.Popen[bytes]


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def http_url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def claim_port(host: str, port: int) -> socket.socket:
    """Take a port for `own_server`, and point Prefect's client at it."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listener = socket.create_server((host, port), family=family)
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    os.environ["PREFECT_API_URL"] = f"{http_url(host, port)}/api"
    # A proxy that the machine uses for the web cannot reach this server.
    direct = [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), host]
    os.environ.update(dict.fromkeys(("no_proxy", "NO_PROXY"), ",".join(filter(None, direct))))
    if login := server_login():
        os.environ["PREFECT_API_AUTH_STRING"] = login
    return listener


@contextmanager
def own_server(listener: socket.socket, home: Path, *, lasting: bool) -> Iterator[Server]:
    """A lasting one has the UI, the reports and the scheduler. Any other serves one run."""
    arguments = [str(listener.fileno()), str(home), "lasting" * lasting]
    env = {k: v for k, v in os.environ.items() if not k.upper().startswith("PROTONCAP_")}
    with listener:
        process = subprocess.Popen(
            [sys.executable, "-Pm", f"{__package__}.app", *arguments],
            env=env,
            pass_fds=[listener.fileno()],
            # It exits when this pipe closes, so it does not outlive a `kill -9` of this process.
            stdin=subprocess.PIPE,
            stdout=sys.stderr,
            # Ctrl-C must not reach it before the run in hand has recorded its end.
            start_new_session=True,
        )
    with process:
        try:
            yield process
        finally:
            if process.poll() is None and "prefect.flows" in sys.modules:
                _flush_client()
            if lasting:  # Only a database that is kept needs an orderly end.
                process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_STOP_SECONDS)
            process.kill()


def _flush_client() -> None:
    """Logs and events go in the background. With no server, they are retried for minutes."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for sender in (APILogWorker, EventsWorker):
        sender.drain_all(timeout=_STOP_SECONDS)


@contextmanager
def server_for_one_run() -> Iterator[Server | None]:
    """The server in PREFECT_API_URL (None), or else a private one that leaves nothing behind."""
    with prefect_client() as home:
        if named_server():
            yield None
            return
        os.environ["PREFECT_SERVER_API_AUTH_STRING"] = f"run:{secrets.token_urlsafe()}"
        with own_server(claim_port("127.0.0.1", 0), home, lasting=False) as server:
            yield server


def wait_for(server: Server | None) -> None:
    """Wait until our own server answers, or check that the named one (None) does."""
    import httpx
    from prefect import get_client

    if server:
        health, deadline = (
            os.environ["PREFECT_API_URL"] + "/health",
            time.monotonic() + _START_SECONDS,
        )
        with httpx.Client(timeout=2, trust_env=False) as http:
            while server.poll() is None and time.monotonic() < deadline:
                with suppress(httpx.TransportError):
                    if http.get(health).is_success:
                        return
                time.sleep(0.1)
        raise RunFailed("The Prefect server did not start. Its own message, if any, is above.")
    try:
        with get_client(sync_client=True) as client:
            client.hello()
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError, ValueError) as error:
        raise RunFailed(
            f"The Prefect server in PREFECT_API_URL cannot be used: {str(error).splitlines()[0]}\n"
            "Check that address and PREFECT_API_AUTH_STRING, or unset it to start a server here."
        ) from None
