"""Mail that cannot go now goes once, later."""

import json
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from protoncap.flows.mail import smtp
from protoncap.flows.mail.messages import MailFailed, mail_alert, mail_report
from protoncap.flows.mail.outbox import Outbox
from protoncap.flows.runs.delivery import read_delivery
from protoncap.flows.runs.output import locked
from protoncap.flows.settings import read_settings
from tests.flows.harness import store_run
from tests.flows.mailbox import ANA, BEN, HANG_UP, IT, PASSWORD, Mailbox, pdf_of, text_of


@pytest.fixture
def box(monkeypatch):
    """It is down until it is entered."""
    box = Mailbox(password=PASSWORD)
    for name, value in (box.env | {"PROTONCAP_SMTP_RETRIES": "0"}).items():
        monkeypatch.setenv(name, value)
    return box


def report(out, day):
    folder = store_run(out, datetime(2020, 1, day, tzinfo=UTC), email=True)
    brief = SimpleNamespace(subject=f"Day {day}", text="Text", html="<body><p>Page</p></body>")
    mail_report(read_settings(), brief, folder / "report.pdf", print)


def fail(out, day=1):
    with pytest.raises(MailFailed) as failure:
        report(out, day)
    return str(failure.value)


def flush(out):
    return Outbox(read_settings(), out, print).flush()


def delivery(out):
    return read_delivery(out / "2020-01-01T000000Z")


def test_what_an_outage_held_up_goes_first_in_order_and_once(box, out):
    assert "waits in the outbox" in fail(out)
    mail_alert(read_settings(), out, "mix.csv is missing.", print)
    assert not flush(out)
    assert "out of reach" in delivery(out).waiting[ANA]
    with box:
        report(out, 3)
        assert flush(out)
    late, alert, new = box.to(ANA)
    assert (late["Subject"], new["Subject"]) == ("Day 1", "Day 3")
    assert pdf_of(late) == b"2020-01-01T000000Z"
    assert "<body><p><b>This report is late" in late.get_body(("html",)).get_content()
    assert "mix.csv is missing." in text_of(alert)
    assert "late" not in text_of(new)
    assert (list(delivery(out).reached), delivery(out).failed) == ([ANA, BEN], False)


def test_a_report_waits_for_a_mended_password(box, out, monkeypatch):
    with box:
        monkeypatch.setenv("PROTONCAP_SMTP_PASSWORD", "expired")
        fail(out)
        monkeypatch.setenv("PROTONCAP_SMTP_PASSWORD", PASSWORD)
        assert flush(out)
    assert len(box.to(BEN)) == 1


@pytest.mark.parametrize("stage", ["sender", "address", "message"])
def test_a_report_waits_for_a_mended_sender_and_the_alert_then_says_that_it_went(
    box, out, monkeypatch, stage
):
    monkeypatch.setenv("PROTONCAP_ALERT_TO", IT)
    lists = {
        "sender": [box.sender_replies],
        "address": [box.address_replies[name] for name in (ANA, BEN, IT)],
        "message": [box.message_replies],
    }[stage]
    with box:
        for replies in lists:
            replies += ["554 5.2.252 SendAsDenied; a@example.org may not send as b@example.org"] * 9
        assert "waits in the outbox" in fail(out)
        assert not flush(out)
        for replies in lists:
            replies.clear()
        assert flush(out)
    assert [to for to, _ in box.received] == [[ANA, BEN], [IT]]
    assert box.to(ANA)[0]["Subject"] == "Day 1"
    assert "has since reached everyone" in text_of(box.to(IT)[0])


def test_an_alert_still_goes_if_the_report_never_reached_someone(box, out, monkeypatch):
    monkeypatch.setenv("PROTONCAP_ALERT_TO", IT)
    fail(out)
    box.address_replies[BEN] = ["550 5.1.1 No such user"]
    with box:
        assert flush(out)
    assert [to for to, _ in box.received] == [[ANA], [IT]]
    assert "has since" not in text_of(box.to(IT)[0])


def test_a_message_that_is_declined_holds_up_no_later_one(box, out):
    fail(out, 1), fail(out, 2)
    box.message_replies = ["554 5.7.1 Rejected"]
    with box:
        assert not flush(out)
    assert [message["Subject"] for message in box.to(ANA)] == ["Day 2"]


def test_one_full_mailbox_holds_up_nobody_else(box, out):
    fail(out, 1), fail(out, 2)
    box.address_replies[BEN] = ["452 Mailbox full"]
    with box:
        assert not flush(out)
        assert flush(out)
    assert [(to, message["Subject"]) for to, message in box.received] == [
        ([name], subject) for name in (ANA, BEN) for subject in ("Day 1", "Day 2")
    ]


def test_a_kill_between_tries_doubles_nobodys_mail(box, out, monkeypatch):
    def die(_):
        raise SystemExit

    monkeypatch.setenv("PROTONCAP_SMTP_RETRIES", "1")
    monkeypatch.setattr(smtp, "time", SimpleNamespace(sleep=die))
    box.address_replies[BEN] = ["450 Greylisted"]
    with box:
        with pytest.raises(SystemExit):
            report(out, 1)
        assert flush(out)
    assert [to for to, _ in box.received] == [[ANA], [BEN]]


def test_what_is_refused_for_good_or_may_have_arrived_does_not_wait(box, out):
    box.address_replies[ANA], box.message_replies = ["550 No such user"], [HANG_UP]
    with box:
        assert "outbox" not in fail(out)
        assert flush(out)
    assert len(box.received) == 1
    assert list(delivery(out).given_up) == [ANA, BEN]


def test_nobody_sends_what_another_is_sending(box, out):
    fail(out)
    with box, locked(out / ".outbox"):
        assert not flush(out)
    assert box.received == []


def test_a_former_reader_gets_nothing(box, out, monkeypatch):
    fail(out)
    monkeypatch.setenv("PROTONCAP_MAIL_TO", ANA)
    with box:
        assert flush(out)
    assert [to for to, _ in box.received] == [[ANA]]
    assert "no longer" in delivery(out).given_up[BEN]


@pytest.mark.parametrize("fate", ["30 days", "PDF has been deleted", "cannot be read"])
def test_a_letter_that_is_given_up_is_told_of(box, out, capsys, fate):
    fail(out)
    [path] = (out / ".outbox").iterdir()
    if fate == "30 days":
        written = (datetime.now(UTC) - timedelta(days=31)).isoformat()
        path.write_text(json.dumps(json.loads(path.read_text()) | {"written": written}))
    elif fate == "cannot be read":
        path.write_text("{")
    else:
        (out / "2020-01-01T000000Z" / "report.pdf").unlink()
    with box:
        assert flush(out)
    assert box.received == []
    assert fate in capsys.readouterr().out


def test_an_outbox_that_cannot_be_written_stops_no_mail(box, out, capsys):
    out.mkdir()
    (out / ".outbox").write_text("in the way")
    with box:
        report(out, 1)
    assert len(box.received) == 1
    assert list(delivery(out).reached) == [ANA, BEN]
    assert "cannot be written" in capsys.readouterr().out
