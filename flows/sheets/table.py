"""From a file's bytes to its records, past any title, remarks and totals."""

import re
from collections.abc import Iterable
from functools import partial
from itertools import chain, islice

from protoncap.flows.drop.columns import Column, Layout
from protoncap.flows.sheets.alignment import Shape
from protoncap.flows.sheets.delimited import read_delimited
from protoncap.flows.sheets.grid import HEAD_ROWS, Row, Sheet, StoredNumber
from protoncap.flows.sheets.header import Header, find_header, fit, match_header
from protoncap.flows.sheets.kinds import Family, Habits
from protoncap.flows.sheets.names import keyword, quote, tidy
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.flows.sheets.records import Cells, Record, Table, habits_of, read_record

_TOTALS = frozenset(
    ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale", "somme", "suma")
)
_NOTES = frozenset(
    ("note", "notes", "comment", "comments", "remark", "remarks", "description", "source", "id")
)
_FIGURE = r"[-+−% ]*([0-9]*[.,])?[0-9]+([eE][-+]?[0-9]+)? ?%?"


def read_table(layout: Layout, file: str, data: bytes, log: Log) -> Table | None:
    """None if its faults, which are logged, leave nothing to go on. Raises Unreadable."""
    sheet = _open(layout, file, data, log)
    head = list(islice(sheet.rows, HEAD_ROWS))
    top = find_header(layout, head)
    header = match_header(layout, file, head[top], log)
    if not header:
        return None
    place = Place(file, head[top].line)
    shape = Shape(file, header, sheet, log)
    body = _body(layout, header, shape, chain(head[top + 1 :], sheet.rows))
    misshapen = shape.finish()
    columns = list(header.columns.values())
    if layout.other_columns:
        columns = _without_remarks(columns, body, place, log)
    habits = habits_of(columns, body.values(), sheet.separator)
    _refuse_data_above(layout, head[:top], header, place, habits, log)

    defaults = {column.name: column.default for column in (*layout.columns, *columns)}
    records: list[Record] = []
    last = max(body, default=0)
    for line, cells in body.items():
        if line in misshapen:  # Its name still counts, so that other files are not blamed.
            name = layout.columns[0].name
            cells = {name: cells[name]} if name in cells else {}
            record = read_record(Place(file, line), columns, cells, defaults, habits, Log())
            records.append(record._replace(faulty=frozenset(defaults)))
            continue
        read = partial(read_record, Place(file, line), columns, cells, defaults, habits)
        if records and line == last and _is_totals(layout, cells, read(Log()), records):
            if not layout.other_columns:
                log.warn(Place(file, line), "this row is taken for totals, and skipped.")
        elif len(records) == layout.most_rows:
            raise _too_many(layout, line)
        else:
            records.append(read(log))
        if log.is_full(file):
            return None
    return Table(file, place, tuple(column.name for column in columns), records)


def _open(layout: Layout, file: str, data: bytes, log: Log) -> Sheet:
    """The content decides the format, since a renamed file keeps its own."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable(
            "this is an old .xls workbook, or one with a password. "
            "Save it as .xlsx with no password, or as CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        from protoncap.flows.sheets.workbook import read_workbook  # Most drops have none.

        return read_workbook(data, layout.stem, partial(fit, layout))
    return read_delimited(data, partial(fit, layout), file, log)


def _cells(header: Header, row: Row) -> Cells:
    cells = {}
    for position, column in header.columns.items():
        cell = row.cells[position] if position < len(row.cells) else ""
        if text := cell if isinstance(cell, StoredNumber) else tidy(cell):
            cells[column.name] = text
    return cells


def _body(layout: Layout, header: Header, shape: Shape, rows: Iterable[Row]) -> dict[int, Cells]:
    """The rows of data by line, without comments and repeated headers."""
    body: dict[int, Cells] = {}
    for count, row in enumerate(rows):
        if count > 2 * layout.most_rows + HEAD_ROWS:
            raise _too_many(layout, row.line)
        cells = _cells(header, row)
        is_comment = row.cells[0].startswith("# ") and not any(row.cells[1:])
        if not is_comment and not _repeats(header, cells):
            shape.check(row)
            if cells:
                body[row.line] = cells
    return body


def _is_totals(layout: Layout, cells: Cells, last: Record, above: list[Record]) -> bool:
    """Whether the last row sums the others. Outside the mix, its name alone does not prove it."""
    name = cells.get(layout.columns[0].name)
    if layout.other_columns and name is None:
        return all(re.fullmatch(r"(1|100)([.,]0*)? ?%?", cell) for cell in cells.values())
    if keyword(name or "") not in _TOTALS:
        return False
    sums = (
        value == sum(record.values[column] or 0 for record in above)
        for column, value in last.values.items()
        if column in cells and type(value) in (int, float) and value and len(above) > 1
    )
    return bool(layout.other_columns or last.faulty) or any(sums)


def _repeats(header: Header, cells: Cells) -> bool:
    is_whole = len(cells) == len(header.columns) > 1
    return is_whole and all(keyword(cell) == keyword(name) for name, cell in cells.items())


def _too_many(layout: Layout, line: int) -> Unreadable:
    return Unreadable(f"the table is over the limit of {layout.row_limit}. Shorten it.", line)


def _without_remarks(
    columns: list[Column], body: dict[int, Cells], header: Place, log: Log
) -> list[Column]:
    """The declared columns, and those that the user named which hold figures."""
    kept = [column for column in columns if column.required]
    named: list[Column] = []
    for column in columns:
        if column.required or keyword(column.name) in _NOTES:
            continue
        cells = [row[column.name] for row in body.values() if column.name in row]
        # The first is the default, so to skip it for being blank would put another in its place.
        is_blank_first = not cells and not named
        if is_blank_first or any(re.fullmatch(_FIGURE, cell) or cell[0] == "#" for cell in cells):
            named.append(column)
        elif body:
            log.warn(header, f"the column {quote(column.name)} has no figures, and is ignored.")
    return kept + named


def _refuse_data_above(
    layout: Layout, rows: list[Row], header: Header, place: Place, habits: Habits, log: Log
) -> None:
    """A sort that took the header along leaves data where a title would be skipped."""
    columns = [column for column in header.columns.values() if column in layout.columns]
    typed = {c.name for c in columns if c.kind.family not in (Family.TEXT, Family.LIST)}
    for row in rows:
        cells = _cells(header, row)
        has_figures = len(cells) > 1 and typed & cells.keys()
        if has_figures and not read_record(place, columns, cells, {}, habits, Log()).faulty:
            log.fault(
                Place(place.file, row.line),
                f"this row looks like data, but the header is below it, on line {place.line}. "
                "Move the header to the top.",
            )
