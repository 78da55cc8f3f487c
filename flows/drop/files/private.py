"""Keeps patients' names in stray files and headers from being stored or quoted.

A table of patients is not read as if it were another table. A name that nobody declared could be a
patient's, so it is shown only if it is made of plain words, years and small numbers.
"""

import re
from collections.abc import Collection
from pathlib import PurePosixPath

from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.layout import Layout
from protoncap.flows.sheets.names import fold, keyword
from protoncap.flows.sheets.problems import Unreadable

PRIVATE_STEMS = ("courses", "appointments")
PATIENT_STEMS = (*PRIVATE_STEMS, "variety")
"""The tables that are read only where today's patients are asked for."""

_IDENTIFIERS = {"patientid", "patientser", "patid1", "mrn", "patientname", "dateofbirth", "dob"}
_SESSIONS = {"start", "end", "ready", "date", "status", "minutes", "name"}


def _is_private_name(file: str) -> bool:
    """Such as courses.csv, or old/appointments_2026.xlsx."""
    return bool(re.match(rf"({'|'.join(PRIVATE_STEMS)})(?![a-z])", fold(PurePosixPath(file).name)))


def refuse_patients(
    layout: Layout, aliases: Aliases, file: str, titles: list[str], sheet: str
) -> None:
    """A file with a private name passes only if it has nothing but the columns of `layout`."""
    typed = {keyword(title) for title in titles} - {""}
    words = typed.union(*map(aliases.header_meanings, titles))
    others = typed - {keyword(column.name) for column in layout.columns}
    identifies = words & _IDENTIFIERS or ("patient" in words and words & _SESSIONS)
    identifies = identifies or (_is_private_name(sheet) and others & {"patient", *_SESSIONS})
    if identifies or (_is_private_name(file) and others):
        remedy = "remove the columns about patients" if identifies else "give the file another name"
        raise Unreadable(
            f"this looks like a table of patients, and it would be stored as it is if it were read "
            f"as the {layout.stem}. If it really is the {layout.stem}, {remedy}."
        )


IN_FULL = "A name that could be a patient's is left out here: protoncap check gives it."

_TABLES = """
    categories mix gantries calendar scenarios aliases seasons courses appointments variety
"""
_WORDS = """
    a and b of the to from for by in on until old new copy final draft backup bak v version sheet
    table list export waiting notes note readme data plan current next last first year month day
    days public bank holiday holidays closure closures shutdown service maintenance qa category
    gantry room rooms machine scenario alias course appointment patient patients name id code mrn
    date time start end ready referred referral due earliest latest treatment fraction fractions
    minutes duration share status site diagnosis doctor comment comments remarks activity type
"""
_SUFFIX = re.compile(
    r"(\.(csv|tsv|txt|xls[xmb]?|f?ods|numbers|xml|json|ics|ical|pdf|docx?|zip|png|jpe?g|md))+$"
)
_PART = re.compile(r"[A-Z]?[a-z]+(?![^\W\d_A-Z])|[^\W\d_]+|\d+")
_PLAIN_NUMBER = re.compile(r"[0-9]{1,2}|20[2-9][0-9]([01][0-9][0-3][0-9])?")
_SHORTEST_SLIP = 8
"""A shorter word may be a name that happens to lie close, as Oliver does to Liver."""


def masked(name: str, typed: Collection[str] = ()) -> str:
    """The name if it is plain, or else just its tables and suffix, as in `courses….xlsx`.

    The words of `typed` are plain too: they stand in a table that is stored anyway.
    """
    suffix = found[0] if (found := _SUFFIX.search(name.lower())) else ""
    parts = [fold(part) for part in _PART.findall(name[: len(name) - len(suffix)])]
    tables = _TABLES.split()
    known = {*tables, *(fold(part) for text in typed for part in _PART.findall(text))}
    if all(
        part in known
        or part in _WORDS.split()
        or _PLAIN_NUMBER.fullmatch(part)
        or any(is_slip(part, word) for word in known)
        for part in parts
    ):
        return name
    return f"{' '.join(part for part in parts if part in tables)}…{suffix}"


def is_slip(typed: str, meant: str) -> bool:
    """Whether a long word is typed with at most one letter added, lost or changed."""
    same = next((n for n, (a, b) in enumerate(zip(typed, meant, strict=False)) if a != b), None)
    same = min(len(typed), len(meant)) if same is None else same
    rests = {typed[same:], typed[same + 1 :]} & {meant[same:], meant[same + 1 :]}
    return bool(rests) and len(meant) >= _SHORTEST_SLIP
