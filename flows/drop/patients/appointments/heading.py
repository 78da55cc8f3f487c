"""Finds an export's header, and the columns that it names in words that we know.

Titles are quoted only from a row that is surely the header: in any other, they could be a name.
"""

import re
from itertools import islice
from statistics import median_low
from typing import NamedTuple

from protoncap.flows.drop.patients.layouts import APPOINTMENTS
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.formats.grid import HEAD_ROWS, Row, Sheet
from protoncap.flows.sheets.formats.opening import COMPOUND_FILE, ZIP, open_sheet
from protoncap.flows.sheets.header import Header, fit, match_header
from protoncap.flows.sheets.layout import Layout
from protoncap.flows.sheets.names import keyword, tidy
from protoncap.flows.sheets.problems import Log, Unreadable

TIME = re.compile(r"[0-9]:[0-5][0-9]|^[2-9][0-9]{4}[.,][0-9]+$")
DATE = re.compile(r"[0-9]{1,4}[-/. ]\w{1,9}[-/. ][0-9]{2,4}")
_BARE_DATE = re.compile(r"20[0-9]{2}[01][0-9][0-3][0-9]|[12][0-9]{9}([0-9]{3})?")
"""Digits alone: a date, or the seconds since 1970."""

_NEEDED = (("start", "date"), ("gantry",), ("end", "minutes"))
_CONTROLS = bytes.maketrans(bytes([*range(9), *range(14, 28), 127]), b" " * 24)


def _lenient(*, newer: bool) -> Layout:
    columns = (each._replace(if_blank="") for each in APPOINTMENTS.columns if each.newer == newer)
    return APPOINTMENTS._replace(columns=tuple(columns))


_FIRST, _NEWER = _lenient(newer=False), _lenient(newer=True)


class Heading(NamedTuple):
    sheet: Sheet
    line: int
    titles: list[str]


def read_headings(file: str, data: bytes, aliases: Aliases, log: Log) -> list[Heading]:
    """One for each sheet that may hold sessions. Raises Unreadable."""

    def suits(rows: list[Row]) -> int:
        return fit(_FIRST, aliases, rows) or int(_by_shape(rows) is not None)

    def opened(data: bytes) -> Sheet:
        return open_sheet(data, APPOINTMENTS.stem, suits, file, log, private=True, bulk=True)

    try:
        sheet = opened(data)
    except Unreadable:
        if not _is_plain_text(data):
            raise
        sheet = opened(_mended(data))
    found, errors = [], []
    for each in (sheet, *sheet.more):
        try:
            found.append(_heading(each, aliases))
        except Unreadable as error:
            errors.append(error)
    if not found:
        raise errors[0]
    return found


def named_columns(row: Row, aliases: Aliases) -> tuple[dict[str, int], tuple[int, ...]]:
    """The position of each declared column, and the other titles that no alias silences.

    The newer columns take only what is left, so `Activity,category` in aliases.csv holds.
    """
    first = _match(_FIRST, row, aliases)
    left = [cell if position in first.unused else "" for position, cell in enumerate(row.cells)]
    try:
        newer = _match(_NEWER, Row(row.line, left), aliases)
    except Unreadable:  # Two aliases for one of them. Both headers are then listed as not used.
        newer = first._replace(columns={})
    columns = first.columns | newer.columns
    return {column.name: position for position, column in columns.items()}, newer.unused


def missing(names: dict[str, int]) -> list[str]:
    return [" or ".join(need) for need in _NEEDED if names.keys().isdisjoint(need)]


def _heading(sheet: Sheet, aliases: Aliases) -> Heading:
    head = _first_rows(sheet)
    if not head:
        raise Unreadable("the file is empty. Check that the export ran, or remove the file.")
    scores = [fit(_FIRST, aliases, [row]) for row in head]
    top = scores.index(max(scores))
    named, _ = named_columns(head[top], aliases)
    if lacking := missing(named):
        if (shaped := _by_shape(head)) is None:
            raise Unreadable(
                f"the column {lacking[0]} is missing."
                if len(named) > 1
                else "there is only one row. Check that the export ran."
                if not head[1:] and not _is_session(head[0])
                else "there is no header. Above the data, add a row that names the columns, with "
                "start, gantry and end or minutes among them.",
                head[top].line,
            )
        top = shaped
    for row in head[:top]:
        if _is_session(row) and _filled(row) >= max(len(named), _filled(head[top]) - 2):
            raise Unreadable(
                f"this row looks like data, but the header is below it, on line {head[top].line}. "
                "Move the header to the top.",
                row.line,
            )
    return Heading(sheet, head[top].line, _once_each(head[top].cells))


def _is_plain_text(data: bytes) -> bool:
    """No workbook, no UTF-16, and no stretch of it wiped out."""
    start = data[:64]
    is_other = start.startswith((ZIP, COMPOUND_FILE)) or start.translate(_CONTROLS) != start
    return not is_other and bytes(256) not in data


def _mended(data: bytes) -> bytes:
    """A control character in a note, or a name cut within a letter, must not stop the night."""
    data = data.translate(_CONTROLS)
    text = data.decode(errors="replace")
    others = len(text) - len(text.encode("ascii", "ignore"))
    if text.count("\ufffd") > others / 2 and not text.startswith("\ufeff"):
        text = data.decode("cp1252", "replace")
    return text.encode()


def _first_rows(sheet: Sheet) -> list[Row]:
    """A stray quotation mark below the header spoils one row, not the file."""
    rows: list[Row] = []
    try:
        for row in islice(sheet.rows, HEAD_ROWS):
            rows.append(row)
    except Unreadable:
        if not rows:
            raise
    return rows


def _once_each(cells: list[str]) -> list[str]:
    """A database's join may give a column twice. The first keeps the title."""
    words = [keyword(cell[:200]) for cell in cells]
    firsts = {word: position for position, word in reversed(list(enumerate(words)))}
    return [tidy(cell) if firsts[words[p]] == p else "" for p, cell in enumerate(cells)]


def _match(layout: Layout, row: Row, aliases: Aliases) -> Header:
    log = Log()
    if header := match_header(layout, aliases, "", Row(row.line, _once_each(row.cells)), log):
        return header
    column = log.faults.in_order()[0].column
    raise Unreadable(f"aliases.csv makes two headers mean {column}. Keep one.", row.line)


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row.cells)


def _is_session(row: Row) -> bool:
    return _filled(row) > 1 and any(
        TIME.search(c[:40]) or DATE.match(c[:40]) or _BARE_DATE.fullmatch(c) for c in row.cells
    )


def _by_shape(rows: list[Row]) -> int | None:
    """A row of words, as full as the sessions that follow, and like none of them."""
    for position, row in enumerate(rows):
        below = [other for other in rows[position + 1 :] if _is_session(other)]
        titles = [cell.strip() for cell in row.cells if cell.strip()]
        if (
            below
            and len(titles) >= median_low(map(_filled, below))
            and 2 * len(set(titles)) > len(titles)
            and not _is_session(row)
            and not any(re.search(r"[0-9]{3}|^-+$", title) for title in titles)
            and not any(cell.strip() in titles for other in below for cell in other.cells)
        ):
            return position
    return None
