"""The steps of a run as plain functions: prepare, solve, publish, mail.

`run_direct` calls them in order. The Prefect flow calls the same ones as tasks.
"""

import errno
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from itertools import count
from pathlib import Path

from protoncap.flows.drop import Address, BadInput, Drop, read_drop
from protoncap.flows.drop.what_if import spelt_out
from protoncap.flows.mail.outbox import attachment_name
from protoncap.flows.report import (
    Brief,
    MissingRenderer,
    ReportOptions,
    check_renderer,
    preload,
    write_report,
)
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.advice import standing_pick
from protoncap.flows.runs.delivery import Previous, previous_run
from protoncap.flows.runs.failure import RunFailed, discreetly
from protoncap.flows.runs.last_export import compare_with_last
from protoncap.flows.runs.output import Staging, check_writable, move_latest, staged_run
from protoncap.flows.runs.processes import Processes
from protoncap.flows.runs.run_json import (
    Request,
    find_run,
    read_earlier_drop,
    read_record,
    stored_facts,
    write_inputs,
    write_record,
)
from protoncap.flows.settings import Settings
from protoncap.flows.solving import Batch, Results, gather, make_batches
from protoncap.model.advice.steps import Standing
from protoncap.model.diary.weeks import Outlook
from protoncap.model.diary.year.figures import Forecast
from protoncap.model.diary.year.referrals import has_referrals, why_no_forecast
from protoncap.model.findings import Study
from protoncap.model.learning.review import Review
from protoncap.model.question import Effort
from protoncap.model.words import counted

Say = Callable[[str], None]


@dataclass(frozen=True)
class Job:
    """A run whose input has been read and found good."""

    drop: Drop
    request: Request
    out: Path
    settings: Settings
    time_limit: float
    started: datetime
    service_url: str = ""
    standing: Standing | None = None

    @property
    def lead(self) -> int:
        """The place of the scenario that the report is about. A what-if follows its original."""
        return 1 if self.request.what_if else 0

    def batches(self) -> list[Batch]:
        settings = self.settings
        effort = Effort(
            self.time_limit, settings.plan_seconds, settings.forecast_replications, settings.advice
        )
        return make_batches(
            self.drop.scenarios, self.drop.rosters, effort, self.lead, self.standing
        )


@dataclass(frozen=True)
class Published:
    folder: Path
    brief: Brief
    all_answered: bool

    @property
    def pdf(self) -> Path:
        return self.folder / "report.pdf"


def prepare(
    folder: Path | Address,
    out: Path,
    run_date: date,
    request: Request,
    *,
    settings: Settings,
    time_limit: float,
    say: Say,
    service_url: str = "",
) -> Job:
    """Read the drop, and find every reason not to start. It writes nothing."""
    started = datetime.now(UTC)
    check_writable(out)
    with discreetly():
        earlier = find_run(out, request.rerun_of) if request.rerun_of else None
        if request.what_if:
            record = read_record(earlier) if earlier else None
            stored = record.request.what_if if record else {}
            request = replace(request, what_if=spelt_out(request.what_if, stored))
        if earlier:
            request = replace(request, rerun_of=earlier.name)
            drop = read_earlier_drop(earlier, request)
        else:
            only, what_if = request.scenarios, request.what_if
            drop = read_drop(
                folder, run_date, only=only, what_if=what_if, patients=True, discreet=True
            )
            if request.is_of_today:
                drop = compare_with_last(drop, out, email=request.email)
    for warning in drop.warnings:
        say(f"Warning: {warning}")
    require_renderer()
    say(f"Read {counted(len(drop.scenarios), 'scenario')} for {drop.run_date}.")
    job = Job(drop, request, out.absolute(), settings, time_limit, started, service_url)
    return replace(job, standing=_standing_pick(job))


def _standing_pick(job: Job) -> Standing | None:
    """A full run tries the pick of the report that it is compared with, a rerun its original's."""
    request = job.request
    if request.rerun_of:
        original = stored_facts(job.out / request.rerun_of)
        return standing_pick(original, job.drop.scenarios[job.lead].name)
    folder = previous_run(job.out, email=request.email).folder if request.full else None
    return standing_pick(stored_facts(folder)) if folder else None


def require_renderer() -> None:
    try:
        check_renderer()
    except MissingRenderer as error:
        raise RunFailed(str(error)) from None


def progress(total: int, say: Say) -> Callable[[Batch], None]:
    """A function to call as each batch is solved."""
    done = count(1)
    return lambda batch: say(f"[{next(done)}/{total}] Solved: {batch.label}")


def publish(job: Job, results: Results, say: Say) -> Published:
    """Write the report and the run's record, and make the folder appear whole."""
    remarks = remarks_on(results, forecasting=job.settings.forecast_replications > 0)
    for warning in warnings_from(results.studies, remarks):
        say(f"Warning: {warning}")
    say("Writing the report.")
    try:
        with staged_run(job.out, job.started) as staging:
            brief = _write(job, results, remarks, staging)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        raise RunFailed(
            f"The report could not be written to {job.out}: {error.strerror or error}. "
            + ("Free some space on that disk." if full else "Check that folder and its disk.")
        ) from error
    if job.request.full:
        try:
            move_latest(staging.final)
        except OSError as error:
            say(f"Warning: {job.out / 'latest'} could not be linked to this run: {error.strerror}.")
    return Published(staging.final, brief, all(study.frontier for study in results.studies))


def _write(job: Job, results: Results, remarks: Sequence[Sequence[str]], staging: Staging) -> Brief:
    from protoncap.flows.runs.scoring import keep_score  # It loads Polars.

    settings, request, name = job.settings, job.request, staging.final.name
    previous = previous_run(job.out, email=request.email) if request.is_of_today else Previous(None)
    options = ReportOptions(
        centre_name=settings.centre_name,
        paper=settings.paper,
        currency=settings.currency,
        scenario_pages=settings.scenario_pages,
        what_if=request.what_if,
        rerun_of=request.rerun_of or "",
        other_date=request.other_date,
        scores=keep_score(job.drop, job.out) if results.one(Review) else (),
        service_url=job.service_url,
        previous_delivered=previous.delivered,
        undelivered=previous.undelivered,
        attachment=attachment_name(name),
    )
    write_inputs(staging.path, job.drop)
    earlier = stored_facts(previous.folder) if previous.folder else None
    brief = write_report(staging.path, SolvedRun(job.drop, results, options, name, earlier))
    effort = {
        "time_limit": job.time_limit,
        "plan_seconds": settings.plan_seconds,
        "forecast_replications": settings.forecast_replications,
        "advice": settings.advice,
    }
    write_record(
        staging.path,
        job.drop,
        zip(results.studies, remarks, strict=True),
        request,
        brief,
        started=job.started,
        effort=effort,
    )
    return brief


def run_direct(job: Job, say: Say) -> Published:
    batches, solved = job.batches(), []
    on_done = progress(len(batches), say)
    with closing(Processes(batches)) as processes:
        preload(job.settings.currency)
        for batch, found in processes.results():
            solved.append(found)
            on_done(batch)
    return publish(job, gather(solved, job.lead), say)


def explain(error: Exception) -> str:
    """A failure in words, for the terminal, the UI or an alert."""
    if isinstance(error, BadInput | RunFailed):
        return str(error)
    return f"The run failed unexpectedly ({type(error).__name__}: {error})."


def remarks_on(results: Results, *, forecasting: bool) -> list[list[str]]:
    """For each scenario, what its outlook and its forecast warn of, or why it has no forecast."""
    remarks, kinds = [], (results.each(Outlook), results.each(Forecast))
    for place, study in enumerate(results.studies):
        found = [warning for each in kinds if place in each for warning in each[place].warnings]
        wanted = forecasting and has_referrals(study.scenario)
        if wanted and (reason := why_no_forecast(study.scenario)):
            found.append(f"There is no forecast: {reason}.")
        remarks.append(list(dict.fromkeys(found)))
    return remarks


def warnings_from(studies: Sequence[Study], remarks: Sequence[Sequence[str]]) -> Iterator[str]:
    """A remark that holds for many scenarios is made once."""
    names: dict[str, list[str]] = {}
    for study, found in zip(studies, remarks, strict=True):
        if study.message:
            verdict = "is incomplete" if study.frontier else "has no answer"
            yield f'scenario "{study.scenario.name}" {verdict}: {study.message}'
        for remark in found:
            names.setdefault(remark, []).append(study.scenario.name)
    for remark, (first, *others) in names.items():
        yield f'scenario "{first}"{f" and {len(others)} more" if others else ""}: {remark}'
