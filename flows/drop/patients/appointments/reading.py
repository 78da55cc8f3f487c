"""From an export's bytes to its sessions. It is nobody's to edit, so a few bad rows are skipped."""

from collections.abc import Callable, Collection, Mapping
from datetime import date

import polars as pl

from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.patients.appointments.cells import Cells
from protoncap.flows.drop.patients.appointments.flaws import FLAW, in_brackets, tell_of_skipped
from protoncap.flows.drop.patients.appointments.guesses import alias_line
from protoncap.flows.drop.patients.appointments.heading import read_heading
from protoncap.flows.drop.patients.appointments.naming import (
    IGNORED,
    discovered,
    meanings,
    nameable,
)
from protoncap.flows.drop.patients.appointments.sessions import IS_TEST, Sessions, settle
from protoncap.flows.drop.patients.appointments.splitting import LINE, MISSHAPEN
from protoncap.flows.drop.patients.appointments.statuses import read_status
from protoncap.flows.drop.patients.appointments.struck import without_struck
from protoncap.flows.drop.patients.appointments.times import with_times
from protoncap.flows.drop.patients.safe_wording import counted
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import tidy
from protoncap.flows.sheets.problems import Log, Place, Unreadable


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
        return _sift(Cells(file, heading), run_date, known, aliases, log)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        pass  # Its message may quote a cell, so it must not be chained to ours.
    raise Unreadable("the file cannot be read as a table. Export it again, as CSV.")


def _sift(
    cells: Cells, run_date: date, known: Known | None, aliases: Aliases, log: Log
) -> Sessions | None:
    whole = Place(cells.file)
    rows = without_struck(cells, cells.declared(), log)
    rows = with_times(rows, cells.sheet, in_ticks=cells.in_ticks)
    rows = rows.with_columns(start=pl.when(~pl.col(MISSHAPEN)).then("start"))
    cells.tell_of_unused(known, aliases, log)
    if not (total := rows.height):
        log.warn(whole, "there are no rows below the header.")
    test_patients = rows.filter(IS_TEST)["patient"].n_unique()
    if known:
        names = known
    else:
        rows = rows.filter(~IS_TEST)
        names = Known(*(discovered(cells, rows, name, aliases) for name in ("category", "gantry")))
    rows = rows.with_columns(
        _meaning("gantry", meanings(rows["gantry"], names.gantries, aliases)),
        _meaning("category", meanings(rows["category"], names.categories, aliases)),
        _meaning("status", _statuses(rows["status"], aliases)),
    )

    heeded = rows.filter(~pl.any_horizontal(pl.col("^.*_means$").eq_missing(IGNORED)))
    if ignored := rows.height - heeded.height:
        log.pass_over(whole, f"aliases.csv ignores {counted(ignored, 'row')}.")
    heeded = heeded.with_columns(FLAW)
    skipped = heeded.filter(pl.col("flaw").is_not_null())
    if (unknown := tell_of_skipped(cells, heeded, skipped, names.gantries.values(), log)) is None:
        return None
    sound = heeded.filter(pl.col("flaw").is_null())
    _tell_of_categories(cells, sound, names.categories.values(), bool(known), log)
    _tell_of_garbled(cells.file, sound, log)
    settled = settle(sound, run_date)
    if repeats := sound.height - settled.height:
        log.pass_over(whole, f"{counted(repeats, 'row repeats', 'rows repeat')} an earlier one.")
    unknown["column"] = {title: alias_line(title, means) for title, means in cells.unplaced.items()}
    return Sessions(
        cells.file,
        cells.sheet.worksheet,
        run_date,
        settled,
        frozenset(cells.positions),
        total,
        skipped.height,
        repeats,
        test_patients,
        unknown,
    )


def _statuses(cells: pl.Series, aliases: Aliases) -> dict[str, str]:
    found = {}
    for text in cells.drop_nulls().unique():
        if (status := read_status(tidy(text), aliases)) is not None:
            found[text] = status.name.lower()
        elif aliases.ignores(tidy(text)):
            found[text] = IGNORED
    return found


def _tell_of_categories(
    cells: Cells, rows: pl.DataFrame, kinds: Collection[str], has_drop: bool, log: Log
) -> None:
    """Of those that are unknown. A block with no patient, such as QA, is expected to have none."""
    unknown = rows.filter(pl.col("category").is_not_null(), pl.col("category_means").is_null())
    if not unknown.height:
        return
    which = in_brackets(nameable(cells, rows, "category", unknown["category"], kinds))
    fault = "is not in categories.csv" if has_drop else "may be a patient's name or code"
    are_blocks = "patient" in cells.positions and unknown["patient"].is_null().all()
    tell = log.pass_over if are_blocks else log.warn
    tell(
        Place(cells.file, unknown[LINE][0], "category"),
        f"in {counted(unknown.height, 'row')}, the category {fault}{which}. Such a row takes room "
        "minutes alone. aliases.csv can say what a category means, or ignore it.",
    )


def _tell_of_garbled(file: str, rows: pl.DataFrame, log: Log) -> None:
    """Bytes that are no text do no harm in a column that is not read."""
    names = pl.col("patient", "category", "gantry").str.contains("\ufffd", literal=True)
    if (garbled := rows.filter(pl.any_horizontal(names))).height:
        log.warn(
            Place(file, garbled[LINE][0]),
            f"in {counted(garbled.height, 'row')}, a code, category or room has letters that "
            "cannot be read, so two may be taken for one. Export it in the encoding UTF-8.",
        )


def _meaning(column: str, found: Mapping[str, str]) -> pl.Expr:
    means = pl.col(column).replace_strict(found, default=None, return_dtype=pl.String)
    return (means if found else pl.lit(None, pl.String)).alias(f"{column}_means")
