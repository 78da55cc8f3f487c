"""What stands in front of Prefect's server: a check of origins, the reports, and monitoring."""

import base64
import hmac
from datetime import UTC, datetime
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from protoncap.flows.service.nights import fault
from protoncap.flows.service.pages.routes import FRESH, REPORTS_PATH, answer
from protoncap.flows.service.server.process import is_loopback
from protoncap.flows.service.site import Site

HEALTH_PATH = "/health"


def gate(prefect: ASGIApp, site: Site, *, login: str | None, public_url: str) -> ASGIApp:
    """`login` is Prefect's `user:password`. Prefect checks it for its API, and we for reports."""

    async def choose(scope: Scope, receive: Receive) -> ASGIApp:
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
        return await answer(Request(scope, receive), site, prefect, login)

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        await (await choose(scope, receive))(scope, receive, send)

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
    """The answer for monitoring. It needs no login, so it gives no cause."""
    found = fault(site, datetime.now(UTC))
    return PlainTextResponse(found.summary if found else "OK", 503 if found else 200, FRESH)
