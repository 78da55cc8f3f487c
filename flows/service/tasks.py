"""The steps of a run as Prefect tasks. The work itself is in `protoncap.flows.job`."""

from collections.abc import Callable
from typing import Any, TypeVar

from prefect import task
from prefect.artifacts import create_link_artifact, create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.states import Failed

from protoncap.flows.drop import BadInput
from protoncap.flows.failure import RunFailed
from protoncap.flows.job import Job, Published, Say, publish
from protoncap.flows.mail.messages import mail_report
from protoncap.flows.service.workers import solve_as_tasks
from protoncap.flows.settings import Settings

T = TypeVar("T")

FLOW_NAME = "capacity-report"


def step(name: str, work: Callable[[], T]) -> T:
    """Run `work` here, as a task. A failure that explains itself is shown with no traceback."""

    def attempt() -> Any:
        try:
            return work()
        except (BadInput, RunFailed) as error:
            return Failed(message=str(error), data=error)

    as_task = task(name=name, task_run_name=name, cache_policy=NO_CACHE)(attempt)
    result: T = as_task(return_state=True).result()
    return result


def make_report(job: Job, say: Say) -> Published:
    """Solve, publish and show the result. Call it within a flow."""
    results = solve_as_tasks(job, say)
    published = step("Write the report", lambda: publish(job, results, say))
    _show(published, job.settings)
    return published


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
