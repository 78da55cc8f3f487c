"""Why a row cannot be used, and the one warning or fault that tells of all such rows."""

import re
from collections.abc import Collection
from typing import NamedTuple

import polars as pl

from protoncap.flows.drop.patients.appointments.naming import Namer
from protoncap.flows.drop.patients.appointments.splitting import LINE, MISSHAPEN, OVERFULL
from protoncap.flows.drop.patients.safe_wording import counted
from protoncap.flows.drop.tables.aliases import alias_line
from protoncap.flows.sheets.names import fold, listing, nearest, quote
from protoncap.flows.sheets.problems import Log
from protoncap.model.roster import Attendance

MOST_SKIPPED = 0.02

_ASK_CHECK = " protoncap check names them."
"""For a message that will be mailed or stored, and so quotes none."""
_STATUSES = [status.name.lower() for status in Attendance]


class Flaw(NamedTuple):
    """A reason to skip a row. The first that holds is the one counted."""

    column: str | None
    holds: pl.Expr
    words: str
    is_alias_wanted: bool = False


_FLAWS = (
    Flaw(None, pl.col(MISSHAPEN), "too many cells, an unclosed quotation mark or a cut-off end"),
    Flaw("start", pl.col("contrary"), "the day and the month in the other order than most dates"),
    Flaw(
        "start",
        pl.col("ambiguous") & pl.any_horizontal(pl.col("start", "length").is_null()),
        "an ambiguous date, where no other settles whether the day or the month is first",
    ),
    Flaw("start", pl.col("start").is_null(), "no start that can be read as a date and time"),
    Flaw("minutes", pl.col("length").is_null(), "no length from 0 to 1,440 minutes"),
    Flaw("gantry", pl.col("gantry").is_null(), "no room"),
    Flaw("gantry", pl.col("gantry_means").is_null(), "an unknown room", True),
    Flaw(
        "status",
        pl.col("status").is_not_null() & pl.col("status_means").is_null(),
        "an unknown status",
        True,
    ),
)

_FIRST = pl.coalesce(pl.when(flaw.holds).then(n) for n, flaw in enumerate(_FLAWS))
FLAW = pl.when(pl.col(OVERFULL) & _FIRST.is_not_null()).then(0).otherwise(_FIRST).alias("flaw")
"""Null for a sound row. In one with too many cells, those are to blame for any other flaw."""


def tell_of_skipped(namer: Namer, rows: pl.DataFrame, rooms: Collection[str]) -> list[str] | None:
    """Lines for aliases.csv, for the unknown cells that may be named.

    None if too many rows have a `FLAW` to go on without them.
    """
    table, log, skipped = namer.table, namer.log, rows.filter(pl.col("flaw").is_not_null())
    causes, places, unknown = [], [], {}
    for (index,), some in skipped.group_by("flaw", maintain_order=True):
        column, _, words, is_alias_wanted = _FLAWS[index]
        if column and is_alias_wanted:
            known = rooms if column == "gantry" else _STATUSES
            names = namer.quotable(rows, column, some[column], known)
            unknown[column] = [alias_line(n, _guess(n, known) or "?") for n in names]
            words += _in_brackets(names)
        if column not in namer.columns.positions:
            column = {"minutes": "end", "start": "date"}.get(column or "")
        places.append(place := table.place(some[LINE][0], column))
        where = f" of {place.file}" * (place.file != places[0].file)
        causes.append(f"{some.height:,} with {words}, first on line {place.line}{where}")
    if not causes:
        return []
    share, advice = f"{skipped.height:,} of {counted(rows.height, 'row')}", _advice(unknown, log)
    if skipped.height > MOST_SKIPPED * rows.height:
        log.fault(
            places[0],
            f"{share} cannot be used, which is over the limit of {MOST_SKIPPED:.0%}: "
            f"{'; '.join(causes)}.{advice or ' Check the columns, or export it again.'}",
        )
        return None
    verb = "is" if skipped.height == 1 else "are"
    log.warn(places[0], f"{share} {verb} skipped: {'; '.join(causes)}.{advice}")
    return [line for lines in unknown.values() for line in lines]


def tell_of_categories(
    namer: Namer, rows: pl.DataFrame, kinds: Collection[str], *, has_drop: bool
) -> None:
    """Warn of unknown categories. A block with no patient, such as QA, is expected to have none."""
    unknown = rows.filter(pl.col("category").is_not_null(), pl.col("category_means").is_null())
    if not unknown.height:
        return
    which = _in_brackets(namer.quotable(rows, "category", unknown["category"], kinds))
    fault = "is not in categories.csv" if has_drop else "may be a patient's name or code"
    are_blocks = "patient" in namer.columns.positions and unknown["patient"].is_null().all()
    tell = namer.log.pass_over if are_blocks else namer.log.warn
    tell(
        namer.table.place(unknown[LINE][0], "category"),
        f"in {counted(unknown.height, 'row')}, the category {fault}{which}. Such a row takes room "
        "minutes alone. aliases.csv can say what a category means, or ignore it."
        + _ASK_CHECK
        * namer.log.discreet,
    )


def tell_of_garbled(namer: Namer, rows: pl.DataFrame) -> None:
    """Bytes that are no text do no harm in a column that is not read."""
    names = pl.col("patient", "category", "gantry").str.contains("\ufffd", literal=True)
    if (garbled := rows.filter(pl.any_horizontal(names))).height:
        namer.log.warn(
            namer.table.place(garbled[LINE][0]),
            f"in {counted(garbled.height, 'row')}, a code, category or room has letters that "
            "cannot be read, so two may be taken for one. Export it in the encoding UTF-8.",
        )


def _guess(name: str, known: Collection[str]) -> str | None:
    """G1 may be Gantry 1. Gantry 4 is not, and nor is CT 1. Undone is not done."""
    known = [other for other in known if not fold(name)[2:].endswith(fold(other))]
    digits = re.findall("[0-9]", name)
    alike = [other for other in known if re.findall("[0-9]", other) == digits]
    short = [other for other in alike if digits and fold(other)[:1] == fold(name)[:1]]
    return short[0] if len(short) == 1 else nearest(name, alike, cutoff=0.75)


def _in_brackets(names: list[str]) -> str:
    return f" ({listing([quote(name) for name in names], most=8)})" if names else ""


def _advice(unknown: dict[str, list[str]], log: Log) -> str:
    if not unknown:
        return ""
    choices = {"gantry": ["a room's name"], "status": _STATUSES}
    means = listing([*(word for column in unknown for word in choices[column]), "ignore"], 9, "or")
    lines = [quote(line) for found in unknown.values() for line in found]
    such_as = f", such as {listing(lines, most=8)}" if lines else ""
    where = _ASK_CHECK * log.discreet
    return f" To place them, add lines to aliases.csv{such_as}, that mean {means}.{where}"
