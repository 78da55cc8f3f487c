"""`protoncap run`: the main job."""

import os
import signal
import traceback
from contextlib import closing
from pathlib import Path

import click

from protoncap.flows.cli.common import (
    Exit,
    Question,
    asking,
    refusing_bad_input,
    say,
    time_limit_option,
    warn,
)
from protoncap.flows.drop import BadInput
from protoncap.flows.job import Job, Published, explain, prepare, run_direct
from protoncap.flows.mail.messages import MailFailed, mail_alert, mail_report
from protoncap.flows.runs.failure import RunFailed, run_time_limit
from protoncap.flows.runs.run_json import Request
from protoncap.flows.service.server.process import named_server, server_for_one_run, wait_for
from protoncap.flows.service.steps.workers import start_workers
from protoncap.flows.settings import check_authorities, misspelt_settings, read_settings
from protoncap.flows.startup import quick_imports

out_option = click.option(
    "--out",
    type=click.Path(path_type=Path, readable=False),
    default="reports",
    show_default=True,
    metavar="DIR",
    help="Where each run gets its folder.",
)


@click.command("run")
@asking(prints_table=False)
@out_option
@time_limit_option
@click.option("--email", is_flag=True, help="Mail the report, or an alert if there is none.")
@click.option("--direct", is_flag=True, help="Do the same work without Prefect, which is faster.")
def command(question: Question, out: Path, time_limit: float, email: bool, direct: bool) -> None:
    """Solve the scenarios and write the report.

    Prints the path of the run's folder, which holds report.pdf.
    """
    with refusing_bad_input():
        warn(*misspelt_settings())
        settings = read_settings()
        if email:
            settings.require_mail()
        if not direct:
            settings.require_dask()
        if email or not direct:
            check_authorities()
    drop, run_date = question.drop, question.run_date
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with run_time_limit(settings.run_seconds):
            request = Request(question.scenarios, question.what_if, email=email)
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
