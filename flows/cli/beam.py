"""`protoncap beam`: what the rooms lose by sharing one accelerator."""

from datetime import date
from pathlib import Path

import click

from protoncap.flows.cli import common
from protoncap.flows.cli.reading import read
from protoncap.flows.drop import Address
from protoncap.flows.report.tables.beam import BEAM, beam_rows
from protoncap.model.beam import has_fields, mean_fields


@click.command()
@common.drop_argument
@common.date_option
@common.scenarios_option
def command(drop: Path | Address, run_date: date, scenarios: tuple[str, ...]) -> None:
    """Print the wait for the beam by the number of busy rooms, as CSV."""
    found = read(drop, run_date, scenarios).scenarios
    without = [scenario for scenario in found if not scenario.beam_wait]
    if not any(has_fields(scenario) and mean_fields(scenario) for scenario in found):
        common.say(
            "The drop has no queue for the beam. It takes both fields and beam_minutes in "
            "categories.csv."
        )
        raise SystemExit(common.Exit.BAD_INPUT)
    for scenario in without:
        why = "see the warning" if has_fields(scenario) else "its categories have no fields"
        common.say(f'Scenario "{scenario.name}" has no queue for the beam: {why}.')
    common.print_csv(BEAM.header, beam_rows(found))
    if without:
        raise SystemExit(common.Exit.NO_ANSWER)
