"""Runs that someone starts from the UI or a script, and the pages that show them."""

import asyncio
import html
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import httpx
import psutil
import pytest
from playwright.sync_api import expect
from starlette.requests import Request
from starlette.responses import Response
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from protoncap.flows.report.tables.advice import ADVICE
from protoncap.flows.report.tables.forecast import FORECAST
from protoncap.flows.runs.output import locked, run_names
from protoncap.flows.runs.run_json import stored_facts
from protoncap.flows.service.parameters import describe
from protoncap.flows.service.server.gate import gate
from tests.flows.harness import (
    FRACTIONS_PER_HOUR,
    family,
    first_fractions,
    free_port,
    pdf_text,
    record,
    run,
    wait_until,
    write_tiny_drop,
)
from tests.flows.mailbox import ANA, BEN, IT, PASSWORD
from tests.flows.service.running import a_site, browser_page
from tests.support import ROOT

pytestmark = pytest.mark.slow
STEPS = {"Read the drop", "Solve", "Write the report"}
SHORT_OF_HOURS = {
    "categories": "category,treatment_days,fraction_minutes,expected_per_year\nHourly,5,60,200\n",
    "mix": "category,Target\nHourly,1\n",
    "gantries": "gantry,weekdays,hours,cost_per_hour\nG1,Mon-Fri,2,100\nG2,Mon-Fri,1,100\n",
    "gantries-annex": "gantry,weekdays,hours\nG1,Mon-Fri,2\nAnnex,Mon-Fri,2\n",
    "scenarios": "scenario,days,extra_hours,gantries_file\n"
    "Today,20,,\nWith the annex,20,Annex=1,gantries-annex.csv\n",
}


@pytest.fixture(scope="module")
def dated_run(shared):
    write_tiny_drop(shared.drop)
    run_id = shared.start(date="2001-01-08")
    return run_id, shared.folder(run_id)


def far_off():
    """A Wednesday beyond the tiny drop's horizon."""
    day = datetime.now(UTC).date() + timedelta(weeks=10)
    return day + timedelta(2 - day.weekday())


def test_only_the_schedule_turns_mail_on(service):
    parameters = service.deployment["parameter_openapi_schema"]["properties"]
    assert set(parameters) == {"scenarios", "date", "email", "rerun_of", "what_if"}
    assert parameters["email"]["default"] is False
    assert "Usual day, Longer day" in parameters["scenarios"]["description"]
    [schedule] = service.deployment["schedules"]
    assert schedule["parameters"] == {"email": True}


def test_a_run_shows_its_steps_its_tables_and_its_pdf(service, dated_run):
    run_id, folder = dated_run
    assert (record(folder)["run_date"], record(folder)["full"]) == ("2001-01-08", False)
    assert (service.out / "latest").resolve() != folder
    assert "This is not today’s report" in pdf_text((folder / "report.pdf").read_bytes())
    names = lambda: {task["name"] for task in service.about("task_runs", run_id)}  # noqa: E731
    wait_until(lambda: {name.partition(": ")[0] for name in names()} == STEPS)
    artifacts = {a["key"]: a["data"] for a in service.about("artifacts", run_id)}
    assert "Usual day" in artifacts["headline"]
    assert "Longer day" in artifacts["marginal-costs"]
    [link] = re.findall(r"\((http.*)\)", artifacts["report"])
    assert service.http.get(link).content == (folder / "report.pdf").read_bytes()


def test_a_rerun_takes_the_earlier_inputs_and_a_what_if_takes_numbers(service, dated_run, post):
    _, earlier = dated_run
    latest = (service.out / "latest").resolve()
    (service.drop / "gantries.csv").write_text("gantry,weekdays,hours\nG1,Mon-Fri,5\n")
    what_if = {"extra_hours": 3.5, "days": 20, "mix": None}
    run_id = service.start(rerun_of=earlier.name, scenarios=["Longer day"], what_if=what_if)
    folder = service.folder(run_id)
    assert first_fractions(folder) == {
        "Longer day": 12 * FRACTIONS_PER_HOUR,
        "Longer day (what-if)": 13.5 * FRACTIONS_PER_HOUR,
    }
    assert (record(folder)["run_date"], record(folder)["full"]) == ("2001-01-08", False)
    assert "This is a rerun" in pdf_text((folder / "report.pdf").read_bytes())
    assert (service.out / "latest").resolve() == latest
    assert post.received == []


def test_from_the_page_of_runs_to_prefect_s_form_and_back_in_a_browser(service, dated_run, post):
    asked = describe({"what_if": {"closure_date": far_off(), "extra_hours": "G1=1.5"}})
    assert "hours a day in G1" in asked and "=" not in asked
    with browser_page() as page:
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        reports = re.search(r"The reports: (\S+)", service.log)[1]
        page.goto(reports)
        page.get_by_text("Try a what-if").click()
        page.get_by_role("link", name="Prefect’s form").click()
        expect(page.get_by_text("Hours added to each open day").first).to_contain_text("`G1=2`")
        page.get_by_role("textbox", name=re.compile("^Extra hours")).fill("G1=1.5")
        page.get_by_role("textbox", name=re.compile("^Closure: first date")).fill(str(far_off()))
        page.get_by_role("button", name="Submit").click()
        run_page = page.get_by_role("link", name="View run").get_attribute("href")
        folder = service.folder(run_page.rpartition("/")[2])

        page.goto(service.url + run_page)
        expect(page.get_by_text(asked, exact=True)).to_be_visible()
        page.get_by_role("tab", name="Artifacts").click()
        page.get_by_role("heading", name="report", exact=True).click()
        link = page.get_by_role("link", name="Open the PDF report").get_attribute("href")

        page.goto(reports)
        newest = page.locator("tbody tr").first
        for words in (asked, record(folder)["headline"], "Not mailed"):
            expect(newest).to_contain_text(words)
        assert newest.get_by_role("link", name="PDF", exact=True).evaluate("a => a.href") == link
        pdf = page.request.get(link).body()
    assert "Usual day (what-if)" in pdf_text(pdf)
    assert first_fractions(folder) == {
        "Usual day": 10 * FRACTIONS_PER_HOUR,
        "Usual day (what-if)": 11.5 * FRACTIONS_PER_HOUR,
    }
    assert [url for url in requested if url.startswith("http") and service.url not in url] == []
    assert post.received == []


def test_the_short_form_in_a_browser_while_a_mailed_run_is_going(service, dated_run, post):
    with browser_page() as page:
        with locked(service.out):  # No run can finish while this is held.
            going = service.start(email=True)
            service.wait_until_solving(going)
            page.goto(f"{service.url}/reports/")
            expect(page.locator("tbody tr").first).to_contain_text("Running")
            page.get_by_text("Try a what-if").click()
            hours = page.get_by_label("Extra hours a day", exact=True)
            run_it = page.get_by_role("button", name="Run", exact=True)
            page.get_by_label("Scenario").select_option("Longer day")
            hours.fill("lots")
            run_it.click()
            expect(hours).to_have_accessible_description(re.compile("lots"))
            hours.fill("3")
            run_it.click()
            expect(page.get_by_text("1 is ahead of this one")).to_be_visible()
            listed = service.http.get("/reports/").text
            assert listed.count("wait for its report") == 2
        heading = page.get_by_role("heading", name="What-if: with one more room hour")
        expect(heading).to_be_visible()
        first = service.out / page.url.split("/")[-2]
        page.get_by_role("link", name="All runs").click()
        page.locator("tbody tr").first.get_by_role("button", name="Run again").click()
        expect(page.get_by_text("This is a rerun")).to_be_visible()
        second = service.out / page.url.split("/")[-2]
    assert first_fractions(first)["Longer day (what-if)"] == 13 * FRACTIONS_PER_HOUR
    assert first_fractions(second) == first_fractions(first)
    assert record(second)["request"]["rerun_of"] == first.name
    assert (service.out / "latest").resolve() == service.folder(going)
    assert [recipients for recipients, _ in post.received] == [[ANA, BEN]]


def test_the_form_follows_its_scenario_and_an_option_is_tried_in_a_browser(service):
    for name, text in SHORT_OF_HOURS.items():
        (service.drop / f"{name}.csv").write_text(text)
    with browser_page() as page:
        page.goto(f"{service.url}/reports/run-{uuid4()}/nothing/here")
        page.get_by_role("link", name="All runs").click()
        page.get_by_text("Try a what-if").click()
        in_annex, closure = page.get_by_label("Extra hours a day in Annex"), "Room that closes"
        expect(in_annex).to_be_hidden()
        expect(page.get_by_text("planned")).to_have_count(0)
        page.get_by_label("Scenario").select_option("With the annex")
        expect(page.get_by_text("“With the annex” has 1 in Annex.")).to_be_visible()
        in_annex.fill("5")
        page.get_by_label(closure).select_option("Annex")
        page.get_by_label("Scenario").select_option("Today")
        expect(page.get_by_label(closure)).to_have_value("")
        page.get_by_label("Extra hours a day in G2").fill("30 min")
        page.get_by_role("button", name="Run", exact=True).click()

        page.get_by_role("button", name="Try this").first.wait_for()
        advised = service.out / page.url.split("/")[-2]
        page.get_by_role("button", name="Try this").first.click()
        page.wait_for_url(re.compile(rf"/(?!{advised.name})[^/]*Z/$"))
        tried = service.out / page.url.split("/")[-2]
    (service.drop / "gantries-annex.csv").unlink()
    assert record(advised)["request"]["what_if"] == {"extra_hours": "G2=30 min"}
    promised = stored_facts(advised).lead(ADVICE)[1]
    [found] = (row for row in stored_facts(tried).lead(FORECAST) if not row.category)
    assert (found.in_time, found.started) == pytest.approx((promised.in_time, promised.started))
    assert record(tried)["request"]["rerun_of"] == advised.name
    for option in ("0", "99", "x"):
        asked = {"again": advised.name, "option": option}
        assert service.http.post("/reports/", data=asked).status_code == 404


def test_a_503_after_the_run_was_made_and_a_second_press_still_make_one_run(service):
    answers = []

    async def busy_once(scope, receive, send):
        request = Request(scope, receive)
        real = service.http.request(
            request.method,
            str(request.url).removeprefix("http://localhost"),
            content=await request.body(),
            headers={"Content-Type": "application/json"},
        )
        answer = Response(real.content, real.status_code, media_type="application/json")
        if request.url.path.endswith("/create_flow_run"):
            answers.append(real.json()["id"])
            if len(answers) == 1:
                answer = Response(status_code=503, headers={"Retry-After": "0"})
        await answer(scope, receive, send)

    failed = service.start(what_if={"days": "0"}, email=True)
    service.finish(failed)
    app = gate(busy_once, a_site(service.out), login=None, public_url="")
    for _ in range(2):
        client = httpx.AsyncClient(transport=httpx.ASGITransport(app))
        press = client.post("http://localhost/reports/", data={"key": "k", "again": failed})
        assert asyncio.run(press).headers["location"] == f"run-{answers[0]}"
    assert answers == [answers[0]] * 3
    service.finish(answers[0])
    again = service.get(f"/flow_runs/{answers[0]}")["parameters"]
    assert (again["what_if"]["days"], again["email"]) == ("0", False)
    assert "is too small" in service.http.get(f"/reports/run-{answers[0]}").text


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"rerun_of": "../drop"}, "not the name of a run's folder"),
        ({"what_if": {"gantries_file": "../outside.csv"}}, "outside.csv"),
        ({"what_if": {"extra_huors": 2}}, "'extra_huors' is not a column"),
    ],
)
def test_a_bad_parameter_fails_its_run_and_nothing_else(service, post, parameters, cause):
    shutil.copy(service.drop / "gantries.csv", service.root / "outside.csv")
    before = run_names(service.out)
    state = service.finish(service.start(**parameters))
    assert state["type"] == "FAILED"
    assert cause in state["message"]
    service.wait_until_idle()
    assert run_names(service.out) == before
    assert post.received == []
    newest = html.unescape(service.http.get("/reports/").text.split("<tr id=")[1])
    assert "Failed" in newest
    assert cause in newest


def test_no_parameter_names_recipients(service, post):
    run_id = service.start(mail_to="someone@example.org", email=True)
    assert service.finish(run_id)["type"] == "CRASHED"
    wait_until(lambda: "'mail_to' is not one of" in str(service.about("logs", run_id)))
    assert "'mail_to' is not one of" in html.unescape(service.http.get("/reports/").text)
    assert [recipients for recipients, _ in wait_until(lambda: post.received)] == [[IT]]


def test_failed_mail_fails_the_run_keeps_the_report_and_never_shows_the_password(service, post):
    post.address_replies[ANA] = [f"550 5.1.1 Not with {PASSWORD}"]
    # The UI's form offers job variables too. They must not reach the run.
    run_id = service.start({"env": {"PROTONCAP_MAIL_TO": "someone@example.org"}}, email=True)
    state = service.finish(run_id)
    service.wait_until_idle()
    assert state["type"] == "FAILED"
    assert f"not delivered to {ANA}" in state["message"]
    assert str((service.out / "latest" / "report.pdf").resolve()) in state["message"]
    assert len(post.to(IT)) == 1
    assert any(ANA in log["message"] for log in service.about("logs", run_id))
    assert service.health() == (503, "The last report was not delivered.")
    files = service.files()
    assert {"serve.log", "prefect.db", "run.json", "delivery.json"} <= {path.name for path in files}
    assert [path for path, content in files.items() if PASSWORD.encode() in content] == []


def test_run_joins_the_server_that_it_is_given(service, out):
    result = run(service.drop, out, env={"PREFECT_API_URL": f"{service.url}/api"})
    assert result.returncode == 0, result.stderr
    [found] = service.runs(name={"like_": "Command line"})
    assert found["state_type"] == "COMPLETED"


def test_it_listens_on_loopback_and_refuses_other_origins(service):
    listening = []
    for process in family(service.process):
        with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
            listening += [c.laddr.ip for c in process.net_connections() if c.status == "LISTEN"]
    assert set(listening) == {"127.0.0.1"}
    for origin, status in [(service.url, 200), ("http://elsewhere.example", 403)]:
        answer = service.http.post("/api/flow_runs/filter", headers={"Origin": origin})
        assert answer.status_code == status
    with pytest.raises(InvalidStatus, match="403"):
        address = f"ws://127.0.0.1:{service.port}/api/events/out"
        connect(address, origin="http://elsewhere.example", proxy=None)


def test_the_database_is_in_the_output_folder_and_forgets_old_runs(service, dated_run):
    with closing(sqlite3.connect(service.out / ".prefect" / "prefect.db", timeout=120)) as database:
        assert database.execute("SELECT count(*) FROM deployment").fetchone() == (1,)
        flow = service.deployment["flow_id"]
        old = service.post("/flow_runs/", flow_id=flow, state={"type": "COMPLETED"})["id"]
        then = f"{datetime.now(UTC) - timedelta(days=401):%Y-%m-%d %H:%M:%S.%f}"
        with database:
            database.execute("UPDATE flow_run SET end_time = ? WHERE id = ?", (then, old))
    wait_until(lambda: service.http.get(f"/api/flow_runs/{old}").status_code == 404)
    assert service.state(dated_run[0])["type"] == "COMPLETED"


def test_the_health_check_of_the_image_takes_no_proxy(service):
    dockerfile = (ROOT / "deploy" / "Dockerfile").read_text().replace("\\\n", "")
    _, *arguments = json.loads(re.search(r"HEALTHCHECK .*? CMD (.*)", dockerfile)[1])
    nobody = free_port()
    env = os.environ | {"http_proxy": f"http://127.0.0.1:{nobody}", "no_proxy": "", "NO_PROXY": ""}
    for port, status in [(service.port, 0), (nobody, 1)]:
        command = [sys.executable, *(part.replace("4200", str(port)) for part in arguments)]
        assert subprocess.run(command, env=env, capture_output=True).returncode == status
