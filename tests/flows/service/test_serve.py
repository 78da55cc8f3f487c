"""One service with a mail server, shared by the tests of what its runs do."""

import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from protoncap.flows.runs.output import locked, run_names
from tests.flows.harness import (
    FRACTIONS_PER_HOUR,
    family,
    first_fractions,
    pdf_text,
    record,
    run,
    spawned,
    wait_until,
    wait_until_gone,
    write_tiny_drop,
)
from tests.flows.mailbox import ANA, IT, PASSWORD, Mailbox, text_of
from tests.flows.service.running import Service


@pytest.fixture(scope="module")
def mailbox():
    with Mailbox(password=PASSWORD) as box:
        yield box


@pytest.fixture(scope="module")
def shared(tmp_path_factory, mailbox):
    env = mailbox.env | {"PROTONCAP_ALERT_TO": IT}
    with Service(tmp_path_factory.mktemp("service"), env).running() as service:
        yield service


@pytest.fixture
def service(shared, mailbox):
    write_tiny_drop(shared.drop)
    mailbox.received.clear()
    return shared


@pytest.fixture(scope="module")
def full_run(shared):
    write_tiny_drop(shared.drop)
    run_id = shared.start(date="2027-01-04")
    return run_id, shared.folder(run_id)


def test_only_the_schedule_turns_mail_on(service):
    parameters = service.deployment["parameter_openapi_schema"]["properties"]
    assert set(parameters) == {"scenarios", "date", "email", "rerun_of", "what_if"}
    assert parameters["email"]["default"] is False
    [schedule] = service.deployment["schedules"]
    assert schedule["parameters"] == {"email": True}


def test_a_run_shows_its_steps_its_tables_and_its_pdf(service, full_run):
    run_id, folder = full_run
    assert (record(folder)["run_date"], record(folder)["full"]) == ("2027-01-04", True)
    names = lambda: {task["name"] for task in service.about("task_runs", run_id)}  # noqa: E731
    wait_until(lambda: {"Read the drop", "Write the report"} < names())
    assert all(re.match("Read|Solve: |Write", name) for name in names())
    artifacts = {a["key"]: a["data"] for a in service.about("artifacts", run_id)}
    assert "Usual day" in artifacts["headline"]
    assert "Longer day" in artifacts["marginal-costs"]
    [link] = re.findall(r"\((http.*)\)", artifacts["report"])
    assert service.http.get(link).content == (folder / "report.pdf").read_bytes()


def test_a_rerun_takes_the_earlier_inputs_and_a_what_if_takes_numbers(service, full_run, mailbox):
    _, earlier = full_run
    latest = (service.out / "latest").resolve()
    (service.drop / "gantries.csv").write_text("gantry,weekdays,hours\nG1,Mon-Fri,5\n")
    what_if = {"extra_hours": 3.5, "days": 20, "mix": None}
    run_id = service.start(rerun_of=earlier.name, scenarios=["Longer day"], what_if=what_if)
    folder = service.folder(run_id)
    assert first_fractions(folder) == {
        "Longer day": 12 * FRACTIONS_PER_HOUR,
        "Longer day (what-if)": 13.5 * FRACTIONS_PER_HOUR,
    }
    assert (record(folder)["run_date"], record(folder)["full"]) == ("2027-01-04", False)
    assert (service.out / "latest").resolve() == latest
    assert mailbox.received == []


def test_a_what_if_through_the_form_in_a_browser(service, mailbox):
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("chromium-browser"),
            args=flags,
            chromium_sandbox=os.getuid() != 0,
        )
        page = browser.new_page()
        page.set_default_timeout(200_000)
        expect.set_options(timeout=200_000)
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        page.goto(re.search(r"The UI: (\S+)", service.log)[1])
        page.get_by_role("button", name="Run", exact=True).click()
        page.get_by_role("menuitem", name="Custom run").click()
        page.get_by_role("textbox", name="Extra hours").fill("G1=1.5")
        page.get_by_role("button", name="Submit").click()
        run_page = page.get_by_role("link", name="View run").get_attribute("href")
        folder = service.folder(run_page.rpartition("/")[2])

        page.goto(service.url + run_page)
        expect(page.get_by_text("What if extra_hours = G1=1.5", exact=True)).to_be_visible()
        page.get_by_role("tab", name="Artifacts").click()
        page.get_by_role("heading", name="report", exact=True).click()
        link = page.get_by_role("link", name="Open the PDF report").get_attribute("href")
        pdf = page.request.get(link).body()
    assert "Usual day (what-if)" in pdf_text(pdf)
    assert first_fractions(folder) == {
        "Usual day": 10 * FRACTIONS_PER_HOUR,
        "Usual day (what-if)": 11.5 * FRACTIONS_PER_HOUR,
    }
    assert [url for url in requested if url.startswith("http") and service.url not in url] == []
    assert mailbox.received == []


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"rerun_of": "../drop"}, "not the name of a run's folder"),
        ({"what_if": {"gantries_file": "../outside.csv"}}, "outside.csv"),
        ({"what_if": {"extra_huors": 2}}, "'extra_huors' is not a column"),
    ],
)
def test_a_bad_parameter_fails_its_run_and_nothing_else(service, mailbox, parameters, cause):
    shutil.copy(service.drop / "gantries.csv", service.root / "outside.csv")
    before = run_names(service.out)
    state = service.finish(service.start(**parameters))
    assert state["type"] == "FAILED"
    assert cause in state["message"]
    wait_until(lambda: not spawned(service.process))
    assert run_names(service.out) == before
    assert mailbox.received == []


def test_no_parameter_names_recipients(service, mailbox):
    run_id = service.start(mail_to="someone@example.org", email=True)
    assert service.finish(run_id)["type"] == "CRASHED"
    wait_until(lambda: "'mail_to' is not one of" in str(service.about("logs", run_id)))
    assert [recipients for recipients, _ in wait_until(lambda: mailbox.received)] == [[IT]]


def test_a_night_with_a_broken_drop_says_what_to_fix(service, mailbox):
    (service.drop / "mix.csv").write_text("category,Target\nShort,0.5\nLnog,0.5\n")
    [night] = service.miss_nights(1, days_ago=1)
    assert service.finish(night)["type"] == "FAILED"
    wait_until(lambda: not spawned(service.process))
    [(recipients, alert)] = mailbox.received
    assert recipients == [IT]
    assert "mix.csv, line 3" in text_of(alert)
    assert night in text_of(alert)


def test_a_night_whose_process_is_killed_sends_an_alert(service, mailbox):
    with locked(service.out):  # The run cannot finish while this is held.
        [night] = service.miss_nights(1, days_ago=2)
        wait_until(lambda: service.state(night)["type"] == "RUNNING")
        [process] = spawned(service.process)
        wait_until(lambda: spawned(process))
        everyone = family(process)
        process.kill()
        wait_until_gone(everyone)
    assert service.finish(night)["type"] == "CRASHED"
    [alert] = wait_until(lambda: mailbox.to(IT))
    assert "cut off" in text_of(alert)


def test_failed_mail_fails_the_run_keeps_the_report_and_never_shows_the_password(service, mailbox):
    mailbox.address_replies[ANA] = [f"550 Not with {PASSWORD}"]
    # The UI's form offers job variables too. They must not reach the run.
    run_id = service.start({"env": {"PROTONCAP_MAIL_TO": "someone@example.org"}}, email=True)
    state = service.finish(run_id)
    wait_until(lambda: not spawned(service.process))
    assert state["type"] == "FAILED"
    assert f"not delivered to {ANA}" in state["message"]
    assert str((service.out / "latest" / "report.pdf").resolve()) in state["message"]
    assert len(mailbox.to(IT)) == 1
    assert any(ANA in log["message"] for log in service.about("logs", run_id))
    files = [path for path in service.root.rglob("*") if path.is_file()]
    assert {"serve.log", "prefect.db", "run.json"} <= {path.name for path in files}
    assert [path for path in files if PASSWORD.encode() in path.read_bytes()] == []


def test_run_joins_the_server_that_it_is_given(service, out):
    result = run(service.drop, out, env={"PREFECT_API_URL": f"{service.url}/api"})
    assert result.returncode == 0, result.stderr
    [found] = service.post("/flow_runs/filter", flow_runs={"name": {"like_": "Command line"}})
    assert found["state_type"] == "COMPLETED"


def test_it_listens_on_loopback_and_refuses_other_origins(service):
    listening = [
        connection.laddr.ip
        for process in family(service.process)
        for connection in process.net_connections()
        if connection.status == "LISTEN"
    ]
    assert set(listening) == {"127.0.0.1"}
    for origin, status in [(service.url, 200), ("http://elsewhere.example", 403)]:
        answer = service.http.post("/api/flow_runs/filter", headers={"Origin": origin})
        assert answer.status_code == status
    with pytest.raises(InvalidStatus, match="403"):
        address = f"ws://127.0.0.1:{service.port}/api/events/out"
        connect(address, origin="http://elsewhere.example", proxy=None)
