"""`protoncap headroom`: how many referrals the rooms can take."""

from datetime import date
from pathlib import Path

import click

from protoncap.flows.cli import common
from protoncap.flows.cli.forecast import with_a_forecast
from protoncap.flows.cli.reading import read
from protoncap.flows.drop import Address
from protoncap.flows.parallel.cores import usable_cores
from protoncap.flows.report.tables.headroom import HEADROOM, PRINTED, HeadroomRow, headroom_row
from protoncap.model.diary.year.headroom import find_headroom


@click.command()
@common.drop_argument
@common.date_option
@common.scenarios_option
@click.option(
    "--replications",
    type=click.IntRange(1, 1_000_000),
    metavar="N",
    help="Years to simulate at each demand.  [default: from 80 to 400, as the accuracy needs]",
)
@common.seed_option
def command(
    drop: Path | Address,
    run_date: date,
    scenarios: tuple[str, ...],
    replications: int | None,
    seed: int,
) -> None:
    """Print the most referrals at which enough patients still start in time, as CSV."""
    found = read(drop, run_date, scenarios, patients=True)
    asked, rows = with_a_forecast(found, "headroom"), []
    with common.progress_bar(len(asked), "Simulating") as advance:
        for scenario, roster in asked:
            headroom = find_headroom(scenario, roster, replications, seed, cores=usable_cores())
            rows.append(headroom_row(scenario.name, headroom))
            advance()
    for row in rows:
        if row.demand is None:
            common.say(f'Scenario "{row.scenario}" has no headroom. {falls_short(row)}')
        elif row.at_least:
            common.say(
                f'Scenario "{row.scenario}" may take still more: the search stops at a demand of '
                f"{row.demand:g}."
            )
    answered = [row[:PRINTED] for row in rows if row.demand is not None]
    common.print_csv(HEADROOM.header[:PRINTED], answered)
    if len(answered) < len(found.scenarios):
        raise SystemExit(common.Exit.NO_ANSWER)


def falls_short(row: HeadroomRow) -> str:
    return (
        f"Even at a demand of 0.1, only {row.in_time:.1%} start in time, against a target of "
        f'{100 * row.in_time_target:g}%. The worst served is "{row.worst_served}", with '
        f"{row.worst_in_time:.1%} in time."
    )
