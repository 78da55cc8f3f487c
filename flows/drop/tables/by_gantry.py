"""The cells that name gantries: a list of them, or a figure for each."""

import re
from collections.abc import Callable

from protoncap.flows.drop import maximums
from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.cells.kinds import Family, Habits, Kind
from protoncap.flows.sheets.names import fold, quote, tidy
from protoncap.flows.sheets.problems import Unreadable

GANTRY_LIST = kinds.NAMES._replace(
    read=lambda text, _: kinds.read_names(text, separators=";"), keeps_blank_words=True
)
"""Commas and line breaks may be part of a name, so `Rooms` splits at those."""


def read_by_gantry(
    text: str, read: Callable[[str], float], unit: str, advice: str
) -> dict[str, float]:
    """`G1=2; G3=-1`, by the names as typed."""
    figures: dict[str, float] = {}
    for part in _parts(text):
        name, _, figure = (piece.strip() for piece in part.rpartition("="))
        if not name or not figure:
            raise Unreadable(f"{quote(part)} is not a gantry with its {unit}. {advice}")
        if fold(name) in map(fold, figures):
            raise Unreadable(f"{quote(name)} is listed twice. Keep one figure for it.")
        if len(figures) == maximums.GANTRIES:
            raise Unreadable(f"the list is over the limit of {maximums.GANTRIES} gantries.")
        figures[name] = read(figure)
    return figures


def for_each_gantry(kind: Kind, unit: str, one: str, several: str) -> Kind:
    """One figure of that kind for all gantries, or figures by name. The last two are examples."""
    advice = f'Write "{one}" for all gantries, or a list like "{several}".'

    def read(text: str, habits: Habits) -> object:
        if "=" not in text:
            return kind.read(text, habits)
        return read_by_gantry(text, lambda cell: kind.read(cell, habits), unit, advice)

    def doubt(text: str, value: float | dict[str, float]) -> str | None:
        cells = [part.rpartition("=")[2].strip() for part in _parts(text)]
        pairs = (
            zip(cells, value.values(), strict=True) if isinstance(value, dict) else [(text, value)]
        )
        return next(filter(None, (kind.doubt and kind.doubt(*pair) for pair in pairs)), None)

    form = f"`{one}` for all gantries, or `{several}`"
    return Kind(form, Family.NUMBER, read, doubt, is_list=True)


def _parts(text: str) -> list[str]:
    text = re.sub(r"(=[^=;\n]+)\n", r"\1;", text)
    if ";" not in text:
        text = re.sub(r"(=[^=]*[0-9%]) ?,(?=[^=,]+=)", r"\1;", text)
    return [tidy(part) for part in text.split(";") if part.strip()]
