"""`protoncap forecast`: the next year, with random referrals and lost days."""

from datetime import date
from pathlib import Path

import click

from protoncap.flows.cli import common
from protoncap.flows.cli.reading import read
from protoncap.flows.drop import Address
from protoncap.flows.parallel.cores import usable_cores
from protoncap.flows.rows import Row
from protoncap.flows.rows.forecast import FORECAST_TABLE
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.diary.year.referrals import has_forecast, why_no_forecast


@click.command()
@common.drop_argument
@common.date_option
@common.scenarios_option
@common.replications_option
@common.seed_option
def command(
    drop: Path | Address, run_date: date, scenarios: tuple[str, ...], replications: int, seed: int
) -> None:
    """Print who starts, waits and is turned away in the next year, as CSV."""
    found = read(drop, run_date, scenarios, patients=True)

    answered = sum(map(has_forecast, found.scenarios))
    if not answered:
        for why in dict.fromkeys(map(why_no_forecast, found.scenarios)):
            common.say(f"The drop has no forecast: {why}.")
        raise SystemExit(common.Exit.BAD_INPUT)

    rows: list[Row] = []
    remarks = []
    with common.progress_bar(answered * replications, "Simulating") as advance:
        for scenario, roster in zip(found.scenarios, found.rosters, strict=True):
            name, cores = scenario.name, usable_cores()
            forecast = make_forecast(
                scenario, roster, replications, seed, cores=cores, on_progress=advance
            )
            if forecast is None:
                remarks.append(f'Scenario "{name}" has no forecast: {why_no_forecast(scenario)}.')
                continue
            remarks += [f'Warning: scenario "{name}": {each}' for each in forecast.warnings]
            rows += FORECAST_TABLE.rows(name, forecast)
    for remark in remarks:
        common.say(remark)
    common.print_csv(list(FORECAST_TABLE.columns), rows)
    if answered < len(found.scenarios):
        raise SystemExit(common.Exit.NO_ANSWER)
