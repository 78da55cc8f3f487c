"""The flow that `protoncap serve` deploys, and the alerts when one of its runs fails."""

import re
from contextlib import closing
from datetime import UTC, datetime
from typing import Any

from prefect import Flow, flow, get_run_logger
from prefect.client.schemas.objects import FlowRun, State
from prefect.context import FlowRunContext
from prefect.logging.loggers import flow_run_logger
from prefect.settings import get_current_settings
from prefect.states import Completed, Failed

from protoncap.flows.drop import BadInput
from protoncap.flows.failure import RunFailed
from protoncap.flows.job import Job, Published, Say, prepare
from protoncap.flows.mail.messages import MailFailed, mail_alert
from protoncap.flows.runs.run_json import Request
from protoncap.flows.service.backlog import skip_overdue_nights
from protoncap.flows.service.parameters import Names, Text, WhatIf, parse_date
from protoncap.flows.service.site import Site
from protoncap.flows.service.steps.tasks import FLOW_NAME, make_report, send_report, step
from protoncap.flows.service.steps.workers import start_workers
from protoncap.flows.settings import read_settings
from protoncap.flows.solving.pool import die_with_parent

_MAIL_FAILED = "MailFailed"


def alert(flow: Flow[..., Any] | None, flow_run: FlowRun, state: State[Any]) -> None:
    """A state hook. If someone awaits this run's mail, tell them why it will not come."""
    settings = read_settings()
    awaited = flow_run.auto_scheduled or flow_run.parameters.get("email") is True
    if not (awaited and settings.mentions_mail) or state.name == _MAIL_FAILED:
        return
    cause = state.message or "No cause was recorded."
    if state.is_crashed():
        cause = (
            f"The run was cut off: {cause}\n"
            "Check that the machine has enough memory, and whether it was restarted."
        )
    elif not state.is_failed():
        cause = f"The run was cancelled, in the UI or by stopping the service: {cause}"
    if ui := get_current_settings().ui_url:
        cause += f"\n\nThe run's log: {ui.rstrip('/')}/runs/flow-run/{flow_run.id}"
    logger = flow_run_logger(flow_run)
    mail_alert(settings, f"{cause}\nThe drop: {Site.load().drop}", logger.warning)


def _name_unknown_parameters(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """A state hook. Prefect crashes on such a parameter, and does not tell the run's log why."""
    known = list(flow.parameters.properties)
    for name in sorted(flow_run.parameters.keys() - known):
        flow_run_logger(flow_run).error(f"{name!r} is not one of {', '.join(known)}.")


def _run_name() -> str:
    context = FlowRunContext.get()
    assert context and context.flow_run
    given = context.parameters or {}
    if not re.fullmatch(r"[A-Za-z]+-[A-Za-z]+", context.flow_run.name):
        return context.flow_run.name  # Someone chose it: Prefect's own are like "small-onager".
    if context.flow_run.auto_scheduled:
        return f"Nightly report, {Site.load().today()}"
    cells = ", ".join(f"{name} = {text}" for name, text in given["what_if"].cells().items())
    parts = {
        "What if": cells,
        "Rerun of": given["rerun_of"],
        "Only": ", ".join(given["scenarios"]),
        "Run date": given["date"],
    }
    name = "; ".join(f"{label} {text}" for label, text in parts.items() if text)
    return name[:120] or "Full report"


@flow(
    name=FLOW_NAME,
    flow_run_name=_run_name,
    on_failure=[alert],
    on_crashed=[_name_unknown_parameters, alert],
    on_cancellation=[alert],
)
def capacity_report(
    scenarios: Names = [],  # noqa: B006
    date: Text = "",
    email: bool = False,
    rerun_of: Text = "",
    what_if: WhatIf = WhatIf(),  # noqa: B008
) -> State[Any]:
    """Make the capacity report. Leave the form blank for a full report on today's files.

    Args:
        scenarios: Names from scenarios.csv. With none, all are run, or the first for a what-if.
        date: YYYY-MM-DD. It picks the dated files and the default start. Blank is today.
        email: Send the report to the service's usual recipients.
        rerun_of: An earlier run's folder name, or "latest": use its inputs and its run date.
        what_if: New values for the chosen scenarios, each reported beside its original.
            A blank field stays as it is.
    """
    die_with_parent()
    request = Request(scenarios, what_if.cells() or None, rerun_of or None)
    try:
        published = _run(request, date, email)
    except (BadInput, RunFailed) as error:
        get_run_logger().error(str(error))
        name = _MAIL_FAILED if isinstance(error, MailFailed) else "Failed"
        return Failed(name=name, message=str(error))
    return Completed(message=f"{published.brief.subject} ({published.folder.name})")


def _run(request: Request, date: str, email: bool) -> Published:
    context = FlowRunContext.get()
    assert context and context.flow_run
    say = get_run_logger().info
    if context.flow_run.auto_scheduled:
        skip_overdue_nights(context.flow_run, datetime.now(UTC), say)
        if not read_settings().mentions_mail:
            say("No mail is set up, so this report is not mailed.")
            email = False
    job = step("Read the drop", lambda: _prepare(request, date, email, say))
    with closing(start_workers(job, say)) as workers:
        published = make_report(job, workers, say)
    say(f"The report is at {published.pdf}.")
    if email:
        send_report(job, published, say)
    return published


def _prepare(request: Request, date: str, email: bool, say: Say) -> Job:
    site, settings = Site.load(), read_settings()
    if email:
        settings.require_mail()
    run_date = parse_date(date) if date else site.today()
    job = prepare(
        site.drop,
        site.out,
        run_date,
        request,
        settings=settings,
        time_limit=site.time_limit,
        say=say,
    )
    if date and job.drop.run_date != run_date:
        raise BadInput.of(
            f"date: a rerun keeps the earlier run's date, {job.drop.run_date}. Leave it blank."
        )
    return job
