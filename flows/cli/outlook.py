"""`protoncap outlook`: today's diary, as one of its tables."""

from datetime import date
from pathlib import Path

import click

from protoncap.flows.cli import common
from protoncap.flows.cli.reading import read
from protoncap.flows.drop import Address
from protoncap.flows.rows.outlook import OUTLOOK_TABLES, outlook_table
from protoncap.model.diary.outlook import make_outlook


@click.command()
@common.drop_argument
@common.date_option
@common.scenarios_option
@click.option(
    "--table",
    type=click.Choice(list(OUTLOOK_TABLES)),
    help="When one more patient could start (the default), where the waiting start, the days that "
    "overflow, this week's starts and moves, or a breakdown's moves or its figures.",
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

    outlooks, without = {}, []
    for scenario, roster in zip(found.scenarios, found.rosters, strict=True):
        if (outlook := make_outlook(scenario, roster)) is None:
            without.append(scenario.name)
            continue
        outlooks[scenario.name] = outlook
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
    columns, rows = outlook_table(table, outlooks, found.codes)
    if show_codes and "patient" not in columns:
        common.say(f"The table {table} names no patient, so it has no codes. Try --table week.")
    elif show_codes and not found.codes:
        common.say("The drop has no codes. Give its tables of patients a column named patient.")
    if table in ("moves", "rescue") and not any(each.rescue for each in outlooks.values()):
        common.say("No booking falls on the date of a calendar row with yes under unplanned.")
    common.print_csv(list(columns), rows)
    if without:
        raise SystemExit(common.Exit.NO_ANSWER)
