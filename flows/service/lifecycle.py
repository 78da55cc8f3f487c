"""The service from start to stop. Prefect is imported late, once its environment is set up."""

import os
import socket
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from protoncap.flows.drop import BadInput
from protoncap.flows.failure import RunFailed
from protoncap.flows.job import Say
from protoncap.flows.mail.messages import mail_alert
from protoncap.flows.runs.output import locked
from protoncap.flows.service.disk import DiskWatch
from protoncap.flows.service.server.environment import named_server, prefect_client, server_login
from protoncap.flows.service.server.gate import REPORTS_PATH
from protoncap.flows.service.server.process import (
    Server,
    claim_port,
    http_url,
    is_loopback,
    own_server,
    wait_for,
)
from protoncap.flows.service.site import Site
from protoncap.flows.settings import read_settings


def serve(site: Site, cron: str, host: str, port: int, say: Say) -> None:
    """Returns once a signal has stopped it, and all that it started."""
    home = Path(os.environ.get("PREFECT_HOME") or site.out / ".prefect").expanduser().absolute()
    settings = read_settings()

    def alert(cause: str) -> None:
        if settings.mentions_mail:
            mail_alert(settings, cause, say)

    site.export()
    with ExitStack() as stack:
        # Prefect's runner would share one folder in /tmp with other users, and fail if they own it.
        tempfile.tempdir = str(stack.enter_context(prefect_client()))
        listener = None if named_server() else stack.enter_context(_listen(host, port))

        from protoncap.flows.service.deployment import Deployment, nightly_schedule

        schedule = nightly_schedule(cron, site.timezone)
        server = None
        if listener:
            _hold(home, stack)
            say(f"Starting the Prefect server, with its state in {home}.")
            server = stack.enter_context(own_server(listener, home, site.out))
        wait_for(server)
        deployment = Deployment(schedule)
        say(f"Serving capacity-report/nightly at '{cron}' ({site.timezone}), into {site.out}.")
        say(f"The UI: {deployment.url}")
        try:
            deployment.serve(_server_check(server, home, say, alert) if server else lambda: None)
        except RunFailed as error:
            advice = f"Unless it restarts by itself, start it again on {socket.gethostname()}."
            alert(f"The service has stopped. {error} {advice}")
            raise


def _server_check(server: Server, home: Path, say: Say, alert: Say) -> Callable[[], None]:
    disk = DiskWatch(home)

    def check() -> None:
        if server.poll() is not None:
            raise RunFailed(f"The Prefect server died (status {server.returncode}).")
        if news := disk.news():
            say(news)
            alert(news)

    return check


def _listen(host: str, port: int) -> socket.socket:
    user, _, password = (server_login() or "").partition(":")
    if not (user and password) and (server_login() or not is_loopback(host)):
        raise BadInput.of(
            f"Listening on {host} with a login needs PREFECT_SERVER_API_AUTH_STRING=user:password. "
            "Only a loopback address may go without one."
        )
    try:
        listener = claim_port(host, port)
    except OSError as error:
        raise RunFailed(
            f"Cannot listen on {host}, port {port}: {error.strerror}. "
            "Is the service running already? If not, change --port or --host."
        ) from None
    name = socket.gethostname() if host in ("", "0.0.0.0", "::") else host
    url = os.environ.get("PREFECT_UI_URL") or http_url(name, listener.getsockname()[1])
    url = url.rstrip("/")
    os.environ["PREFECT_UI_URL"] = f"{url}/v2"  # Links without this open Prefect's older UI.
    os.environ["PROTONCAP_REPORTS_URL"] = read_settings().reports_url or url + REPORTS_PATH
    return listener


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
