"""A look inside a workbook before it is loaded.

The loader holds a whole sheet in memory, and shows an error, a formula with no saved result and
the lower part of a merged cell all as blank. The survey measures the first and finds the others.
"""

import io
import re
import zipfile
from collections.abc import Callable
from posixpath import normpath
from typing import NamedTuple
from xml.parsers import expat

from protoncap.flows.drop import limits
from protoncap.flows.sheets.grid import NO_RESULT
from protoncap.flows.sheets.problems import Unreadable

Position = tuple[int, int]
"""Row and column, from 0."""

_Handler = Callable[[str, dict[str, str], str], None]
_ADVICE = "Copy just the table into a new workbook, or save it as CSV."


class SheetSurvey(NamedTuple):
    not_text: dict[Position, str]
    """The cells that hold anything but text: an error's code, or "" for a number or a date."""
    merged: list[tuple[Position, int]]
    """The top of each cell that is merged down a column, and its last row."""


class Survey:
    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in self._archive.infolist()) > limits.UNPACKED_BYTES:
            raise _too_large(f"{limits.UNPACKED_BYTES // limits.MEGABYTE} MB when unpacked")
        self._parts = {name.lower().replace("\\", "/"): name for name in self._archive.namelist()}
        if "xl/workbook.xml" not in self._parts:
            raise Unreadable("this is not an .xlsx workbook. Save it as one, or as CSV.")
        self._elements = self._cells = self._characters = 0
        self._uncalculated = False
        self._targets: dict[str, str] = {}
        self._text_lengths = [0]
        self.sheets: dict[str, str] = {}
        """The part that holds each visible sheet."""
        self._walk("xl/_rels/workbook.xml.rels", self._note_target)
        self._walk("xl/workbook.xml", self._note_sheet)
        if "xl/sharedstrings.xml" in self._parts:
            self._walk("xl/sharedstrings.xml", self._note_text)

    def sheet(self, name: str) -> SheetSurvey:
        found = SheetSurvey({}, [])
        row, column, rows, columns = 0, -1, 0, 0
        inner: dict[str, str] = {}

        def visit(tag: str, attributes: dict[str, str], text: str) -> None:
            nonlocal row, column, rows, columns
            if tag in ("v", "f", "is"):
                inner[tag] = text
            elif tag == "c":
                row, column = _position(attributes["r"]) if "r" in attributes else (row, column + 1)
                if inner:
                    rows, columns = max(rows, row + 1), max(columns, column + 1)
                    if (content := self._content(attributes.get("t"), inner)) is not None:
                        found.not_text[row, column] = content
                    inner.clear()
            elif tag == "row":
                row, column = int(attributes.get("r", row + 1)), -1
            elif tag == "mergeCell":
                first, _, last = attributes["ref"].partition(":")
                top, bottom = _position(first), _position(last or first)
                if top[1] == bottom[1]:
                    found.merged.append((top, bottom[0]))
                    self._cells += max(min(bottom[0], rows) - top[0], 0)

        self._walk(self.sheets[name], visit)
        self._cells += rows * columns
        if self._cells > limits.SHEET_CELLS:
            raise _too_large(f"{limits.SHEET_CELLS:,} cells, counted from A1 to the last in use")
        if self._characters > limits.FILE_BYTES:
            raise _too_large(f"{limits.FILE_BYTES // limits.MEGABYTE} MB of text")
        return found

    def _content(self, kind: str | None, inner: dict[str, str]) -> str | None:
        """As in `not_text`; None for text."""
        value = inner.get("v", "")
        if "f" in inner and self._uncalculated and value == "0":
            return NO_RESULT
        if kind == "s" and value:
            self._characters += self._text_lengths[int(value)]
        if kind in ("s", "str", "inlineStr"):
            return None
        if not value:
            return NO_RESULT if "f" in inner else None
        return value if kind == "e" else ""

    def _note_target(self, tag: str, attributes: dict[str, str], _: str) -> None:
        if tag == "Relationship" and attributes["Type"].endswith("/worksheet"):
            target = attributes["Target"].lower()
            part = target.lstrip("/") if target.startswith(("/", "xl/")) else f"xl/{target}"
            self._targets[attributes["Id"]] = normpath(part)

    def _note_sheet(self, tag: str, attributes: dict[str, str], _: str) -> None:
        if tag == "sheet" and attributes.get("state", "visible") == "visible":
            link = next((value for key, value in attributes.items() if key.endswith(":id")), "")
            if link in self._targets:
                self.sheets[attributes["name"]] = self._targets[link]
        elif tag == "calcPr":  # A program that cannot calculate saves 0, and asks Excel to.
            self._uncalculated = attributes.get("fullCalcOnLoad") in ("1", "true")

    def _note_text(self, tag: str, attributes: dict[str, str], text: str) -> None:
        if tag == "t":
            self._text_lengths[-1] += len(text)
        elif tag == "si":
            self._text_lengths.append(0)
        elif tag == "sst" and int(attributes.get("uniqueCount", 0)) > limits.SHEET_CELLS:
            raise _too_large(f"{limits.SHEET_CELLS:,} cells")

    def _walk(self, part: str, visit: _Handler) -> None:
        """Call `visit` at the end of each element, with its own text. Nothing is kept."""
        open_elements: list[dict[str, str]] = []
        text: list[str] = []

        def start(_: str, attributes: dict[str, str]) -> None:
            self._elements += 1  # A cell is two: itself and its value.
            if self._elements > 2 * limits.SHEET_CELLS or len(open_elements) > 100:
                raise _too_large(f"{limits.SHEET_CELLS:,} cells, formatted ones included")
            open_elements.append(attributes)
            text.clear()

        def end(tag: str) -> None:
            visit(tag.rpartition(":")[2], open_elements.pop(), "".join(text))
            text.clear()

        def refuse_doctype(*_: object) -> None:
            raise ValueError("a workbook has no document type")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text.append
        parser.StartDoctypeDeclHandler = refuse_doctype
        with self._archive.open(self._parts[part]) as file:
            parser.Parse(file.read(limits.UNPACKED_BYTES), True)


def _position(reference: str) -> Position:
    match = re.fullmatch(r"([A-Z]{1,3})([1-9][0-9]{0,6})", reference.upper())
    if not match:
        raise ValueError(f"no cell is called {reference}")
    column = 0
    for letter in match[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, column - 1


def _too_large(limit: str) -> Unreadable:
    return Unreadable(f"the workbook is over the limit of {limit}. {_ADVICE}")
