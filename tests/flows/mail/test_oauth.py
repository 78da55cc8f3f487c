"""OAuth 2, against a mock token server and a real SMTP server, both on loopback."""

import logging
import os
import ssl
from urllib.parse import quote_plus

import pytest
import trustme

from protoncap.flows.drop import BadInput
from protoncap.flows.mail.refusals import Trouble
from tests.flows.harness import free_port
from tests.flows.mail.sending import send, settings_for
from tests.flows.mail.tokens import SECRET, TOKEN, token_server
from tests.flows.mailbox import PASSWORD, Mailbox


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.fixture
def tokens():
    with token_server() as server:
        yield server


@pytest.fixture
def box():
    with Mailbox(token=TOKEN, mechanisms=["LOGIN", "XOAUTH2"]) as box:
        yield box


@pytest.mark.parametrize("token", [TOKEN, "short-enough-for-one-line"], ids=["long", "short"])
def test_a_token_is_fetched_and_logs_in_as_the_sender(tokens, box, caplog, token):
    caplog.set_level(logging.DEBUG)
    tokens.token = box.token = token
    assert send(box, **tokens.settings) is None
    assert tokens.requests == [
        {
            "grant_type": "client_credentials",
            "client_id": "planner-app",
            "client_secret": SECRET,
            "scope": "https://outlook.office365.com/.default",
        }
    ]
    assert (box.logins, len(box.received)) == ([("XOAUTH2", "planner@example.org")], 1)
    ours = " ".join(each.getMessage() for each in caplog.records if each.name != "mail.log")
    assert "/token" in ours
    assert not any(secret in ours for secret in (token, SECRET, quote_plus(SECRET)))


def test_the_mailbox_and_the_scope_can_be_named(tokens, box):
    assert send(box, **tokens.settings, smtp_user="a@example.org", oauth_scope="mail") is None
    assert (box.logins, tokens.requests[0]["scope"]) == ([("XOAUTH2", "a@example.org")], "mail")


def test_a_refused_client_gets_the_reason_without_its_secret(tokens, box):
    quoted = f"Secret {SECRET} has expired.\r\nSent as {quote_plus(SECRET)}"
    tokens.replies = [(401, {"error": "invalid_client", "error_description": quoted})]
    miss = send(box, **tokens.settings)
    assert "(401 invalid_client: Secret *** has expired. Sent as ***)" in miss.reason
    assert (miss.trouble, len(tokens.requests)) == (Trouble.PERMANENT, 1)


def test_a_refused_token_gets_both_of_the_servers_reasons(tokens, box):
    box.token, box.login_replies = "another", [f"535 5.7.3 Bad token {TOKEN[:40]}"]
    reason = send(box, **tokens.settings).reason
    assert '(535 5.7.3 Bad token *** {"status":"401"})' in reason
    assert "may send as planner@example.org" in reason


def test_a_busy_token_server_is_tried_again(tokens, box):
    tokens.replies = [(503, "<h1>Down</h1>"), (429, {"error": "slow_down"})]
    assert send(box, **tokens.settings) is None
    assert (len(tokens.requests), len(box.received)) == (3, 1)


def test_a_token_server_that_is_down(tokens, box):
    miss = send(box, **tokens.settings | {"oauth_token_url": f"http://127.0.0.1:{free_port()}/"})
    assert miss.trouble is Trouble.TEMPORARY
    assert "token server" in miss.reason


@pytest.mark.parametrize(
    "reply", [(200, "<html>"), (200, [1]), (200, {"access_token": "a\r\nb"}), (307, ""), (404, "")]
)
def test_an_answer_that_is_no_token_is_told_and_not_followed(tokens, box, reply):
    tokens.replies = [reply]
    assert "Check PROTONCAP_OAUTH_TOKEN_URL" in send(box, **tokens.settings).reason
    assert (len(tokens.requests), box.logins) == (1, [])


def test_no_token_goes_to_a_server_without_xoauth2(tokens):
    with Mailbox(token=TOKEN) as box:
        assert "LOGIN, PLAIN, and OAuth needs XOAUTH2" in send(box, **tokens.settings).reason


def test_no_proxy_sees_a_secret_in_the_clear(tokens, box, monkeypatch):
    with token_server() as proxy:
        monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{proxy.server_port}")
        assert send(box, **tokens.settings) is None
    assert (len(tokens.requests), proxy.requests) == (1, [])


@pytest.mark.parametrize("is_trusted", [True, False])
def test_both_servers_over_tls(monkeypatch, tmp_path, is_trusted):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    (authority if is_trusted else trustme.CA()).cert_pem.write_to_path(tmp_path / "trusted.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "trusted.pem"))
    with (
        token_server(context) as tokens,
        Mailbox(token=TOKEN, mechanisms=["XOAUTH2"], tls_context=context) as box,
    ):
        miss = send(box, **tokens.settings, smtp_security="starttls")
    assert len(tokens.requests) == len(box.received) == is_trusted
    assert is_trusted or "certificate of the token server" in miss.reason


def test_half_a_set_up_or_two_logins_are_refused_without_the_secret(tokens, box):
    half = settings_for(box, oauth_client_secret=SECRET)
    with pytest.raises(BadInput, match=r"set PROTONCAP_OAUTH_TOKEN_URL, .*OAUTH_CLIENT_ID\.$"):
        half.require_mail()
    assert SECRET not in repr(half)
    with pytest.raises(BadInput, match="two ways to log in"):
        settings_for(box, **tokens.settings, smtp_password=PASSWORD).require_mail()
