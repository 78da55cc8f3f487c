"""Keeps a table of patients from being read, quoted and stored as if it were another table."""

import re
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
