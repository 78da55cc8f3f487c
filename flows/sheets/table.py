"""From a file's bytes to its records, past any title, remarks and totals."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.body import Body, cells_of, too_many_rows
from protoncap.flows.sheets.cells.kinds import Family, Habits
from protoncap.flows.sheets.cells.languages import is_total
from protoncap.flows.sheets.formats.grid import HEAD_ROWS, Row, Sheet
from protoncap.flows.sheets.formats.opening import open_sheet
from protoncap.flows.sheets.header import Header, find_header, fit, match_header
from protoncap.flows.sheets.layout import Cells, Layout
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.typed_rows import Record, Table, habits_of, read_record

Guard = Callable[[list[str], str], None]
"""Is shown a header and its sheet's name before any row is read. Raises Unreadable to stop."""


class Opened(NamedTuple):
    sheet: Sheet
    header: Header
    line: int
    """The header's."""
    above: list[Row]
    rows: Iterator[Row]
    """The rows below the header."""


def open_table(
    layout: Layout, file: str, data: bytes, log: Log, aliases: Aliases, guard: Guard | None = None
) -> Opened | None:
    """None if the header has a fault, which is logged. Raises Unreadable."""
    fits = partial(fit, layout, aliases)
    sheet = open_sheet(data, layout.stem, fits, file, log, private=layout.private, bulk=layout.bulk)
    head = list(islice(sheet.rows, HEAD_ROWS))
    top = find_header(layout, aliases, head)
    if guard:
        guard(head[top].cells, sheet.worksheet.name if sheet.worksheet else "")
    header = match_header(layout, aliases, file, head[top], log)
    below = chain(head[top + 1 :], sheet.rows)
    return Opened(sheet, header, head[top].line, head[:top], below) if header else None


def read_table(
    layout: Layout, file: str, data: bytes, log: Log, aliases: Aliases, guard: Guard | None = None
) -> Table | None:
    """None if its faults, which are logged, leave nothing to go on. Raises Unreadable."""
    if not (opened := open_table(layout, file, data, log, aliases, guard)):
        return None
    sheet, header, place = opened.sheet, opened.header, Place(file, opened.line)
    body = Body(layout, file, header, sheet, log)
    body.read(opened.rows)
    columns = list(header.columns.values())
    if layout.other_columns:
        names = [column.name for column in columns]
        chosen = layout.other_columns.choose(names, list(body.cells.values()), place, log)
        body.set_aside([c.name for c in columns if not c.required and c.name not in chosen])
        columns = [c for c in columns if c.required] + [c for c in columns if c.name in chosen]
    habits = habits_of(columns, body.cells.values(), sheet.separator, aliases, sheet.epoch)
    _refuse_data_above(layout, opened, place, habits, log)

    defaults = {column.name: column.default for column in (*layout.columns, *columns)}
    records: list[Record] = []
    last = max(body.cells, default=0)
    for line, cells in body.cells.items():
        if line in body.misaligned:  # Its name still counts, so that other files are not blamed.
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
            raise too_many_rows(layout, line)
        else:
            records.append(read(log, layout.private))
        if log.is_full(file):
            return None
    used = tuple(column.name for column in columns)
    return Table(file, place, used, records, body.cells, body.unused, body.struck, sheet.worksheet)


def _is_totals(layout: Layout, cells: Cells, last: Record, above: list[Record]) -> bool:
    """Whether the last row sums the others. Among shares alone does its name prove it."""
    name = cells.get(layout.columns[0].name)
    if layout.other_columns and name is None:
        return all(re.fullmatch(r"(1|100)([.,]0*)? ?%?", cell) for cell in cells.values())
    if not is_total(name or ""):
        return False
    sums = (
        value
        == sum(other for record in above if type(other := record.values[column]) in (int, float))
        for column, value in last.values.items()
        if column in cells and type(value) in (int, float) and value and len(above) > 1
    )
    return bool(layout.other_columns or last.faulty) or any(sums)


def _refuse_data_above(
    layout: Layout, opened: Opened, place: Place, habits: Habits, log: Log
) -> None:
    """A sort that took the header along leaves data where a title would be skipped."""
    columns = [column for column in opened.header.columns.values() if column in layout.columns]
    typed = {c.name for c in columns if c.kind.family not in (Family.TEXT, Family.LIST)}
    for row in opened.above:
        cells = cells_of(opened.header, row.cells)
        has_figures = len(cells) > 1 and typed & cells.keys()
        if has_figures and not read_record(place, columns, cells, {}, habits, Log()).faulty:
            log.fault(
                Place(place.file, row.line),
                f"this row looks like data, but the header is below it, on line {place.line}. "
                "Move the header to the top.",
            )
