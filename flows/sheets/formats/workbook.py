"""From the bytes of a workbook to rows of text, as a CSV file would give them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from protoncap.flows.sheets import maximums
from protoncap.flows.sheets.formats.book import Book, Position, ZippedXml, check_size
from protoncap.flows.sheets.formats.grid import HEAD_ROWS, Fit, Row, Sheet, Worksheet
from protoncap.flows.sheets.formats.ods import Ods
from protoncap.flows.sheets.formats.xlsx import Xlsx
from protoncap.flows.sheets.names import fold, listing, quote
from protoncap.flows.sheets.problems import Unreadable

if TYPE_CHECKING:
    import polars as pl


def read_workbook(data: bytes, stem: str, fit: Fit, *, private: bool, bulk: bool) -> Sheet:
    """The visible sheet named `stem`, or else the only one whose first rows `fit` the table.

    In `bulk`, it is the first sheet with all the others, for the caller to choose from.
    """
    try:
        book = _open(data, bulk)
        names = [name for name in book.visible if fold(name) == stem] or book.visible
        loaded = {name: _load(book, name, bulk) for name in names if name in book.with_data}
    except (Unreadable, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the loader is no Exception.
        raise Unreadable(
            "the workbook is damaged or cut off. Open it and save it again, or save it as CSV."
        ) from (None if private else error)
    if bulk:
        order = dict.fromkeys((*book.visible, *book.with_data))
        sheets = [
            (loaded[name][1] if name in loaded else _spare(book, name, bulk))._replace(
                number=number, name=name, is_hidden=name not in book.visible
            )
            for number, name in enumerate(order, start=1)
            if name in book.with_data
        ]
        return sheets[0]._replace(more=tuple(sheets[1:])) if loaded else Sheet(iter([]))
    fits = {name: fit(head) for name, (head, _) in loaded.items() if head}
    best = max(fits.values(), default=0)
    likely = [name for name in fits if 2 * fits[name] > best] or list(fits)[:1]
    if len(likely) > 1:
        which = (
            f"{len(likely)} sheets"
            if private
            else f"the sheets {listing(list(map(quote, likely)))}"
        )
        raise Unreadable(f"{which} could each be the table. Name the one to use {quote(stem)}.")
    if not likely:
        return Sheet(iter([]))
    sheet = loaded[likely[0]][1]
    if private or sheet.worksheet is None:
        return sheet
    unseen = (name for name in book.visible if name in book.with_data and name not in loaded)
    twins = tuple(
        name
        for name in unseen
        if 2 * fit(list(islice(_spare(book, name, bulk).rows, HEAD_ROWS))) > best
    )
    return sheet._replace(worksheet=sheet.worksheet._replace(twins=twins))


def _spare(book: Book, name: str, bulk: bool) -> Sheet:
    """A sheet that may not be needed. It is empty if it is too large or damaged."""
    try:
        return _load(book, name, bulk)[1]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:
        return Sheet(iter([]))


def _open(data: bytes, bulk: bool) -> Book:
    if not data.startswith(b"PK"):
        from protoncap.flows.sheets.formats.xls import Xls  # Few workbooks are so old.

        return Xls(data)
    if bulk and "xl/workbook.xml" in (big := ZippedXml(data, maximums.BULK_UNPACKED_BYTES)).parts:
        return Xlsx(big)
    archive = ZippedXml(data, maximums.UNPACKED_BYTES)
    if "xl/workbook.xml" in archive.parts:
        return Xlsx(archive)
    if "content.xml" in archive.parts:
        return Ods(archive)
    raise Unreadable("this is not an .xlsx or .ods workbook. Save it as one, or as CSV.")


def _load(book: Book, name: str, bulk: bool) -> tuple[list[Row], Sheet]:
    """With its first rows."""
    if bulk and isinstance(book, Xlsx):
        frame, struck = book.frame(name), _by_line(book.struck(name))
        others = tuple(other for other in book.with_data if other != name)
        bare = Worksheet(name, [], struck, {}, book.epoch, others, book.has_caches)
        sheet = Sheet(_rows_of(frame), frame=frame, epoch=book.epoch, worksheet=bare)
        return list(islice(_rows_of(frame), HEAD_ROWS)), sheet
    worksheet = _worksheet(book, name)
    rows = worksheet.rows
    sheet = Sheet(iter(rows), epoch=book.epoch, worksheet=worksheet)
    return rows[:HEAD_ROWS], sheet._replace(frame=_frame_of(rows)) if bulk else sheet


def _worksheet(book: Book, name: str) -> Worksheet:
    """A merged cell is filled down here. Whether it counts across depends on the columns."""
    found = book.cells(name)
    cells = {
        at: text if text.isprintable() else re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", text)
        for at, text in found.text.items()
    }
    filled = {row for row, _ in cells}
    last_row, covered = max(filled, default=0), 0
    width = 1 + max((column for _, column in cells), default=0)
    across = defaultdict(list)
    for (top, left), (bottom, right) in found.merged:
        if text := cells.get((top, left)):
            rows_covered = range(top, min(bottom, last_row) + 1)
            check_size(covered := covered + len(rows_covered))
            for row in filled.intersection(rows_covered):
                cells[row, left] = text
                if right > left:
                    across[row + 1].append((left, right))
    struck = _by_line(found.struck)
    every = (Row(r + 1, [cells.get((r, c), "") for c in range(width)]) for r in sorted(filled))
    rows = [row for row in every if "".join(row.cells).strip()]
    others = tuple(other for other in book.with_data if other != name)
    return Worksheet(name, rows, struck, dict(across), book.epoch, others, book.has_caches)


def _by_line(struck: dict[Position, bool]) -> dict[int, dict[int, bool]]:
    lines: dict[int, dict[int, bool]] = defaultdict(dict)
    for (row, column), wholly in struck.items():
        lines[row + 1][column] = wholly
    return dict(lines)


def _rows_of(frame: "pl.DataFrame") -> Iterator[Row]:
    for line, cells in enumerate(frame.iter_rows(), start=1):
        if any(cell and cell.strip() for cell in cells):
            yield Row(line, [cell or "" for cell in cells])


def _frame_of(rows: list[Row]) -> "pl.DataFrame":
    import polars as pl

    by_line, width = dict(rows), len(rows[0].cells) if rows else 0
    lines = [by_line.get(line, [""] * width) for line in range(1, max(by_line, default=0) + 1)]
    columns = {str(p): [str(cells[p]) or None for cells in lines] for p in range(width)}
    return pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
