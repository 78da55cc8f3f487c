"""From an export's bytes to its sessions. It is nobody's to edit, so a few bad rows are skipped."""

from collections.abc import Callable, Collection, Mapping
from datetime import date
from typing import NamedTuple

import polars as pl

from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.patients.appointments.cells import Cells
from protoncap.flows.drop.patients.appointments.guesses import alias_line, guess_name
from protoncap.flows.drop.patients.appointments.heading import read_heading
from protoncap.flows.drop.patients.appointments.naming import (
    IGNORED,
    discovered,
    meanings,
    nameable,
)
from protoncap.flows.drop.patients.appointments.sessions import Sessions, settle
from protoncap.flows.drop.patients.appointments.splitting import LINE, MISSHAPEN
from protoncap.flows.drop.patients.appointments.statuses import read_status
from protoncap.flows.drop.patients.appointments.times import with_times
from protoncap.flows.drop.patients.discretion import counted
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import listing, quote, tidy
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.model.roster import Attendance

MOST_SKIPPED = 0.02

_STATUSES = [status.name.lower() for status in Attendance]


class Flaw(NamedTuple):
    """A reason to skip a row. The first that holds is the one counted."""

    column: str | None
    holds: pl.Expr
    words: str


_FLAWS = (
    Flaw(None, pl.col(MISSHAPEN), "too many cells, an unclosed quotation mark or a cut-off end"),
    Flaw(
        "start",
        pl.col("ambiguous") & pl.any_horizontal(pl.col("start", "length").is_null()),
        "an ambiguous date, where no other settles whether the day or the month is first",
    ),
    Flaw("start", pl.col("start").is_null(), "no start that can be read as a date and time"),
    Flaw("minutes", pl.col("length").is_null(), "no length from 0 to 1,440 minutes"),
    Flaw("gantry", pl.col("gantry").is_null(), "no room"),
    Flaw("gantry", pl.col("gantry_means").is_null(), "an unknown room"),
    Flaw(
        "status",
        pl.col("status").is_not_null() & pl.col("status_means").is_null(),
        "an unknown status",
    ),
)


def read_sessions(
    file: str,
    load: Callable[[], bytes],
    run_date: date,
    known: Known | None,
    aliases: Aliases,
    log: Log,
) -> Sessions | None:
    """None after a fault, which is logged or raised as Unreadable.

    With nothing `known`, rooms and categories are whatever the file names, and test patients are
    left out.
    """
    try:
        heading = read_heading(file, load(), known.gantries if known else {}, aliases, log)
        return _Sifting(Cells(file, heading), known, aliases, log).sessions(run_date)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        pass  # Its message may quote a cell, so it must not be chained to ours.
    raise Unreadable("the file cannot be read as a table. Export it again, as CSV.")


class _Sifting:
    def __init__(self, cells: Cells, known: Known | None, aliases: Aliases, log: Log) -> None:
        self._cells, self._known, self._aliases, self._log = cells, known, aliases, log
        self._rows = with_times(
            cells.declared(), cells.sheet, in_ticks=cells.in_ticks
        ).with_columns(start=pl.when(~pl.col(MISSHAPEN)).then("start"))
        self._unplaced: dict[str, list[str]] = {"gantry": [], "status": []}
        self._lines: list[str] = []

    def sessions(self, run_date: date) -> Sessions | None:
        cells, aliases, known = self._cells, self._aliases, self._known
        cells.tell_of_unused(known, aliases, self._log)
        if not (total := self._rows.height):
            self._log.warn(Place(cells.file), "there are no rows below the header.")
        is_test = pl.col("patient").str.starts_with("$").fill_null(False)
        tests = self._rows.filter(is_test)["patient"].n_unique()
        if known:
            rooms, kinds = known.gantries, known.categories
        else:
            self._rows = self._rows.filter(~is_test)
            rooms = discovered(cells, self._rows, "gantry", aliases)
            kinds = discovered(cells, self._rows, "category", aliases)
        rows = self._rows.with_columns(
            _meaning("gantry", meanings(self._rows["gantry"], rooms, aliases)),
            _meaning("category", meanings(self._rows["category"], kinds, aliases)),
            _meaning("status", self._statuses()),
        )
        is_ignored = pl.any_horizontal(pl.col("^.*_means$").eq_missing(IGNORED))
        if ignored := rows.filter(is_ignored).height:
            self._log.pass_over(
                Place(cells.file), f"aliases.csv ignores {counted(ignored, 'row')}."
            )
        flaw = pl.coalesce(pl.when(each.holds).then(n) for n, each in enumerate(_FLAWS))
        rows = rows.filter(~is_ignored).with_columns(flaw=flaw)
        skipped = rows.filter(pl.col("flaw").is_not_null())
        if skipped.height and not self._tell_of_skipped(skipped, total, rooms.values()):
            return None
        rows = rows.filter(pl.col("flaw").is_null())
        self._tell_of_unknown_categories(rows, kinds.values())
        return Sessions(
            cells.file,
            cells.sheet.worksheet,
            run_date,
            settled := settle(rows, run_date),
            frozenset(cells.positions),
            rows=total,
            skipped=skipped.height,
            repeated=rows.height - settled.height,
            test_patients=tests,
            unplaced={"column": list(cells.unplaced)} | self._unplaced,
            alias_lines=[alias_line(*guess) for guess in cells.unplaced.items()] + self._lines,
        )

    def _statuses(self) -> dict[str, str]:
        found = {}
        for text in self._rows["status"].drop_nulls().unique():
            if (status := read_status(tidy(text), self._aliases)) is not None:
                found[text] = status.name.lower()
            elif self._aliases.ignores(tidy(text)):
                found[text] = IGNORED
        return found

    def _tell_of_skipped(self, skipped: pl.DataFrame, total: int, rooms: Collection[str]) -> bool:
        """Whether they are few enough to go on without."""
        causes, places = [], []
        for (index,), rows in skipped.group_by("flaw", maintain_order=True):
            column, _, words = _FLAWS[index]
            if column and "unknown" in words:
                words += self._named(column, rows, rooms if column == "gantry" else _STATUSES)
            if column not in self._cells.positions:
                column = {"minutes": "end", "start": "date"}.get(column or "")
            places.append(Place(self._cells.file, rows[LINE][0], column))
            causes.append(f"{rows.height:,} with {words}, first on line {rows[LINE][0]}")
        advice = ""
        if self._lines:
            lines = listing([quote(line) for line in self._lines], most=8)
            advice = f" To place them, add lines to aliases.csv, such as {lines}."
        elif any(place.column in self._unplaced for place in places):
            advice = " aliases.csv can say what a room or a status means, or ignore it."
        share = f"{skipped.height:,} of {counted(total, 'row')}"
        if skipped.height > MOST_SKIPPED * total:
            self._log.fault(
                places[0],
                f"{share} cannot be used, which is over the limit of {MOST_SKIPPED:.0%}: "
                f"{'; '.join(causes)}.{advice or ' Check the columns, or export it again.'}",
            )
            return False
        verb = "is" if skipped.height == 1 else "are"
        self._log.warn(places[0], f"{share} {verb} skipped: {'; '.join(causes)}.{advice}")
        return True

    def _named(self, column: str, rows: pl.DataFrame, known: Collection[str]) -> str:
        """Such of these cells as may be shown, in brackets. Each gets a line for aliases.csv."""
        names = nameable(self._cells, self._rows, column, rows[column], known)
        self._unplaced[column] = names
        fallback = "booked" if column == "status" else "ignore"
        self._lines += [alias_line(name, guess_name(name, known) or fallback) for name in names]
        return f" ({listing([quote(name) for name in names], most=8)})" if names else ""

    def _tell_of_unknown_categories(self, rows: pl.DataFrame, kinds: Collection[str]) -> None:
        """A block with no patient, such as QA, is expected to have none."""
        rows = rows.filter(pl.col("category").is_not_null(), pl.col("category_means").is_null())
        if not rows.height:
            return
        names = nameable(self._cells, self._rows, "category", rows["category"], kinds)
        which = f" ({listing([quote(name) for name in names], most=8)})" if names else ""
        fault = "is not in categories.csv" if self._known else "may be a patient's name or code"
        is_blocks = "patient" in self._cells.positions and rows["patient"].is_null().all()
        tell = self._log.pass_over if is_blocks else self._log.warn
        tell(
            Place(self._cells.file, rows[LINE][0], "category"),
            f"in {counted(rows.height, 'row')}, the category {fault}{which}. Such a row takes room "
            "minutes alone. aliases.csv can say what a category means, or ignore it.",
        )


def _meaning(column: str, found: Mapping[str, str]) -> pl.Expr:
    means = pl.col(column).replace_strict(found, default=None, return_dtype=pl.String)
    return (means if found else pl.lit(None, pl.String)).alias(f"{column}_means")
