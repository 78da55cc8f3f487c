"""Scheduled nights on a running service: what can befall one, and what is done about it."""

from datetime import UTC, datetime, timedelta

import pytest

from protoncap.flows.runs.output import locked
from tests.flows.harness import family, record, spawned, wait_until, wait_until_gone
from tests.flows.mailbox import ANA, BEN, IT, text_of

pytestmark = pytest.mark.slow
OK = (200, "OK")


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
    post.sender_replies.clear()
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
