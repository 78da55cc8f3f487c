"""What became of a session, in the words and codes of ARIA and MOSAIQ."""

import re

from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import keyword
from protoncap.model.roster import Attendance

WORDS = {
    Attendance.BOOKED: ("booked", "Open", "In Progress", "In Progress (Manually Set)"),
    Attendance.DONE: (
        *("done", "Completed", "Manually Completed", "Pt. CompltActive", "Pt. CompltFinish"),
        *("C", "OC", "SC", "FC"),
    ),
    Attendance.MISSED: ("missed", "Cancelled - Patient No-Show", "No-show", "N"),
    Attendance.DOWN: ("down", "M"),
    Attendance.CANCELLED: ("cancelled", "Canceled", "Deleted", "X", "B"),
}
_KNOWN = {keyword(word): status for status, words in WORDS.items() for word in words}


def read_status(text: str, aliases: Aliases) -> Attendance | None:
    """Our own five words stand. After them an alias comes first, since `B` may mean booked."""
    if keyword(text).upper() in Attendance.__members__:
        return Attendance[keyword(text).upper()]
    for word in (*aliases.meanings(text), text):
        if (status := _known(word)) is not None:
            return status
    return None


def _known(text: str) -> Attendance | None:
    """Of codes that are joined, as in `SC,S`, the first that says what became of the session."""
    codes = re.split(r"\s*[,;]\s*", text)
    words = codes if all(len(code) <= 2 for code in codes) else [text]
    return next((_KNOWN[keyword(word)] for word in words if keyword(word) in _KNOWN), None)


def are_statuses(counts: dict[str, int], aliases: Aliases) -> bool:
    """Whether a column's commonest cells, with their counts, are statuses.

    A letter alone proves little: M is also a sex, and N is also no.
    """
    found = {text: read_status(text, aliases) for text in counts}
    known = [text for text, status in found.items() if status is not None]
    if any(len(text) > 2 and "," not in text for text in known):
        return True
    is_most = 2 * sum(counts[text] for text in known) > sum(counts.values())
    return is_most and Attendance.DONE in found.values()
