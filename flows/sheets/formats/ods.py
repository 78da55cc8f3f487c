"""LibreOffice's .ods workbooks.

fastexcel leaves their time cells blank, and merges, errors and struck-out text need a pass through
the XML in any case. So that pass takes the values too.
"""

from bisect import bisect_right
from datetime import date

from protoncap.flows.sheets import maximums
from protoncap.flows.sheets.cells.blanks import is_error
from protoncap.flows.sheets.formats.book import (
    Attributes,
    SheetCells,
    ZippedXml,
    check_size,
    date_or_time,
    stored,
)
from protoncap.flows.sheets.formats.grid import EXCEL_EPOCH, NO_RESULT

_NOT_CONTENT = ("annotation", "frame", "custom-shape", "shapes", "tracked-changes")
_SPACES = {"s": " ", "tab": " ", "line-break": "\n"}


class Ods:
    def __init__(self, archive: ZippedXml) -> None:
        self.visible: list[str] = []
        self.with_data: list[str] = []
        self.epoch = EXCEL_EPOCH
        self.has_caches = any(part.startswith("object") for part in archive.parts)
        self._sheets: dict[str, SheetCells] = {}
        self._sheet = SheetCells()
        self._style = ""
        self._struck_styles: set[str] = set()
        self._hidden_styles: set[str] = set()
        self._column_ends: list[int] = []
        self._column_styles: list[str] = []
        self._row_attributes: Attributes = {}
        self._row = self._column = self._skipping = self._count = self._characters = 0
        self._paragraphs: list[list[str]] = []
        self._in_paragraph = self._partly_struck = False
        for part in ("styles.xml", "content.xml"):
            if part in archive.parts:
                archive.parse(part, self._start, self._end, self._text)

    def cells(self, sheet: str) -> SheetCells:
        found = self._sheets[sheet]
        rows, columns = (1 + max((at[n] for at in found.text), default=0) for n in (0, 1))
        check_size(rows * columns)
        return found

    def _start(self, tag: str, attributes: Attributes) -> None:
        if self._skipping or tag in _NOT_CONTENT:
            self._skipping += 1
        elif tag == "p":
            self._paragraphs.append([])
            self._in_paragraph = True
        elif tag in _SPACES:
            self._text(_SPACES[tag])
        elif tag == "span":
            self._partly_struck |= attributes.get("text:style-name") in self._struck_styles
        elif tag in ("table-cell", "covered-table-cell"):
            self._paragraphs, self._partly_struck = [], False
        elif tag == "table-row":
            self._row_attributes, self._column = attributes, 0
        elif tag == "table-column":
            before = self._column_ends[-1] if self._column_ends else 0
            self._column_ends.append(before + _number(attributes, "columns-repeated"))
            self._column_styles.append(attributes.get("table:default-cell-style-name", ""))
        elif tag == "table":
            self._sheet, self._row = SheetCells(), 0
            self._column_ends, self._column_styles = [], []
        else:
            self._note_setting(tag, attributes)

    def _note_setting(self, tag: str, attributes: Attributes) -> None:
        if tag in ("style", "default-style"):
            self._style = attributes.get("style:name", "?")
            if attributes.get("style:parent-style-name") in self._struck_styles:
                self._struck_styles.add(self._style)
        elif line := attributes.get("style:text-line-through-style"):
            (self._struck_styles.discard if line == "none" else self._struck_styles.add)(
                self._style
            )
        elif attributes.get("table:display") == "false" and tag == "table-properties":
            self._hidden_styles.add(self._style)
        elif tag == "null-date" and "table:date-value" in attributes:
            self.epoch = date.fromisoformat(attributes["table:date-value"][:10])

    def _text(self, text: str) -> None:
        if self._in_paragraph and self._paragraphs and not self._skipping:
            self._paragraphs[-1].append(text)

    def _end(self, tag: str, attributes: Attributes) -> None:
        if self._skipping:
            self._skipping -= 1
        elif tag == "p":
            self._in_paragraph = False
        elif tag in ("table-cell", "covered-table-cell"):
            if tag == "table-cell" and (text := self._value(attributes)):
                self._put(text, attributes)
            self._column += _number(attributes, "columns-repeated")
        elif tag == "table-row":
            self._row += _number(attributes, "rows-repeated")
        elif tag == "table":
            name = attributes.get("table:name", "")
            self._sheets[name] = self._sheet
            self.with_data += [name] * bool(self._sheet.text)
            self.visible += [name] * (attributes.get("table:style-name") not in self._hidden_styles)

    def _value(self, attributes: Attributes) -> str:
        kind, shown = attributes.get("office:value-type"), "\n".join(map("".join, self._paragraphs))
        if attributes.get("calcext:value-type") == "error" or is_error(shown):
            return shown if is_error(shown) else "#VALUE!"
        if kind in ("float", "currency", "percentage"):
            return stored(float(attributes["office:value"]), kind == "percentage")
        if kind in ("date", "time"):
            return date_or_time(attributes[f"office:{kind}-value"])
        if kind == "boolean":
            return attributes["office:boolean-value"].upper()
        if "table:formula" in attributes and not kind and not self._paragraphs:
            return NO_RESULT
        return attributes.get("office:string-value") or shown

    def _put(self, text: str, attributes: Attributes) -> None:
        rows = range(self._row, self._row + _number(self._row_attributes, "rows-repeated"))
        columns = range(self._column, self._column + _number(attributes, "columns-repeated"))
        self._count += len(rows) * len(columns)
        self._characters += len(rows) * len(columns) * len(text)
        check_size(self._count, self._characters)
        down, across = (_number(attributes, f"{way}-spanned") - 1 for way in ("rows", "columns"))
        own = attributes.get("table:style-name")
        own = own or self._row_attributes.get("table:default-cell-style-name")
        for column in columns:
            by_column = self._column_styles[bisect_right(self._column_ends, column) :][:1]
            is_struck = (own or "".join(by_column)) in self._struck_styles
            for row in rows:
                self._sheet.text[row, column] = text
                if is_struck or self._partly_struck:
                    self._sheet.struck[row, column] = is_struck
                if down or across:
                    self._sheet.merged.append(((row, column), (row + down, column + across)))


def _number(attributes: Attributes, of: str) -> int:
    return min(max(int(attributes.get(f"table:number-{of}", 1)), 1), 100 * maximums.SHEET_CELLS)
