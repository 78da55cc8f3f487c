"""Delivery that is retried for whoever certainly lacks the message, and for nobody else."""

import base64
import re
import smtplib
import ssl
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from email.message import EmailMessage
from enum import Enum, auto

from protoncap.flows.settings import Settings

_FIRST_WAIT_SECONDS = 2.0
_BACK_OFF = 3


class Trouble(Enum):
    TEMPORARY = auto()
    PERMANENT = auto()
    CONTENT = auto()
    """The server takes mail for this address, but not this message."""
    UNCONFIRMED = auto()
    """The whole message went out and no answer came back. Sending again might double it."""


@dataclass(frozen=True)
class Miss:
    """Why an address did not get the message."""

    trouble: Trouble
    reason: str


def deliver(
    settings: Settings,
    message: EmailMessage,
    recipients: Sequence[str],
    say: Callable[[str], None],
) -> dict[str, Miss]:
    """Send the message, and return the recipients that it did not reach."""
    missed = _attempt(settings, message, recipients)
    for retry in range(settings.smtp_retries):
        again = [name for name, miss in missed.items() if miss.trouble is Trouble.TEMPORARY]
        if not again:
            break
        wait = _FIRST_WAIT_SECONDS * _BACK_OFF**retry
        say(f"Mail is delayed: {missed[again[0]].reason}. Trying again in {wait:g} s.")
        time.sleep(wait)
        missed = {name: miss for name, miss in missed.items() if name not in again}
        missed |= _attempt(settings, message, again)
    return missed


def _attempt(
    settings: Settings, message: EmailMessage, recipients: Sequence[str]
) -> dict[str, Miss]:
    refused: dict[str, Miss] = {}
    rest: Miss | None = None
    try:
        with closing(_connect(settings)) as smtp:
            _open_session(smtp, settings)
            _expect(smtp.mail(message["From"].addresses[0].addr_spec), 250)
            for name in recipients:
                code, text = smtp.rcpt(name)
                if code not in (250, 251):
                    refused[name] = _refusal(settings, "the address", code, text)
            if len(refused) < len(recipients):
                rest = _hand_over(smtp, settings, message)
            with suppress(OSError):
                smtp.quit()
    except OSError as error:  # smtplib's and ssl's errors are among these.
        rest = _explain(settings, error)
    return {name: miss for name in recipients if (miss := refused.get(name, rest))}


def _connect(settings: Settings) -> smtplib.SMTP:
    host, port, timeout = settings.smtp_host, settings.port, settings.smtp_timeout
    if settings.smtp_security == "tls":
        return smtplib.SMTP_SSL(host, port, timeout=timeout, context=ssl.create_default_context())
    return smtplib.SMTP(host, port, timeout=timeout)


def _open_session(smtp: smtplib.SMTP, settings: Settings) -> None:
    if settings.smtp_security == "starttls":
        smtp.starttls(context=ssl.create_default_context())
    smtp.ehlo_or_helo_if_needed()
    user, password = settings.smtp_user, settings.smtp_password.get_secret_value()
    if not user:
        return
    if (user + password).isascii():
        smtp.login(user, password)
    else:
        # smtplib would raise an encoding error that quotes the password. PLAIN allows UTF-8.
        token = base64.b64encode(f"\0{user}\0{password}".encode(errors="surrogateescape"))
        code, text = smtp.docmd("AUTH", f"PLAIN {token.decode()}")
        if code != 235:
            raise smtplib.SMTPAuthenticationError(code, text)


def _hand_over(smtp: smtplib.SMTP, settings: Settings, message: EmailMessage) -> Miss | None:
    """`SMTP.data`, but it tells a line lost before the closing dot from one lost after it."""
    _expect(smtp.docmd("DATA"), 354)
    smtp.send(re.sub(rb"(?m)^\.", b"..", message.as_bytes()) + b".\r\n")
    try:
        code, text = smtp.getreply()
    except OSError:
        return Miss(
            Trouble.UNCONFIRMED,
            "the mail server took the message but did not confirm it. It may still arrive, "
            "so it was not sent again",
        )
    return None if code == 250 else _refusal(settings, "the message", code, text, Trouble.CONTENT)


def _expect(reply: tuple[int, bytes], code: int) -> None:
    if reply[0] != code:
        raise smtplib.SMTPResponseException(*reply)


def _refusal(
    settings: Settings, what: str, code: int, text: bytes | str, final: Trouble = Trouble.PERMANENT
) -> Miss:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    if password := settings.smtp_password.get_secret_value():
        words = words.replace(password, "***")
    return Miss(
        Trouble.TEMPORARY if 400 <= code < 500 else final,
        f"the mail server refused {what} ({code} {' '.join(words.split())})",
    )


def _explain(settings: Settings, error: OSError) -> Miss:
    server = f"{settings.smtp_host}:{settings.port}"
    match error:
        case smtplib.SMTPAuthenticationError():
            # Its reply may quote the credentials, encoded or not, so it is left out.
            hint = "check PROTONCAP_SMTP_USER and PROTONCAP_SMTP_PASSWORD"
            return _refusal(settings, "the login", error.smtp_code, f"- {hint}")
        case smtplib.SMTPResponseException():
            return _refusal(settings, "to take mail", error.smtp_code, error.smtp_error)
        case ssl.SSLCertVerificationError():
            reason = (
                f"the certificate of {server} is not trusted ({error.verify_message}). "
                "If your own authority signed it, name that authority's file in SSL_CERT_FILE"
            )
        case smtplib.SMTPServerDisconnected() | ssl.SSLEOFError():
            return Miss(Trouble.TEMPORARY, f"{server} stopped answering ({error})")
        case ssl.SSLError() | smtplib.SMTPException():
            reason = (
                f"{server} does not work as it is set up here ({error}). "
                "Check PROTONCAP_SMTP_SECURITY, PROTONCAP_SMTP_PORT and PROTONCAP_SMTP_USER"
            )
        case _:
            return Miss(Trouble.TEMPORARY, f"{server} is out of reach ({error.strerror or error})")
    return Miss(Trouble.PERMANENT, reason)
