"""What stands in front of Prefect's server: a check of origins, the reports, and monitoring."""

import base64
import hmac
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import (
    FileResponse,
    HTMLResponse,
    PlainTextResponse,
    RedirectResponse,
    Response,
)
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from protoncap.flows.runs.output import LATEST, is_run
from protoncap.flows.runs.run_json import latest_run
from protoncap.flows.service.nights import fault, read_serving
from protoncap.flows.service.server.process import is_loopback
from protoncap.flows.service.server.runs_page import runs_page
from protoncap.flows.service.site import Site

REPORTS_PATH = "/reports"
HEALTH_PATH = "/health"
_FRESH = {"Cache-Control": "private, no-cache"}


def gate(prefect: ASGIApp, site: Site, *, login: str | None, public_url: str) -> ASGIApp:
    """`login` is Prefect's `user:password`. Prefect checks it for its API, and we for reports."""

    async def choose(scope: Scope) -> ASGIApp:
        if scope["type"] == "lifespan":
            return prefect
        headers, is_http = Headers(scope=scope), scope["type"] == "http"
        if not _is_own_site(headers, public_url, any_name=bool(login)):
            refusal = PlainTextResponse("Other sites and host names are not allowed.", 403)
            return refusal if is_http else WebSocketClose(1008)
        if is_http and scope["path"] == HEALTH_PATH:
            return await run_in_threadpool(_health, site)
        if not (is_http and f"{scope['path']}/".startswith(f"{REPORTS_PATH}/")):
            return prefect
        if login and not _has_login(headers, login):
            challenge = {"WWW-Authenticate": 'Basic realm="protoncap", charset="UTF-8"'}
            return PlainTextResponse("Log in to read reports.", 401, challenge)
        # In a thread, since the folder may be on a slow share.
        return await run_in_threadpool(_reports, site, Request(scope))

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        await (await choose(scope))(scope, receive, send)

    return app


def _is_own_site(headers: Headers, public_url: str, *, any_name: bool) -> bool:
    """CORS only hides the answer from another site's page. This refuses its request.

    With no login, the host name must be a loopback one too, or any site could point a name of
    its own at 127.0.0.1 and so become the same origin.
    """
    host, origin = headers.get("host", ""), headers.get("origin")
    try:
        if not (any_name or is_loopback(urlsplit(f"//{host}").hostname or "")):
            return False
        return origin is None or urlsplit(origin).netloc in (host, urlsplit(public_url).netloc)
    except ValueError:
        return False


def _has_login(headers: Headers, login: str) -> bool:
    expected = b"Basic " + base64.b64encode(login.encode())
    return hmac.compare_digest(headers.get("authorization", "").encode("latin-1"), expected)


def _health(site: Site) -> Response:
    """It needs no login, so it gives no cause."""
    found = fault(site, datetime.now(UTC))
    return PlainTextResponse(found.summary if found else "OK", 503 if found else 200, _FRESH)


def _reports(site: Site, request: Request) -> Response:
    """Links are relative, so that they hold behind a proxy."""
    path = request.scope["path"].removeprefix(REPORTS_PATH)
    if not path:
        return RedirectResponse(f".{REPORTS_PATH}/")
    if path == "/":
        policy = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
        page = runs_page(site, before=request.query_params.get("before", ""))
        return HTMLResponse(page, headers=_FRESH | policy)
    if path == "/what-if" and (serving := read_serving(site)):
        return RedirectResponse(f"../v2/deployments/deployment/{serving.deployment}/run")
    return _report_file(site.out, path.removeprefix("/"))


def _report_file(out: Path, path: str) -> Response:
    """`RUN/FILE`: a file that lies directly in a run's folder, and nothing else."""
    run, _, name = path.partition("/")
    if run == LATEST:
        run = latest_run(out) or ""
    if is_run(out, run):
        for file in (out / run).iterdir():
            if file.name == name and file.is_file() and not file.is_symlink():
                # The page shares the UI's origin, so it gets no scripts. A sandbox blocks PDFs.
                policy = {"Content-Security-Policy": "sandbox"} if file.suffix != ".pdf" else {}
                return FileResponse(file, headers=_FRESH | policy)
    return PlainTextResponse("There is no such report. It may have been pruned.", 404)
