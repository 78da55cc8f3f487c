"""From a file's bytes to typed records, by its declared layout."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

from protoncap.flows.drop.columns import Column, Layout
from protoncap.flows.drop.dates import DayOrder
from protoncap.flows.drop.delimited import read_delimited
from protoncap.flows.drop.figures import Marks
from protoncap.flows.drop.header import Header, find_header, fit, match_header
from protoncap.flows.drop.kinds import Family, Habits
from protoncap.flows.drop.names import fold, keyword, quote, tidy
from protoncap.flows.drop.problems import Log, Place, Unreadable
from protoncap.flows.drop.rows import HEAD_ROWS, Row, Sheet, StoredNumber
from protoncap.flows.drop.shape import Shape

_TOTALS = frozenset(
    ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale", "somme", "suma")
)
_NOTES = frozenset(
    ("note", "notes", "comment", "comments", "remark", "remarks", "description", "source")
)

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
    """None if the header has faults, which are logged. Raises Unreadable for the whole file."""
    sheet = _open(layout, data)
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
    records = []
    for line, cells in body.items():
        if line in misshapen:  # Its name still counts, so that other files are not blamed.
            name = layout.columns[0].name
            cells = {name: cells[name]} if name in cells else {}
            record = read_record(Place(file, line), columns, cells, defaults, habits, Log())
            records.append(record._replace(faulty=frozenset(defaults)))
        elif not log.is_full(file):
            records.append(read_record(Place(file, line), columns, cells, defaults, habits, log))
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
                values[column.name] = column.kind.read(cells[column.name], habits)
            elif column.required:
                raise Unreadable(f"the cell is blank. Fill it in ({column.kind.form}).")
        except Unreadable as error:
            log.fault(place.at(column.name), str(error).replace("`", '"'))
            values[column.name] = None
            faulty.append(column.name)
    return Record(place, values, frozenset(faulty))


def _open(layout: Layout, data: bytes) -> Sheet:
    """The content decides the format, since a renamed file keeps its own."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable(
            "this is an old .xls workbook, or one with a password. "
            "Save it as .xlsx with no password, or as CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        from protoncap.flows.drop.workbook import read_workbook  # It loads Polars.

        return read_workbook(data, layout.stem, partial(fit, layout))
    return read_delimited(data, partial(fit, layout))


def _cells(header: Header, row: Row) -> Cells:
    cells = {}
    for position, column in header.columns.items():
        if position < len(row.cells) and (cell := row.cells[position]):
            if text := cell if isinstance(cell, StoredNumber) else tidy(cell):
                cells[column.name] = text
    return cells


def _body(layout: Layout, header: Header, shape: Shape, rows: Iterable[Row]) -> dict[int, Cells]:
    """The rows of data by line, without comments, repeated headers or a last row of totals."""
    body: dict[int, Cells] = {}
    key = layout.columns[0].name
    for count, row in enumerate(rows):
        if count > 2 * layout.most_rows + HEAD_ROWS:
            raise _too_many(layout, row.line)
        cells = _cells(header, row)
        is_comment = row.cells[0].startswith("# ") and not any(row.cells[1:])
        if not is_comment and not (len(cells) > 1 and _repeats_header(cells)):
            shape.check(row)
            if cells:
                body[row.line] = cells
    if layout.has_totals and len(body) > 1 and keyword(body[max(body)].get(key, "")) in _TOTALS:
        body.popitem()
    if len(body) > layout.most_rows:
        raise _too_many(layout, list(body)[layout.most_rows])
    return body


def _repeats_header(cells: Cells) -> bool:
    return all(keyword(cell) == keyword(name) for name, cell in cells.items())


def _too_many(layout: Layout, line: int) -> Unreadable:
    return Unreadable(f"the table is over the limit of {layout.row_limit}. Shorten it.", line)


def _holds_figures(column: Column, body: dict[int, Cells], header: Place, log: Log) -> bool:
    """Whether a column that the user named is data, and not remarks."""
    if keyword(column.name) in _NOTES:
        return False
    cells = [row[column.name] for row in body.values() if column.name in row]
    if any(cell.lstrip("+-−.,% ")[:1].isdigit() or cell.startswith("#") for cell in cells):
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
        if len(cells) > 1 and typed & cells.keys():
            if not read_record(place, columns, cells, {}, habits, Log()).faulty:
                log.fault(
                    Place(place.file, row.line),
                    f"this row looks like data, but the header is below it, on line {place.line}. "
                    "Move the header to the top.",
                )
