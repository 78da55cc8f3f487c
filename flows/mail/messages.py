"""The two mails: a report, and an alert that there is none."""

from collections.abc import Callable, Sequence
from email.headerregistry import Address
from pathlib import Path

from protoncap.flows.mail.outbox import Letter, Outbox, specs, undelivered
from protoncap.flows.mail.refusals import Trouble
from protoncap.flows.mail.settings import MailSettings
from protoncap.flows.report import Brief
from protoncap.flows.runs.failure import RunFailed

_Say = Callable[[str], None]


class MailFailed(RunFailed):
    """The report exists, but not everyone got it. Whoever should know has been alerted."""


def mail_report(settings: MailSettings, brief: Brief, pdf: Path, say: _Say) -> None:
    """`pdf` is in its run's folder. Raises MailFailed, which names all who went without."""
    run, to = pdf.parent, specs(settings.mail_to)
    outbox = Outbox(settings, run.parent, say)
    letter = Letter(
        subject=brief.subject, text=brief.text, html=brief.html, run=run.name, waiting=to
    )
    missed = outbox.send(letter)
    if reached := [name for name in to if name not in missed]:
        say(f"Mailed the report to {', '.join(reached)}.")
    if not missed:
        return
    cause = f"{undelivered('the report', missed)}{_waits(outbox, letter)}"
    failure = MailFailed(f"{cause}\nThe report is kept at {pdf}.")
    # Most recipients either have the report or cannot be reached. But where the message itself
    # was refused, as too large for example, a short one may pass.
    of_message = (Trouble.CONTENT, Trouble.DECLINED)
    content = {name for name, miss in missed.items() if miss.trouble in of_message}
    if told := settings.alert_to or [one for one in settings.mail_to if one.addr_spec in content]:
        _alert(outbox, told, "Capacity report failed to reach everyone", str(failure), run.name)
    raise failure


def mail_alert(settings: MailSettings, out: Path, cause: str, say: _Say) -> None:
    """Tell of a run that gave no report. A failure to do so is said, and not raised."""
    text = (
        f"The capacity report could not be made.\n\n{cause}\n\n"
        "Earlier reports are untouched. Once the cause is mended, start the run again, "
        "or wait for the next one."
    )
    to = settings.alert_to or settings.mail_to
    _alert(Outbox(settings, out, say), to, "Capacity report failed", text)


def _alert(outbox: Outbox, to: Sequence[Address], subject: str, text: str, about: str = "") -> None:
    if centre := outbox.settings.centre_name:
        subject = f"{centre}: {subject}"
    letter = Letter(subject=subject, text=text, about=about, waiting=specs(to))
    if missed := outbox.send(letter):
        outbox.say(undelivered("the alert", missed) + _waits(outbox, letter))
    else:
        outbox.say(f"Sent an alert to {', '.join(specs(to))}.")


def _waits(outbox: Outbox, letter: Letter) -> str:
    if not outbox.holds(letter):
        return ""
    return f"\nIt waits in the outbox for {', '.join(letter.waiting)}, and goes when it can."
