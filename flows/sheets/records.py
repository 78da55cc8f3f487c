"""Rows whose cells have been read by their columns' kinds."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from protoncap.flows.drop.columns import Column
from protoncap.flows.sheets.dates import DayOrder
from protoncap.flows.sheets.grid import NO_RESULT
from protoncap.flows.sheets.kinds import Family, Habits, Kind
from protoncap.flows.sheets.names import fold, quote
from protoncap.flows.sheets.numbers import Marks
from protoncap.flows.sheets.problems import Log, Place, Unreadable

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
