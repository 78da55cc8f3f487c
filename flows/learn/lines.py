"""Rows as CSV text, in which a name stays text when a spreadsheet opens it."""

import csv
import io
from collections.abc import Iterable, Sequence

from protoncap.flows.sheets.spreadsheet_text import as_text


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def csv_line(*cells: str) -> str:
    return csv_text([cells]).removesuffix("\n")


def figure(value: float, decimals: int = 1) -> str:
    """With no trailing zeros, and more decimals where so few would move it by over 1%."""
    while value and abs(round(value, decimals) / value - 1) > 0.01 and decimals < 6:
        decimals += 1
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".") if decimals else f"{value:.0f}"


def share_cell(share: float, decimals: int = 4) -> str:
    """A large share has a percent sign, or `check` would ask whether one was forgotten."""
    share = round(share, decimals)
    return figure(share, decimals) if share < 0.3 else f"{figure(100 * share, decimals - 2)}%"
