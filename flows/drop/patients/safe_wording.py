"""What a message may say of a cell that could be anything, a patient's name included."""

import re
from collections.abc import Iterable

from protoncap.flows.sheets.names import fold, listing, nearest, quote

_SHORTEST_SLIP = 8
"""A shorter word may be a name that happens to lie close, as Oliver does to Liver."""


def is_slip_of(text: str, name: str) -> bool:
    """Whether the text is that name but for a letter or a room's number, and so nobody's."""
    typed, meant = fold(text), fold(name)
    if re.sub(r" ?[0-9]{1,2}$", "", typed) == re.sub(r" ?[0-9]{1,2}$", "", meant) != "":
        return True
    same = next((n for n, (a, b) in enumerate(zip(typed, meant, strict=False)) if a != b), None)
    same = min(len(typed), len(meant)) if same is None else same
    rests = {typed[same:], typed[same + 1 :]} & {meant[same:], meant[same + 1 :]}
    return bool(rests) and len(meant) >= _SHORTEST_SLIP


def unknown_name(text: str, known: Iterable[str], table: str) -> str:
    """A fault for a name that matches nothing. It quotes the cell only if that is a mere slip."""
    known = list(known)
    match = nearest(text, known)
    shown = quote(text) if any(is_slip_of(text, name) for name in known) else "the name here"
    if match:
        return f"{shown} is not in {table}. Did you mean {quote(match)}?"
    choices = listing([quote(name) for name in known], most=8)
    return f"{shown} is not in {table}. Choose from {choices}, or add it to aliases.csv."


def counted(number: int, one: str, several: str = "") -> str:
    return f"{number:,} {one if number == 1 else several or f'{one}s'}"
