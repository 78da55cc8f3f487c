"""The flow that `protoncap serve` deploys. Deployments that are stored name this module."""

import logging
import re
import time
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from prefect import flow, get_run_logger
from prefect.client.schemas.objects import FlowRun, State
from prefect.context import FlowRunContext
from prefect.exceptions import FailedRun
from prefect.states import Completed, Failed

from protoncap.flows.drop import BadInput
from protoncap.flows.job import Job, Published, Say, prepare
from protoncap.flows.mail.messages import MailFailed
from protoncap.flows.report import preload
from protoncap.flows.runs.failure import RunFailed, run_time_limit
from protoncap.flows.runs.run_json import Request
from protoncap.flows.service.backlog import (
    MAIL_FAILED,
    alert,
    is_night,
    is_second_try,
    name_unknown_parameters,
    skip_overdue_nights,
)
from protoncap.flows.service.nights import Night, note_night
from protoncap.flows.service.parameters import Names, Text, WhatIf, describe, parse_date
from protoncap.flows.service.site import Site
from protoncap.flows.service.steps.tasks import FLOW_NAME, make_report, send_report, step
from protoncap.flows.service.steps.workers import start_workers
from protoncap.flows.settings import read_settings
from protoncap.flows.workers import begin_worker

_MOST_EARLY = timedelta(minutes=1)
"""A run that starts earlier than this was moved forward on purpose."""


def _proper_start(run: FlowRun) -> datetime:
    """Prefect may start a run half a second early, which at midnight is the day before."""
    now, expected = datetime.now(UTC), run.expected_start_time
    return expected if expected and now < expected < now + _MOST_EARLY else now


def _is_news(record: logging.LogRecord) -> bool:
    """Prefect follows a failure that has been explained with a traceback of its own code."""
    return not (record.exc_info and record.exc_info[0] in (None, FailedRun))


def _run_name() -> str:
    context = FlowRunContext.get()
    assert context and context.flow_run
    run, given = context.flow_run, context.parameters or {}
    if not re.fullmatch(r"[A-Za-z]+-[A-Za-z]+", run.name):
        return run.name  # Someone chose it: Prefect's own are like "small-onager".
    if is_night(run):
        day = Site.load().date_at(_proper_start(run))
        return f"Nightly report, {day}{', second try' * is_second_try(run)}"
    return describe(given | {"what_if": given["what_if"].cells()})[:120]


@flow(
    name=FLOW_NAME,
    flow_run_name=_run_name,
    on_failure=[alert],
    on_crashed=[name_unknown_parameters, alert],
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
            A run for another date does not become the latest report.
        email: Send the report to the service's usual recipients.
        rerun_of: An earlier run's folder name, or "latest": use its inputs and its run date.
        what_if: A closure, or new values for the chosen scenarios. A value replaces the scenario's
            own, and is not added to it. A blank field stays as it is.
    """
    begin_worker()
    for name in ("prefect.flow_runs", "prefect.task_runs"):
        logging.getLogger(name).addFilter(_is_news)
    site = Site.load()
    request = Request(scenarios, what_if.cells() or None, rerun_of or None, email)
    try:
        with run_time_limit(site.run_seconds):
            published = _run(site, request, date)
    except (BadInput, RunFailed) as error:
        get_run_logger().error(str(error))
        name = MAIL_FAILED if isinstance(error, MailFailed) else "Failed"
        return Failed(name=name, message=str(error))
    return Completed(message=f"{published.brief.subject} ({published.folder.name})")


def _run(site: Site, request: Request, date: str) -> Published:
    context = FlowRunContext.get()
    assert context and context.flow_run
    run, say = context.flow_run, get_run_logger().info
    start = _proper_start(run)
    while (early := (start - datetime.now(UTC)).total_seconds()) > 0:
        time.sleep(early)
    if is_night(run):
        note_night(site, Night(run_id=run.id, began=start, second_try=is_second_try(run)))
        skip_overdue_nights(run, start, say)
        if not site.mails:
            say("No mail is set up, so this report is not mailed.")
            request = replace(request, email=False)
    job = step("Read the drop", lambda: _prepare(site, request, date, say))
    with closing(start_workers(job, say)) as workers:
        preload(job.settings.currency)
        published = make_report(job, workers, say)
    say(f"The report is at {published.pdf}.")
    if request.email:
        send_report(job, published, say)
    return published


def _prepare(site: Site, request: Request, date: str, say: Say) -> Job:
    settings = read_settings()
    if request.email:
        settings.require_mail()
    today = site.today()
    run_date = parse_date(date) if date else today
    request = replace(request, other_date=run_date != today)
    job = prepare(
        site.drop,
        site.out,
        run_date,
        request,
        settings=settings,
        time_limit=site.time_limit,
        say=say,
        service_url=site.page_url,
    )
    if date and job.drop.run_date != run_date:
        raise BadInput.of(
            f"date: a rerun keeps the earlier run's date, {job.drop.run_date}. Leave it blank."
        )
    return job
