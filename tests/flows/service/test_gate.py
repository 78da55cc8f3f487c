import asyncio
import re
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from starlette.responses import PlainTextResponse

from protoncap.flows.service.server.gate import gate
from tests.flows.harness import store_run
from tests.flows.service.running import a_site

RUN = "2027-01-04T020000Z"
NOON = datetime(2020, 1, 6, 12, tzinfo=UTC)


@pytest.fixture
def get(out):
    """Ask the gate directly, with no network."""
    (out / RUN).mkdir(parents=True)
    (out / ".prefect").mkdir()
    for path in (f"{RUN}/report.pdf", f"{RUN}/report.html", ".prefect/prefect.db", "../private"):
        (out / path).write_text(path)
    (out / RUN / "link").symlink_to(out.parent / "private")
    (out / "latest").symlink_to(RUN)

    def get(path, *, login=None, host="localhost:4200", **options):
        app = gate(
            PlainTextResponse("Prefect"), a_site(out), login=login, public_url="https://ui.example"
        )
        client = httpx.AsyncClient(transport=httpx.ASGITransport(app), trust_env=False)
        return asyncio.run(client.get(f"http://{host}{path}", **options))

    return get


def test_reports_are_served_by_name_or_as_latest(get):
    for run in (RUN, "latest"):
        assert get(f"/reports/{run}/report.pdf").text == f"{RUN}/report.pdf"
    assert get("/reports/latest/report.html").headers["content-security-policy"] == "sandbox"


@pytest.mark.parametrize(
    "path", [".prefect/prefect.db", "%2e%2e/private", f"{RUN}/%2e%2e/%2e%2e/private", f"{RUN}/link"]
)
def test_nothing_else_is_served(get, path):
    assert get(f"/reports/{path}").status_code == 404


@pytest.mark.parametrize(("password", "status"), [("pässword", 200), ("password", 401)])
def test_reports_need_the_login(get, password, status):
    answer = get("/reports/latest/report.pdf", login="it:pässword", auth=("it", password))
    assert answer.status_code == status


@pytest.mark.parametrize(("login", "status"), [(None, 403), ("it:password", 200)])
def test_a_name_other_than_loopback_needs_a_login(get, login, status):
    assert get("/api/health", login=login, host="planner.example").status_code == status


@pytest.mark.parametrize(
    ("origin", "status"),
    [
        ("http://localhost:4200", 200),
        ("https://ui.example", 200),
        ("http://localhost:8080", 403),
        ("null", 403),
    ],
)
def test_only_its_own_pages_may_call_it(get, origin, status):
    assert get("/api/flows", headers={"Origin": origin}).status_code == status


def test_latest_needs_no_link(get, out):
    (out / "latest").unlink()
    full = store_run(out, NOON)
    store_run(out, NOON + timedelta(hours=1), full=False)
    assert get("/reports/latest/report.pdf").text == full.name


def test_the_page_lists_every_run_newest_first_and_keeps_text_as_text(get, out):
    made = [store_run(out, NOON + timedelta(days=day), headline="<b>Big</b>") for day in range(70)]
    first = get("/reports", follow_redirects=True).text
    second = get("/reports/" + re.search(r'href="(.*)">Older runs', first)[1]).text
    assert re.findall('<tr id="(.*)">', first + second) == [RUN, *(f.name for f in made[::-1])]
    assert "Older runs" not in second
    assert "record is damaged" in first
    assert first.count("&lt;b&gt;Big") == 59
