"""Finds an export's header.

Titles are quoted only from a row that is surely the header: in any other, they could be a name.
"""

import re
from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from protoncap.flows.drop.patients.appointments.guesses import DATE, TIME, alias_line, guess_columns
from protoncap.flows.drop.patients.layouts import APPOINTMENTS
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.formats.grid import HEAD_ROWS, Row, Sheet
from protoncap.flows.sheets.formats.opening import COMPOUND_FILE, ZIP, open_sheet
from protoncap.flows.sheets.header import Header, fit, match_header
from protoncap.flows.sheets.names import keyword, listing, quote
from protoncap.flows.sheets.problems import Log, Unreadable

_NEEDED = (("start", "date"), ("gantry",), ("end", "minutes"))
_LENIENT = APPOINTMENTS._replace(
    columns=tuple(column._replace(if_blank="") for column in APPOINTMENTS.columns)
)
_SAMPLE_ROWS = 2_000
_CONTROLS = bytes.maketrans(bytes([*range(9), *range(14, 28), 127]), b" " * 24)


class Heading(NamedTuple):
    sheet: Sheet
    header: Header
    line: int
    guesses: dict[str, str]
    """What each title that matches nothing may mean, or `ignore`."""


def read_heading(
    file: str, data: bytes, rooms: Mapping[str, str], aliases: Aliases, log: Log
) -> Heading:
    """Raises Unreadable."""

    def suits(rows: list[Row]) -> int:
        return fit(_LENIENT, aliases, rows) or int(_by_shape(rows) is not None)

    def opened(data: bytes) -> Sheet:
        return open_sheet(data, APPOINTMENTS.stem, suits, file, log, private=True, bulk=True)

    try:
        sheet = opened(data)
    except Unreadable:
        if not _is_plain_text(data):
            raise
        sheet = opened(_mended(data))
    sample = _first_rows(sheet)
    head = sample[:HEAD_ROWS]
    if not head:
        raise Unreadable("the file is empty. Check that the export ran, or remove the file.")
    scores = [fit(_LENIENT, aliases, [row]) for row in head]
    top = scores.index(max(scores))
    header = _match(head[top], aliases)
    if _missing(header):
        if (shaped := _by_shape(head)) is None:
            raise Unreadable(
                f"the column {_missing(header)[0]} is missing."
                if len(header.columns) > 1
                else "there is no header. Above the data, add a row that names the columns, with "
                "start, gantry and end or minutes among them.",
                head[top].line,
            )
        top, header = shaped, _match(head[shaped], aliases)
    guesses = guess_columns(header, sample[top + 1 :], rooms, aliases)
    if missing := _missing(header):
        others = "".join(f", and so is {name}" for name in missing[1:])
        lines = [quote(alias_line(*guess)) for guess in guesses.items()]
        raise Unreadable(
            f"the column {missing[0]} is missing{others}. "
            + (
                f"These lines for aliases.csv may place the other headers: {listing(lines, 40)}."
                if lines
                else "Add it to the export."
            ),
            head[top].line,
        )
    for row in head[:top]:
        if _is_session(row) and _filled(row) >= max(len(header.columns), _filled(head[top]) - 2):
            raise Unreadable(
                f"this row looks like data, but the header is below it, on line {head[top].line}. "
                "Move the header to the top.",
                row.line,
            )
    return Heading(sheet, header, head[top].line, guesses)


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
        for row in islice(sheet.rows, _SAMPLE_ROWS):
            rows.append(row)
    except Unreadable:
        if not rows:
            raise
    return rows


def _match(row: Row, aliases: Aliases) -> Header:
    """A database's join may give a column twice. The first counts."""
    words = [keyword(cell[:200]) for cell in row.cells]
    firsts = {word: position for position, word in reversed(list(enumerate(words)))}
    cells = [cell if firsts[words[p]] == p else "" for p, cell in enumerate(row.cells)]
    log = Log()
    if header := match_header(_LENIENT, aliases, "", Row(row.line, cells), log):
        return header
    column = log.faults.in_order()[0].column
    raise Unreadable(f"aliases.csv makes two headers mean {column}. Keep one.", row.line)


def _missing(header: Header) -> list[str]:
    found = {column.name for column in header.columns.values()}
    return [" or ".join(need) for need in _NEEDED if found.isdisjoint(need)]


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row.cells)


def _is_session(row: Row) -> bool:
    return _filled(row) > 1 and any(TIME.search(c[:40]) or DATE.match(c[:40]) for c in row.cells)


def _by_shape(rows: list[Row]) -> int | None:
    """A row of distinct words, as full as any session that follows, and like none of them."""
    for position, row in enumerate(rows):
        below = [other for other in rows[position + 1 :] if _is_session(other)]
        titles = [cell.strip() for cell in row.cells if cell.strip()]
        if (
            below
            and len(set(titles)) == len(titles) >= max(map(_filled, below))
            and not _is_session(row)
            and not any(re.search(r"[0-9]{3}", title) for title in titles)
            and not any(cell.strip() in titles for other in below for cell in other.cells)
        ):
            return position
    return None
