"""From a file's bytes to its records, past any title, remarks and totals.

The text below the header is taken as someone who looks at the sheet would take it. A separator
typed inside a cell, as in `7,5` or `G1; G2`, moves every later cell one column on, so each row's
cells are checked to stand under the right headers.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice, pairwise
from typing import NamedTuple

from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.cells.kinds import Family, Habits
from protoncap.flows.sheets.cells.languages import is_total
from protoncap.flows.sheets.formats.grid import HEAD_ROWS, Row, Sheet, ShownMidnight, StoredNumber
from protoncap.flows.sheets.formats.opening import open_sheet
from protoncap.flows.sheets.header import Header, find_header, fit, match_header
from protoncap.flows.sheets.layout import Cells, Layout
from protoncap.flows.sheets.names import keyword, quote, tidy
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.flows.sheets.spreadsheet_text import from_text
from protoncap.flows.sheets.typed_rows import Record, Table, habits_of, read_record


class Body:
    def __init__(self, layout: Layout, file: str, header: Header, sheet: Sheet, log: Log) -> None:
        self._layout, self._file, self._header, self._log = layout, file, header, log
        self._worksheet = sheet.worksheet
        self._alignment = Alignment(file, header, sheet, log, layout.private)
        self.cells: dict[int, Cells] = {}
        """By line, without comments, repeated headers and rows that are struck out."""
        self.unused: dict[str, dict[int, str]] = {header.titles[p]: {} for p in header.unused}
        """The cells of the other columns, by title and line."""
        self.struck: list[Cells] = []
        self.misaligned: set[int] = set()

    def read(self, rows: Iterable[Row]) -> None:
        for count, row in enumerate(rows):
            if count > 2 * self._layout.most_rows + HEAD_ROWS:
                raise too_many_rows(self._layout, row.line)
            is_comment = row.cells[0].startswith("# ") and not any(row.cells[1:])
            cells = cells_of(self._header, self._spread(row))
            if is_comment or self._repeats_header(cells):
                continue
            if self._is_struck_out(row.line, cells):
                self.struck.append(cells)
                continue
            self._alignment.check(row)
            if cells:
                self.cells[row.line] = cells
            for position in self._header.unused:
                if position < len(row.cells) and row.cells[position].strip():
                    self.unused[self._header.titles[position]][row.line] = row.cells[position]
        self.misaligned = self._alignment.finish()

    def set_aside(self, names: list[str]) -> None:
        """Count these columns as unused after all."""
        for name in names:
            self.unused[name] = {n: row.pop(name) for n, row in self.cells.items() if name in row}
        self.cells = {line: row for line, row in self.cells.items() if row}

    def _repeats_header(self, cells: Cells) -> bool:
        columns, titles = self._header.columns, self._header.titles
        return len(cells) == len(columns) > 1 and all(
            keyword(cells[column.name]) == keyword(titles[p]) for p, column in columns.items()
        )

    def _spread(self, row: Row) -> list[str]:
        """A cell merged across columns counts for each that takes the same sort of value.

        But a figure may be merged over an optional column just to fill the space.
        """
        if not (self._worksheet and (spans := self._worksheet.merged_across.get(row.line))):
            return row.cells
        columns, cells = self._header.columns, list(row.cells)
        for first, last in spans:
            covered = [position for position in columns if first <= position <= last]
            for position in covered:
                family = columns[position].kind.family
                is_alike = family is columns[covered[0]].kind.family and family is not Family.TEXT
                if position >= len(cells) or not (position == covered[0] or is_alike):
                    continue
                is_figure = family is Family.NUMBER and re.search("[1-9]", cells[first])
                if is_figure and position != covered[0] and not columns[position].required:
                    self._log.warn(
                        Place(self._file, row.line, columns[position].name),
                        f"this cell is merged with that of {columns[covered[0]].name}, and is read "
                        "as blank. If the figure is for both, unmerge them and write it twice.",
                    )
                else:
                    cells[position] = cells[first]
        return cells

    def _is_struck_out(self, line: int, cells: Cells) -> bool:
        """Whether all of it is, but for remarks. Less than that counts, with a warning."""
        if not (self._worksheet and (marks := self._worksheet.struck.get(line))):
            return False
        filled = {p: column for p, column in self._header.columns.items() if column.name in cells}
        merged = self._worksheet.merged_across.get(line, ())
        marks = {
            p: marks[a] for a, b in merged if a in marks for p in filled if a <= p <= b
        } | marks
        data = [p for p, c in filled.items() if not c.kind.is_remark]
        if data and all(marks.get(position) for position in data):
            self._log.pass_over(
                Place(self._file, line),
                "the row is struck out, so it is skipped. Delete it, or remove the line.",
                warn=True,
            )
            return True
        for position in data:
            if position in marks:
                self._log.warn(
                    Place(self._file, line, filled[position].name),
                    "this is struck out, but not the whole row, so it still counts. "
                    "If it should not, delete it.",
                )
        return False


def cells_of(header: Header, row: list[str]) -> Cells:
    """Tidied. A list keeps its line breaks, which may separate its items."""
    cells = {}
    for position, column in header.columns.items():
        text = row[position] if position < len(row) else ""
        if "\n" in text and column.kind.is_list:
            text = "\n".join(filter(None, map(tidy, text.splitlines())))
        elif isinstance(text, ShownMidnight) and column.kind.family is Family.DATE:
            text = f"{text} 00:00"
        elif not isinstance(text, StoredNumber):
            text = tidy(text)
        if text:
            cells[column.name] = from_text(text)
    return cells


def too_many_rows(layout: Layout, line: int) -> Unreadable:
    return Unreadable(f"the table is over the limit of {layout.row_limit}. Shorten it.", line)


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


Guard = Callable[[list[str], str], None]
"""Is shown a header and its sheet's name before any row is read. Raises Unreadable to stop."""


class Opened(NamedTuple):
    sheet: Sheet
    header: Header
    line: int
    """The header's."""
    above: list[Row]
    rows: Iterator[Row]
    """The rows below the header."""


def open_table(
    layout: Layout, file: str, data: bytes, log: Log, aliases: Aliases, guard: Guard | None = None
) -> Opened | None:
    """None if the header has a fault, which is logged. Raises Unreadable."""
    fits = partial(fit, layout, aliases)
    sheet = open_sheet(data, layout.stem, fits, file, log, private=layout.private, bulk=layout.bulk)
    head = list(islice(sheet.rows, HEAD_ROWS))
    top = find_header(layout, aliases, head)
    if guard:
        guard(head[top].cells, sheet.worksheet.name if sheet.worksheet else "")
    header = match_header(layout, aliases, file, head[top], log)
    below = chain(head[top + 1 :], sheet.rows)
    return Opened(sheet, header, head[top].line, head[:top], below) if header else None


def read_table(
    layout: Layout, file: str, data: bytes, log: Log, aliases: Aliases, guard: Guard | None = None
) -> Table | None:
    """None if its faults, which are logged, leave nothing to go on. Raises Unreadable."""
    if not (opened := open_table(layout, file, data, log, aliases, guard)):
        return None
    sheet, header, place = opened.sheet, opened.header, Place(file, opened.line)
    body = Body(layout, file, header, sheet, log)
    body.read(opened.rows)
    columns = list(header.columns.values())
    if layout.other_columns:
        names = [column.name for column in columns]
        chosen = layout.other_columns.choose(names, list(body.cells.values()), place, log)
        body.set_aside([c.name for c in columns if not c.required and c.name not in chosen])
        columns = [c for c in columns if c.required] + [c for c in columns if c.name in chosen]
    habits = habits_of(columns, body.cells.values(), sheet.separator, aliases, sheet.epoch)
    _refuse_data_above(layout, opened, place, habits, log)

    defaults = {column.name: column.default for column in (*layout.columns, *columns)}
    records: list[Record] = []
    last = max(body.cells, default=0)
    for line, cells in body.cells.items():
        if line in body.misaligned:  # Its name still counts, so that other files are not blamed.
            name = layout.columns[0].name
            cells = {name: cells[name]} if name in cells else {}
            record = read_record(Place(file, line), columns, cells, defaults, habits, Log())
            records.append(record._replace(faulty=frozenset(defaults)))
            continue
        read = partial(read_record, Place(file, line), columns, cells, defaults, habits)
        if records and line == last and _is_totals(layout, cells, read(Log()), records):
            if not layout.other_columns:
                log.warn(Place(file, line), "this row is taken for totals, and skipped.")
        elif len(records) == layout.most_rows:
            raise too_many_rows(layout, line)
        else:
            records.append(read(log, layout.private))
        if log.is_full(file):
            return None
    used = tuple(column.name for column in columns)
    return Table(file, place, used, records, body.cells, body.unused, body.struck, sheet.worksheet)


def _is_totals(layout: Layout, cells: Cells, last: Record, above: list[Record]) -> bool:
    """Whether the last row sums the others. Among shares alone does its name prove it."""
    name = cells.get(layout.columns[0].name)
    if layout.other_columns and name is None:
        return all(re.fullmatch(r"(1|100)([.,]0*)? ?%?", cell) for cell in cells.values())
    if not is_total(name or ""):
        return False
    sums = (
        value
        == sum(other for record in above if type(other := record.values[column]) in (int, float))
        for column, value in last.values.items()
        if column in cells and type(value) in (int, float) and value and len(above) > 1
    )
    return bool(layout.other_columns or last.faulty) or any(sums)


def _refuse_data_above(
    layout: Layout, opened: Opened, place: Place, habits: Habits, log: Log
) -> None:
    """A sort that took the header along leaves data where a title would be skipped."""
    columns = [column for column in opened.header.columns.values() if column in layout.columns]
    typed = {c.name for c in columns if c.kind.family not in (Family.TEXT, Family.LIST)}
    for row in opened.above:
        cells = cells_of(opened.header, row.cells)
        has_figures = len(cells) > 1 and typed & cells.keys()
        if has_figures and not read_record(place, columns, cells, {}, habits, Log()).faulty:
            log.fault(
                Place(place.file, row.line),
                f"this row looks like data, but the header is below it, on line {place.line}. "
                "Move the header to the top.",
            )
