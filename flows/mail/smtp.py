"""Delivery that is retried for whoever certainly lacks the message, and for nobody else."""

import re
import smtplib
import ssl
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from email.message import EmailMessage

from protoncap.flows.mail import refusals
from protoncap.flows.mail.certificates import checking, untrusted
from protoncap.flows.mail.login import Login, NoMechanism, NoToken
from protoncap.flows.mail.refusals import Miss, Trouble, refusal
from protoncap.flows.mail.settings import MailSettings

_FIRST_WAIT_SECONDS = 2.0
_BACK_OFF = 3
_CONFIRMATION_SECONDS = 600.0
"""For the answer to the final dot, which may wait on a virus scan (RFC 5321, 4.5.3.2.6)."""


def deliver(
    settings: MailSettings,
    message: EmailMessage,
    recipients: Sequence[str],
    say: Callable[[str], None],
    on_try: Callable[[dict[str, Miss]], None] = lambda _: None,
) -> dict[str, Miss]:
    """Send the message, and return the recipients that it did not reach.

    `on_try` gets those after every try, in case this process does not live to return.
    """
    missed = _attempt(settings, message, recipients)
    on_try(missed)
    for retry in range(settings.smtp_retries):
        again = [name for name, miss in missed.items() if miss.trouble is Trouble.TEMPORARY]
        if not again:
            break
        wait = _FIRST_WAIT_SECONDS * _BACK_OFF**retry
        say(f"Mail is delayed: {missed[again[0]].reason}. Trying again in {wait:g} s.")
        time.sleep(wait)
        missed = {name: miss for name, miss in missed.items() if name not in again}
        missed |= _attempt(settings, message, again)
        on_try(missed)
    return missed


def _attempt(
    settings: MailSettings, message: EmailMessage, recipients: Sequence[str]
) -> dict[str, Miss]:
    login, refused = Login(settings), dict[str, Miss]()
    try:
        login.prepare()
        with closing(_connect(settings)) as smtp:
            if settings.smtp_security == "starttls":
                smtp.starttls(context=checking())
            smtp.ehlo_or_helo_if_needed()
            login.perform(smtp)
            content = message.as_bytes()
            rest = _announce(smtp, message["From"].addresses[0].addr_spec, len(content))
            for name in () if rest else recipients:
                code, text = smtp.rcpt(name)
                if code not in (250, 251):
                    refused[name] = refusals.of_recipient(code, text)
            if not rest and len(refused) < len(recipients):
                rest = _hand_over(smtp, content)
            with suppress(OSError):
                smtp.quit()
    except (OSError, NoToken, NoMechanism) as error:  # smtplib's and ssl's errors are OSErrors.
        rest = _explain(settings, login, error)
    return {
        name: replace(miss, reason=" ".join(login.hide(miss.reason).split()))
        for name in recipients
        if (miss := refused.get(name, rest))
    }


def _connect(settings: MailSettings) -> smtplib.SMTP:
    host, port, timeout = settings.smtp_host, settings.port, settings.smtp_timeout
    if settings.smtp_security == "tls":
        return smtplib.SMTP_SSL(host, port, timeout=timeout, context=checking())
    return smtplib.SMTP(host, port, timeout=timeout)


def _announce(smtp: smtplib.SMTP, sender: str, size: int) -> Miss | None:
    """MAIL FROM, with the size for a server that asks (RFC 1870). A limit of 0 is none."""
    limit = smtp.esmtp_features.get("size", "")
    if limit.isdecimal() and 0 < int(limit) < size:
        reason = f"the message has {size:,} bytes, and the mail server takes at most {int(limit):,}"
        return Miss(Trouble.CONTENT, reason)
    code, text = smtp.mail(sender, [f"SIZE={size}"] if smtp.has_extn("size") else [])
    return None if code == 250 else refusals.of_sender(sender, code, text)


def _hand_over(smtp: smtplib.SMTP, content: bytes) -> Miss | None:
    """`SMTP.data`, but it tells a line lost before the closing dot from one lost after it."""
    code, text = smtp.docmd("DATA")
    if code != 354:
        raise smtplib.SMTPResponseException(code, text)
    assert smtp.sock
    smtp.sock.settimeout(max(smtp.timeout, _CONFIRMATION_SECONDS))
    smtp.send(re.sub(rb"(?m)^\.", b"..", content) + b".\r\n")
    try:
        code, text = smtp.getreply()
    except OSError:
        return Miss(
            Trouble.UNCONFIRMED,
            "the mail server took the message but did not confirm it. It may still arrive, "
            "so it was not sent again",
        )
    smtp.sock.settimeout(smtp.timeout)
    return None if code == 250 else refusals.of_message(code, text)


def _explain(settings: MailSettings, login: Login, error: OSError | NoToken | NoMechanism) -> Miss:
    server = f"{settings.smtp_host}:{settings.port}"
    match error:
        case NoToken():
            return Miss(Trouble.TEMPORARY if error.temporary else Trouble.PERMANENT, str(error))
        case NoMechanism():
            reason = f"{server} {error}"
        case smtplib.SMTPAuthenticationError():
            miss = refusal("the login", error.smtp_code, error.smtp_error)
            if miss.trouble is Trouble.TEMPORARY:
                return miss
            reason = f"{miss.reason}. {login.advice}"
        case smtplib.SMTPResponseException():
            return refusal("to take mail", error.smtp_code, error.smtp_error)
        case ssl.SSLCertVerificationError():
            reason = untrusted(server, error.verify_message)
        case smtplib.SMTPServerDisconnected() | ssl.SSLEOFError():
            return Miss(Trouble.TEMPORARY, f"{server} stopped answering ({error})")
        case ssl.SSLError() | smtplib.SMTPException():
            reason = (
                f"{server} does not work as it is set up here ({error}). "
                "Check PROTONCAP_SMTP_SECURITY and PROTONCAP_SMTP_PORT"
            )
        case _:
            return Miss(Trouble.TEMPORARY, f"{server} is out of reach ({error.strerror or error})")
    return Miss(Trouble.PERMANENT, reason)
