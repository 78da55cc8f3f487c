"""`protoncap outlook`: today's diary, as one of its tables."""

from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path
from typing import Any

import click

from protoncap.flows.cli import common
from protoncap.flows.cli.reading import read
from protoncap.flows.drop import Address
from protoncap.flows.report.facts import Table
from protoncap.flows.report.tables import outlook as diary
from protoncap.flows.report.tables import rescue
from protoncap.model.diary.outlook import make_outlook
from protoncap.model.diary.weeks.findings import Outlook
from protoncap.model.scenario import Scenario

PRINTED: dict[Table[Any], Callable[[Scenario, Outlook], Iterable[Any]]] = {
    diary.NEXT_STARTS: diary.next_start_rows,
    diary.WAITING_LIST: diary.waiting_rows,
    diary.OVERBOOKED: diary.overbooked_rows,
    diary.WEEK: diary.week_rows,
    diary.COURSE_ENDS: diary.course_end_rows,
    rescue.MOVES: rescue.move_rows,
    rescue.RESCUE: rescue.rescue_rows,
}
"""The tables that the command prints, and how one scenario's outlook gives their rows."""


@click.command()
@common.drop_argument
@common.date_option
@common.scenarios_option
@click.option(
    "--table",
    type=click.Choice([table.name for table in PRINTED]),
    help="When one more patient could start (the default), where the waiting start, the days that "
    "overflow, this week's work, when each course ends, or a breakdown's moves or its figures.",
)
@click.option(
    "--show-codes",
    is_flag=True,
    help="Add each patient's code to a table that names lines: by default, this week's. "
    "The codes are printed, and kept nowhere.",
)
def command(
    drop: Path | Address,
    run_date: date,
    scenarios: tuple[str, ...],
    table: str | None,
    show_codes: bool = False,
) -> None:
    """Print next starts, this week's work, overbooked days or a breakdown's moves as CSV."""
    table = table or ("week" if show_codes else "next-starts")
    found = read(drop, run_date, scenarios, patients=True, codes=show_codes)

    chosen = next(each for each in PRINTED if each.name == table)
    outlooks, rows, without = [], [], []
    for scenario, roster in zip(found.scenarios, found.rosters, strict=True):
        if (outlook := make_outlook(scenario, roster)) is None:
            without.append(scenario.name)
            continue
        outlooks.append(outlook)
        rows += [
            dict(zip(chosen.header, row, strict=True)) for row in PRINTED[chosen](scenario, outlook)
        ]
        for warning in outlook.warnings:
            common.say(f'Warning: scenario "{scenario.name}": {warning}')

    why = f"nobody is waiting, and nothing is booked in its rooms from {run_date} on"
    if not outlooks:
        common.say(
            f"The drop has no outlook: {why}. Add courses.csv, with a row for each patient who is "
            "under way, booked or waiting, or appointments.csv, with a row for each session."
        )
        raise SystemExit(common.Exit.BAD_INPUT)
    for name in without:
        common.say(f'Scenario "{name}" has no outlook: {why}.')
    has_export = any(each.has_export for each in outlooks)
    columns = [name for name in chosen.header if has_export or name != "file"]
    if found.codes is not None and "line" in columns:
        columns.append("patient")
        for row in rows:
            row["patient"] = found.codes.get((row.get("file", diary.COURSES), row["line"]))
    if show_codes and "patient" not in columns:
        common.say(f"The table {table} names no patient, so it has no codes. Try --table week.")
    elif show_codes and not found.codes:
        common.say("The drop has no codes. Give its tables of patients a column named patient.")
    if table in ("moves", "rescue") and not any(each.rescue for each in outlooks):
        common.say("No booking falls on the date of a calendar row with yes under unplanned.")
    common.print_csv(columns, ([row[name] for name in columns] for row in rows))
    if without:
        raise SystemExit(common.Exit.NO_ANSWER)
