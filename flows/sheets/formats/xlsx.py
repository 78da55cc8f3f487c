"""Excel's .xlsx and .xlsm workbooks.

fastexcel loads the values. It holds a whole sheet in memory, knows no formats, and shows an error,
a formula with no saved result and most of a merged cell all as blank. So each sheet is scanned
first, to measure it and to find those.
"""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from posixpath import normpath
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from protoncap.flows.sheets import maximums
from protoncap.flows.sheets.cells.blanks import is_error
from protoncap.flows.sheets.formats.book import (
    Attributes,
    Position,
    Scan,
    SheetCells,
    ZippedXml,
    check_size,
    shows_clock,
    shows_percent,
)
from protoncap.flows.sheets.formats.grid import EXCEL_EPOCH, MAC_EPOCH, NO_RESULT

if TYPE_CHECKING:
    import polars as pl

T = TypeVar("T")

_ON = ("1", "true")


class _Style(NamedTuple):
    is_percent: bool = False
    has_clock: bool = False
    is_struck: bool = False


class Xlsx:
    def __init__(self, archive: ZippedXml) -> None:
        self._archive = archive
        self._cells = self._characters = 0
        self._uncalculated = False
        self._targets: dict[str, str] = {}
        self._parts: dict[str, str] = {}
        self._reader: Any = None
        self.visible: list[str] = []
        self.epoch = EXCEL_EPOCH
        archive.walk("xl/_rels/workbook.xml.rels", self._note_target)
        archive.walk("xl/workbook.xml", self._note_sheet)
        self.with_data = [name for name in self._parts if self._has_data(name)]
        caches = ("xl/pivotcache/", "xl/externallinks/", "xl/model/", "xl/embeddings/")
        self.has_caches = any(part.startswith(caches) for part in archive.parts)

    def cells(self, sheet: str) -> SheetCells:
        scan = self._scan(sheet)
        return self._loaded(lambda reader: scan.with_values(reader, sheet))

    def frame(self, sheet: str) -> "pl.DataFrame":
        """The values alone, as text from A1, for a sheet that is too long to scan."""
        import polars as pl

        letters, rows = {b"A"}, 1
        for chunk in self._chunks(sheet):
            letters.update(re.findall(rb' r="([A-Z]{1,3})[0-9]+"[^>/]*>', chunk))
            rows = max([rows, *map(int, re.findall(rb'row r="([0-9]{1,9})"[^>/]*>', chunk))])
        width = 1 + max(_position(f"{letter.decode()}1")[1] for letter in letters)
        check_size(rows * width, most_cells=maximums.BULK_SHEET_CELLS)
        loaded = self._loaded(
            lambda reader: reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string")
        )
        if not loaded.width:
            return pl.DataFrame()
        names = {info.absolute_index: info.name for info in loaded.selected_columns}
        columns = (pl.col(names[p]) if p in names else pl.lit(None) for p in range(max(names) + 1))
        frame: pl.DataFrame = loaded.to_polars()
        return frame.select(each.cast(pl.String).alias(str(p)) for p, each in enumerate(columns))

    def struck(self, sheet: str) -> dict[Position, bool]:
        """The cells whose font strikes them out, found without reading every cell."""
        styles = "|".join(str(number) for number, look in self._styles.items() if look.is_struck)
        if not styles:
            return {}
        cell = re.compile(rf'<(?:\w+:)?c(?=[^>]* s="(?:{styles})")[^>]* r="(\w+)"'.encode())
        found = (name for chunk in self._chunks(sheet) for name in cell.findall(chunk))
        return {_position(name.decode()): True for name in found}

    def _loaded(self, load: Callable[[Any], T]) -> T:
        import fastexcel  # Slow to load, and only safe on a sheet of a known size.

        self._reader = self._reader or fastexcel.read_excel(self._archive.data)
        try:
            return load(self._reader)
        except fastexcel.CalamineError:  # It refuses the newer errors, such as #SPILL!
            self._reader = fastexcel.read_excel(self._archive.replaced(b' t="e"', b' t="str"'))
            return load(self._reader)

    def _chunks(self, sheet: str) -> Iterator[bytes]:
        """Each ends with the end of a tag."""
        with self._archive.open(self._parts[sheet]) as file:
            rest = b""
            while block := file.read(maximums.MEGABYTE):
                chunk, mark, tail = block.rpartition(b">")
                yield rest + chunk + mark
                rest = tail

    def _has_data(self, sheet: str) -> bool:
        return self._parts[sheet] in self._archive.parts and any(
            re.search(rb"<(\w+:)?(v|is|f)[ >]", chunk) for chunk in self._chunks(sheet)
        )

    def _scan(self, sheet: str) -> Scan:
        found, styles, texts = Scan(), self._styles, self._shared_texts
        row, column, rows, columns = 0, -1, 0, 0
        inner: dict[str, str] = {}

        def note_cell(kind: str | None, style: int) -> None:
            value, at = inner.get("v", ""), (row, column)
            is_percent, has_clock, is_struck = styles.get(style, _Style())
            length, is_partly_struck = texts[int(value)] if kind == "s" and value else (0, False)
            self._characters += length
            if is_struck or is_partly_struck or "strike" in inner:
                found.struck[at] = is_struck
            is_placeholder = self._uncalculated and value in ("0", "")
            is_text = kind in ("s", "str", "inlineStr")
            if "f" in inner and (is_placeholder or not (value or (is_text and len(inner) > 1))):
                found.text[at] = NO_RESULT
            elif kind == "e":
                found.text[at] = value if is_error(value) else "#VALUE!"
            elif value and not is_text:
                found.numbers[at] = is_percent
                if has_clock:
                    found.clocks.add(at)

        def visit(tag: str, attributes: Attributes, text: str) -> None:
            nonlocal row, column, rows, columns
            if tag in ("v", "f", "is") or _strikes(tag, attributes):
                inner[tag] = text
            elif tag == "c":
                row, column = _position(attributes["r"]) if "r" in attributes else (row, column + 1)
                if inner:
                    rows, columns = max(rows, row + 1), max(columns, column + 1)
                    note_cell(attributes.get("t"), int(attributes.get("s", 0)))
                    inner.clear()
            elif tag == "row":
                row, column = int(attributes.get("r", row + 1)), -1
            elif tag == "mergeCell":
                first, _, last = attributes["ref"].partition(":")
                found.merged.append((_position(first), _position(last or first)))

        self._archive.walk(self._parts[sheet], visit)
        self._cells += rows * columns
        check_size(self._cells, self._characters)
        return found

    @cached_property
    def _styles(self) -> dict[int, _Style]:
        codes: dict[int, str] = {}
        styles: dict[int, _Style] = {}
        struck_fonts, listed = [False], []

        def visit(tag: str, attributes: Attributes, _: str) -> None:
            if tag == "numFmt":
                codes.setdefault(int(attributes["numFmtId"]), attributes.get("formatCode", ""))
            elif _strikes(tag, attributes):
                struck_fonts[-1] = True
            elif tag == "font":
                struck_fonts.append(False)
            elif tag == "xf":
                number, font = (int(attributes.get(key, 0)) for key in ("numFmtId", "fontId"))
                is_struck = font < len(struck_fonts) and struck_fonts[font]
                form = number, codes.get(number, "")
                listed.append(_Style(shows_percent(*form), shows_clock(*form), is_struck))
            elif tag == "cellStyleXfs":
                listed.clear()
            elif tag == "cellXfs":
                styles.update(enumerate(listed))

        if "xl/styles.xml" in self._archive.parts:
            self._archive.walk("xl/styles.xml", visit)
        return styles

    @cached_property
    def _shared_texts(self) -> list[tuple[int, bool]]:
        """The length of each, and whether some of it is struck out."""
        texts = [(0, False)]

        def visit(tag: str, attributes: Attributes, text: str) -> None:
            if tag == "t" or _strikes(tag, attributes):
                texts[-1] = (texts[-1][0] + len(text), texts[-1][1] or tag != "t")
            elif tag == "si":
                texts.append((0, False))
            elif tag == "sst":
                check_size(int(attributes.get("uniqueCount", 0)))

        if "xl/sharedstrings.xml" in self._archive.parts:
            self._archive.walk("xl/sharedstrings.xml", visit)
        return texts

    def _note_target(self, tag: str, attributes: Attributes, _: str) -> None:
        if tag == "Relationship" and attributes["Type"].endswith("/worksheet"):
            target = attributes["Target"].lower()
            part = target.lstrip("/") if target.startswith(("/", "xl/")) else f"xl/{target}"
            self._targets[attributes["Id"]] = normpath(part)

    def _note_sheet(self, tag: str, attributes: Attributes, _: str) -> None:
        link = next((value for key, value in attributes.items() if key.endswith(":id")), "")
        if tag == "sheet" and link in self._targets:
            self._parts[attributes["name"]] = self._targets[link]
            if attributes.get("state", "visible") == "visible":
                self.visible.append(attributes["name"])
        elif tag == "workbookPr" and attributes.get("date1904") in _ON:
            self.epoch = MAC_EPOCH
        elif tag == "calcPr":  # A program that cannot calculate saves 0, and asks Excel to.
            self._uncalculated = attributes.get("fullCalcOnLoad") in _ON


def _strikes(tag: str, attributes: Attributes) -> bool:
    return tag == "strike" and attributes.get("val", "1") in _ON


def _position(reference: str) -> Position:
    match = re.fullmatch(r"([A-Z]{1,3})([1-9][0-9]{0,6})", reference.upper())
    if not match:
        raise ValueError(f"no cell is called {reference}")
    column = 0
    for letter in match[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, column - 1
