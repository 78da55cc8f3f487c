"""Finds a table's header below any title, and matches its cells to the declared columns."""

from collections.abc import Sequence
from typing import NamedTuple

from protoncap.flows.sheets import maximums
from protoncap.flows.sheets.aliases import IGNORE, Aliases
from protoncap.flows.sheets.formats.grid import Row
from protoncap.flows.sheets.layout import Column, Layout
from protoncap.flows.sheets.names import fold, keyword, listing, nearest, quote, tidy
from protoncap.flows.sheets.problems import Log, Place, Unreadable


class Header(NamedTuple):
    columns: dict[int, Column]
    """By position. Extra columns are left out."""
    titles: list[str]
    """Every cell of the row, as typed."""
    unused: tuple[int, ...] = ()
    """The positions of the extra columns that have a title, and that no alias silences."""


class _Vocabulary:
    """The headers of one layout. A column's own name beats an alias, which beats its `also`."""

    def __init__(self, layout: Layout, aliases: Aliases) -> None:
        self._aliases = aliases
        self._own = {keyword(column.name): column for column in layout.columns}
        self._also = {
            keyword(word): (rank, column)
            for column in layout.columns
            for rank, word in enumerate(column.also.split(), start=2)
        }

    def match(self, title: str) -> tuple[int, Column] | None:
        """The column, and the rank of this claim to it."""
        if column := self._own.get(keyword(title)):
            return 0, column
        for meaning in self._aliases.header_meanings(title):
            if meaning == IGNORE:
                return None
            if meaning in self._own:
                return 1, self._own[meaning]
            if meaning in self._also:
                return 1, self._also[meaning][1]
        return self._also.get(keyword(title))


def fit(layout: Layout, aliases: Aliases, rows: list[Row]) -> int:
    """How well the likeliest of these rows serves as the header; 0 if none does."""
    return max(_scores(layout, aliases, rows), default=0)


def find_header(layout: Layout, aliases: Aliases, rows: list[Row]) -> int:
    """The position of the header among the first rows."""
    names = listing([column.name for column in layout.columns if column.required])
    if not rows:
        raise Unreadable(
            f"the file is empty. It needs a header with {names}, and rows below it"
            + ("; or remove the file." if layout.optional else ".")
        )
    scores = _scores(layout, aliases, rows)
    if max(scores):
        return scores.index(max(scores))
    for position, row in enumerate([] if layout.private else rows):
        if any(meant(title, layout.columns[:1]) for title in row.cells[:20] if title):
            return position
    raise Unreadable(
        f"there is no header. Above the data, add a row that names the columns, with {names} "
        "among them, separated by commas, semicolons or tabs.",
        rows[0].line,
    )


def _scores(layout: Layout, aliases: Aliases, rows: list[Row]) -> list[int]:
    """Known columns count most. In a tie, a title that says just "Category" loses."""
    vocabulary, scores = _Vocabulary(layout, aliases), []
    for row in rows:
        words = {cell for cell in row.cells if 0 < len(cell) < 60}
        known = len({match[1].name for word in words if (match := vocabulary.match(word))})
        scores.append(2 * known + (len(words) > 1) if known else 0)
    return scores


def match_header(layout: Layout, aliases: Aliases, file: str, row: Row, log: Log) -> Header | None:
    """None if the table cannot be read with it."""
    place = Place(file, row.line)
    titles = [tidy(cell) for cell in row.cells]
    if sum(map(bool, titles)) > maximums.COLUMNS + 1:
        raise Unreadable(f"the header is over the limit of {maximums.COLUMNS} columns.", row.line)
    heeded = [position for position, title in enumerate(titles) if title]
    vocabulary, claims = _Vocabulary(layout, aliases), []
    for position in heeded:
        if match := vocabulary.match(title := titles[position]):
            claims.append((match[0], position, match[1]))
        elif layout.other_columns and not _is_silenced(title, aliases):
            claims.append((0, position, Column(title, layout.other_columns.kind, "", "0")))

    columns: dict[int, Column] = {}
    ranks: dict[str, int] = {}
    usable = True
    for rank, position, column in sorted(claims, key=lambda claim: claim[:2]):
        if fold(column.name) not in ranks:
            columns[position], ranks[fold(column.name)] = column, rank
        elif rank == ranks[fold(column.name)]:
            log.fault(place.at(column.name), "the header has this column twice. Keep one.")
            usable = False

    unused = tuple(p for p in heeded if p not in columns and not _is_silenced(titles[p], aliases))
    absent = [column for column in layout.columns if column.name not in ranks]
    strangers = [titles[p] for p in heeded if columns.get(p) not in layout.columns]
    for column in absent:
        if column.required:
            alike = next((title for title in strangers if meant(title, absent) == column), None)
            advice = "Add it, or say in aliases.csv which header means it."
            if alike and not layout.private:
                advice = f"If {quote(alike)} is meant, rename it."
            log.fault(place, f"the column {column.name} is missing. {advice}")
            usable = False
    return Header(dict(sorted(columns.items())), titles, unused) if usable else None


def _is_silenced(title: str, aliases: Aliases) -> bool:
    return IGNORE in aliases.header_meanings(title)


def misspelt(title: str, columns: Sequence[Column]) -> Column | None:
    by_word = {keyword(column.name): column for column in columns}
    return by_word.get(nearest(keyword(title), by_word, cutoff=0.79) or "")


def meant(title: str, absent: Sequence[Column]) -> Column | None:
    """The missing column that an unknown header probably stands for."""
    word = keyword(title[:100])
    if column := misspelt(word, absent):
        return column
    for column in absent:
        name = keyword(column.name)
        overlaps = len(word) >= 4 and (name.startswith(word) or name.endswith(word) or name in word)
        if overlaps or word in map(keyword, column.mistaken.split()):
            return column
    return None
