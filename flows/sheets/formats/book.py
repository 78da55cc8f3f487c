"""What the three formats of workbook have in common, and the zipped XML that two of them are."""

import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import IO, Any, Literal, Protocol
from xml.parsers import expat

from protoncap.flows.sheets import maximums
from protoncap.flows.sheets.formats.grid import ShownMidnight, StoredNumber, StoredPercent
from protoncap.flows.sheets.problems import Unreadable

Position = tuple[int, int]
"""Row and column, from 0."""

_TIME_OF_DAY = re.compile(r"(1899-12|1900-01|1903-12|1904-01)-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


@dataclass
class SheetCells:
    text: dict[Position, str] = field(default_factory=dict)
    struck: dict[Position, bool] = field(default_factory=dict)
    """True where all of the text is struck out, and False where some is."""
    merged: list[tuple[Position, Position]] = field(default_factory=list)
    """The first and last cell of each block."""


class Book(Protocol):
    visible: list[str]
    with_data: list[str]
    epoch: date
    has_caches: bool

    def cells(self, sheet: str) -> SheetCells: ...


@dataclass
class Scan(SheetCells):
    """What fastexcel does not tell of a sheet. `text` has the errors, which it leaves blank."""

    numbers: dict[Position, bool] = field(default_factory=dict)
    """The cells that hold a number, a date or a time, and whether each is shown as a percentage."""
    clocks: set[Position] = field(default_factory=set)
    """The cells among `numbers` that show a time of day."""

    def with_values(self, reader: Any, sheet: str) -> SheetCells:
        def columns(dtype: Literal["string", "float"]) -> dict[int, list[Any]]:
            loaded = reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype)
            if not loaded.width:
                return {}
            pairs = zip(loaded.selected_columns, loaded.to_polars().iter_columns(), strict=True)
            return {info.absolute_index: series.to_list() for info, series in pairs}

        text = {
            (row, column): cell.replace("_x000D_", "")
            for column, cells in columns("string").items()
            for row, cell in enumerate(cells)
            if cell
        }
        figures = columns("float")
        for (row, column), is_percent in self.numbers.items():
            if (row, column) not in text:
                text[row, column] = "#VALUE!"
            elif text[row, column] in ("true", "false"):
                text[row, column] = text[row, column].upper()
            elif (figure := figures[column][row]) is not None:
                text[row, column] = stored(figure, is_percent)
            else:
                shown = date_or_time(text[row, column])
                is_midnight = (row, column) in self.clocks and ":" not in shown
                text[row, column] = ShownMidnight(shown) if is_midnight else shown
        return SheetCells(text | self.text, self.struck, self.merged)


def stored(figure: float, is_percent: bool) -> StoredNumber:
    return (StoredPercent if is_percent else StoredNumber)(f"{figure:.15g}")


def shows_percent(number: int, code: str) -> bool:
    """Whether one of Excel's number formats multiplies by 100. A quoted sign does not."""
    return "%" in _LITERAL.sub("", code) if code else number in (9, 10)


def shows_clock(number: int, code: str) -> bool:
    return "h" in _LITERAL.sub("", code).lower() if code else number == 22


def date_or_time(text: str) -> str:
    """A date without its midnight, or a time as hours and minutes."""
    if duration := _DURATION.fullmatch(text):
        parts = zip(duration.groups()[1:], (86400, 3600, 60, 1), strict=True)
        length = sum(float(part or 0) * seconds for part, seconds in parts)
        seconds = round(-length if duration[1] else length)
    elif _TIME_OF_DAY.fullmatch(text):
        moment = datetime.fromisoformat(text)
        epoch = datetime(1899, 12, 31) if moment.year <= 1900 else datetime(1904, 1, 1)
        if moment.date() == date(1899, 12, 30) and "T" in text:  # LibreOffice's own day 0.
            epoch = datetime(1899, 12, 30)
        seconds = round((moment - epoch).total_seconds())
    else:
        return re.sub(r"[ T]00:00:00$", "", text)
    minutes, rest = divmod(abs(seconds), 60)
    clock = f"{'-' * (seconds < 0)}{minutes // 60}:{minutes % 60:02}"
    return f"{clock}:{rest:02}" if rest else clock


def too_large(limit: str) -> Unreadable:
    return Unreadable(
        f"the workbook is over the limit of {limit}. "
        "Copy just the table into a new workbook, or save it as CSV."
    )


def check_size(cells: int, characters: int = 0, most_cells: int = maximums.SHEET_CELLS) -> None:
    if cells > most_cells:
        raise too_large(f"{most_cells:,} cells, counted from A1 to the last in use")
    if characters > maximums.FILE_BYTES:
        raise too_large(f"{maximums.FILE_BYTES // maximums.MEGABYTE} MB of text")


Attributes = dict[str, str]


class ZippedXml:
    def __init__(self, data: bytes, most_bytes: int) -> None:
        self.data = data
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in self._archive.infolist()) > most_bytes:
            raise too_large(f"{most_bytes // maximums.MEGABYTE} MB when unpacked")
        self.parts = {name.lower().replace("\\", "/"): name for name in self._archive.namelist()}
        self._elements = 0

    def open(self, part: str) -> IO[bytes]:
        return self._archive.open(self.parts[part])

    def replaced(self, old: bytes, new: bytes) -> bytes:
        """The whole archive, with that change in every part."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name in self.parts.values():
                archive.writestr(name, self._archive.read(name).replace(old, new))
        return packed.getvalue()

    def walk(self, part: str, visit: Callable[[str, Attributes, str], None]) -> None:
        """Call `visit` at the end of each element, with its own text. Nothing is kept."""
        text: list[str] = []

        def end(tag: str, attributes: Attributes) -> None:
            visit(tag, attributes, "".join(text))
            text.clear()

        self.parse(part, lambda *_: text.clear(), end, text.append)

    def parse(
        self,
        part: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str, Attributes], None],
        text: Callable[[str], None],
    ) -> None:
        """Tags come without their prefix."""
        open_elements: list[Attributes] = []

        def started(tag: str, attributes: Attributes) -> None:
            self._elements += 1  # A cell is two: itself and its value.
            if self._elements > 2 * maximums.SHEET_CELLS or len(open_elements) > 100:
                raise too_large(f"{maximums.SHEET_CELLS:,} cells, formatted ones included")
            open_elements.append(attributes)
            start(tag.rpartition(":")[2], attributes)

        def refuse_doctype(*_: object) -> None:
            raise ValueError("a workbook has no document type")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = started, text
        parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2], open_elements.pop())
        parser.StartDoctypeDeclHandler = refuse_doctype
        with self.open(part) as file:
            parser.Parse(file.read(maximums.UNPACKED_BYTES), True)
