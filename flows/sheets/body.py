"""The text below a header, by line and column, as someone who looks at the sheet would take it."""

import re
from collections.abc import Iterable

from protoncap.flows.sheets.alignment import Alignment
from protoncap.flows.sheets.cells.kinds import Family
from protoncap.flows.sheets.formats.grid import HEAD_ROWS, Row, Sheet, ShownMidnight, StoredNumber
from protoncap.flows.sheets.header import Header
from protoncap.flows.sheets.layout import Cells, Layout
from protoncap.flows.sheets.names import keyword, tidy
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.flows.sheets.spreadsheet_text import from_text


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
