"""Finds a table's header below any title, and matches its cells to the declared columns."""

from typing import NamedTuple

from protoncap.flows.drop import limits
from protoncap.flows.drop.columns import LAYOUTS, Column, Layout
from protoncap.flows.sheets.grid import Row
from protoncap.flows.sheets.kinds import Family
from protoncap.flows.sheets.names import fold, keyword, listing, nearest, quote, tidy
from protoncap.flows.sheets.problems import Log, Place, Unreadable


class Header(NamedTuple):
    columns: dict[int, Column]
    """By position. Extra columns are left out."""
    titles: list[str]
    """Every cell of the row, as typed."""


def fit(layout: Layout, rows: list[Row]) -> int:
    """How well the likeliest of these rows serves as the header; 0 if none does."""
    return max(_scores(layout, rows), default=0)


def find_header(layout: Layout, rows: list[Row]) -> int:
    """The position of the header among the first rows."""
    names = listing([column.name for column in layout.columns if column.required])
    if not rows:
        raise Unreadable(
            f"the file is empty. It needs a header with {names}, and rows below it"
            + ("; or remove the file." if layout.optional else ".")
        )
    scores = _scores(layout, rows)
    if max(scores):
        return scores.index(max(scores))
    for position, row in enumerate(rows):
        if any(_meant(title, layout.columns[:1]) for title in row.cells[:20] if title):
            return position
    raise Unreadable(
        f"there is no header. Above the data, add a row that names the columns, with {names} "
        "among them, separated by commas, semicolons or tabs.",
        rows[0].line,
    )


def _scores(layout: Layout, rows: list[Row]) -> list[int]:
    """Known columns count most. In a tie, a title that says just "Category" loses."""
    declared = {keyword(column.name) for column in layout.columns}
    scores = []
    for row in rows:
        words = {keyword(cell) for cell in row.cells if 0 < len(cell) < 60}
        known = len(words & declared)
        scores.append(2 * known + (len(words) > 1) if known else 0)
    return scores


def match_header(layout: Layout, file: str, row: Row, log: Log) -> Header | None:
    """None if the table cannot be read with it."""
    place = Place(file, row.line)
    titles = [tidy(cell) for cell in row.cells]
    if sum(map(bool, titles)) > limits.SCENARIOS + 1:
        raise Unreadable(f"the header is over the limit of {limits.SCENARIOS} columns.", row.line)
    declared = {keyword(column.name): column for column in layout.columns}
    columns: dict[int, Column] = {}
    extra, seen, usable = [], set(), True
    for position, title in enumerate(titles):
        column = declared.get(keyword(title)) if title else None
        if title and not column and layout.other_columns:
            column = Column(title, layout.other_columns, "", if_blank="0")
        if not column:
            extra += [title] if title else []
        elif fold(column.name) in seen:
            log.fault(place.at(column.name), "the header has this column twice. Keep one.")
            usable = False
        else:
            columns[position] = column
            seen.add(fold(column.name))

    absent = tuple(column for column in layout.columns if column.name not in seen)
    candidates = extra or [title for title in titles if title and keyword(title) not in declared]
    meant = {title: _meant(title, absent) for title in candidates if absent}
    for column in absent:
        if column.required:
            alike = [title for title in meant if meant[title] == column]
            advice = f"If {quote(alike[0])} is meant, rename it." if alike else "Add it."
            log.fault(place, f"the column {column.name} is missing. {advice}")
            usable = False
    for title in extra:
        column = meant.get(title) or _misspelt(title, layout.columns)
        if column and (column not in absent or not column.required):
            log.warn(place, f'the column {quote(title)} is ignored. Did you mean "{column.name}"?')
        elif not column and (home := _home_of(title)):
            log.warn(place, f"the column {quote(title)} is ignored. It belongs in {home.stem}.csv.")
    return Header(columns, titles) if usable else None


def _home_of(title: str) -> Layout | None:
    """The table that has a figure of this name."""
    for layout in LAYOUTS:
        figures = (column for column in layout.columns if column.kind.family is Family.NUMBER)
        if keyword(title) in (keyword(column.name) for column in figures):
            return layout
    return None


def _misspelt(title: str, columns: tuple[Column, ...]) -> Column | None:
    by_word = {keyword(column.name): column for column in columns}
    return by_word.get(nearest(keyword(title), by_word, cutoff=0.79) or "")


def _meant(title: str, absent: tuple[Column, ...]) -> Column | None:
    """The missing column that an unknown header probably stands for."""
    word = keyword(title[:100])
    if column := _misspelt(word, absent):
        return column
    for column in absent:
        name = keyword(column.name)
        overlaps = len(word) >= 4 and (name.startswith(word) or name.endswith(word) or name in word)
        if overlaps or word in map(keyword, column.mistaken.split()):
            return column
    return None
