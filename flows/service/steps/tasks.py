"""The steps of a run as Prefect tasks, and the flow behind `protoncap run`.

The work itself is in `protoncap.flows.job`. Import this module only once Prefect's variables are
set, as they are within `server_for_one_run`.
"""

from collections.abc import Callable
from contextlib import closing
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from prefect import Task, flow, get_run_logger, task
from prefect.artifacts import create_link_artifact, create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture, as_completed
from prefect.states import Failed
from prefect.task_runners import ThreadPoolTaskRunner

from protoncap.flows.drop import BadInput
from protoncap.flows.job import Job, Published, Say, progress, publish
from protoncap.flows.mail.messages import mail_report
from protoncap.flows.runs.failure import RunFailed
from protoncap.flows.service.steps.workers import Workers
from protoncap.flows.settings import Settings
from protoncap.flows.solving import Batch, Solved, gather

T = TypeVar("T")

FLOW_NAME = "capacity-report"


def step(name: str, work: Callable[[], T]) -> T:
    """Run `work` here, as a task."""
    result: T = _as_task(name, work)(return_state=True).result()
    return result


def _as_task(name: str, work: Callable[[], object]) -> Task[[], Any]:
    """A task with no parameters for Prefect to keep, and no traceback for a foreseen failure."""

    def attempt() -> Any:
        try:
            return work()
        except (BadInput, RunFailed) as error:
            return Failed(message=str(error), data=error)

    # A run's name given as a string would be read as a template, and a scenario's may hold braces.
    kind = name.partition(":")[0]
    return task(name=kind, task_run_name=lambda: name, cache_policy=NO_CACHE)(attempt)


def make_report(job: Job, workers: Workers, say: Say) -> Published:
    """Solve, publish and show the result. Call it within a flow."""
    results = gather(_solve(workers, say), job.lead)
    published = step("Write the report", lambda: publish(job, results, say))
    _show(published, job.settings)
    return published


def _solve(workers: Workers, say: Say) -> list[Solved]:
    on_done = progress(len(workers.batches), say)
    solved: dict[int, Solved] = {}

    def collect(place: int) -> None:
        solved[place] = workers.result(place)

    # The runner is left last, since it waits for tasks that must first be told to stop.
    with ThreadPoolTaskRunner[Any](workers.at_once) as runner, closing(workers):
        futures: dict[PrefectFuture[Any], Batch] = {
            runner.submit(_as_task(f"Solve: {batch.label}", partial(collect, place)), {}): batch
            for place, batch in enumerate(workers.batches)
        }
        for future in as_completed(list(futures)):
            future.result()
            on_done(futures[future])
    return list(solved.values())


def send_report(job: Job, published: Published, say: Say) -> None:
    step("Mail the report", lambda: mail_report(job.settings, published.brief, published.pdf, say))


def _show(published: Published, settings: Settings) -> None:
    brief = published.brief
    if settings.reports_url:
        url = f"{settings.reports_url.rstrip('/')}/{published.folder.name}"
        files = (
            f"[{path.name}]({url}/{path.name})" for path in sorted(published.folder.glob("*.*"))
        )
        link, where = f"{url}/report.pdf", " · ".join(files)
    else:
        link, where = published.pdf.as_uri(), f"The report is at `{published.pdf}`."
    create_link_artifact(link, "Open the PDF report", key="report", description="The PDF")
    create_markdown_artifact(
        f"{brief.headline_markdown}\n\n{where}\n\nRun folder: `{published.folder.name}`",
        key="headline",
        description="The answer in brief",
    )
    create_markdown_artifact(
        brief.marginal_costs_markdown, key="marginal-costs", description="Marginal costs"
    )


_body: ContextVar[Callable[[], None]] = ContextVar("body")
"""Prefect would copy the job to its database as a parameter."""


def run_as_flow(
    job: Job, workers: Workers, *, say: Say, on_published: Callable[[Published], None]
) -> Published:
    made: list[Published] = []

    def body() -> None:
        logger = get_run_logger()

        def say_and_log(message: str) -> None:
            say(message)
            logger.info(message)

        made.append(published := make_report(job, workers, say_and_log))
        on_published(published)
        if job.request.email:
            send_report(job, published, say_and_log)

    _body.set(body)
    as_flow = flow(name=FLOW_NAME, flow_run_name=f"Command line, {job.drop.run_date}")
    as_flow(_capacity_report)()
    return made[0]


def _capacity_report() -> None:
    _body.get()()
