"""Tables as CSV files and as one workbook. Users' text stays text in both."""

import io
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from protoncap.flows.report.tables.register import every_table
from protoncap.flows.sheets.spreadsheet_text import as_text

_SHEET_ROWS = 1_048_575
"""What a worksheet holds under its header. A longer table goes on in further sheets."""
_CELLS_IN_MEMORY = 500_000


def write_tables(folder: Path, tables: Mapping[str, pl.DataFrame]) -> None:
    """A full disk is a plain OSError."""
    for name, frame in tables.items():
        text = io.BytesIO()
        _guarded(frame).write_csv(text, float_scientific=False)
        (folder / f"{name}.csv").write_bytes(text.getbuffer())
    try:
        (folder / "results.xlsx").write_bytes(_workbook(tables, folder))
    except FileCreateError as error:
        raise error.args[0] from None


def _texts(column: pl.Series) -> set[str]:
    """Found in Python, since each query of Polars costs more than a small table does."""
    return set(column.to_list()) - {None} if column.dtype == pl.String else set()


def _guarded(frame: pl.DataFrame) -> pl.DataFrame:
    """With a mark before any text that a spreadsheet would take for a formula."""
    marked = [
        column.replace(unsafe)
        for column in frame
        if (unsafe := {cell: as_text(cell) for cell in _texts(column) if as_text(cell) != cell})
    ]
    return frame.with_columns(marked) if marked else frame


def _workbook(tables: Mapping[str, pl.DataFrame], folder: Path) -> bytes:
    """A large one waits on disk, row by row, since a cell in memory takes some 200 bytes."""
    file = io.BytesIO()
    columns = {table.name: table.columns for table in every_table()}
    small = sum(frame.height * frame.width for frame in tables.values()) <= _CELLS_IN_MEMORY
    with (
        TemporaryDirectory(dir=folder) as scratch,
        xlsxwriter.Workbook(
            file, {"in_memory": small, "constant_memory": not small, "tmpdir": scratch}
        ) as book,
    ):
        for name, frame in tables.items():
            shares = [c.name for c in columns.get(name, ()) if c.unit == "share"]
            for part, first in enumerate(range(0, max(frame.height, 1), _SHEET_ROWS), start=1):
                title = name if part == 1 else f"{name} {part}"
                _fill(book, book.add_worksheet(title), frame.slice(first, _SHEET_ROWS), shares)
    return file.getvalue()


def _fill(book: Any, sheet: Any, frame: pl.DataFrame, shares: list[str]) -> None:
    def write_text(row: int, column: int, text: str) -> None:
        # XlsxWriter takes a string of this shape for its own markup, unless it comes in pieces.
        if text.startswith("<r>") and text.endswith("</r>"):
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, column, text)

    writers = {
        pl.String: write_text,
        pl.Boolean: sheet.write_boolean,
        pl.Date: sheet.write_datetime,
    }
    header = book.add_format({"bold": True, "font_color": "white", "bg_color": "#14304f"})
    for index, column in enumerate(frame):
        sheet.write_string(0, index, column.name, header)
        style = book.add_format({"num_format": _number_format(column, column.name in shares)})
        sheet.set_column(index, index, _width(column), style)
    by_column = [writers.get(type(column.dtype), sheet.write_number) for column in frame]
    for row, cells in enumerate(frame.iter_rows(), start=1):
        for index, cell in enumerate(cells):
            if cell is not None:
                by_column[index](row, index, cell)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, frame.height, frame.width - 1)


def _number_format(column: pl.Series, is_share: bool) -> str:
    if is_share:
        return "0.00%"
    if column.dtype == pl.Float64:
        return "0.0000" if column.name in ("years", "deviation_per_extra_fraction") else "#,##0.00"
    return {pl.String: "@", pl.Date: "yyyy-mm-dd"}.get(type(column.dtype), "General")


def _width(column: pl.Series) -> int:
    """In characters, with room for the filter's button."""
    return min(60, max(12, len(column.name), *map(len, _texts(column))) + 3)
