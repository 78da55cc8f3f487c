"""courses.csv: its checks, its names resolved, and advice where it has a centre's own headers."""

import re
from itertools import islice, zip_longest
from typing import NamedTuple

from protoncap.flows.drop.known_names import EVERY_GANTRY, Known
from protoncap.flows.drop.patients.layouts import COURSES
from protoncap.flows.drop.patients.safe_wording import shown, unknown_name
from protoncap.flows.drop.sources import Context
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.cells.kinds import Family
from protoncap.flows.sheets.formats.grid import HEAD_ROWS, Row
from protoncap.flows.sheets.formats.opening import open_sheet
from protoncap.flows.sheets.header import fit
from protoncap.flows.sheets.names import fold, listing, quote, tidy
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.flows.sheets.typed_rows import Record, Table
from protoncap.model.roster import Course
from protoncap.model.words import counted

_DATE = re.compile(r"\s*[0-9]{1,4}[-./ ]+\w{1,9}[-./ ]+[0-9]{2,4}")
_DATES = [column.name for column in COURSES.columns if column.kind.family is Family.DATE]


class Listed(NamedTuple):
    course: Course
    patient: str | None
    """The code, folded."""


class Courses(NamedTuple):
    file: str
    rows: list[Listed]
    codes: dict[int, str]
    """As typed, by line."""


def read_courses(table: Table, log: Log, *, known: Known, aliases: Aliases) -> Courses:
    rows, ignored = [], 0
    for record in table.records:
        place, values, faulty = record
        if log.is_full(table.file):
            break
        typed = values["category"]
        category = typed and aliases.resolve(typed, known.categories)
        if typed and not category:
            if aliases.ignores(typed):
                ignored += 1
                continue
            message = unknown_name(typed, known.categories.values(), "categories.csv")
            log.fault(place.at("category"), message)
        try:
            gantries = _gantries(record, known, aliases)
        except Unreadable as error:
            log.fault(place.at("gantry"), str(error))
            continue
        if gantries == ():
            ignored += 1
        elif not faulty and _dates_agree(record, log) and category:
            start = values["start"]
            course = Course(
                place.line or 0,
                category,
                start,
                gantries,
                end=values["end"] if start else None,
                ready=values["ready"],
                treatment_days=values["treatment_days"],
                fraction_minutes=values["fraction_minutes"],
                referred=values["referred"],
                due=values["due"],
            )
            rows.append(Listed(course, values["patient"] and fold(values["patient"])))
    if ignored:
        log.pass_over(Place(table.file), f"aliases.csv ignores {counted(ignored, 'row')}.")
    _warn_of_repeats(table.file, rows, log)
    codes = {r.place.line or 0: r.values["patient"] for r in table.records if r.values["patient"]}
    return Courses(table.file, rows, codes)


def _gantries(record: Record, known: Known, aliases: Aliases) -> tuple[str, ...] | None:
    """Empty if aliases.csv ignores all that are named. Raises Unreadable."""
    typed, is_booked = record.values["gantry"], record.values["start"] is not None
    if typed is None:
        if is_booked and "gantry" not in record.faulty:
            raise Unreadable("a course with a start needs its room. Name the gantry.")
        return None
    if whole := aliases.resolve("; ".join(typed), known.gantries):
        return (whole,)
    found: dict[str, None] = {}
    for item in typed:
        is_one = aliases.resolve(item, known.gantries) or aliases.ignores(item)
        for name in [item] if is_one else [part.strip() for part in item.split(",")]:
            if gantry := aliases.resolve(name, known.gantries):
                found[gantry] = None
            elif fold(name) in EVERY_GANTRY:
                found |= dict.fromkeys(sorted(known.gantries.values()))
            elif not aliases.ignores(name):
                raise Unreadable(unknown_name(name, known.gantries.values(), "gantries.csv"))
    if is_booked and len(found) > 1:
        raise Unreadable("a course with a start is in one room. Name that gantry alone.")
    return tuple(found)


def _dates_agree(record: Record, log: Log) -> bool:
    start, end = record.values["start"], record.values["end"]
    if start and end and end < start:
        log.fault(record.place.at("end"), "the end is before the start. Swap or correct them.")
        return False
    if end and not start:
        log.warn(
            record.place.at("end"),
            "the row has an end but no start, so it counts as waiting. If the course is under "
            "way, give its start.",
        )
    referred = record.values["referred"]
    for column in ("ready", "due") if referred and not start else ():
        if (record.values[column] or referred) < referred:
            message = f"the patient is {column} before being referred. Check both dates."
            log.warn(record.place.at(column), message)
    return True


def _warn_of_repeats(file: str, rows: list[Listed], log: Log) -> None:
    """A second course may follow the first, but the same one twice takes its minutes twice."""
    first_lines: dict[object, int] = {}
    for course, code in rows:
        key = (
            code,
            course.category,
            course.start,
            None if course.start else course.ready or course.referred,
        )
        first = first_lines.setdefault(key, course.line)
        if code and first != course.line:
            log.warn(
                Place(file, course.line),
                f"line {first} has the same patient, category and date, and both count. "
                "If they are one course, remove a row.",
            )


def refuse_own_headers(context: Context, known: Known, file: str, data: bytes) -> None:
    """Raises Unreadable if there is a header, and it has no category."""
    aliases = context.aliases

    def categories_in(row: Row) -> list[bool]:
        return [bool(aliases.resolve(tidy(cell), known.categories)) for cell in row.cells]

    def suits(rows: list[Row]) -> int:
        return fit(COURSES, aliases, rows) or int(any(any(categories_in(row)) for row in rows))

    sheet = open_sheet(data, COURSES.stem, suits, file, Log(), private=True)
    head = list(islice(sheet.rows, HEAD_ROWS))
    if fit(COURSES._replace(columns=COURSES.columns[:1]), aliases, head):
        return
    holds = list(map(categories_in, head))
    header = _header(head, holds)
    if header is None:
        return
    counts = [sum(column) for column in zip_longest(*holds, fillvalue=False)]
    advice = "Head the column of categories category, or say in aliases.csv which header means it."
    if max(counts) and (place := counts.index(max(counts))) < len(header.cells):
        advice = f"Column {place + 1} holds the categories: head it category"
        title = tidy(header.cells[place])
        if title and shown(title, context.log) == title:
            advice += f", or add the line {quote(f'{title},category')} to aliases.csv"
        advice += "."
    others = listing([column.name for column in COURSES.columns[1:]], most=12)
    raise Unreadable(
        f"the column category is missing. {advice} Do likewise for any of {others}.", header.line
    )


def _header(head: list[Row], holds: list[list[bool]]) -> Row | None:
    """The fullest row of distinct words above the first that has a category or a date."""
    rows_above = next(
        (n for n, row in enumerate(head) if any(holds[n]) or any(map(_DATE.match, row.cells))), 1
    )
    below = {cell for row in head[rows_above:] for cell in row.cells}

    def titles(row: Row) -> list[str]:
        return [cell for cell in row.cells if cell.strip()]

    worded = [
        row
        for row in head[:rows_above]
        if below
        and 0 < len(titles(row)) == len(set(titles(row)) - below)
        and not re.search(r"[0-9]{3}", " ".join(row.cells))
    ]
    return max(reversed(worded), key=lambda row: len(titles(row)), default=None)


def warn_of_unread_dates(context: Context) -> None:
    """A list none of whose dates is read would have everyone ready today."""
    for layout, table in context.tables:
        if layout is not COURSES or any(map(table.has_figures, _DATES)):
            continue
        for title, cells in table.unused.items():
            if cells and all(map(_DATE.match, cells.values())):
                context.log.warn(
                    table.header,
                    f"the column {quote(shown(title, context.log))} holds dates and is not read, "
                    "so everyone is waiting and ready on the run date. In aliases.csv, give it "
                    f"the meaning {listing([*_DATES, 'ignore'], most=9, word='or')}.",
                )
