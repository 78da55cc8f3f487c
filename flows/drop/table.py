"""From a file's bytes to typed records, by its declared layout."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

from protoncap.flows.drop.columns import Column, Layout
from protoncap.flows.drop.dates import DayOrder
from protoncap.flows.drop.delimited import read_delimited
from protoncap.flows.drop.figures import Marks
from protoncap.flows.drop.header import Header, find_header, fit, match_header
from protoncap.flows.drop.kinds import Family, Habits, Kind
from protoncap.flows.drop.names import fold, keyword, quote, tidy
from protoncap.flows.drop.problems import Log, Place, Unreadable
from protoncap.flows.drop.rows import HEAD_ROWS, NO_RESULT, Row, Sheet, StoredNumber
from protoncap.flows.drop.shape import Shape

_TOTALS = frozenset(
    ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale", "somme", "suma")
)
_NOTES = frozenset(
    ("note", "notes", "comment", "comments", "remark", "remarks", "description", "source", "id")
)
_FIGURE = r"[-+−% ]*[0-9]*[.,]?[0-9]+([eE][-+]?[0-9]+)? ?%?"
_ERROR_CODE = r"#(N/A|NV|[A-ZÀ-Ü¡¿/0]+[!?]|##+)"

Cells = dict[str, str]
"""The cells of a row that are not blank, by column name."""


class Record(NamedTuple):
    place: Place
    values: dict[str, Any]
    """By column name. A blank cell has its column's default, and a faulty one has None."""
    faulty: frozenset[str] = frozenset()
    """The columns whose cells could not be read."""


class Table(NamedTuple):
    file: str
    header: Place
    columns: tuple[str, ...]
    """Those that the file has, in its order."""
    records: list[Record]

    def has_figures(self, column: str) -> bool:
        return any(record.values[column] is not None for record in self.records)

    def unique(self, column: str, log: Log) -> dict[str, Record]:
        """The records by folded name. A name that comes twice is a fault."""
        found: dict[str, Record] = {}
        for record in self.records:
            if name := record.values[column]:
                first = found.setdefault(fold(name), record)
                if first is not record:
                    log.fault(
                        record.place.at(column),
                        f"{quote(name)} is a duplicate: it is on line {first.place.line} too. "
                        "Rename or remove one.",
                    )
        return found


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
        columns = [c for c in columns if c.required or _holds_figures(c, body, place, log)]
    habits = habits_of(columns, body.values(), sheet.separator)
    _refuse_data_above(head[:top], header, place, habits, log)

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


def habits_of(columns: Iterable[Column], rows: Iterable[Cells], separator: str) -> Habits:
    def cells(family: Family) -> Iterator[str]:
        names = [column.name for column in columns if column.kind.family is family]
        for row in rows:
            yield from (row[name] for name in names if name in row)

    return Habits(Marks(cells(Family.NUMBER), separator), DayOrder(cells(Family.DATE)))


def read_record(
    place: Place,
    columns: Iterable[Column],
    cells: Cells,
    defaults: Mapping[str, Any],
    habits: Habits,
    log: Log,
) -> Record:
    values, faulty = dict(defaults), []
    for column in columns:
        try:
            if column.name in cells:
                values[column.name] = _read_cell(cells[column.name], column.kind, habits)
                if column.kind.doubt and (doubt := column.kind.doubt(cells[column.name])):
                    log.warn(place.at(column.name), doubt)
            elif column.required:
                raise Unreadable("the cell is blank. Fill it in, or remove the row.")
        except Unreadable as error:
            log.fault(place.at(column.name), str(error))
            values[column.name] = None
            faulty.append(column.name)
    return Record(place, values, frozenset(faulty))


def _read_cell(text: str, kind: Kind, habits: Habits) -> Any:
    if text == NO_RESULT:
        raise Unreadable("the formula has no saved result. Open the workbook and save it again.")
    if text.startswith("#") and re.fullmatch(_ERROR_CODE, text):
        raise Unreadable(f"{quote(text)} is a spreadsheet's error. Mend the cell there.")
    return kind.read(text, habits)


def _open(layout: Layout, file: str, data: bytes, log: Log) -> Sheet:
    """The content decides the format, since a renamed file keeps its own."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable(
            "this is an old .xls workbook, or one with a password. "
            "Save it as .xlsx with no password, or as CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        from protoncap.flows.drop.workbook import read_workbook  # Most drops have none.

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


def _holds_figures(column: Column, body: dict[int, Cells], header: Place, log: Log) -> bool:
    """Whether a column that the user named is data, and not remarks."""
    if keyword(column.name) in _NOTES:
        return False
    cells = [row[column.name] for row in body.values() if column.name in row]
    if any(re.fullmatch(_FIGURE, cell) or cell.startswith("#") for cell in cells):
        return True
    if body:
        log.warn(header, f"the column {quote(column.name)} has no figures, and is ignored.")
    return not body


def _refuse_data_above(
    rows: list[Row], header: Header, place: Place, habits: Habits, log: Log
) -> None:
    """A sort that took the header along leaves data where a title would be skipped."""
    columns = [column for column in header.columns.values() if column.meaning]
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
