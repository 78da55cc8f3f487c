"""Rows whose cells have been read by their columns' kinds."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.cells.blanks import is_blank_word, is_error
from protoncap.flows.sheets.cells.dates import DayOrder
from protoncap.flows.sheets.cells.kinds import WEEKDAYS, Family, Habits, Kind
from protoncap.flows.sheets.cells.languages import WeekLanguage
from protoncap.flows.sheets.cells.numbers import Marks
from protoncap.flows.sheets.formats.grid import EXCEL_EPOCH, NO_RESULT, Worksheet
from protoncap.flows.sheets.layout import Cells, Column
from protoncap.flows.sheets.names import fold, quote
from protoncap.flows.sheets.problems import Log, Place, Unreadable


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
    """The declared columns that the file has, in its order."""
    records: list[Record]
    cells: dict[int, Cells]
    """The text behind the records, by line."""
    unused: dict[str, dict[int, str]]
    """The text of the columns that are passed over, by title and line."""
    struck: list[Cells]
    """The rows that are struck out."""
    worksheet: Worksheet | None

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


def habits_of(
    columns: Iterable[Column],
    rows: Iterable[Cells],
    separator: str,
    aliases: Aliases | None = None,
    epoch: date = EXCEL_EPOCH,
) -> Habits:
    def cells(is_wanted: Callable[[Kind], bool]) -> Iterator[str]:
        names = [column.name for column in columns if is_wanted(column.kind)]
        for row in rows:
            yield from (row[name] for name in names if name in row)

    return Habits(
        Marks(cells(lambda kind: kind.family is Family.NUMBER), separator),
        DayOrder(cells(lambda kind: kind.family is Family.DATE)),
        WeekLanguage(cells(lambda kind: kind is WEEKDAYS), aliases or Aliases()),
        epoch,
    )


def read_record(
    place: Place,
    columns: Iterable[Column],
    cells: Cells,
    defaults: Mapping[str, Any],
    habits: Habits,
    log: Log,
    private: bool = False,
) -> Record:
    """With `private`, no message quotes a cell."""
    values, faulty = dict(defaults), []
    for column in columns:
        text, kind = cells.get(column.name), column.kind
        if not column.required and (not text or _means_blank(text, kind)):
            continue
        try:
            values[column.name] = value = _read_cell(text, kind, habits)
        except Unreadable as error:
            discreet = error.discreet or f"the cell is not of the column's form: {kind.form}."
            log.fault(place.at(column.name), discreet.replace("`", '"') if private else str(error))
            values[column.name] = None
            faulty.append(column.name)
            continue
        if text and kind.doubt and (doubt := kind.doubt(text, value)):
            log.warn(
                place.at(column.name), doubt.replace(quote(text), "the cell") if private else doubt
            )
    return Record(place, values, frozenset(faulty))


def _means_blank(text: str, kind: Kind) -> bool:
    """In a list, "none" may mean something."""
    is_none = kind.family in (Family.NUMBER, Family.DATE) and text.lower() in ("none", "nil")
    return is_none or (is_blank_word(text) and not kind.keeps_blank_words)


def _read_cell(text: str | None, kind: Kind, habits: Habits) -> Any:
    if not text:
        cause = "the cell is blank. Fill it in, or remove the row."
        raise Unreadable(cause, discreet=cause)
    if text == NO_RESULT:
        cause = "the formula has no saved result. Open the workbook and save it again."
        raise Unreadable(cause, discreet=cause)
    if is_error(text):
        cause = "is a spreadsheet's error. Mend the cell there."
        raise Unreadable(f"{quote(text)} {cause}", discreet=f"this {cause}")
    return kind.read(text, habits)
