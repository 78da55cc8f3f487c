"""`protoncap serve`: the nightly service."""

import signal
from contextlib import suppress
from pathlib import Path
from zoneinfo import ZoneInfo

import click
from tzlocal import get_localzone_name

from protoncap.flows.cli.common import (
    Exit,
    drop_argument,
    refusing_bad_input,
    say,
    time_limit_option,
)
from protoncap.flows.cli.run import out_option
from protoncap.flows.drop import BadInput, read_drop
from protoncap.flows.failure import RunFailed
from protoncap.flows.job import require_renderer
from protoncap.flows.runs.output import check_writable
from protoncap.flows.service.lifecycle import serve
from protoncap.flows.service.site import Site
from protoncap.flows.settings import misspelt_settings, read_settings


def _zone(_: click.Context, __: click.Parameter, name: str | None) -> str:
    try:
        return ZoneInfo(name or get_localzone_name() or "UTC").key
    except (KeyError, ValueError, OSError):
        which = repr(name) if name else "this machine's own"
        raise click.BadParameter(f"{which} is not a time zone such as Europe/Berlin.") from None


@click.command("serve")
@drop_argument
@out_option
@click.option(
    "--cron", default="0 2 * * *", show_default=True, metavar="EXPR", help="When to run and mail."
)
@click.option(
    "--timezone",
    callback=_zone,
    metavar="TZ",
    help="The zone of --cron and of the run date.  [default: this machine's]",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=4200,
    show_default=True,
    metavar="N",
    help="The UI's port.",
)
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    envvar="PREFECT_SERVER_API_HOST",
    metavar="ADDRESS",
    help="The UI's address. Any but loopback needs PREFECT_SERVER_API_AUTH_STRING.",
)
@time_limit_option
def command(
    drop: Path, out: Path, cron: str, timezone: str, port: int, host: str, time_limit: float
) -> None:
    """Make and mail the report every night, and offer reruns in a web UI.

    It starts a Prefect server of its own, unless PREFECT_API_URL names one.
    """
    site = Site(drop=drop.absolute(), out=out.absolute(), timezone=timezone, time_limit=time_limit)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with refusing_bad_input(), suppress(KeyboardInterrupt):
        try:
            _check(site)
            serve(site, cron, host, port, say)
        except RunFailed as error:
            say(error)
            raise SystemExit(Exit.FAILED) from None
    say("Stopped.")


def _check(site: Site) -> None:
    for warning in misspelt_settings():
        say(f"Warning: {warning}")
    settings = read_settings()
    settings.require_dask()
    if settings.mentions_mail:
        settings.require_mail()
    else:
        say("No mail is configured: reports are made, but neither they nor alerts are sent.")
    check_writable(site.out)
    require_renderer()
    try:
        read_drop(site.drop, site.today())
    except BadInput as error:
        if not site.drop.is_dir():
            raise
        # A service that stayed down could not send the alert that gets the drop mended.
        say(f"Warning: every run will fail until the drop is mended.\n{error}")
