"""What a CSV file and a workbook have in common: numbered rows of text."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import polars as pl

HEAD_ROWS = 30
"""The header is among this many rows that hold anything."""

NO_RESULT = "#NO-RESULT!"
"""Stands for a workbook's formula that was saved without its result."""

EXCEL_EPOCH = date(1899, 12, 30)
MAC_EPOCH = date(1904, 1, 1)


class Row(NamedTuple):
    line: int
    cells: list[str]


Fit = Callable[[list[Row]], int]
"""How well some first rows suit the table that is wanted; 0 is not at all."""


class Worksheet(NamedTuple):
    """What a workbook tells beyond the text of its cells."""

    name: str
    rows: list[Row]
    struck: dict[int, dict[int, bool]]
    """By line and position, the cells with a line through all (True) or some of their text."""
    merged_across: dict[int, list[tuple[int, int]]]
    """By line, the first and last position of each merged cell. The text is in the first."""
    epoch: date
    others: tuple[str, ...]
    """The workbook's other sheets that hold anything, hidden or not."""
    has_caches: bool
    """Whether the workbook holds copies of data from elsewhere, as a pivot table does."""
    twins: tuple[str, ...] = ()
    """The other sheets that have this table's header too."""


class Sheet(NamedTuple):
    rows: Iterator[Row]
    separator: str = ""
    """A workbook has none."""
    ends_mid_line: bool = False
    text: str = ""
    """All of a CSV file, with any `sep=` line left blank."""
    frame: "pl.DataFrame | None" = None
    """All of a workbook's sheet as text, from A1, where it was opened in bulk."""
    epoch: date = EXCEL_EPOCH
    worksheet: Worksheet | None = None
    number: int = 1
    """Among a workbook's sheets, the visible ones first."""
    name: str = ""
    """Of a workbook's sheet that was opened in bulk. It could be a patient's."""
    is_hidden: bool = False
    more: tuple["Sheet", ...] = ()
    """All the other sheets that hold anything, where a workbook was opened in bulk."""


class StoredNumber(str):
    """A number as a workbook stores it: its point is a decimal point in any country."""


class StoredPercent(StoredNumber):
    """One that is shown as a percentage: 0.2 for 20%."""


class ShownMidnight(str):
    """A date that a workbook shows with a time of 00:00."""
