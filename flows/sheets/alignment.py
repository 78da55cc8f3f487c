"""Checks that each row's cells stand under the right headers.

A separator typed inside a cell, as in `7,5` or `G1; G2`, moves every later cell one column on.
"""

from itertools import pairwise

from protoncap.flows.sheets.cells.kinds import Family
from protoncap.flows.sheets.formats.grid import Row, Sheet
from protoncap.flows.sheets.header import Header
from protoncap.flows.sheets.names import quote, tidy
from protoncap.flows.sheets.problems import Log, Place

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab"}


class Alignment:
    """Is shown each row in turn, and judges once it has seen them all."""

    def __init__(
        self, file: str, header: Header, sheet: Sheet, log: Log, private: bool = False
    ) -> None:
        self._private = private
        self._file, self._header, self._sheet, self._log = file, header, sheet, log
        self._width = len(header.titles)
        self._untitled = [position for position, title in enumerate(header.titles) if not title]
        self._lengths: dict[int, int] = {}
        self._overflowing: list[int] = []
        self._maybe_split: list[int] = []
        self._misaligned: set[int] = set()
        self._writes_last_blank = False

    def check(self, row: Row) -> None:
        line, cells = row
        self._lengths[line] = len(cells)
        self._writes_last_blank |= len(cells) >= self._width and not cells[-1]
        if tidy("".join(cells[self._width :])):
            self._overflowing.append(line)
        elif len(cells) > self._width and self._may_be_split(cells):
            self._maybe_split.append(line)
        elif stray := [p for p in self._untitled if p < len(cells) and tidy(cells[p])]:
            self._untitled = [position for position in self._untitled if position not in stray]
            for position in stray:
                first = "this cell" if self._private else quote(tidy(cells[position]))
                self._log.pass_over(
                    Place(self._file, line, str(position + 1)),
                    f"this column has no header, so {first} and anything below it is ignored. "
                    "If it matters, name the column.",
                    warn=position == stray[0],
                )
        if len(cells) == 1 and max(map(cells[0].count, _SEPARATORS)) >= self._width - 1 > 0:
            self._fault(
                line,
                "the whole row is in one cell. Separate its cells as the header does, with no "
                "quotation marks round the row.",
            )
        elif "\n" in "".join(cells) and any(map(self._swallows_a_row, cells)):
            self._fault(
                line,
                "a quotation mark here takes in the lines below it. Close the mark, or remove it.",
            )

    def finish(self) -> set[int]:
        """The lines whose cells cannot be trusted."""
        lengths = self._lengths
        uneven = len(set(lengths.values())) > 1
        separator = _SEPARATORS.get(self._sheet.separator, "separator")
        for line in self._overflowing + (self._maybe_split if uneven else []):
            self._fault(
                line,
                f"the row has {lengths[line]} cells, and the header has {self._width}. Put a cell "
                f"that holds a {separator} in quotation marks, or remove the extra {separator}.",
            )
        if self._maybe_split and not uneven:
            self._log.warn(
                Place(self._file, self._maybe_split[0]),
                f"every row has more cells than the header. Check that no {separator} splits a "
                "cell in two: such a cell needs quotation marks.",
            )
        needed = max(p for p, title in enumerate(self._header.titles) if title) + 1
        short = [
            n for n, length in lengths.items() if length < needed and n not in self._misaligned
        ]
        if short == [max(lengths, default=0)] and self._sheet.ends_mid_line:
            self._fault(
                short[0],
                f"the file seems cut off: its last row stops after {lengths[short[0]]} of "
                f"{needed} cells. Save or copy it again, or complete the row.",
            )
        elif short and (self._writes_last_blank or len(short) == 1 < len(lengths)):
            self._log.warn(
                Place(self._file, short[0]),
                f"the row stops after {lengths[short[0]]} of {needed} cells, and the rest "
                "are read as blank. Check that none is missing in between.",
            )
        return self._misaligned

    def _fault(self, line: int, message: str) -> None:
        self._log.fault(Place(self._file, line), message)
        self._misaligned.add(line)

    def _may_be_split(self, cells: list[str]) -> bool:
        """Whether two neighbours could be one cell that held the separator."""
        for position, (left, right) in enumerate(pairwise(cells[: self._width + 1])):
            column = self._header.columns.get(position)
            if not (column and left.strip() and right.strip()):
                continue
            if column.kind.is_list:
                return True
            between_digits = self._sheet.separator == "," and (left[-1] + right[0]).isdigit()
            if between_digits and column.kind.family is Family.NUMBER:
                return True
        return False

    def _swallows_a_row(self, cell: str) -> bool:
        separator = self._sheet.separator
        unspaced = cell.count(separator) - cell.count(f"{separator} ")  # Prose has the space.
        return bool(separator) and "\n" in cell and unspaced >= max(self._width - 1, 1)
