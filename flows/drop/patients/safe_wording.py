"""What a message may say of a cell that could be anything, a patient's name included."""

import re
from collections.abc import Iterable

from protoncap.flows.drop.files.private import is_slip, masked
from protoncap.flows.sheets.names import fold, listing, nearest, quote
from protoncap.flows.sheets.problems import Log


def shown(title: str, log: Log) -> str:
    """A header or the like that matches nothing, as this log may hold it."""
    return masked(title) if log.discreet else title


def is_slip_of(text: str, name: str) -> bool:
    """Whether the text is that name but for a letter or a room's number, and so nobody's."""
    typed, meant = fold(text), fold(name)
    if re.sub(r" ?[0-9]{1,2}$", "", typed) == re.sub(r" ?[0-9]{1,2}$", "", meant) != "":
        return True
    return is_slip(typed, meant)


def unknown_name(text: str, known: Iterable[str], table: str) -> str:
    """A fault for a name that matches nothing. It quotes the cell only if that is a mere slip."""
    known = list(known)
    match = nearest(text, known)
    shown = quote(text) if any(is_slip_of(text, name) for name in known) else "the name here"
    if match:
        return f"{shown} is not in {table}. Did you mean {quote(match)}?"
    choices = listing([quote(name) for name in known], most=8)
    return f"{shown} is not in {table}. Choose from {choices}, or add it to aliases.csv."
