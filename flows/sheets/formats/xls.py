"""Excel's older .xls workbooks, through xlrd. The records' numbers are those of [MS-XLS].

xlrd refuses a table of strings whose count is wrong, or that cuts an emoji in two between records.
The text of such a workbook comes from fastexcel, and all else still from xlrd.
"""

import io
import re
from collections.abc import Iterator
from struct import error, pack, unpack_from
from typing import Any

import xlrd
from olefile import OleFileIO

from protoncap.flows.sheets.formats import book
from protoncap.flows.sheets.formats.grid import EXCEL_EPOCH, MAC_EPOCH, NO_RESULT
from protoncap.flows.sheets.problems import Unreadable

_PASSWORD, _AUTHOR, _LINKED_CELLS = 0x2F, 0x5C, 0x5A
_NAMES_AND_LINKS = (0x17, 0x18, 0x23, 0x1AE, 0x1B8, 0x800)
_NOTES_AND_LOOKS = (0x1C, 0x5D, 0x92, 0xEC, 0x1B0, 0x1B1, 0x1B6, 0x293)
_UNNEEDED = {_AUTHOR, *_NAMES_AND_LINKS, *_NOTES_AND_LOOKS}
"""An oddity in any of these would make xlrd refuse the whole workbook."""
_STRINGS, _STRING_CELL, _DIMENSIONS = 0xFC, 0xFD, 0x200
_STAND_IN = "\0"
_NO_VALUE = bytes([xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK])
_ELAPSED = re.compile(r"(?i)\[(h+|m+|s+)\]")


class Xls:
    def __init__(self, data: bytes) -> None:
        with OleFileIO(io.BytesIO(data)) as parts:
            stream = parts.openstream("Workbook").read() if parts.exists("Workbook") else b""
            has_pivots = parts.exists("_SX_DB_CUR")
        stream, records = _sifted(stream)
        if not stream or _PASSWORD in records:
            raise Unreadable(
                "the workbook has a password, or is older than Excel 97. "
                "Save it as .xlsx with no password, or as CSV."
            )
        self.has_caches = has_pivots or _LINKED_CELLS in records
        # xlwt signs so, and saves every formula's result as empty text.
        self._uncalculated = records.get(_AUTHOR, b"").startswith(b"None ")
        self._reader: Any = None
        try:
            self._open(stream)
        except (error, AssertionError, IndexError, UnicodeError):
            import fastexcel

            self._open(_without_strings(stream))
            self._reader = fastexcel.read_excel(data)  # It loads every sheet, now known to fit.

    def _open(self, stream: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=stream,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        self.epoch = MAC_EPOCH if self._book.datemode else EXCEL_EPOCH
        self.visible: list[str] = []
        self.with_data: list[str] = []
        cells = 0
        for name in self._book.sheet_names():
            sheet = self._book.sheet_by_name(name)
            widths = [len(bytes(sheet.row_types(r)).rstrip(_NO_VALUE)) for r in range(sheet.nrows)]
            self.visible += [name] * (not sheet.visibility)
            if any(widths):
                self.with_data.append(name)
                cells += max(widths) * max(row for row, width in enumerate(widths, 1) if width)
                book.check_size(cells)
            self._book.unload_sheet(name)

    def cells(self, sheet: str) -> book.SheetCells:
        page, found = self._book.sheet_by_name(sheet), book.SheetCells()
        for row in range(page.nrows):
            for column in range(len(bytes(page.row_types(row)).rstrip(_NO_VALUE))):
                if (cell := page.cell(row, column)).ctype in _NO_VALUE:
                    continue
                style = self._book.xf_list[cell.xf_index]
                if text := self._text(cell, style.format_key):
                    found.text[row, column] = text
                fonts = self._book.font_list
                if style.font_index < len(fonts) and fonts[style.font_index].struck_out:
                    found.struck[row, column] = True
        found.merged = [((a, left), (b - 1, right - 1)) for a, b, left, right in page.merged_cells]
        if self._reader:
            strings = book.Scan().with_values(self._reader, sheet).text
            for at in [at for at, text in found.text.items() if text == _STAND_IN]:
                del found.text[at]
                found.text |= {at: strings[at]} if at in strings else {}
        return found

    def _text(self, cell: Any, form: int) -> str:
        if cell.ctype == xlrd.XL_CELL_TEXT:
            return cell.value or NO_RESULT * self._uncalculated
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        code = getattr(self._book.format_map.get(form), "format_str", None) or ""
        if cell.ctype != xlrd.XL_CELL_DATE and not _ELAPSED.search(code):
            return book.stored(cell.value, book.shows_percent(form, code))
        try:
            moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        except (OverflowError, ValueError):
            return "#VALUE!"
        return book.date_or_time(moment.isoformat(" ", "milliseconds").removesuffix(".000"))


def _records(stream: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Each one's offset, kind and body."""
    at = 0
    while at + 4 <= len(stream):
        kind, length = unpack_from("<HH", stream, at)
        yield at, kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _sifted(stream: bytes) -> tuple[bytes, dict[int, bytes]]:
    """With the unneeded records made unknown ones. Also the first record of each kind."""
    sifted, first = bytearray(stream), dict[int, bytes]()
    for at, kind, body in _records(stream):
        first.setdefault(kind, body)
        if kind in _UNNEEDED:
            sifted[at : at + 2] = b"\xff\xff"
    return bytes(sifted), first


def _without_strings(stream: bytes) -> bytes:
    """With one stand-in for every string. fastexcel trusts the sizes, so they are checked here."""
    changed = bytearray(stream)
    for at, kind, body in _records(stream):
        if kind == _STRINGS:
            book.check_size(unpack_from("<I", body, 4)[0])
            table = pack("<IIHB", 1, 1, 1, 0) + _STAND_IN.encode() if body[11:] else bytes(8)
            changed[at + 4 : at + 4 + len(table)] = table
        elif kind == _STRING_CELL:
            changed[at + 10 : at + 14] = bytes(4)
        elif kind == _DIMENSIONS and body[11:]:
            top, end, left, right = unpack_from("<IIHH", body)
            book.check_size(abs(end - top) * abs(right - left), most_cells=256 * 65536)
    return bytes(changed)
