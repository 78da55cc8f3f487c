import socket
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from types import SimpleNamespace

import pytest

from protoncap.flows.mail import smtp
from protoncap.flows.mail.messages import MailFailed, mail_alert, mail_report
from protoncap.flows.settings import read_settings
from tests.flows.harness import free_port, store_run
from tests.flows.mailbox import ANA, BEN, HANG_UP, IT, pdf_of, text_of

PDF = b"%PDF-1.7\n" + bytes(range(256))
TEXT = "Up to 900 patients.\n.\n.A line that starts with a dot\n"


@pytest.fixture
def waits(monkeypatch):
    """The back-off, recorded and not waited out."""
    seconds = []
    monkeypatch.setattr(smtp, "time", SimpleNamespace(sleep=seconds.append))
    return seconds


@pytest.fixture
def settings_for(monkeypatch, waits):
    def make(box, **changes):
        changed = {f"PROTONCAP_{name.upper()}": str(value) for name, value in changes.items()}
        for name, value in (box.env | changed).items():
            monkeypatch.setenv(name, value)
        return read_settings()

    return make


@pytest.fixture
def send(settings_for, out):
    pdf = store_run(out, datetime(2020, 1, 6, tzinfo=UTC)) / "report.pdf"
    pdf.write_bytes(PDF)

    def send(box, subject="Pädiatrie: 900 patients a year", **changes):
        brief = SimpleNamespace(subject=subject, text=TEXT, html="<p>Up to 900 patients.</p>")
        mail_report(settings_for(box, **changes), brief, pdf, print)

    return send


def test_the_mail_has_text_html_and_the_pdf(send, mailbox):
    send(mailbox)
    [(recipients, message)] = mailbox.received
    assert recipients == [ANA, BEN]
    assert message["Subject"] == "Pädiatrie: 900 patients a year"
    assert text_of(message).splitlines() == TEXT.splitlines()
    assert "<p>Up to 900" in message.get_body(("html",)).get_content()
    assert pdf_of(message) == PDF
    assert message["Message-ID"].endswith("@example.org>")
    assert parsedate_to_datetime(message["Date"]).tzinfo


@pytest.mark.parametrize("name", ["A\r\nBcc: x@example.org", "=?utf-8?q?A=0D=0ABcc:_x?="])
def test_a_name_in_the_subject_stays_text(send, mailbox, name):
    send(mailbox, subject=name)
    [(_, message)] = mailbox.received
    assert "Bcc" not in message
    assert message["Subject"].replace("\N{WORD JOINER}", "").split() == name.split()


def test_a_refused_recipient_is_named_and_the_others_get_theirs(send, mailbox, waits):
    mailbox.address_replies[ANA] = ["550 No such user"]
    with pytest.raises(MailFailed, match=f"not delivered to {ANA}: .*550 No such user") as failure:
        send(mailbox)
    assert BEN not in str(failure.value)
    assert [recipients for recipients, _ in mailbox.received] == [[BEN]]
    assert waits == []


def test_a_retry_goes_only_to_those_who_lack_the_mail(send, mailbox, waits):
    mailbox.address_replies[BEN] = ["450 Greylisted"] * 2
    send(mailbox)
    assert [recipients for recipients, _ in mailbox.received] == [[ANA], [BEN]]
    assert waits == [2, 6]


def test_a_deferred_message_is_sent_again(send, mailbox):
    mailbox.message_replies = ["451 Busy"]
    send(mailbox)
    assert [recipients for recipients, _ in mailbox.received] == [[ANA, BEN]]


def test_a_message_that_may_have_arrived_is_not_sent_again(send, mailbox):
    mailbox.message_replies = [HANG_UP]
    with pytest.raises(MailFailed, match="may still arrive"):
        send(mailbox)
    assert len(mailbox.received) == 1


def test_retries_end(send, mailbox, waits):
    with pytest.raises(MailFailed, match="out of reach"):
        send(mailbox, smtp_port=free_port())
    assert waits == [2, 6, 18]


def test_a_silent_server_times_out(send, mailbox):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = silent.getsockname()[1]
        with pytest.raises(MailFailed, match="timed out"):
            send(mailbox, smtp_port=port, smtp_timeout=0.2, smtp_retries=0)


def test_recipients_hear_that_the_message_was_too_large(send, mailbox):
    mailbox.message_replies = ["552 Too large"]
    with pytest.raises(MailFailed):
        send(mailbox)
    [alert] = mailbox.to(ANA)
    assert "552 Too large" in text_of(alert)


def test_the_alert_address_hears_of_a_refused_recipient(send, mailbox):
    mailbox.address_replies[ANA] = ["550 No such user"]
    with pytest.raises(MailFailed):
        send(mailbox, alert_to=IT)
    [alert] = mailbox.to(IT)
    assert ANA in text_of(alert)


@pytest.mark.parametrize(("alert_to", "expected"), [("", [ANA, BEN]), (IT, [IT])])
def test_alerts_go_to_the_recipients_by_default(settings_for, mailbox, out, alert_to, expected):
    mail_alert(settings_for(mailbox, alert_to=alert_to), out, "mix.csv is missing.", print)
    [(recipients, message)] = mailbox.received
    assert recipients == expected
    assert "mix.csv is missing." in text_of(message)
