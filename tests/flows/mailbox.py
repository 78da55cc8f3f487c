"""A real SMTP server on loopback, which can be told to misbehave."""

import asyncio
import base64
import hmac
from collections import defaultdict
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import SMTP, AuthResult

from tests.flows.harness import free_port

ANA, BEN, IT = "ana@example.org", "ben@example.org", "it@example.org"
USER, PASSWORD = "planner", "s3cret-horse-battery"
HANG_UP = object()
"""As a reply to a message: keep it, and close the line without a word."""


class _Server(SMTP):
    line_length_limit = 12_288
    """What RFC 4954 asks for a login. Tokens run to some thousand characters."""


class _Controller(Controller):
    def factory(self):
        return _Server(self.handler, **self.SMTP_kwargs)


class Mailbox:
    """With a password or a token it wants a login, by one of `mechanisms`."""

    def __init__(
        self, *, password=None, token=None, mechanisms=("PLAIN", "LOGIN"), port=None, **options
    ):
        self.received = []
        self.address_replies = defaultdict(list)
        """By recipient: replies to give before it is accepted. Likewise for the next three."""
        self.message_replies = []
        self.sender_replies = []
        self.login_replies = []
        self.logins = []
        """The mechanism and the user of each login that was accepted."""
        self.sender_options = []
        self.scan_seconds = 0
        """How long it thinks over a message."""
        self.password, self.token, self.port = password, token, port or free_port()
        self._controller = _Controller(
            self,
            hostname="127.0.0.1",
            port=self.port,
            ready_timeout=120,
            authenticator=self._authenticate,
            auth_require_tls=not (password or token),
            auth_exclude_mechanism={"PLAIN", "LOGIN", "CRAM-MD5", "XOAUTH2"} - set(mechanisms),
            **options,
        )

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    @property
    def env(self):
        login = {"PROTONCAP_SMTP_USER": USER, "PROTONCAP_SMTP_PASSWORD": self.password}
        return {
            "PROTONCAP_SMTP_HOST": "127.0.0.1",
            "PROTONCAP_SMTP_PORT": str(self.port),
            "PROTONCAP_SMTP_SECURITY": "none",
            "PROTONCAP_MAIL_FROM": "Capacity planner <planner@example.org>",
            "PROTONCAP_MAIL_TO": f"{ANA}, {BEN}",
            **(login if self.password else {}),
        }

    def to(self, address):
        return [message for recipients, message in self.received if address in recipients]

    def _authenticate(self, server, session, envelope, mechanism, given):
        user = given.login.decode()
        return self._verdict(
            mechanism, user, (user, given.password.decode()) == (USER, self.password)
        )

    def _verdict(self, mechanism, user, matches):
        if self.login_replies:
            return AuthResult(success=False, handled=False, message=self.login_replies.pop(0))
        if matches:
            self.logins.append((mechanism, user))
        return AuthResult(success=matches, handled=False)

    async def auth_CRAM__MD5(self, server, arguments):
        user, digest = (await server.challenge_auth(b"<1@example.org>")).decode().split()
        expected = hmac.new(self.password.encode(), b"<1@example.org>", "md5").hexdigest()
        return self._verdict("CRAM-MD5", user, (user, digest) == (USER, expected))

    async def auth_XOAUTH2(self, server, arguments):
        given = base64.b64decode(arguments[1]) if arguments[1:] else await server.challenge_auth("")
        user, bearer, *end = given.decode().split("\1")
        matches = (user[:5], bearer, end) == ("user=", f"auth=Bearer {self.token}", ["", ""])
        if not matches:
            assert await server.challenge_auth('{"status":"401"}') == b""
        return self._verdict("XOAUTH2", user[5:], matches)

    async def handle_MAIL(self, server, session, envelope, address, options):
        self.sender_options.append(options)
        if self.sender_replies:
            return self.sender_replies.pop(0)
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if (self.password or self.token) and not session.authenticated:
            return "530 Log in first"
        if replies := self.address_replies[address]:
            return replies.pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        await asyncio.sleep(self.scan_seconds)
        reply = self.message_replies.pop(0) if self.message_replies else "250 OK"
        if reply in (HANG_UP, "250 OK"):
            message = message_from_bytes(envelope.content, policy=policy.default)
            self.received.append((list(envelope.rcpt_tos), message))
        if reply is HANG_UP:
            server.transport.abort()
            return "250 OK"
        return reply


def text_of(message):
    return message.get_body(("plain",)).get_content()


def pdf_of(message):
    [attachment] = message.iter_attachments()
    assert attachment.get_content_type() == "application/pdf"
    return attachment.get_content()
