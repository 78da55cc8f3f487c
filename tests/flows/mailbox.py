"""A real SMTP server on loopback, which can be told to misbehave."""

from collections import defaultdict
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.flows.harness import free_port

ANA, BEN, IT = "ana@example.org", "ben@example.org", "it@example.org"
USER, PASSWORD = "planner", "s3cret-horse-battery"
HANG_UP = object()
"""As a reply to a message: keep it, and close the line without a word."""


class Mailbox:
    def __init__(self, *, password=None, **options):
        self.received = []
        self.address_replies = defaultdict(list)
        """By recipient: replies to give before it is accepted. Likewise for whole messages:"""
        self.message_replies = []
        self.password = password
        if password:
            options |= {"authenticator": self._authenticate, "auth_require_tls": False}
        self._controller = Controller(
            self, hostname="127.0.0.1", port=free_port(), ready_timeout=120, **options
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
            "PROTONCAP_SMTP_PORT": str(self._controller.port),
            "PROTONCAP_SMTP_SECURITY": "none",
            "PROTONCAP_MAIL_FROM": "Capacity planner <planner@example.org>",
            "PROTONCAP_MAIL_TO": f"{ANA}, {BEN}",
            **(login if self.password else {}),
        }

    def to(self, address):
        return [message for recipients, message in self.received if address in recipients]

    def _authenticate(self, server, session, envelope, mechanism, given):
        matches = (given.login.decode(), given.password.decode()) == (USER, self.password)
        return AuthResult(success=matches, handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.password and not session.authenticated:
            return "530 Log in first"
        if replies := self.address_replies[address]:
            return replies.pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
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
