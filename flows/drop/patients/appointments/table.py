"""An export's files and sheets as one table of text, with its lines counted on through them."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import polars as pl

from protoncap.flows.drop.patients.appointments.heading import Heading, named_columns, read_headings
from protoncap.flows.drop.patients.appointments.splitting import (
    LINE,
    MISSHAPEN,
    OVERFULL,
    batches,
    too_many,
)
from protoncap.flows.drop.patients.layouts import APPOINTMENTS
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.formats.grid import Row, Sheet, Worksheet
from protoncap.flows.sheets.names import keyword
from protoncap.flows.sheets.problems import Log, Place, Unreadable

_SAMPLE_ROWS = 6_000
"""From each of the table's beginning, middle and end."""


class _Part(NamedTuple):
    name: str
    heading: Heading
    before: int
    """A number beyond the lines of the parts before it."""
    lines: int
    """About so many."""


class Table:
    """An export's cells, in columns that are named by position: "0", "1" and so on."""

    def __init__(self, file: str, headings: Mapping[str, Heading], log: Log) -> None:
        """A part that lacks most of the longest one's columns is another table."""
        self.file = file
        lines = {name: _lines(heading.sheet) for name, heading in headings.items()}
        main = headings[max(lines, key=lines.__getitem__)]
        self.sheet, self.titles = main.sheet, list(main.titles)
        ours = set(_words(main)) - {""}
        self._parts: list[_Part] = []
        before = 0
        for name, heading in headings.items():
            if 2 * len(ours & set(_words(heading))) > len(ours):
                self._parts.append(_Part(name, heading, before, lines[name]))
                before += max(len(heading.sheet.text), lines[name])
                had = {"", *map(keyword, self.titles)}
                self.titles += [title for title in heading.titles if keyword(title) not in had]
            else:
                log.pass_over(Place(name), "this has other columns, and is not read.", warn=True)
        self._main = main
        self.header = Place(self._parts[0].name, self._parts[0].heading.line)

    @property
    def parts(self) -> tuple[tuple[int, str], ...]:
        return tuple((part.before, part.name) for part in self._parts)

    @property
    def worksheets(self) -> tuple[Worksheet, ...]:
        return tuple(filter(None, (part.heading.sheet.worksheet for part in self._parts)))

    def place(self, line: int, column: str | None = None) -> Place:
        before, name = max(part for part in self.parts if part[0] < line)
        return Place(name, line - before, column)

    def batches(self) -> Iterator[pl.DataFrame]:
        count = 0
        for part in self._parts:
            for batch in self._aligned(part, part.heading.sheet):
                if (count := count + batch.height) > APPOINTMENTS.most_rows:
                    raise too_many()
                yield batch

    def sample(self) -> pl.DataFrame:
        """Whole rows from three stretches of each part, so that bookings are among them."""
        rows = max(_SAMPLE_ROWS // len(self._parts), 300)
        frames = [
            batch.filter(~pl.col(MISSHAPEN), ~pl.col(OVERFULL))
            for part in self._parts
            for batch in self._aligned(part, _abridged(part, rows))
        ]
        empty = pl.DataFrame(schema=dict.fromkeys(map(str, range(len(self.titles))), pl.String))
        return pl.concat([empty, *(frame.select(empty.columns) for frame in frames)])

    @cached_property
    def struck(self) -> dict[int, dict[int, bool]]:
        """As in a Worksheet, by this table's lines and positions."""
        found = {}
        for _, heading, before, _ in self._parts:
            ours = {own: position for position, own in self._positions(heading).items()}
            marks = heading.sheet.worksheet.struck if heading.sheet.worksheet else {}
            for line, cells in marks.items():
                found[before + line] = {ours[p]: mark for p, mark in cells.items() if p in ours}
        return found

    def cut_off(self, needed: list[int]) -> list[int]:
        """The last lines that stop short of these columns, with no line end."""
        found = []
        for _, heading, before, _ in self._parts:
            sheet, own = heading.sheet, self._positions(heading)
            last = re.split(r"[\r\n]", sheet.text[-100_000:])[-1]
            most = max(own.get(position, 0) for position in needed)
            if last.strip() and '"' not in last and last.count(sheet.separator) < most:
                ends = [sheet.text.count(end) for end in ("\n", "\r", "\r\n")]
                found.append(before + 1 + ends[0] + ends[1] - ends[2])
        return found

    def _positions(self, heading: Heading) -> dict[int, int]:
        """From this table's to a part's own."""
        if heading.titles == self._main.titles:
            return {position: position for position in range(len(heading.titles))}
        own = {word: position for position, word in enumerate(_words(heading)) if word}
        return {p: own[word] for p, word in enumerate(map(keyword, self.titles)) if word in own}

    def _aligned(self, part: _Part, sheet: Sheet) -> Iterator[pl.DataFrame]:
        own = self._positions(part.heading)
        cells = [
            (pl.col(str(own[p])) if p in own else pl.lit(None, pl.String)).alias(str(p))
            for p in range(len(self.titles))
        ]
        for batch in batches(sheet, part.heading.line, len(part.heading.titles)):
            yield batch.select(pl.col(LINE) + part.before, MISSHAPEN, OVERFULL, *cells)


def open_table(
    name: str, files: Mapping[str, Callable[[], bytes]], aliases: Aliases, log: Log
) -> Table | None:
    """None after a fault. Sheets go by their numbers, since one may be named after a patient."""
    headings = {}
    for file, load in files.items():
        try:
            found = read_headings(file, load(), aliases, log)
        except Unreadable as error:
            log.fault(Place(file, error.line), str(error))
            return None
        for heading in found:
            sheet = heading.sheet
            headings[f"{file}, sheet {sheet.number}" if found[1:] else file] = heading
    return Table(name, _alike(headings, aliases), log)


def _alike(headings: dict[str, Heading], aliases: Aliases) -> dict[str, Heading]:
    """Where one part says `Machine` and another `MachineId`, both get the first one's title."""
    firsts: dict[str, str] = {}
    found = {}
    for name, heading in headings.items():
        titles = list(heading.titles)
        for column, position in named_columns(Row(heading.line, titles), aliases)[0].items():
            if keyword(first := firsts.setdefault(column, titles[position])) not in _words(heading):
                titles[position] = first
        found[name] = heading._replace(titles=titles)
    return found


def _words(heading: Heading) -> list[str]:
    return [keyword(title) for title in heading.titles]


def _lines(sheet: Sheet) -> int:
    if sheet.frame is not None:
        return sheet.frame.height
    return 1 + (sheet.text.count("\n") or sheet.text.count("\r"))


def _abridged(part: _Part, rows: int) -> Sheet:
    """With about so many rows from each of its beginning, middle and end."""
    sheet, lines = part.heading.sheet, part.lines
    rows += part.heading.line
    if lines <= 3 * rows:
        return sheet
    if (frame := sheet.frame) is not None:
        starts = (0, (lines - rows) // 2, lines - rows)
        return sheet._replace(frame=pl.concat(frame.slice(start, rows) for start in starts))
    text, size = sheet.text, len(sheet.text) * rows // lines
    mark = "\n" if "\n" in text else "\r"
    starts = (0, (len(text) - size) // 2, len(text) - size)
    first, *rest = (text[start : start + size].rpartition(mark)[0] for start in starts)
    return sheet._replace(text=mark.join([first, *(piece.partition(mark)[2] for piece in rest)]))
