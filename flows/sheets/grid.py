"""What a CSV file and a workbook have in common: numbered rows of text."""

from collections.abc import Iterator
from typing import NamedTuple

HEAD_ROWS = 30
"""The header is among this many rows that hold anything."""

NO_RESULT = "#NO-RESULT!"
"""Stands for a workbook's formula that was saved without its result."""


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    rows: Iterator[Row]
    separator: str = ""
    """A workbook has none."""
    ends_mid_line: bool = False


class StoredNumber(str):
    """A number as a workbook stores it: its point is a decimal point in any country."""
