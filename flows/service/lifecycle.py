"""The service from start to stop, and its chores between runs.

Prefect is imported late, once its environment is set up. Each chore has a thread, so that a slow
one holds up nothing.
"""

import math
import os
import shutil
import socket
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Event, Thread

from protoncap.flows.drop import BadInput, Drop, read_drop
from protoncap.flows.job import Say
from protoncap.flows.mail.messages import mail_alert
from protoncap.flows.mail.outbox import Outbox
from protoncap.flows.runs.failure import RunFailed, discreetly
from protoncap.flows.runs.output import locked, run_names
from protoncap.flows.service.pages.routes import REPORTS_PATH
from protoncap.flows.service.server.database import check_address
from protoncap.flows.service.server.gate import HEALTH_PATH
from protoncap.flows.service.server.process import (
    Server,
    claim_port,
    http_url,
    is_loopback,
    named_server,
    own_server,
    prefect_client,
    server_login,
    wait_for,
)
from protoncap.flows.service.site import Site
from protoncap.flows.settings import read_settings


def serve(site: Site, host: str, port: int, say: Say) -> None:
    """Returns once a signal has stopped it, and all that it started."""
    home = Path(os.environ.get("PREFECT_HOME") or site.out / ".prefect").expanduser().absolute()
    settings = read_settings()
    drop, drop_fault = _first_look(site)

    def alert(cause: str) -> None:
        if site.mails:
            mail_alert(settings, site.out, cause, say)

    def warn(news: str) -> None:
        say(f"Warning: {news}")
        alert(news)

    with ExitStack() as stack:
        # Prefect's runner would share one folder in /tmp with other users, and fail if they own it.
        tempfile.tempdir = str(stack.enter_context(prefect_client()))
        listener, url = None, ""
        if not named_server():
            check_address()
            listener = stack.enter_context(_listen(host, port))
            url = _announce(host, listener)
            site.page_url = f"{url}{REPORTS_PATH}/"
        site.export()

        from protoncap.flows.service.deployment import Deployment, nightly_schedule

        schedule = nightly_schedule(site)
        server = None
        if listener:
            _hold(home, stack)
            say(f"Starting the Prefect server, with its state in {home}.")
            server = stack.enter_context(own_server(listener, home, lasting=True))
            stack.enter_context(repeating(DiskWatch(home, warn), "the disk", say))
        wait_for(server)
        deployment = Deployment(site, schedule, drop, say)
        if drop_fault:
            warn(f"Every run will fail until the drop is mended.\n{drop_fault}")
        stack.enter_context(repeating(deployment.tend, "the deployment", say))
        if site.mails:
            outbox = Outbox(settings, site.out, say)
            stack.enter_context(repeating(OutboxWatch(outbox), "the outbox", say))
        say(f"Serving capacity-report/nightly at '{site.cron}' ({site.timezone}), into {site.out}.")
        if url:
            say(f"The reports: {site.page_url}\nFor monitoring: {url}{HEALTH_PATH}")
        say(f"The UI: {deployment.url}")
        try:
            deployment.serve(lambda: _check_alive(server))
        except RunFailed as error:
            advice = f"Unless it restarts by itself, start it again on {socket.gethostname()}."
            alert(f"The service has stopped. {error} {advice}")
            raise


def _first_look(site: Site) -> tuple[Drop | None, str]:
    """The drop's scenarios, or what is wrong with it. A service that is down tells nobody."""
    try:
        with discreetly():
            drop = read_drop(site.drop, site.today(), patients=True, discreet=True)
        return replace(drop, files={}, rosters=()), ""
    except (BadInput, RunFailed) as error:
        is_new = not (site.mails or run_names(site.out))
        if is_new and isinstance(site.drop, Path) and not site.drop.is_dir():
            raise  # Most likely a slip of the hand.
        return None, f"{error}\nThe drop: {site.drop}"


def _check_alive(server: Server | None) -> None:
    if server and server.poll() is not None:
        raise RunFailed(f"The Prefect server died (status {server.returncode}).")


def _listen(host: str, port: int) -> socket.socket:
    user, _, password = (server_login() or "").partition(":")
    if not (user and password) and (server_login() or not is_loopback(host)):
        raise BadInput.of(
            f"Listening on {host} with a login needs PREFECT_SERVER_API_AUTH_STRING=user:password. "
            "Only a loopback address may go without one."
        )
    try:
        return claim_port(host, port)
    except OSError as error:
        raise RunFailed(
            f"Cannot listen on {host}, port {port}: {error.strerror}. "
            "Is the service running already? If not, change --port or --host."
        ) from None


def _announce(host: str, listener: socket.socket) -> str:
    """The address by which people reach the service. Prefect and every run get to know it."""
    name = socket.gethostname() if host in ("", "0.0.0.0", "::") else host
    url = os.environ.get("PREFECT_UI_URL") or http_url(name, listener.getsockname()[1])
    url = url.rstrip("/")
    os.environ["PREFECT_UI_URL"] = f"{url}/v2"  # Links without this open Prefect's older UI.
    os.environ["PROTONCAP_REPORTS_URL"] = read_settings().reports_url or url + REPORTS_PATH
    return url


def _hold(home: Path, stack: ExitStack) -> None:
    """Two services on one database would take each other's runs."""
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        stack.enter_context(locked(home, wait=False))
    except BlockingIOError:
        raise RunFailed(
            f"Another service is using {home}. Stop it, or give this one its own PREFECT_HOME."
        ) from None
    except OSError as error:
        raise RunFailed(f"Prefect cannot keep its state in {home}: {error.strerror}.") from None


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
