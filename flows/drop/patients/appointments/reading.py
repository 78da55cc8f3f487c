"""From an export's bytes to its sessions. It is nobody's to edit, so a few bad rows are skipped."""

from collections.abc import Callable, Mapping
from datetime import date

import polars as pl

from protoncap.flows.drop.known_names import Known
from protoncap.flows.drop.patients.appointments.cells import declared, without_struck
from protoncap.flows.drop.patients.appointments.columns.judging import Columns, judge
from protoncap.flows.drop.patients.appointments.naming import Namer
from protoncap.flows.drop.patients.appointments.rows.sifting import Cause, Sifting
from protoncap.flows.drop.patients.appointments.sessions import Reading, Sessions
from protoncap.flows.drop.patients.appointments.splitting import LINE, MISSHAPEN
from protoncap.flows.drop.patients.appointments.table import Table, open_table
from protoncap.flows.drop.patients.appointments.times import with_times
from protoncap.flows.drop.patients.appointments.zones import in_local_time, marked_as_utc
from protoncap.flows.drop.patients.safe_wording import counted
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.problems import Log, Place, Unreadable

_UNITS = {
    1 / 1440: "parts of a day",
    1 / 60: "hours",
    60: "seconds",
    6_000: "hundredths of a second",
}


def read_sessions(
    name: str,
    files: Mapping[str, Callable[[], bytes]],
    run_date: date,
    known: Known | None,
    hours: Mapping[str, float],
    aliases: Aliases,
    log: Log,
) -> Sessions | None:
    """None after a fault, which is logged or raised as Unreadable.

    `files` loads each file of the export, by its name in messages. With nothing `known`, rooms and
    categories are whatever they name. `hours` has each room's longest day, by folded name.
    """
    try:
        table = open_table(name, files, aliases, log)
        return _sessions(table, run_date, known, hours, aliases, log) if table else None
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        pass  # Its message may quote a cell, so it must not be chained to ours.
    raise Unreadable("the file cannot be read as a table. Export it again, as CSV.")


def _sessions(
    table: Table,
    run_date: date,
    known: Known | None,
    hours: Mapping[str, float],
    aliases: Aliases,
    log: Log,
) -> Sessions | None:
    columns = judge(table, known, aliases, log)
    rows, unused = declared(table, columns, aliases, log)
    if not (total := rows.height):
        log.warn(Place(table.file), "there are no rows below the header.")
    rows = without_struck(table, columns, rows, log)
    struck = total - rows.height
    rows, notes = _timed(table, columns, rows, aliases, log)
    sifting = Sifting(rows, Namer(table, columns, log), known, aliases)
    del rows
    if (frame := sifting.sessions(run_date, hours)) is None:
        return None
    counts = {**sifting.left_out, Cause.STRUCK: struck}
    left_out = {str(cause): counts[cause] for cause in Cause if counts.get(cause)}
    notes += sifting.notes
    for cause, count in left_out.items():
        log.pass_over(Place(table.file), f"left out: {counted(count, 'row')}, {cause}.")
    for note in notes:
        log.pass_over(Place(table.file), note)
    reading = Reading(
        total,
        left_out,
        frozenset(columns.positions),
        columns.judged,
        tuple(unused),
        tuple(notes),
        tuple(sifting.alias_lines),
        sifting.blanked,
    )
    return Sessions(table.file, table.worksheets, table.parts, run_date, frame, reading)


def _timed(
    table: Table, columns: Columns, rows: pl.DataFrame, aliases: Aliases, log: Log
) -> tuple[pl.DataFrame, list[str]]:
    """With a note of any unit but minutes."""
    positions = columns.positions
    per_minute = columns.sample.per_minute(positions["minutes"]) if "minutes" in positions else 1
    when = "start" if "start" in positions else "date"
    is_utc = marked_as_utc(rows[when], table.titles[positions[when]])
    has_referral = rows["referred"].is_not_null() & ~rows[MISSHAPEN]
    rows = with_times(rows, table.sheet, per_minute)
    if len(unread := rows[LINE].filter(has_referral & rows["referred"].is_null())):
        log.warn(
            table.place(unread[0], "referred"),
            f"in {counted(len(unread), 'row')}, this is no date that can be read, so it is passed "
            "over. The sessions still count.",
        )
    rows = in_local_time(rows, is_utc, aliases, Place(table.file), log)
    rows = rows.with_columns(start=pl.when(~pl.col(MISSHAPEN)).then("start"))
    return rows, [f"Lengths are read as {_UNITS[per_minute]}."] if per_minute != 1 else []
