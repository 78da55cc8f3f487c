"""Mail that could not go waits in the output folder, and is sent once when mail is back.

A letter is saved before its first try and after each one, so a process that is killed loses none.
Whoever sends holds the outbox's lock, so no two send the same.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from pathlib import Path
from typing import Annotated
from uuid import UUID, uuid4

from pydantic import AwareDatetime, BaseModel, BeforeValidator, Field

from protoncap.flows.mail.refusals import Miss, Trouble
from protoncap.flows.mail.settings import MailSettings
from protoncap.flows.mail.smtp import deliver
from protoncap.flows.runs.delivery import Delivery, read_delivery, write_delivery
from protoncap.flows.runs.output import is_run, locked, read_json, write_json

_Text = Annotated[str, BeforeValidator(lambda text: str(text).encode(errors="replace").decode())]


def attachment_name(run: str) -> str:
    return f"capacity-report-{run}.pdf"


class Letter(BaseModel):
    """A mail with no sender, so that one which waits goes out by the settings of the day."""

    subject: _Text
    text: _Text
    waiting: list[str]
    """The addresses that have yet to get it."""
    html: _Text = ""
    run: str = ""
    """The folder of the PDF to attach. An alert has none."""
    about: str = ""
    """For an alert that a report was not delivered, that report's folder."""
    written: AwareDatetime = Field(default_factory=lambda: datetime.now(UTC))
    id: UUID = Field(default_factory=uuid4)

    @property
    def kind(self) -> str:
        return "report" if self.run else "alert"

    def late(self, *, is_settled: bool = False) -> "Letter":
        """`is_settled` is for an alert whose report has gone in the meantime."""
        note = (
            f"This {self.kind} is late. It was written on {self.written:%Y-%m-%d at %H:%M} UTC, "
            "and could not be sent then."
        ) + " The report that it tells of has since reached everyone." * is_settled
        html = re.sub(r"(?s)^(.*?<body[^>]*>)?", rf"\g<0><p><b>{note}</b></p>", self.html, count=1)
        return self.model_copy(update={"text": f"{note}\n\n{self.text}", "html": html})

    def message(self, sender: Address, to: Sequence[Address], out: Path) -> EmailMessage:
        message = EmailMessage(SMTP.clone(cte_type="7bit"))
        message["From"] = sender
        message["To"] = to
        # The mail library would decode a name that looks like an encoded word, line breaks and all.
        message["Subject"] = " ".join(self.subject.split()).replace("=?", "=\N{WORD JOINER}?")
        message["Date"] = self.written
        message["Message-ID"] = f"<{self.id.hex}@{sender.domain}>"
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(self.text)
        if self.run:
            message.add_alternative(self.html, subtype="html")
            pdf = (out / self.run / "report.pdf").read_bytes()
            message.add_attachment(pdf, "application", "pdf", filename=attachment_name(self.run))
        return message


_KEPT = timedelta(days=30)


@dataclass(frozen=True)
class Outbox:
    settings: MailSettings
    out: Path
    """If it does not exist, mail is sent but cannot wait."""
    say: Callable[[str], None]

    def send(self, letter: Letter) -> dict[str, Miss]:
        """Send what has been waiting, and then this. Gives the recipients who lack it."""
        with ExitStack() as stack:
            with suppress(OSError):
                self._folder.mkdir(exist_ok=True)
                stack.enter_context(locked(self._folder))
            earlier = self._letters()
            self._note(letter, Delivery(waiting=dict.fromkeys(letter.waiting, "")))
            self._send_late(earlier)
            return self._try(self.settings, letter, letter, letter.waiting)

    def flush(self) -> bool:
        """Give each waiting letter one try, unless someone else is at it. True if none is left."""
        if self._letters():
            with suppress(BlockingIOError), locked(self._folder, wait=False):
                self._send_late(self._letters())
        return not self._letters()

    def holds(self, letter: Letter) -> bool:
        return any(letter.id == other.id for other in self._letters())

    def _send_late(self, letters: list[Letter]) -> None:
        once = self.settings.model_copy(update={"smtp_retries": 0})
        unreachable: set[str] = set()
        for letter in letters:
            self._give_up(letter)
            if to := [name for name in letter.waiting if name not in unreachable]:
                sent = read_delivery(self.out / letter.about) if letter.about else None
                late = letter.late(is_settled=sent is not None and not sent.failed)
                missed = self._try(once, letter, late, to)
                declined = {n for n, miss in missed.items() if miss.trouble is Trouble.DECLINED}
                unreachable |= set(letter.waiting) - declined
                if reached := [name for name in to if name not in missed]:
                    self.say(f"Sent {_title(letter)} from the outbox to {', '.join(reached)}.")
                if missed:
                    self.say(undelivered(_title(letter), missed))

    def _give_up(self, letter: Letter) -> None:
        readers = [*self.settings.mail_to, *(() if letter.run else self.settings.alert_to)]
        hopeless = letter.waiting
        if datetime.now(UTC) - letter.written > _KEPT:
            reason = f"it has waited for {_KEPT.days} days"
        elif letter.run and not (self.out / letter.run / "report.pdf").is_file():
            reason = "its PDF has been deleted"
        else:
            hopeless = [name for name in hopeless if name not in specs(readers)]
            reason = "that address is no longer in the settings"
        if hopeless:
            self.say(f"Gave up on {_title(letter)} for {', '.join(hopeless)}: {reason}.")
            self._note(letter, Delivery(given_up=dict.fromkeys(hopeless, reason)))

    def _try(
        self, settings: MailSettings, letter: Letter, shown: Letter, to: list[str]
    ) -> dict[str, Miss]:
        def note(missed: Mapping[str, Miss]) -> None:
            news = Delivery(reached={n: datetime.now(UTC) for n in to if n not in missed})
            for name, miss in missed.items():
                (news.waiting if miss.trouble.may_pass else news.given_up)[name] = miss.reason
            self._note(letter, news)

        assert settings.mail_from, "require_mail comes first"
        known = {one.addr_spec: one for one in (*settings.alert_to, *settings.mail_to)}
        header = settings.mail_to if letter.run else [known[name] for name in to]
        message = shown.message(settings.mail_from, header, self.out)
        return deliver(settings, message, to, self.say, note)

    def _note(self, letter: Letter, news: Delivery) -> None:
        """Save what has become of some recipients. A full disk must not stop the mail itself."""
        settled = news.reached.keys() | news.given_up.keys()
        letter.waiting = [name for name in letter.waiting if name not in settled]
        path = self._folder / f"{letter.id}.json"
        with self._best_effort(matters=bool(letter.run) or any(news.waiting.values())):
            if letter.waiting:
                write_json(path, letter)
            else:
                path.unlink(missing_ok=True)
        if is_run(self.out, letter.run):
            old = read_delivery(self.out / letter.run) or Delivery()
            reasons = old.waiting | news.waiting
            delivery = Delivery(
                reached=old.reached | news.reached,
                waiting={name: reasons.get(name, "") for name in letter.waiting},
                given_up=old.given_up | news.given_up,
            )
            with self._best_effort(matters=True):
                write_delivery(self.out / letter.run, delivery)

    @contextmanager
    def _best_effort(self, *, matters: bool) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if matters:
                self.say(f"Warning: the outbox in {self.out} cannot be written ({error.strerror}).")

    def _letters(self) -> list[Letter]:
        """Oldest first. A damaged one is set aside."""
        letters = []
        with suppress(OSError):
            for path in self._folder.glob("*.json"):
                if letter := read_json(path, Letter):
                    letters.append(letter)
                    continue
                with suppress(OSError):  # Or it has just been sent.
                    aside = path.rename(path.with_suffix(".damaged"))
                    self.say(f"Warning: {aside} cannot be read, and will not be sent.")
        return sorted(letters, key=lambda letter: letter.written)

    @property
    def _folder(self) -> Path:
        return self.out / ".outbox"


def specs(addresses: Iterable[Address]) -> list[str]:
    return [address.addr_spec for address in addresses]


def _title(letter: Letter) -> str:
    return f"the {letter.kind} of {letter.written:%Y-%m-%d %H:%M} UTC"


def undelivered(what: str, missed: Mapping[str, Miss]) -> str:
    by_reason: dict[str, list[str]] = {}
    for name, miss in missed.items():
        by_reason.setdefault(miss.reason, []).append(name)
    return "\n".join(
        f"{what[0].upper()}{what[1:]} was not delivered to {', '.join(names)}: {reason}."
        for reason, names in by_reason.items()
    )
