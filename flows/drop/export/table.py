"""An export's files and sheets as tables of text, with their lines counted on through them.

Titles are quoted only from a row that is surely the header: in any other, they could be a name.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, islice
from statistics import median_low
from string import digits

import polars as pl

from protoncap.flows.drop.export.plan import LENGTH, ONLY_ROOM, STEP, Request, quoted
from protoncap.flows.drop.export.splitting import LINE, MISSHAPEN, OVERFULL, batches, too_many
from protoncap.flows.drop.export.times import DATE, TIME
from protoncap.flows.drop.export.words import Hint
from protoncap.flows.drop.files.private import masked
from protoncap.flows.drop.patients.layouts import APPOINTMENTS
from protoncap.flows.sheets.aliases import IGNORE, Aliases
from protoncap.flows.sheets.formats.grid import HEAD_ROWS, Row, Sheet
from protoncap.flows.sheets.formats.opening import COMPOUND_FILE, ZIP, open_sheet
from protoncap.flows.sheets.header import fit, match_header
from protoncap.flows.sheets.names import fold, keyword, quote, tidy
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.model.words import counted

_BARE_DATE = re.compile(r"20[0-9]{2}[01][0-9][0-3][0-9]|[12][0-9]{9}([0-9]{3})?")
"""Digits alone: a date, or the seconds since 1970."""

_NEEDED = (("start", "date"), ("gantry",), ("end", "minutes"))
_SAMPLE_ROWS = 6_000
"""From each of the table's beginning, middle and end."""
_OUR_SHEET = re.compile(rf"{APPOINTMENTS.stem}([0-9]{{0,4}}|(part|cont|contd|continued)[0-9]*)")
"""As a keyword: `Appointments`, and those that go on from it, as `Appointments (2)` does."""
_CONTROLS = bytes.maketrans(bytes([*range(9), *range(14, 28), 127]), b" " * 24)
_OPTIONAL = [column._replace(if_blank="") for column in APPOINTMENTS.columns]
_FIRST = APPOINTMENTS._replace(columns=tuple(c for c in _OPTIONAL if not c.newer))
_NEWER = APPOINTMENTS._replace(columns=tuple(c for c in _OPTIONAL if c.newer))


@dataclass(eq=False)
class Part:
    """A file, or a sheet of one. Only one that may be read has `titles`."""

    file: str
    sheet: Sheet
    has_sessions: bool
    line: int = 0
    titles: Sequence[str] = ()
    keys: tuple[str, ...] = ()
    """For each title, what is equal in another part: `Machine` and `MachineId` are both gantry."""
    times: frozenset[str] = frozenset()
    """The keys of the columns that say when a row is, or how long."""
    fit: int = 0
    """How well we know its headers."""

    @cached_property
    def lines(self) -> int:
        text, frame = self.sheet.text, self.sheet.frame
        return 1 + (text.count("\n") or text.count("\r")) if frame is None else frame.height

    @property
    def alias(self) -> str:
        """A sheet goes by its number, unless its name is plainly no patient's."""
        name = tidy(self.sheet.name)
        return name if name and masked(name) == name else f"sheet {self.sheet.number}"


class Table:
    """Parts with the same columns, which are named by position: "0", "1" and so on."""

    def __init__(self, parts: Mapping[Part, str]) -> None:
        """Each part has its name for messages."""
        main = max(parts, key=lambda part: part.lines)
        titles: dict[str, str] = {}
        for part in (main, *parts):
            titles |= {k: t for k, t in zip(part.keys, part.titles, strict=True) if k not in titles}
        self.sheet, self.titles, self._keys = main.sheet, list(titles.values()), list(titles)
        befores = accumulate((max(len(part.sheet.text), part.lines) for part in parts), initial=0)
        self.members = dict(zip(parts, befores, strict=False))
        """Each with a number beyond the lines of the parts before it."""
        self.parts = tuple((before, parts[part]) for part, before in self.members.items())
        self.header = Place(self.parts[0][1], next(iter(parts)).line)

    def place(self, line: int, column: str | None = None) -> Place:
        before, name = max(part for part in self.parts if part[0] < line)
        return Place(name, line - before, column)

    def batches(self, *, sampled: bool = False) -> Iterator[pl.DataFrame]:
        """A sample has three stretches of each part, so that bookings are among its rows."""
        count, rows = 0, max(_SAMPLE_ROWS // len(self.members), 300)
        for part, before in self.members.items():
            cells = dict.fromkeys(map(str, range(len(self.titles))), pl.lit(None, pl.String))
            cells |= {str(p): pl.col(str(own)) for own, p in enumerate(self._positions(part))}
            sheet = _abridged(part, rows) if sampled else part.sheet
            for batch in batches(sheet, part.line, len(part.titles)):
                if (count := count + batch.height) > APPOINTMENTS.most_rows:
                    raise too_many()
                yield batch.select(pl.col(LINE) + before, MISSHAPEN, OVERFULL, **cells)

    def struck(self) -> dict[int, dict[int, bool]]:
        """As in a Worksheet, by this table's lines and positions."""
        found = {}
        for part, before in self.members.items():
            ours, worksheet = dict(enumerate(self._positions(part))), part.sheet.worksheet
            for line, cells in worksheet.struck.items() if worksheet else ():
                found[before + line] = {ours[p]: mark for p, mark in cells.items() if p in ours}
        return found

    def cut_off(self, needed: Collection[int]) -> Iterator[int]:
        """The last lines that stop short of these columns, with no line end."""
        for part, before in self.members.items():
            text, separator = part.sheet.text, part.sheet.separator
            last = re.split(r"[\r\n]", text[-100_000:])[-1]
            most = max(own * (p in needed) for own, p in enumerate(self._positions(part)))
            if last.strip() and '"' not in last and last.count(separator) < most:
                yield before + 1 + text.count("\n") + text.count("\r") - text.count("\r\n")

    def _positions(self, part: Part) -> list[int]:
        return [self._keys.index(key) for key in part.keys]


def read_parts(file: str, data: bytes, request: Request) -> list[Part]:
    """One for each sheet that holds anything. Raises Unreadable if none has a header."""
    aliases, stem = request.aliases, APPOINTMENTS.stem

    def suits(rows: list[Row]) -> int:
        return fit(_FIRST, aliases, rows) or int(_by_shape(rows) is not None)

    def is_ours(sheet: Sheet) -> bool:
        meanings = (*aliases.meanings(sheet.name), *aliases.meanings(f"sheet {sheet.number}"))
        return any(_OUR_SHEET.fullmatch(keyword(name)) for name in (sheet.name, *meanings))

    try:
        first = open_sheet(data, stem, suits, file, request.log, private=True, bulk=True)
    except Unreadable:
        if not (mended := _mended(data)):
            raise
        first = open_sheet(mended, stem, suits, file, request.log, private=True, bulk=True)
    wanted = [sheet for sheet in (first, *first.more) if not sheet.is_hidden]
    wanted = [sheet for sheet in wanted if not aliases.ignores(sheet.name)] or wanted
    if any(fold(sheet.name) == stem for sheet in wanted):
        wanted = list(filter(is_ours, wanted))
    parts = []
    errors: dict[int, Unreadable] = {}
    for sheet in (first, *first.more):
        head = _first_rows(sheet)
        parts.append(part := Part(file, sheet, any(map(_is_session, head))))
        try:
            _find_header(part, head, request)
        except Unreadable as error:
            errors.setdefault(suits(head), error)
            # A sheet that goes on from an earlier one may not repeat its header.
            for before in (
                each for each in parts[:-1] if each.titles and any(map(_is_session, head[:1]))
            ):
                is_next = keyword(sheet.name).rstrip(digits) == keyword(before.sheet.name)
                if (is_next or is_ours(sheet)) and len(head[0].cells) <= len(before.keys):
                    parts[-1] = part = replace(before, sheet=sheet, line=0)
        if all(sheet is not each for each in wanted):
            part.titles = ()
    if not any(part.titles for part in parts):
        raise errors[max(errors)]
    return parts


def tables_of(parts: list[Part], aliases: Aliases) -> list[Table]:
    """The likeliest table is first: the longest of those whose headers we know best.

    Parts of one table share most columns, and do not each time their rows by columns of their own.
    """
    left, tables = [part for part in parts if part.titles], []
    files, best = [part.file for part in left], max(part.fit for part in left)
    while left:
        main = max(left, key=lambda part: (2 * part.fit > best, part.lines))
        ours = {
            part: part.file + f", sheet {part.sheet.number}" * (files.count(part.file) > 1)
            for part in left
            if 2 * len(set(main.keys) & set(part.keys)) > len(main.keys)
            and any(a.times <= {*b.times, *b.keys} for a, b in ((part, main), (main, part)))
        }
        left = [part for part in left if part not in ours]
        tables.append(Table(ours))
    return [t for t in tables if not all(aliases.ignores(p.alias) for p in t.members)] or tables


def name_left_out(part: Part, request: Request) -> None:
    """Names a part that is not read, with a warning if it seems to hold sessions."""
    sheet, alias = part.sheet, part.alias
    width = len(part.keys) if sheet.frame is None else sheet.frame.width
    count = sum(batch.height for batch in batches(sheet, part.line, width)) if width else 0
    what = f"sheet {sheet.number}" + f", {quote(alias)}," * (alias == tidy(sheet.name))
    size = f"its {counted(count, 'row')}" if width else "rows that cannot be read"
    note = f"{what if sheet.name else 'this file'} is left out, with {size}."
    is_open = part.has_sessions and not any(map(request.aliases.ignores, (alias, sheet.name)))
    advice = " It is hidden." if sheet.is_hidden else " It lacks the columns that are read."
    if part.keys and not (part.titles or sheet.is_hidden):
        advice = f" To read it too, add {quoted([(alias, APPOINTMENTS.stem)])} to aliases.csv."
    if lines := [(alias, IGNORE)] * (is_open and bool(sheet.name)):
        advice += f" If it is not needed, add {quoted(lines)} to aliases.csv."
    if is_open:
        request.log.warn(Place(part.file), note + advice)
    request.reading.notes.append(f"In {part.file}, {note}")
    request.reading.plan += lines


def named_columns(row: Row, aliases: Aliases) -> tuple[dict[str, int], tuple[int, ...]]:
    """The position of each declared column, and the other titles that no alias silences.

    The newer columns take only what is left, so `Activity,category` in aliases.csv holds.
    """
    log, titles = Log(), _once_each(row.cells)
    if not (first := match_header(_FIRST, aliases, "", Row(row.line, titles), log)):
        column = log.faults.in_order()[0].column
        raise Unreadable(f"aliases.csv makes two headers mean {column}. Keep one.", row.line)
    left = [title if p in first.unused else "" for p, title in enumerate(titles)]
    # With two aliases for one of them, both headers are listed as not used.
    newer = match_header(_NEWER, aliases, "", Row(row.line, left), log) or first
    return {c.name: p for p, c in (first.columns | newer.columns).items()}, newer.unused


def missing(names: Collection[str], request: Request) -> list[str]:
    """The columns that are needed, and that neither a header nor the saved plan gives."""
    have = {*names, *["gantry"] * bool(request.aliases.meanings(ONLY_ROOM))}
    have.update(["minutes"] * (request.saved(LENGTH) == STEP))
    return [" or ".join(need) for need in _NEEDED if have.isdisjoint(need)]


def _find_header(part: Part, head: list[Row], request: Request) -> None:
    if not head:
        raise Unreadable("the file is empty. Check that the export ran, or remove the file.")
    scores = [fit(_FIRST, request.aliases, [row]) for row in head]
    top = scores.index(max(scores))
    named, _ = named_columns(head[top], request.aliases)
    if lacking := missing(named, request):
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
            where = (
                f"this row looks like data, but the header is below it, on line {head[top].line}"
            )
            raise Unreadable(f"{where}. Move the header to the top.", row.line)
    part.line, part.titles, part.fit = head[top].line, _once_each(head[top].cells), max(scores)
    names = {p: f"={name}" for name, p in named_columns(head[top], request.aliases)[0].items()}
    part.keys = tuple(names.get(p) or keyword(t) or f"#{p}" for p, t in enumerate(part.titles))
    part.times = frozenset(
        key.replace("=end", "=minutes")
        for row in head[top + 1 :]
        for key, title, cell in zip(part.keys, part.titles, row.cells, strict=False)
        if Hint.LENGTH.fits(title) or TIME.search(cell[:40].replace("00:00:00", ""))
    )


def _mended(data: bytes) -> bytes | None:
    """A control character in a note, or a name cut within a letter, must not stop the night.

    None for a workbook, for UTF-16, and for text of which a stretch is wiped out.
    """
    start = data[:64]
    if start.startswith((ZIP, COMPOUND_FILE)) or start.translate(_CONTROLS) != start:
        return None
    text = (plain := data.translate(_CONTROLS)).decode(errors="replace")
    others = len(text) - len(text.encode("ascii", "ignore"))
    if text.count("\ufffd") > others / 2 and not text.startswith("\ufeff"):
        text = plain.decode("cp1252", "replace")
    return None if bytes(256) in data else text.encode()


def _once_each(cells: Sequence[str]) -> list[str]:
    """A database's join may give a column twice. The first keeps the title."""
    words = [keyword(cell[:200]) for cell in cells]
    firsts = {word: position for position, word in reversed(list(enumerate(words)))}
    return [tidy(cell) if firsts[words[p]] == p else "" for p, cell in enumerate(cells)]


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


def _abridged(part: Part, rows: int) -> Sheet:
    """With about so many rows from each of its beginning, middle and end."""
    sheet, lines = part.sheet, part.lines
    rows += part.line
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
