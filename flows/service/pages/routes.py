"""What each address under /reports/ answers. Links are relative, so that they hold behind a proxy.

The output folder may be on a slow share, so it is read in a thread.
"""

import json
import re
from base64 import b64encode
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from secrets import token_urlsafe
from typing import Any
from urllib.parse import parse_qsl
from uuid import UUID
from zoneinfo import ZoneInfo

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import (
    FileResponse,
    HTMLResponse,
    PlainTextResponse,
    RedirectResponse,
    Response,
)
from starlette.types import ASGIApp

from protoncap.flows.report.tables.advice import changed_cells
from protoncap.flows.runs.output import LATEST, RUN_NAME, is_run
from protoncap.flows.runs.run_json import latest_run, read_record, stored_facts
from protoncap.flows.service.nights import read_serving
from protoncap.flows.service.pages.form import checked_form
from protoncap.flows.service.pages.queue import Queue, Unavailable
from protoncap.flows.service.pages.rows import attempt_row
from protoncap.flows.service.pages.runs import FORM_SCRIPT, render, runs_page
from protoncap.flows.service.site import Site

REPORTS_PATH = "/reports"
FRESH = {"Cache-Control": "private, no-cache"}
_OWN_PAGE = FRESH | {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; "
    f"script-src 'sha256-{b64encode(sha256(FORM_SCRIPT.encode()).digest()).decode()}'; "
    "form-action 'self'; frame-ancestors 'none'"
}
_STORED_PAGE = FRESH | {"Content-Security-Policy": "sandbox"}
"""A stored page shares the UI's origin, so it gets no scripts. A sandbox would block a PDF."""
_WITH_BUTTONS = FRESH | {
    "Content-Security-Policy": "sandbox allow-forms allow-same-origin; script-src 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
}
"""A report's buttons must be able to start a run, which only the service's own origin may do."""
_TRY_THIS = re.compile(rb'<details class="try" data-option="([0-9]+)">.*?</details>', re.DOTALL)
_MOST_FORM_BYTES = 20_000
_REFRESH = {"Refresh": "3"}
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


async def answer(request: Request, site: Site, prefect: ASGIApp, login: str | None) -> Response:
    path = request.scope["path"].removeprefix(REPORTS_PATH)
    if not path:
        return RedirectResponse(f".{REPORTS_PATH}/")
    serving = await run_in_threadpool(read_serving, site)
    queue = Queue(prefect, login, serving.deployment) if serving else None
    if path == "/" and request.method == "POST":
        return await _start(request, site, queue)
    if path == "/":
        page = await runs_page(site, queue, request.query_params.get("before", ""))
        return HTMLResponse(page, headers=_OWN_PAGE)
    if path == "/what-if" and serving:
        return RedirectResponse(f"../v2/deployments/deployment/{serving.deployment}/run")
    if queue and _UUID.fullmatch(run_id := path.removeprefix("/run-")):
        return await _follow(site, queue, UUID(run_id))
    to_read = "text/html" in request.headers.get("accept", "")
    return await run_in_threadpool(_stored, site, path.removeprefix("/"), to_read)


async def _start(request: Request, site: Site, queue: Queue | None) -> Response:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_FORM_BYTES:
            return PlainTextResponse(
                f"The form is over its limit of {_MOST_FORM_BYTES} bytes.", 413
            )
    typed = dict(parse_qsl(body.decode(errors="replace")))
    typed.setdefault("key", token_urlsafe())
    try:
        if not queue:
            raise Unavailable("The service is still starting.")
        if "again" in typed:
            if (parameters := await _again(site, queue, typed)) is None:
                return _no_such("run", site)
        elif (form := await run_in_threadpool(checked_form, site, typed)).problems:
            return HTMLResponse(await runs_page(site, queue, form=form), 422, _OWN_PAGE)
        else:
            parameters = form.parameters()
        key = sha256(json.dumps([typed["key"], typed.get("again"), parameters]).encode())
        return RedirectResponse(f"run-{await queue.start(parameters, key.hexdigest())}", 303)
    except Unavailable as error:
        return HTMLResponse(render("busy", site, cause=str(error), typed=typed), 503, _OWN_PAGE)


async def _again(site: Site, queue: Queue, typed: Mapping[str, str]) -> dict[str, Any] | None:
    """A row's own scenarios and what-if, or an option of its advice on the same files and date.

    Nothing is mailed unless the button says so.
    """
    name, how = typed["again"], typed.get("how")
    if _UUID.fullmatch(name):
        run = await queue.find(UUID(name))
        return run.parameters | {"email": how == "mail"} if run else None
    record = await run_in_threadpool(
        lambda: is_run(site.out, name) and read_record(site.out / name)
    )
    if not record:
        return None
    asked, earlier = record.request, "" if how == "today" else name
    if option := typed.get("option"):
        facts = await run_in_threadpool(stored_facts, site.out / name)
        step = int(option) if re.fullmatch(r"[0-9]{1,4}", option) else 0
        if not (cells := await run_in_threadpool(changed_cells, facts, step)):
            return None
        original = facts.run.scenarios[:1]
        return {"scenarios": original, "what_if": asked.what_if | cells, "rerun_of": name}
    return {"scenarios": asked.scenarios, "what_if": asked.what_if, "rerun_of": earlier}


async def _follow(site: Site, queue: Queue, run_id: UUID) -> Response:
    """The page loads itself again until there is a report, and then opens that."""
    try:
        if not ((run := await queue.find(run_id)) and run.state):
            return _no_such("run", site)
        turns = [each.id for each in await queue.unfinished()]
    except Unavailable as error:
        page = render("busy", site, cause=str(error), typed=None)
        return HTMLResponse(page, 503, _OWN_PAGE | _REFRESH)
    if run.state.is_completed() and (names := RUN_NAME.findall(run.state.message or "")):
        return RedirectResponse(f"{names[-1]}/", 303)
    row = attempt_row(run, ZoneInfo(site.timezone))
    page = render("run", site, row=row, ahead=turns.index(run_id) if run_id in turns else 0)
    return HTMLResponse(page, headers=_OWN_PAGE if row.is_over else _OWN_PAGE | _REFRESH)


def _stored(site: Site, path: str, to_read: bool) -> Response:
    """`RUN/`, or `RUN/FILE`: a file that lies directly in a run's folder, and nothing else.

    Mails link to report.html. A browser gets it with the link back, and a program as it is stored.
    """
    asked, slash, name = path.partition("/")
    run = (latest_run(site.out) or "") if asked == LATEST else asked
    if not is_run(site.out, run):
        return _no_such("report", site, path)
    if not slash:
        return RedirectResponse(f"{asked}/")
    files = {p.name: p for p in (site.out / run).iterdir() if p.is_file() and not p.is_symlink()}
    if "report.html" in files and (not name or (to_read and name == "report.html")):
        return _served(files["report.html"], site)
    if not (file := files.get(name or "report.pdf")):
        return _no_such("report", site, path)
    return FileResponse(file, headers=FRESH if file.suffix == ".pdf" else _STORED_PAGE)


def _served(report: Path, site: Site) -> Response:
    """The link back and the buttons are added here, so that the stored file stands alone."""

    def button(option: re.Match[bytes]) -> bytes:
        return render("try", site, run=report.parent.name, option=int(option[1])).encode()

    html, buttons = _TRY_THIS.subn(button, report.read_bytes())
    place = body.end() if (body := re.search(rb"<body[^>]*>", html)) else 0
    html = html[:place] + render("back", site).encode() + html[place:]
    return HTMLResponse(html, headers=_WITH_BUTTONS if buttons else _STORED_PAGE)


def _no_such(thing: str, site: Site, path: str = "") -> Response:
    """`path` is the address within the reports, from which the link must lead back."""
    page = render("missing", site, thing=thing, back="../" * path.count("/") or "./")
    return HTMLResponse(page, 404, _OWN_PAGE)
