"""What is said on the line: the login, the size, and the wait for the last answer."""

import base64

import pytest

from protoncap.flows.drop import BadInput
from protoncap.flows.mail import smtp
from protoncap.flows.mail.refusals import Trouble
from protoncap.flows.settings import read_settings
from tests.flows.mail.sending import send
from tests.flows.mailbox import ANA, HANG_UP, PASSWORD, USER, Mailbox


@pytest.mark.parametrize("password", [PASSWORD, "Paßwört-€", "long" * 200])
@pytest.mark.parametrize("mechanism", ["PLAIN", "LOGIN", "CRAM-MD5"])
def test_the_login_is_by_the_mechanism_that_the_server_offers(mechanism, password):
    with Mailbox(password=password, mechanisms=[mechanism]) as box:
        assert "535 5.7.8" in send(box, smtp_password="not the one").reason
        assert send(box) is None
    assert (box.logins, len(box.received)) == ([(mechanism, USER)], 1)


def test_a_mechanism_that_is_offered_and_broken_gives_way_to_the_next():
    with Mailbox(password=PASSWORD, mechanisms=["CRAM-MD5", "LOGIN"]) as box:
        box.login_replies = ["535 No secrets on file"]
        assert send(box) is None
    assert box.logins == [("LOGIN", USER)]


def test_a_server_that_takes_no_password_says_what_it_takes():
    with Mailbox(password=PASSWORD, mechanisms=["XOAUTH2"]) as box:
        miss = send(box)
    assert "offers the login XOAUTH2" in miss.reason
    assert "PROTONCAP_OAUTH_" in miss.reason
    assert miss.trouble is Trouble.PERMANENT


def test_a_relay_needs_no_login_and_says_so(mailbox):
    assert "If it is a relay" in send(mailbox, smtp_user=USER, smtp_password=PASSWORD).reason
    assert send(mailbox) is None
    assert (mailbox.logins, len(mailbox.received)) == ([], 1)


def test_the_servers_own_reason_is_passed_on_without_the_secret_that_it_quotes():
    sent = base64.b64encode(f"\0{USER}\0{PASSWORD}".encode()).decode()
    with Mailbox(password=PASSWORD, mechanisms=["PLAIN"]) as box:
        box.login_replies = [
            f"454 4.7.0 Try {PASSWORD} later",
            f"535 5.7.139 Basic authentication is disabled [{sent[:30]}] [{PASSWORD.upper()}]",
        ]
        miss = send(box, say=(said := []).append)
    assert said == [
        "Mail is delayed: the mail server refused the login (454 4.7.0 Try *** later). "
        "Trying again in 2 s."
    ]
    assert "(535 5.7.139 Basic authentication is disabled [***] [***]). Check" in miss.reason


def test_the_size_is_declared_and_a_message_past_the_limit_is_not_sent():
    with Mailbox(data_size_limit=2000) as box:
        assert send(box) is None
        [[declared]] = box.sender_options
        assert 100 < int(declared.removeprefix("SIZE=")) < 2000
        miss = send(box, text="A long report.\n" * 200)
    assert (miss.trouble, len(box.sender_options)) == (Trouble.CONTENT, 1)
    assert miss.reason.endswith("bytes, and the mail server takes at most 2,000")


def test_no_size_is_declared_to_a_server_that_does_not_ask():
    with Mailbox(data_size_limit=None) as box:
        assert send(box) is None
    assert box.sender_options == [[]]


@pytest.mark.parametrize(
    ("stage", "reply", "trouble"),
    [
        ("sender", "552 5.3.4 Too big", Trouble.CONTENT),
        ("sender", "553 5.7.1 Not your address", Trouble.PERMANENT),
        ("address", "550 5.1.1 No such user", Trouble.ADDRESS),
        ("address", "554 5.7.1 Relay access denied", Trouble.PERMANENT),
        ("address", "530 Log in first", Trouble.PERMANENT),
        ("address", "552 Too big for this mailbox", Trouble.CONTENT),
        ("address", "552 5.5.3 Too many recipients", Trouble.TEMPORARY),
        ("address", "552 Requested mail action aborted", Trouble.TEMPORARY),
        ("message", "550 5.7.501 Access denied, spam abuse detected", Trouble.DECLINED),
        ("address", "450 Greylisted", Trouble.TEMPORARY),
        ("address", "550 5.1.1 <a@b>: User unknown in relay recipient table", Trouble.ADDRESS),
        ("address", "550 5.1.10 RESOLVER.ADR.RecipientNotFound", Trouble.ADDRESS),
        ("address", "550 <sender@example.org> Unrouteable address", Trouble.ADDRESS),
        ("address", "550 relay not permitted", Trouble.PERMANENT),
        ("address", "553 sorry, that domain isn't in my rcpthosts (#5.7.1)", Trouble.PERMANENT),
        ("address", "504 5.5.2 <pc>: Helo command rejected: need a full name", Trouble.PERMANENT),
        ("address", "550 5.1.0 <a@b>: Sender address rejected: User unknown", Trouble.PERMANENT),
        ("address", "553 5.1.8 Domain of <a@b> not found", Trouble.PERMANENT),
        ("address", "550 Sender verify failed: no such user", Trouble.PERMANENT),
        ("address", "554 Client host [10.5.1.1] is listed for spam", Trouble.PERMANENT),
        ("address", "552 5.2.2 Mailbox full", Trouble.PERMANENT),
        ("message", "554 5.2.0 STOREDRV.Submission.Exception:SendAsDenied", Trouble.DECLINED),
        ("message", "554 5.2.252 SendAsDenied; no content was sent", Trouble.DECLINED),
        ("message", "550 5.7.60 SMTP; Client does not have permissions", Trouble.DECLINED),
        ("message", "550 5.7.26 Unauthenticated mail is not accepted", Trouble.DECLINED),
        ("message", "550 5.2.3 RESOLVER.RST.SendSizeLimit", Trouble.CONTENT),
        ("message", "554 Virus found", Trouble.CONTENT),
        ("message", "451 Busy", Trouble.TEMPORARY),
        ("message", HANG_UP, Trouble.UNCONFIRMED),
    ],
)
def test_a_refusal_says_whether_to_keep_the_message(mailbox, stage, reply, trouble):
    replies = getattr(mailbox, f"{stage}_replies")
    (replies[ANA] if stage == "address" else replies).append(reply)
    miss = send(mailbox, smtp_retries=0)
    assert miss.trouble is trouble
    assert reply is HANG_UP or reply in miss.reason


def test_the_answer_to_the_final_dot_gets_ten_minutes(mailbox, monkeypatch):
    waits, getreply = [], smtp.smtplib.SMTP.getreply

    def timed(self):
        waits.append(self.sock.gettimeout())
        return getreply(self)

    monkeypatch.setattr(smtp.smtplib.SMTP, "getreply", timed)
    assert send(mailbox) is None
    assert waits[-3:] == [30, 600, 30]


@pytest.mark.slow
def test_a_scan_that_outlasts_the_timeout_is_no_failure(mailbox):
    mailbox.scan_seconds = 6
    assert send(mailbox, smtp_timeout=5) is None
    assert len(mailbox.received) == 1


def test_the_caller_hears_after_every_try(mailbox):
    mailbox.address_replies[ANA] = ["450 Greylisted"]
    heard = []
    assert send(mailbox, on_try=lambda missed: heard.append(list(missed))) is None
    assert heard == [[ANA], []]


@pytest.mark.parametrize(
    "url",
    [
        "login.example.org/token",
        "http://login.example.org/token",
        "https://me:secret@login.example.org/token",
        "https://login.example.org:port/token",
    ],
)
def test_a_token_address_that_would_expose_the_secret_is_refused(monkeypatch, url):
    monkeypatch.setenv("PROTONCAP_OAUTH_TOKEN_URL", url)
    with pytest.raises(BadInput, match=r"^PROTONCAP_OAUTH_TOKEN_URL: give an address that starts"):
        read_settings()


def test_starttls_is_never_skipped(mailbox):
    assert "PROTONCAP_SMTP_SECURITY" in send(mailbox, smtp_security="starttls").reason
    assert mailbox.received == []


def test_a_refused_greeting_lasts_until_it_is_mended():
    class Choosy(Mailbox):
        async def handle_EHLO(self, server, session, envelope, hostname, responses):
            return ["550 Bad HELO"]

        async def handle_HELO(self, server, session, envelope, hostname):
            return "550 Bad HELO"

    with Choosy() as box:
        miss = send(box)
    assert miss.trouble is Trouble.PERMANENT and "550 Bad HELO" in miss.reason
