"""A list of patients under a centre's own headers: what to tell whoever keeps it."""

import re
from itertools import islice, zip_longest

from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.patients.layouts import COURSES
from protoncap.flows.drop.patients.safe_wording import shown
from protoncap.flows.drop.sources import Context
from protoncap.flows.sheets.cells.kinds import Family
from protoncap.flows.sheets.formats.grid import HEAD_ROWS, Row
from protoncap.flows.sheets.formats.opening import open_sheet
from protoncap.flows.sheets.header import fit
from protoncap.flows.sheets.names import listing, quote, tidy
from protoncap.flows.sheets.problems import Log, Unreadable

_DATE = re.compile(r"\s*[0-9]{1,4}[-./ ]+\w{1,9}[-./ ]+[0-9]{2,4}")
_DATES = [column.name for column in COURSES.columns if column.kind.family is Family.DATE]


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
