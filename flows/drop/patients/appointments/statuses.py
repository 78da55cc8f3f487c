"""What became of a session, in the words and codes of ARIA, MOSAIQ and FHIR."""

import re
from collections.abc import Mapping

from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import keyword
from protoncap.model.roster import Attendance

UNSAID = "unsaid"
"""The meaning of a mark that says nothing of it, so that it counts as a blank does."""

WORDS = {
    "booked": ("Open", "In Progress", "In Progress (Manually Set)"),
    "done": (
        *("Completed", "Manually Completed", "Pt. CompltActive", "Pt. CompltFinish"),
        *("C", "OC", "SC", "FC"),
    ),
    "missed": ("Cancelled - Patient No-Show", "No-show", "N"),
    "down": ("M",),
    "cancelled": ("Canceled", "Deleted", "X", "B"),
}
YIELDING_WORDS = {
    "booked": (
        *("proposed", "pending", "arrived", "checked-in", "preparation"),
        *("Scheduled", "Confirmed", "Planned"),
    ),
    "done": (
        *("E", "OE", "SE", "FE", "fulfilled"),
        *("Finished", "Complete", "Treated", "Attended", "Delivered", "Performed"),
    ),
    "missed": ("DNA", "Did not attend", "not-done"),
    "cancelled": ("entered-in-error", "waitlist", "Rescheduled"),
    UNSAID: ("S", "F", "O", "Active"),
}
"""Words for statuses that give way to `ignore` in aliases.csv, as the others do not."""
_TRANSLATED = {
    "booked": "geplant, offen, planifié, prévu, programada, programado, citado, "
    "prenotato, programmato, gepland",
    "done": "abgeschlossen, erledigt, durchgeführt, terminé, réalisé, "
    "effectué, realizada, realizado, completada, completado, eseguito, completato, voltooid, "
    "uitgevoerd",
    "missed": "nicht erschienen, absent, non venu, no acude, no presentado, "
    "non presentato, niet verschenen",
    "cancelled": "storniert, abgesagt, gelöscht, annulé, supprimé, cancelada, cancelado, anulada, "
    "anulado, annullato, geannuleerd",
}

_OURS = [status.name.lower() for status in Attendance]
_KNOWN, _YIELDING = (
    {keyword(word): status for status, words in table.items() for word in words}
    for table in (WORDS, YIELDING_WORDS)
)
_YIELDING |= {keyword(w): status for status, text in _TRANSLATED.items() for w in text.split(",")}


def status_meaning(text: str, aliases: Aliases) -> str | None:
    """One of our five words, `UNSAID`, or "" if aliases.csv ignores it.

    Our own words stand. After them an alias comes first, since `B` may mean booked.
    """
    words = (*aliases.meanings(text), text)
    if keyword(text) in _OURS:
        return keyword(text)
    if status := _first(words, _KNOWN | dict(zip(_OURS, _OURS, strict=True))):
        return status
    return "" if aliases.ignores(text) else _first(words, _YIELDING)


def _first(texts: tuple[str, ...], known: Mapping[str, str]) -> str | None:
    """Of codes that are joined, as in `SC,S`, the first that says what became of the session."""
    for text in texts:
        codes = re.split(r"\s*[,;]\s*", text)
        words = codes if all(len(code) <= 2 for code in codes) else [text]
        if found := [known[keyword(word)] for word in words if keyword(word) in known]:
            return min(found, key=lambda status: status == UNSAID)
    return None


def are_statuses(counts: Mapping[str, int], aliases: Aliases) -> bool:
    """Whether a column's commonest cells, with their counts, are statuses.

    A letter alone proves little: M is also a sex, and N is also no.
    """
    found = {text: status_meaning(text, aliases) for text in counts}
    known = [text for text, status in found.items() if status]
    if any(len(text) > 2 and "," not in text and found[text] != UNSAID for text in known):
        return True
    is_most = 2 * sum(counts[text] for text in known) > sum(counts.values())
    return is_most and "done" in found.values()
