"""`protoncap outlook`: today's diary, as one of three tables."""

from datetime import date
from pathlib import Path

import click

from protoncap.flows.cli import common
from protoncap.flows.cli.reading import read
from protoncap.flows.drop import Address
from protoncap.flows.rows import Row
from protoncap.flows.rows.outlook import OUTLOOK_TABLES
from protoncap.model.diary.outlook import make_outlook


@click.command()
@common.drop_argument
@common.date_option
@common.scenarios_option
@click.option(
    "--table",
    type=click.Choice(list(OUTLOOK_TABLES)),
    default="next-starts",
    show_default=True,
    help="When one more patient could start, where the waiting start, or the days that overflow.",
)
def command(drop: Path | Address, run_date: date, scenarios: tuple[str, ...], table: str) -> None:
    """Print next starts, the waiting list or overbooked days as CSV."""
    found = read(drop, run_date, scenarios, patients=True)

    rows: list[Row] = []
    without = []
    for scenario, roster in zip(found.scenarios, found.rosters, strict=True):
        if (outlook := make_outlook(scenario, roster)) is None:
            without.append(scenario.name)
            continue
        for left_out in outlook.warnings:
            common.say(f'Warning: scenario "{scenario.name}": {left_out}')
        rows += OUTLOOK_TABLES[table].rows(scenario.name, outlook)

    why = f"nobody is waiting, and nothing is booked in its rooms from {run_date} on"
    if len(without) == len(found.scenarios):
        common.say(
            f"The drop has no outlook: {why}. Add courses.csv, with a row for each patient who is "
            "under way, booked or waiting, or appointments.csv, with a row for each session."
        )
        raise SystemExit(common.Exit.BAD_INPUT)
    for name in without:
        common.say(f'Scenario "{name}" has no outlook: {why}.')
    common.print_csv(list(OUTLOOK_TABLES[table].columns), rows)
    if without:
        raise SystemExit(common.Exit.NO_ANSWER)
