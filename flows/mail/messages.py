"""The two mails: a report, and an alert that there is none."""

from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import make_msgid
from pathlib import Path

from protoncap.flows.failure import RunFailed
from protoncap.flows.mail.smtp import Miss, Trouble, deliver
from protoncap.flows.report import Brief
from protoncap.flows.settings import Settings


class MailFailed(RunFailed):
    """The report exists, but not everyone got it. Whoever should know has been alerted."""


def mail_report(settings: Settings, brief: Brief, pdf: Path, say: Callable[[str], None]) -> None:
    """Raises MailFailed, which names each recipient who went without."""
    message = _message(settings, settings.mail_to, brief.subject, brief.text)
    message.add_alternative(brief.html, subtype="html")
    name = f"capacity-report-{pdf.parent.name}.pdf"
    message.add_attachment(pdf.read_bytes(), "application", "pdf", filename=name)
    missed = deliver(settings, message, _specs(settings.mail_to), say)
    if reached := [name for name in _specs(settings.mail_to) if name not in missed]:
        say(f"Mailed the report to {', '.join(reached)}.")
    if not missed:
        return
    failure = MailFailed(f"{_undelivered('report', missed)}\nThe report is kept at {pdf}.")
    # Most recipients either have the report or cannot be reached. But where the message itself
    # was refused, as too large for example, a short one may pass.
    content = {name for name, miss in missed.items() if miss.trouble is Trouble.CONTENT}
    if to := settings.alert_to or [one for one in settings.mail_to if one.addr_spec in content]:
        _alert(settings, to, "Capacity report failed to reach everyone", str(failure), say)
    raise failure


def mail_alert(settings: Settings, cause: str, say: Callable[[str], None]) -> None:
    """Tell of a run that gave no report. A failure to do so is said, and not raised."""
    text = (
        f"The capacity report could not be made.\n\n{cause}\n\n"
        "Earlier reports are untouched. Once the cause is mended, start the run again, "
        "or wait for the next one."
    )
    _alert(settings, settings.alert_to or settings.mail_to, "Capacity report failed", text, say)


def _alert(
    settings: Settings, to: Sequence[Address], subject: str, text: str, say: Callable[[str], None]
) -> None:
    if settings.centre_name:
        subject = f"{settings.centre_name}: {subject}"
    missed = deliver(settings, _message(settings, to, subject, text), _specs(to), say)
    say(_undelivered("alert", missed) if missed else f"Sent an alert to {', '.join(_specs(to))}.")


def _message(settings: Settings, to: Sequence[Address], subject: str, text: str) -> EmailMessage:
    assert settings.mail_from, "require_mail comes first"
    message = EmailMessage(SMTP.clone(cte_type="7bit"))
    message["From"] = settings.mail_from
    message["To"] = to
    # The mail library would decode a name that looks like an encoded word, line breaks and all.
    message["Subject"] = " ".join(subject.split()).replace("=?", "=\N{WORD JOINER}?")
    message["Date"] = datetime.now(UTC)
    message["Message-ID"] = make_msgid(domain=settings.mail_from.domain)
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(text.encode(errors="replace").decode())
    return message


def _specs(addresses: Sequence[Address]) -> list[str]:
    return [address.addr_spec for address in addresses]


def _undelivered(what: str, missed: Mapping[str, Miss]) -> str:
    by_reason: dict[str, list[str]] = {}
    for name, miss in missed.items():
        by_reason.setdefault(miss.reason, []).append(name)
    return "\n".join(
        f"The {what} was not delivered to {', '.join(names)}: {reason}."
        for reason, names in by_reason.items()
    )
