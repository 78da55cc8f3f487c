"""`protoncap forecast`: the next year, with random referrals and lost days."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import click

from protoncap.flows.cli import common
from protoncap.flows.cli.reading import read
from protoncap.flows.drop import Address, Drop
from protoncap.flows.parallel.cores import usable_cores
from protoncap.flows.report.tables import forecast as tables
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.diary.year.referrals import has_forecast, why_no_forecast
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario


@click.command()
@common.drop_argument
@common.date_option
@common.scenarios_option
@click.option(
    "--table",
    type=click.Choice(["year", "months", "comparisons"]),
    default="year",
    show_default=True,
    help="The year by category, the year by month, or each scenario against its group's first.",
)
@common.replications_option
@common.seed_option
def command(
    drop: Path | Address,
    run_date: date,
    scenarios: tuple[str, ...],
    table: str,
    replications: int,
    seed: int,
) -> None:
    """Print who starts, waits and is turned away in the next year, as CSV."""
    found = read(drop, run_date, scenarios, patients=True)
    asked, forecasts = with_a_forecast(found, "forecast"), []
    with common.progress_bar(len(asked) * replications, "Simulating") as advance:
        for scenario, roster in asked:
            forecast = make_forecast(
                scenario, roster, replications, seed, cores=usable_cores(), on_progress=advance
            )
            forecasts.append((scenario, forecast))
    for scenario, forecast in forecasts:
        for warning in forecast.warnings:
            common.say(f'Warning: scenario "{scenario.name}": {warning}')

    if table == "year":
        common.print_csv(tables.FORECAST.header, tables.forecast_rows(forecasts))
    elif table == "months":
        common.print_csv(tables.FORECAST_MONTHS.header, tables.month_rows(forecasts))
    else:
        if not (rows := list(tables.comparison_rows(found.scenarios, forecasts))):
            common.say(
                "There is nothing to compare. Give two of the scenarios that are asked for the "
                "same group in scenarios.csv, or ask for a change with --what-if."
            )
        common.print_csv(tables.FORECAST_COMPARISONS.header, rows)
    if len(asked) < len(found.scenarios):
        raise SystemExit(common.Exit.NO_ANSWER)


def with_a_forecast(drop: Drop, answer: str) -> Sequence[tuple[Scenario, Roster]]:
    """The scenarios that have one. It says why the others have none, and exits if none has."""
    pairs = zip(drop.scenarios, drop.rosters, strict=True)
    if not (kept := [(scenario, roster) for scenario, roster in pairs if has_forecast(scenario)]):
        for why in dict.fromkeys(map(why_no_forecast, drop.scenarios)):
            common.say(f"The drop has no {answer}: {why}.")
        raise SystemExit(common.Exit.BAD_INPUT)
    for scenario in drop.scenarios:
        if why := why_no_forecast(scenario):
            common.say(f'Scenario "{scenario.name}" has no {answer}: {why}.')
        elif scenario.waits_left_out:
            common.say(
                f'Scenario "{scenario.name}" adds a room, and waiting for the beam is left out, so '
                "its gain is likely to be too high. Fill in the column fields of categories.csv."
            )
    return kept
