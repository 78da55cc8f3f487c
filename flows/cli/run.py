"""`protoncap run`: the main job."""

import os
import signal
import traceback
from contextlib import closing
from datetime import date
from pathlib import Path

import click

from protoncap.flows.cli.common import (
    Exit,
    date_option,
    drop_argument,
    refusing_bad_input,
    say,
    scenarios_option,
    time_limit_option,
)
from protoncap.flows.drop import Address, BadInput
from protoncap.flows.drop.what_if import CLOSURE_COLUMNS, column_named
from protoncap.flows.job import Job, Published, explain, prepare, run_direct
from protoncap.flows.mail.messages import MailFailed, mail_alert, mail_report
from protoncap.flows.parallel.startup import quick_imports
from protoncap.flows.runs.failure import RunFailed, run_time_limit
from protoncap.flows.runs.run_json import Request
from protoncap.flows.service.server.process import named_server, server_for_one_run, wait_for
from protoncap.flows.service.steps.workers import start_workers
from protoncap.flows.settings import check_authorities, misspelt_settings, read_settings

out_option = click.option(
    "--out",
    type=click.Path(path_type=Path, readable=False),
    default="reports",
    show_default=True,
    metavar="DIR",
    help="Where each run gets its folder.",
)


def _cells(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    cells: dict[str, str] = {}
    for pair in pairs:
        column, _sign, text = (part.strip() for part in pair.partition("="))
        if not (column and text):
            raise click.BadParameter(f"{pair!r} is not a column and its value, as extra_hours=2.")
        column = known.name if (known := column_named(column)) else column
        if column in cells:
            raise click.BadParameter(f"{column} is given twice. Keep one value for it.")
        cells[column] = text
    return cells


@click.command("run")
@drop_argument
@out_option
@date_option
@scenarios_option
@click.option(
    "--what-if",
    multiple=True,
    callback=_cells,
    metavar="COLUMN=VALUE",
    help="Report on the scenario with this cell of scenarios.csv replaced; repeatable. For a "
    f"closure, give {', '.join(column.name for column in CLOSURE_COLUMNS)}.",
)
@time_limit_option
@click.option("--email", is_flag=True, help="Mail the report, or an alert if there is none.")
@click.option("--direct", is_flag=True, help="Do the same work without Prefect, which is faster.")
def command(
    drop: Path | Address,
    out: Path,
    run_date: date,
    scenarios: tuple[str, ...],
    what_if: dict[str, str],
    time_limit: float,
    email: bool,
    direct: bool,
) -> None:
    """Solve the scenarios and write the report.

    Prints the path of the run's folder, which holds report.pdf.
    """
    with refusing_bad_input():
        for warning in misspelt_settings():
            say(f"Warning: {warning}")
        settings = read_settings()
        if email:
            settings.require_mail()
        if not direct:
            settings.require_dask()
        if email or not direct:
            check_authorities()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with run_time_limit(settings.run_seconds):
            request = Request(scenarios, what_if or None, email=email)
            job = prepare(
                drop, out, run_date, request, settings=settings, time_limit=time_limit, say=say
            )
            published = _directly(job) if direct else _with_prefect(job)
    except Exception as error:
        if not isinstance(error, BadInput | RunFailed):
            traceback.print_exc()
        say(explain(error))
        if email and not isinstance(error, MailFailed):
            mail_alert(settings, out, f"{explain(error)}\n\nThe drop: {drop.absolute()}", say)
        raise SystemExit(Exit.BAD_INPUT if isinstance(error, BadInput) else Exit.FAILED) from None
    raise SystemExit(Exit.DONE if published.all_answered else Exit.NO_ANSWER)


def _print_path(published: Published) -> None:
    click.echo(published.folder)


def _directly(job: Job) -> Published:
    if job.settings.dask_address:
        say("Warning: --direct solves on this machine, and leaves PROTONCAP_DASK_ADDRESS unused.")
    published = run_direct(job, say)
    _print_path(published)
    if job.request.email:
        mail_report(job.settings, published.brief, published.pdf, say)
    return published


def _with_prefect(job: Job) -> Published:
    say(
        "Joining the Prefect server." if named_server() else "Starting Prefect (--direct skips it)."
    )
    # Progress and failures are told in our own words, once.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with server_for_one_run() as server, closing(start_workers(job, say)) as workers:
        with quick_imports():
            from protoncap.flows.service.steps.tasks import run_as_flow

        wait_for(server)
        return run_as_flow(job, workers, say=say, on_published=_print_path)
