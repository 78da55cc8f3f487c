"""Scheduled nights on a running service: what can befall one, and what is done about it."""

import re
from datetime import UTC, date, datetime, timedelta

import pytest

from protoncap.flows.runs.output import locked
from tests.flows.drop.drops import as_csv, as_workbook
from tests.flows.harness import everything_in, family, record, spawned, wait_until, wait_until_gone
from tests.flows.mailbox import ANA, BEN, IT, text_of

pytestmark = pytest.mark.slow
OK = (200, "OK")
PLANTED = re.compile(rb"(?i)zebedee|quillfeather|ZQ9081X")


def test_a_night_with_a_broken_drop_says_what_to_fix(service, post):
    assert service.health() == OK
    (service.drop / "mix.csv").write_text("category,Target\nShort,0.5\nLnog,0.5\n")
    [night] = service.miss_nights(1, days_ago=1)
    assert service.finish(night)["type"] == "FAILED"
    service.wait_until_idle()
    [(recipients, alert)] = post.received
    assert recipients == [IT]
    assert "mix.csv, line 3" in text_of(alert)
    assert night in text_of(alert)
    assert service.health() == (503, "The last night failed.")
    alarm, *rows = service.http.get("/reports/").text.split("<tr id=")
    assert "mix.csv, line 3" in alarm
    [row] = rows  # The nights to come are not listed.
    assert all(words in row for words in ("Nightly report", "mix.csv, line 3", "and mail it"))


def test_a_night_whose_process_is_killed_is_tried_once_more_and_no_more(service, post):
    def kill(night):
        service.wait_until_solving(night)
        [process] = spawned(service.process)
        everyone = family(process)
        process.kill()
        wait_until_gone(everyone)
        assert service.finish(night)["type"] == "CRASHED"

    with locked(service.out):  # No run can finish while this is held.
        kill(*service.miss_nights(1, days_ago=2))
        kill(*wait_until(service.second_tries))
    wait_until(lambda: len(post.to(IT)) == 2)
    first, second = map(text_of, post.to(IT))
    assert "cut off" in first
    assert "tries once more" in first
    assert "no third" in second
    assert service.health() == (503, "The last night failed.")

    # Deleting the deployment shows when the service has next looked around.
    old = service.deployment["id"]
    service.http.delete(f"/api/deployments/{old}").raise_for_status()
    wait_until(lambda: "is now restored" in service.log)
    service.deployment = service.get("/deployments/name/capacity-report/nightly")
    assert service.deployment["id"] != old
    assert [one["schedule"]["cron"] for one in service.deployment["schedules"]] == [service.cron]
    assert service.deployment["id"] in service.http.get("/reports/what-if").headers["location"]
    assert len(service.second_tries()) == 1


def test_a_night_that_cannot_be_mailed_goes_once_when_mail_is_back(service, post):
    post.sender_replies = ["421 Down for maintenance"] * 1000
    [night] = service.miss_nights(1, days_ago=3)
    assert service.finish(night)["name"] == "MailFailed"
    assert service.health() == (503, "The last report was not delivered.")
    assert "Down for maintenance" in service.http.get("/reports/").text
    with locked(service.out / ".outbox"):  # Mail must not come back between two letters' tries.
        post.sender_replies.clear()
    service.wait_until_idle()
    wait_until(lambda: not list(service.out.glob(".outbox/*.json")))
    assert [recipients for recipients, _ in post.received] == [[ANA, BEN], [IT]]
    assert "This report is late" in text_of(post.to(ANA)[0])
    assert f"{service.url}/reports/" in text_of(post.to(ANA)[0])
    wait_until(lambda: service.health() == OK)
    assert f"Delivered to {ANA}, {BEN}" in service.http.get("/reports/").text


def test_a_run_that_prefect_starts_early_waits_for_its_time(service):
    due = (datetime.now(UTC) + timedelta(seconds=15)).replace(microsecond=0)

    def scheduled(moment):
        return {"type": "SCHEDULED", "state_details": {"scheduled_time": moment.isoformat()}}

    path = f"/deployments/{service.deployment['id']}/create_flow_run"
    run_id = service.post(path, state=scheduled(due))["id"]
    service.post(f"/flow_runs/{run_id}/set_state", state=scheduled(datetime.now(UTC)))
    written = record(service.folder(run_id))
    assert datetime.fromisoformat(written["created"]) >= due
    assert written["run_date"] == written["created"][:10]


def person(number):
    return [f"Zebedee{number} Quillfeather", f"ZQ9081X{number}"]


def plant(drop):
    """Twelve patients under way and two waiting, with a name in each kind of wrong place."""
    today = date.today()  # The service's run date. Any date will do, and so will the next.
    rows = [
        [*person(n), "Long", "G1", f"{today + timedelta(day)} {8 + n}:00", 40, ""]
        for day in range(-40, 8)
        for n in range(12)
    ]
    for row, column in zip(rows, range(2, 7), strict=False):
        row[column] = row[0]
    rows[9][3] = rows[9][1]
    header = ["Name", "PatientId", "category", "Machine", "start", "minutes", "status"]
    (drop / "appointments.csv").write_text(as_csv([[f"For {person(0)[0]}"], header, *rows]))
    waiting = [["Name", "patient", "category"], *([*person(n), "Short"] for n in (20, 21))]
    book = as_workbook(waiting, lambda book: book.create_sheet(person(20)[0]).append(["A note"]))
    (drop / "courses.xlsx").write_bytes(book)
    return header, rows


def test_planted_names_and_codes_stay_in_the_drop(service, post):
    """They reach nothing that a real service writes, logs or mails."""
    header, rows = plant(service.drop)
    assert PLANTED.search((service.drop / "appointments.csv").read_bytes())
    folder = service.folder(service.start(email=True))
    assert any("5 of 576 rows are skipped" in warning for warning in record(folder)["warnings"])

    again = service.folder(service.start(rerun_of=folder.name))
    assert record(again)["inputs"] == record(folder)["inputs"]
    for table in ("waiting-list.csv", "next-starts.csv", "overbooked.csv"):
        assert (again / table).read_bytes() == (folder / table).read_bytes()
    assert len((folder / "waiting-list.csv").read_bytes().splitlines()) == 1 + 2 * 2

    header[0], header[3] = header[3], header[0]
    (service.drop / "appointments.csv").write_text(as_csv([header, *rows]))
    refused = service.finish(service.start(email=True))
    assert refused["type"] == "FAILED" and "unknown room" in refused["message"]
    service.wait_until_idle()

    searched = list(everything_in(service.files(), post))
    assert [name for name, data in searched if PLANTED.search(data)] == []
    holding = " ".join(name for name, data in searched if re.search(rb"unknown\s+room", data))
    for place in ("prefect.db", "serve.log", "run.json", "report.pdf, its text", "mail"):
        assert place in holding  # The search does see what was said of these rows.
    assert any("sharedStrings" in name for name, _ in searched)
