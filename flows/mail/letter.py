"""A mail as the outbox keeps it, and as it goes out."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from pathlib import Path
from typing import Annotated
from uuid import UUID, uuid4

from pydantic import AwareDatetime, BaseModel, BeforeValidator, Field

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
