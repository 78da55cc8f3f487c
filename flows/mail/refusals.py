"""Why a mail did not arrive, and what a server's refusal says of trying again.

Servers agree on little. Postfix and Exim refuse a sender or a HELO only when the recipient is
named, and Microsoft 365 after the whole message. So a refusal is final only if it plainly blames
the address or the content. The statuses are those of RFC 3463.
"""

import re
from dataclasses import dataclass
from enum import Enum, auto

_TOO_LARGE = 552
_STATUS = re.compile(r"(?<![\d.])5\.\d{1,3}\.\d{1,3}(?!\.?\d)")
_BAD_ADDRESS = ("5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1")
_BAD_CONTENT = ("5.2.3", "5.3.4", "5.6.0", "5.6.1", "5.6.3")
_FULL_MAILBOX = "5.2.2"
_SENDER_BLOCKED = re.compile(r"5\.7\.[5-7]\d\d")
"""Microsoft's statuses for a blocked account, tenant or address, which may speak of spam."""
_BLAMES_US = re.compile(r"(?i)\b(sender|send ?as|from (address|header|field)|helo|ehlo)")
_BLAMES_ADDRESS = re.compile(
    r"(?i)(no such|unknown|invalid) (user|recipient|mailbox)|unroute?able address"
    r"|(user|recipient|mailbox) (unknown|not found|does not exist)"
)
_BLAMES_SIZE = re.compile(r"(?i)\b(5\.2\.3|5\.3\.4|size|too (large|big))\b")
_BLAMES_CONTENT = re.compile(r"(?i)\b(virus|malware|spam|content|attachment|too (large|big))\b")


class Trouble(Enum):
    TEMPORARY = auto()
    PERMANENT = auto()
    """A fault that lasts until someone mends the settings or the server."""
    DECLINED = auto()
    """The message was seen and refused. The settings may be to blame, or this message alone."""
    ADDRESS = auto()
    """The server takes no mail for this address."""
    CONTENT = auto()
    """The server takes mail for this address, but not this message."""
    UNCONFIRMED = auto()
    """The whole message went out and no answer came back. Sending again might double it."""

    @property
    def may_pass(self) -> bool:
        """An outage ends and a setting gets mended. The rest would fail again, or arrive twice."""
        return self in (Trouble.TEMPORARY, Trouble.PERMANENT, Trouble.DECLINED)


@dataclass(frozen=True)
class Miss:
    """Why an address did not get the message."""

    trouble: Trouble
    reason: str


def refusal(what: str, code: int, text: bytes | str, lasting: Trouble = Trouble.PERMANENT) -> Miss:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    trouble = Trouble.TEMPORARY if 400 <= code < 500 else lasting
    return Miss(trouble, f"the mail server refused {what} ({code} {words.strip()})")


def of_sender(sender: str, code: int, text: bytes) -> Miss:
    if _blamed(code, text) is Trouble.CONTENT and code == _TOO_LARGE:
        return refusal("the message", code, text, Trouble.CONTENT)
    return refusal(f"the sender {sender}", code, text)


def of_recipient(code: int, text: bytes) -> Miss:
    blamed = _blamed(code, text)
    if blamed is Trouble.CONTENT and code == _TOO_LARGE:
        # Older servers mean too many recipients, and the rest can follow (RFC 5321, 4.5.3.1.10).
        if not _BLAMES_SIZE.search(text.decode(errors="replace")):
            return refusal("more recipients", code, text, Trouble.TEMPORARY)
        return refusal("the message", code, text, blamed)
    if blamed is Trouble.ADDRESS:
        return refusal("the address", code, text, blamed)
    return refusal("to take mail for it", code, text)


def of_message(code: int, text: bytes) -> Miss:
    is_content = _blamed(code, text) is Trouble.CONTENT
    return refusal("the message", code, text, Trouble.CONTENT if is_content else Trouble.DECLINED)


def _blamed(code: int, text: bytes) -> Trouble | None:
    words = re.sub(r"\S*(@|://)\S*", "", text.decode(errors="replace"))
    status = found[0] if (found := _STATUS.search(words)) else ""
    if _BLAMES_US.search(words) or status == _FULL_MAILBOX or _SENDER_BLOCKED.fullmatch(status):
        return None
    if status in _BAD_ADDRESS or _BLAMES_ADDRESS.search(words):
        return Trouble.ADDRESS
    is_content = code == _TOO_LARGE or status in _BAD_CONTENT or _BLAMES_CONTENT.search(words)
    return Trouble.CONTENT if is_content else None
