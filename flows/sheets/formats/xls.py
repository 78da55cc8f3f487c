"""Excel's older .xls workbooks.

fastexcel loads the values, after a scan of the file's records for the same things as in `xlsx`.
The numbers are those of Microsoft's [MS-CFB] and [MS-XLS].
"""

from collections.abc import Iterator
from struct import iter_unpack, unpack_from

from protoncap.flows.sheets.formats.book import Scan, SheetCells, check_size, shows_percent
from protoncap.flows.sheets.formats.grid import EXCEL_EPOCH, MAC_EPOCH, NO_RESULT
from protoncap.flows.sheets.problems import Unreadable

_BEGIN, _END, _PASSWORD, _SHEET, _DATE_1904, _LINKED_CELLS = 0x809, 0x0A, 0x2F, 0x85, 0x22, 0x5A
_FONT, _FORMAT, _STYLE, _TEXTS, _DIMENSIONS, _MERGED = 0x31, 0x41E, 0xE0, 0xFC, 0x200, 0xE5
_AUTHOR, _FORMULA, _TRUTH_OR_ERROR, _NUMBER_RUN = 0x5C, 0x06, 0x205, 0xBD
_TEXT_CELLS, _NUMBER_CELLS = (0xFD, 0x204), (0x203, 0x27E)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_LAST_SECTOR = 0xFFFFFFFA
_LOCKED = (
    "the workbook has a password, or is older than Excel 97. "
    "Save it as .xlsx with no password, or as CSV."
)


class Xls:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._stream, names = _workbook_stream(data)
        self.visible: list[str] = []
        self.epoch = EXCEL_EPOCH
        self.has_caches = "_SX_DB_CUR" in names
        self._styles: list[tuple[bool, bool]] = []
        self._cells, self._uncalculated = 0, False
        # The loader reads every sheet at once, so each is measured first.
        self._scans = {name: self._scan(start) for name, start in self._sheet_starts().items()}
        self.with_data = [name for name, (_, cells) in self._scans.items() if cells]

    def cells(self, sheet: str) -> SheetCells:
        import fastexcel

        return self._scans[sheet][0].with_values(fastexcel.read_excel(self._data), sheet)

    def _sheet_starts(self) -> dict[str, int]:
        starts, codes = {}, {}
        struck_fonts: list[bool] = []
        for kind, body in self._records(0):
            if kind == _PASSWORD:
                raise Unreadable(_LOCKED)
            if kind == _SHEET and body[5] == 0:
                name = _text(body[7:], body[6])
                (starts[name],) = unpack_from("<I", body)
                self.visible += [name] * (not body[4] & 3)
            elif kind == _FONT:  # There is no font number 4.
                struck_fonts += [bool(body[2] & 8)] * (2 if len(struck_fonts) == 4 else 1)
            elif kind == _FORMAT:
                number, length = unpack_from("<HH", body)
                codes[number] = _text(body[4:], length)
            elif kind == _STYLE:
                font, number = unpack_from("<HH", body)
                is_struck = font < len(struck_fonts) and struck_fonts[font]
                self._styles.append((shows_percent(number, codes.get(number, "")), is_struck))
            elif kind == _AUTHOR:  # xlwt signs so, and saves every formula's result as empty text.
                self._uncalculated = body.startswith(b"None ")
            elif kind == _TEXTS:
                check_size(unpack_from("<I", body, 4)[0])
            elif kind == _DATE_1904 and body[0]:
                self.epoch = MAC_EPOCH
            self.has_caches |= kind == _LINKED_CELLS
        return starts

    def _scan(self, start: int) -> tuple[Scan, int]:
        """With the count of cells from A1 to the last in use."""
        found, rows, columns = Scan(), 0, 0
        for kind, body in self._records(start):
            if kind == _MERGED:
                blocks = iter_unpack("<4H", body[2:])
                found.merged += [((top, left), (end, right)) for top, end, left, right in blocks]
            elif kind == _DIMENSIONS:
                top, end, left, right = unpack_from("<IIHH", body)
                check_size(abs(end - top) * abs(right - left), most_cells=256 * 65536)
            elif kind in (_FORMULA, _TRUTH_OR_ERROR, _NUMBER_RUN, *_TEXT_CELLS, *_NUMBER_CELLS):
                row, first = unpack_from("<HH", body)
                offsets = range(4, len(body) - 2, 6) if kind == _NUMBER_RUN else [4]
                for column, offset in enumerate(offsets, start=first):
                    rows, columns = max(rows, row + 1), max(columns, column + 1)
                    is_percent, is_struck = self._styles[unpack_from("<H", body, offset)[0]]
                    if is_struck:
                        found.struck[row, column] = True
                    no_number = kind == _FORMULA and body[12:14] == b"\xff\xff"
                    if (kind == _TRUTH_OR_ERROR and body[7]) or (no_number and body[6] == 2):
                        found.text[row, column] = _ERRORS.get(
                            body[8 if no_number else 6], "#VALUE!"
                        )
                    elif no_number and body[6] == 3 and self._uncalculated:
                        found.text[row, column] = NO_RESULT
                    elif kind not in _TEXT_CELLS and not (no_number and body[6] != 1):
                        found.numbers[row, column] = is_percent
        self._cells += rows * columns
        check_size(self._cells)
        return found, rows * columns

    def _records(self, at: int) -> Iterator[tuple[int, bytes]]:
        """Those of the part that starts there, without any chart's within it."""
        depth = 0
        while True:
            kind, length = unpack_from("<HH", self._stream, at)
            depth += (kind == _BEGIN) - (kind == _END)
            if depth <= 0:
                return
            if depth == 1:
                yield kind, self._stream[at + 4 : at + 4 + length]
            at += 4 + length


def _text(data: bytes, length: int) -> str:
    if data[0] & 1:
        return data[1 : 1 + 2 * length].decode("utf-16-le")
    return data[1 : 1 + length].decode("latin-1")


def _workbook_stream(data: bytes) -> tuple[bytes, list[str]]:
    """The workbook's records, and the names of all that the compound file holds."""
    size = 4096 if data[30] == 12 else 512
    directory, _, small_below, small_table, _, more, _ = unpack_from("<7I", data, 48)

    def numbers(block: bytes) -> list[int]:
        return [number for (number,) in iter_unpack("<I", block)]

    def chain(first: int, table: list[int], sectors: bytes, size: int) -> bytes:
        blocks: list[bytes] = []
        while first < _LAST_SECTOR and len(blocks) * size < len(sectors):
            blocks.append(sectors[first * size : (first + 1) * size])
            first = table[first]
        return b"".join(blocks)

    sectors, listed = data[size:], numbers(data[76:512])
    while more < _LAST_SECTOR and len(listed) * size < len(data):
        *further, more = numbers(sectors[more * size : (more + 1) * size])
        listed += further
    table = numbers(b"".join(sectors[n * size : (n + 1) * size] for n in listed))
    entries = {
        name[: max(length - 2, 0)].decode("utf-16-le", "replace"): (first, stream_length)
        for name, length, first, stream_length in reversed(
            list(iter_unpack("<64sH50xII4x", chain(directory, table, sectors, size)))
        )
    }
    if "Workbook" not in entries:
        raise Unreadable(_LOCKED)
    first, length = entries["Workbook"]
    if length >= small_below:
        return chain(first, table, sectors, size)[:length], list(entries)
    small_sectors = chain(entries["Root Entry"][0], table, sectors, size)
    small = numbers(chain(small_table, table, sectors, size))
    return chain(first, small, small_sectors, 64)[:length], list(entries)
