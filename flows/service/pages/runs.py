"""The page of runs, and the page of one that has no report yet."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from secrets import token_urlsafe
from typing import Any
from zoneinfo import ZoneInfo

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.concurrency import run_in_threadpool

from protoncap.flows.runs.output import NAME_FORMAT, run_names
from protoncap.flows.runs.run_json import latest_run
from protoncap.flows.service.nights import fault
from protoncap.flows.service.pages.form import Form, blank_form
from protoncap.flows.service.pages.queue import Queue, Unavailable
from protoncap.flows.service.pages.rows import (
    Attempt,
    Report,
    attempt_row,
    overbooked_dates,
    report_row,
)
from protoncap.flows.service.site import Site
from protoncap.templates import palette
from protoncap.templates.wording import capital

_RUNS_A_PAGE = 60
_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(palette.__file__).parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["capital"] = capital
FORM_SCRIPT = (Path(palette.__file__).parent / "service" / "form.js").read_text(encoding="utf-8")
"""The one script that the pages may run."""


def render(template: str, site: Site, **content: Any) -> str:
    """Each page gets its own `key`, so that a button pressed twice starts one run."""
    return _TEMPLATES.get_template(f"service/{template}.html").render(
        site=site, palette=palette, script=FORM_SCRIPT, key=token_urlsafe(), **content
    )


async def runs_page(
    site: Site, queue: Queue | None, before: str = "", form: Form | None = None
) -> str:
    """With `before`, the runs whose names come before that one."""
    zone = ZoneInfo(site.timezone)
    unfinished, failed, unlisted = [], [], ""
    try:
        if queue:
            unfinished = [attempt_row(run, zone) for run in await queue.unfinished()]
            ended = await queue.failed(_just_after(before), 2 * _RUNS_A_PAGE)
            failed = [attempt_row(run, zone) for run in ended]
    except Unavailable as error:
        unlisted = str(error)

    def page() -> str:
        rows, older = _finished(site, failed, before)
        latest = latest_run(site.out)
        return render(
            "runs",
            site,
            fault=fault(site, datetime.now(UTC)),
            latest=latest,
            overbooked=overbooked_dates(site.out / latest, site.today()) if latest else "",
            form=form or blank_form(site),
            unfinished=unfinished,
            unlisted=unlisted,
            rows=rows,
            is_first_page=not before,
            older=older,
        )

    return await run_in_threadpool(page)


def _just_after(name: str) -> datetime | None:
    with suppress(ValueError, OverflowError):
        moment = datetime.strptime(name.partition("Z")[0] + "Z", NAME_FORMAT)
        return moment.replace(tzinfo=UTC) + timedelta(seconds=1)
    return None


def _finished(site: Site, failed: list[Attempt], before: str) -> tuple[list[Report | Attempt], str]:
    """A page of rows, newest first, and the `before` of the next page if there is one."""
    attempts = {row.name: row for row in failed}
    names = sorted((*run_names(site.out), *attempts), reverse=True)
    names = [name for name in names if not before or name < before]
    rows: list[Report | Attempt] = []
    for name in names[:_RUNS_A_PAGE]:
        with suppress(OSError):  # It is being pruned.
            rows.append(attempts.get(name) or report_row(site.out / name, ZoneInfo(site.timezone)))
    return rows, names[_RUNS_A_PAGE - 1] if len(names) > _RUNS_A_PAGE else ""
