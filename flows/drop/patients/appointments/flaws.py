"""Why a row cannot be used, and the one warning or fault that tells of all such rows."""

from collections.abc import Collection
from typing import NamedTuple

import polars as pl

from protoncap.flows.drop.patients.appointments.cells import Cells
from protoncap.flows.drop.patients.appointments.guesses import alias_line, guess_name
from protoncap.flows.drop.patients.appointments.naming import nameable
from protoncap.flows.drop.patients.appointments.splitting import LINE, MISSHAPEN
from protoncap.flows.drop.patients.safe_wording import counted
from protoncap.flows.sheets.names import listing, quote
from protoncap.flows.sheets.problems import Log, Place
from protoncap.model.roster import Attendance

MOST_SKIPPED = 0.02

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

FLAW = pl.coalesce(pl.when(flaw.holds).then(n) for n, flaw in enumerate(_FLAWS)).alias("flaw")
"""Null for a sound row."""


def tell_of_skipped(
    cells: Cells, rows: pl.DataFrame, skipped: pl.DataFrame, rooms: Collection[str], log: Log
) -> dict[str, dict[str, str]] | None:
    """By column, the unknown cells that may be named, each with its line for aliases.csv.

    None if too many of `rows` are skipped to go on without them.
    """
    causes, places, unknown = [], [], {}
    for (index,), some in skipped.group_by("flaw", maintain_order=True):
        column, _, words, is_alias_wanted = _FLAWS[index]
        if column and is_alias_wanted:
            known = rooms if column == "gantry" else _STATUSES
            names = nameable(cells, rows, column, some[column], known)
            unknown[column] = {n: alias_line(n, guess_name(n, known) or "?") for n in names}
            words += in_brackets(names)
        if column not in cells.positions:
            column = {"minutes": "end", "start": "date"}.get(column or "")
        places.append(Place(cells.file, some[LINE][0], column))
        causes.append(f"{some.height:,} with {words}, first on line {some[LINE][0]}")
    if not causes:
        return unknown
    share, advice = f"{skipped.height:,} of {counted(rows.height, 'row')}", _advice(unknown)
    if skipped.height > MOST_SKIPPED * rows.height:
        log.fault(
            places[0],
            f"{share} cannot be used, which is over the limit of {MOST_SKIPPED:.0%}: "
            f"{'; '.join(causes)}.{advice or ' Check the columns, or export it again.'}",
        )
        return None
    verb = "is" if skipped.height == 1 else "are"
    log.warn(places[0], f"{share} {verb} skipped: {'; '.join(causes)}.{advice}")
    return unknown


def in_brackets(names: list[str]) -> str:
    return f" ({listing([quote(name) for name in names], most=8)})" if names else ""


def _advice(unknown: dict[str, dict[str, str]]) -> str:
    if not unknown:
        return ""
    choices = {"gantry": ["a room's name"], "status": _STATUSES}
    means = listing([*(word for column in unknown for word in choices[column]), "ignore"], 9, "or")
    lines = [quote(line) for found in unknown.values() for line in found.values()]
    such_as = f", such as {listing(lines, most=8)}" if lines else ""
    return f" To place them, add lines to aliases.csv{such_as}, that mean {means}."
