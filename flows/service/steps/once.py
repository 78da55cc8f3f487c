"""The flow behind `protoncap run`. Import it once `server_for_one_run` is entered."""

from collections.abc import Callable
from contextvars import ContextVar

from prefect import flow, get_run_logger

from protoncap.flows.job import Job, Published, Say
from protoncap.flows.service.steps.tasks import FLOW_NAME, make_report, send_report
from protoncap.flows.service.steps.workers import Workers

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
