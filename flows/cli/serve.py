"""`protoncap serve`: the nightly service."""

import signal
from contextlib import suppress
from pathlib import Path
from zoneinfo import ZoneInfo

import click
from tzlocal import get_localzone_name

from protoncap.flows.cli.common import (
    drop_argument,
    refusing_bad_input,
    say,
    time_limit_option,
    warn,
)
from protoncap.flows.cli.run import out_option
from protoncap.flows.drop import Address
from protoncap.flows.job import require_renderer
from protoncap.flows.runs.output import check_writable
from protoncap.flows.service.lifecycle import serve
from protoncap.flows.service.site import Site
from protoncap.flows.settings import Settings, check_authorities, misspelt_settings, read_settings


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
    drop: Path | Address,
    out: Path,
    cron: str,
    timezone: str,
    port: int,
    host: str,
    time_limit: float,
) -> None:
    """Make and mail the report every night, with a web UI.

    The UI offers reruns and what-ifs. It starts a Prefect server of its own, unless PREFECT_API_URL
    names one.
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with refusing_bad_input(), suppress(KeyboardInterrupt):
        settings = _checked_settings()
        check_writable(out)
        require_renderer()
        site = Site(
            drop_as_typed=drop.url if isinstance(drop, Address) else str(drop.absolute()),
            out=out.absolute(),
            cron=cron,
            timezone=timezone,
            time_limit=time_limit,
            run_seconds=settings.run_seconds,
            mails=settings.mentions_mail,
            centre_name=settings.centre_name,
        )
        serve(site, host, port, say)
    say("Stopped.")


def _checked_settings() -> Settings:
    warn(*misspelt_settings())
    settings = read_settings()
    settings.require_dask()
    check_authorities()
    if settings.mentions_mail:
        settings.require_mail()
    else:
        say("No mail is configured: reports are made, but neither they nor alerts are sent.")
    return settings
