"""From a sheet to frames of text, a batch of rows at a time, each row with its line.

Polars splits every line whose quotation marks are in order. One stray mark would make it give up on
the whole file, so the other lines go to the csv module, and a line that neither can read is marked.
"""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, repeat, zip_longest

import polars as pl

from protoncap.flows.drop.patients.layouts import APPOINTMENTS
from protoncap.flows.sheets.formats.grid import Sheet
from protoncap.flows.sheets.maximums import LINE_CHARACTERS
from protoncap.flows.sheets.problems import Unreadable

LINE, MISSHAPEN, OVERFULL = "line", "misshapen", "overfull"
"""The columns beside the cells, which are named by position: "0", "1" and so on.

An overfull row has more cells than the header. The first few of those are added to its last.
"""

_BATCH_CELLS = 2_000_000
_BATCH_CHARACTERS = 8_000_000
_SPARE = 3
"""Cells looked at past the header's last, to see whether a row is too long."""
_ROW_LINES = 200
"""The most lines that one row may run over, as with a note in quotation marks."""
_MOST_LINES = 4 * APPOINTMENTS.most_rows

_OddRow = tuple[tuple[str, ...], int]
"""A row's cells, or none if it is broken, and the next line. Lists would burden the collector."""


def batches(sheet: Sheet, header_line: int, width: int) -> Iterator[pl.DataFrame]:
    """The rows below the header that hold anything, trimmed, with null for blank."""
    frames = (
        _from_text(sheet, header_line, width)
        if sheet.frame is None
        else _from_workbook(sheet.frame, header_line, width)
    )
    cells = [str(position) for position in range(width)]
    for frame in frames:
        text = pl.col(pl.String)
        frame = frame.with_columns(text.str.strip_chars())
        frame = frame.with_columns(pl.when(text != "").then(text))
        spare = pl.exclude(LINE, MISSHAPEN, *cells)
        is_overfull = pl.any_horizontal(False, spare.is_not_null())
        if frame.select(is_overfull.any()).item():
            whole = pl.concat_str(cells[-1], spare, separator=", ", ignore_nulls=True)
            frame = frame.with_columns(
                pl.when(is_overfull).then(whole).otherwise(cells[-1]).alias(cells[-1])
            )
        frame = frame.select(LINE, MISSHAPEN, is_overfull.alias(OVERFULL), *cells)
        yield frame.filter(pl.any_horizontal(MISSHAPEN, pl.col(cells).is_not_null()))


def too_many() -> Unreadable:
    return Unreadable(
        f"the table is over the limit of {APPOINTMENTS.row_limit}. Export a shorter period."
    )


def _from_workbook(frame: pl.DataFrame, header_line: int, width: int) -> Iterator[pl.DataFrame]:
    cells = [pl.nth(p) if p < frame.width else pl.lit(None, pl.String) for p in range(width)]
    named = frame.select(cell.alias(str(position)) for position, cell in enumerate(cells))
    numbered = named.with_row_index(LINE, 1).with_columns(pl.lit(False).alias(MISSHAPEN))
    yield from numbered.slice(header_line).iter_slices(max(_BATCH_CELLS // width, 1))


def _from_text(sheet: Sheet, header_line: int, width: int) -> Iterator[pl.DataFrame]:
    splitter = _Splitter(sheet.separator, width)
    held: list[str] = []
    first, size = 1, max(_BATCH_CELLS // width, _ROW_LINES)
    for lines, is_last in _pieces(sheet.text):
        held += lines
        while len(held) > (0 if is_last else _ROW_LINES):
            due = min(size, len(held) - (0 if is_last else _ROW_LINES))
            # The header may run over several lines, so the splitting starts with it.
            skipped = min(max(header_line - first, 0), due)
            frame, used = splitter.split(held[skipped : due + _ROW_LINES], due - skipped)
            frame = frame.with_columns(pl.col(LINE) + first + skipped)
            del held[: skipped + used]
            first += skipped + used
            yield frame.filter(pl.col(LINE) > header_line)


def _pieces(text: str) -> Iterator[tuple[list[str], bool]]:
    """Some lines, and whether they are the last. The text is never copied whole."""
    if max(text.count("\n"), text.count("\r") // 2) > _MOST_LINES:
        raise too_many()
    start, line_end = 0, re.compile(r"\r\n?|\n|\Z")
    while start < len(text):
        end = line_end.search(text, start + _BATCH_CHARACTERS)
        stop = end.end() if end else len(text)
        piece = text[start:stop]
        lines = piece.split("\r\n" if "\r" in piece else "\n")
        if "\r" in piece and not len(lines) - 1 == piece.count("\r") == piece.count("\n"):
            lines = piece.replace("\r\n", "\n").replace("\r", "\n").split("\n")
        yield lines if lines[-1] else lines[:-1], stop == len(text)
        start = stop


class _Splitter:
    def __init__(self, separator: str, width: int) -> None:
        self._separator, self._width = separator, width
        self._schema = {str(position): pl.String for position in range(width + _SPARE)}
        mark = f"\\x{{{ord(separator):x}}}"
        cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
        self._in_order = f"^{cell}(?:{mark}{cell})*$"
        self._broken = 0

    def split(self, lines: list[str], due: int) -> tuple[pl.DataFrame, int]:
        """The rows that start on the first `due` lines, numbered from 0, and the lines used."""
        frame = pl.DataFrame({"text": lines[:due]}, {"text": pl.String}).with_row_index(LINE)
        text = pl.col("text")
        plain = (~text.str.contains('"', literal=True) | text.str.contains(self._in_order)) & (
            (text.str.len_bytes() <= LINE_CHARACTERS) & self._separator.isascii()
        )
        odd = dict(self._odd_rows(lines, frame.filter(~plain)[LINE].to_list()))
        taken = [line for start, (_, stop) in odd.items() for line in range(start, stop)]
        frame = frame.filter(text != "", ~pl.col(LINE).is_in(taken))
        parts = [self._frame_of(odd)] + ([self._plain_rows(frame)] if frame.height else [])
        rows = pl.concat(parts)
        return rows.sort(LINE) if odd else rows, max(due, taken[-1] + 1 if taken else 0)

    def _plain_rows(self, lines: pl.DataFrame) -> pl.DataFrame:
        body = io.BytesIO()
        titled = lines.select(pl.col("text").alias(self._separator.join(self._schema)))
        titled.write_csv(body, quote_style="never")
        cells = pl.read_csv(
            body.getvalue(),
            separator=self._separator,
            schema=self._schema,
            truncate_ragged_lines=True,
        )
        return cells.with_columns(lines[LINE], pl.lit(False).alias(MISSHAPEN))

    def _frame_of(self, odd: dict[int, _OddRow]) -> pl.DataFrame:
        rows = [cells for cells, _ in odd.values()]
        columns = chain(zip_longest(*rows), repeat([None] * len(rows)))
        return pl.DataFrame(
            dict(zip(self._schema, columns, strict=False)), self._schema
        ).with_columns(
            pl.Series(LINE, list(odd), pl.UInt32),
            pl.Series(MISSHAPEN, [not cells for cells in rows], pl.Boolean),
        )

    def _odd_rows(self, lines: list[str], starts: list[int]) -> Iterator[tuple[int, _OddRow]]:
        """The rows that need a closer reading, each with its first line."""
        at = stop = 0

        def next_line() -> str:
            nonlocal at
            at += 1
            if at > stop:
                raise csv.Error("a quotation mark is never closed")
            return lines[at - 1] + "\n"

        separator = self._separator
        reader = csv.reader(
            iter(next_line, None), delimiter=separator, skipinitialspace=separator != " "
        )
        for start in starts:
            if start < at:
                continue
            at, stop = start, min(start + _ROW_LINES, len(lines))
            try:
                cells = next(reader)
            except csv.Error:
                cells = []
            if not cells or (at > start + 1 and self._swallows_a_row(cells)):
                cells, at = [], start + 1
                self._count_broken()
            yield start, (tuple(cells[: len(self._schema)]), at)

    def _count_broken(self) -> None:
        self._broken += 1
        if self._broken > APPOINTMENTS.most_rows // 50:
            raise Unreadable("many rows have a quotation mark that is never closed.")

    def _swallows_a_row(self, cells: list[str]) -> bool:
        """Prose has a space after its commas."""
        text = "".join([cell for cell in cells if "\n" in cell])
        unspaced = text.count(self._separator) - text.count(f"{self._separator} ")
        return unspaced >= max(self._width - 1, 1)
