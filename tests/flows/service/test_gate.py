import asyncio
import re
import shutil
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

    def get(path, *, login=None, host="localhost:4200", method="GET", **options):
        app = gate(
            PlainTextResponse("Prefect"), a_site(out), login=login, public_url="https://ui.example"
        )
        client = httpx.AsyncClient(transport=httpx.ASGITransport(app), trust_env=False)
        return asyncio.run(client.request(method, f"http://{host}{path}", **options))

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


@pytest.mark.parametrize("path", ["latest", "latest/", RUN, f"{RUN}/", f"{RUN}/report.html"])
def test_a_run_s_address_opens_its_report_which_links_back(get, out, path):
    (out / RUN / "report.html").write_text("<html><body>The answer</body></html>")
    page = get(f"/reports/{path}", follow_redirects=True, headers={"Accept": "text/html"})
    [back] = re.findall('<body>.*href="(.*?)".*The answer', page.text, re.DOTALL)
    assert page.url.join(back).path == "/reports/"
    assert page.headers["content-security-policy"] == "sandbox"
    assert get(f"/reports/{RUN}/report.html").content == (out / RUN / "report.html").read_bytes()


@pytest.mark.parametrize("form", [{"extra_hours": "2"}, {"again": RUN}])
@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"headers": {"Origin": "http://localhost:8080"}}, 403),
        ({"headers": {"Origin": "null"}}, 403),
        ({"host": "planner.example"}, 403),
        ({"login": "it:password"}, 401),
    ],
)
def test_the_gate_stands_before_the_buttons_too(get, form, options, status):
    assert get("/reports/", method="POST", data=form, **options).status_code == status


def test_with_no_deployment_yet_the_form_is_kept_for_another_try(get):
    page = get("/reports/", method="POST", data={"key": "k", "extra_hours": '2"><b>'})
    assert page.status_code == 503
    assert 'name="key" value="k"' in page.text
    assert 'name="extra_hours" value="2&#34;&gt;&lt;b&gt;"' in page.text


def test_a_form_over_the_limit_is_refused(get):
    assert get("/reports/", method="POST", data={"demand": "1" * 30_000}).status_code == 413


def test_the_page_gives_the_latest_report_s_overbooked_dates_that_are_still_to_come(
    get, out, tmp_path
):
    stored = store_run(
        tmp_path, datetime.now(UTC), scenarios=[{"name": "Today"}, {"name": "Other"}]
    )
    shutil.copy(stored / "run.json", out / RUN)
    (out / RUN / "overbooked-days.csv").write_text(
        "scenario,date\nToday,2020-01-06\nToday,2099-01-06\nToday,2099-01-05\nOther,2099-01-07\n"
    )
    assert "latest report:</b> Mon 5 Jan and Tue 6 Jan." in get("/reports/").text


@pytest.mark.parametrize(
    ("path", "back"), [("gone", "./"), ("gone/", "../"), (f"{RUN}/no/such.pdf", "../../")]
)
def test_a_missing_page_links_back_to_the_runs(get, path, back):
    page = get(f"/reports/{path}")
    assert page.status_code == 404 and f'href="{back}">All runs' in page.text


def test_an_empty_service_has_a_button_for_its_first_report(get, out):
    assert "Make the first report" not in get("/reports/").text
    shutil.rmtree(out)
    out.mkdir()
    assert "Make the first report</button>" in get("/reports/").text
