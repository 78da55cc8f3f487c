"""The container of .xlsx and .ods workbooks, read within the limits on size."""

import io
import zipfile
from collections.abc import Callable
from typing import IO
from xml.parsers import expat

from protoncap.flows.sheets import maximums
from protoncap.flows.sheets.formats.book import too_large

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
