"""`protoncap advise`: the changes that bring the most patients in time for the money."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import click

from protoncap.flows.cli import common
from protoncap.flows.cli.reading import read
from protoncap.flows.drop import Address
from protoncap.flows.parallel.cores import usable_cores
from protoncap.flows.rows.advice import ADVICE_TABLE
from protoncap.flows.rows.growth import hours_cell
from protoncap.model.advice.advise import advise
from protoncap.model.advice.findings import Advice
from protoncap.model.diary.year.referrals import why_no_forecast


@click.command()
@common.drop_argument
@common.date_option
@click.option(
    "--scenario", "name", metavar="NAME", help="The one to improve.  [default: the first]"
)
@click.option(
    "--budget",
    type=click.FloatRange(min=0),
    callback=common.finite,
    metavar="N",
    help="Money a year that may be spent.  [default: the scenario's budget, or else no limit]",
)
@common.replications_option
@common.seed_option
def command(
    drop: Path | Address,
    run_date: date,
    name: str | None,
    budget: float | None,
    replications: int,
    seed: int,
) -> None:
    """Print today and then the best changes by rising cost, as CSV."""
    found = read(drop, run_date, [name] if name else (), patients=True)
    scenario, roster = found.scenarios[0], found.rosters[0]
    if why := why_no_forecast(scenario):
        common.say(f'Scenario "{scenario.name}" has no forecast to advise on: {why}.')
        raise SystemExit(common.Exit.BAD_INPUT)
    if budget is not None:
        scenario = replace(scenario, budget=budget)

    with common.progress_bar(100, "Searching") as advance:
        shown = 0

        def show(share: float) -> None:
            nonlocal shown
            advance(int(100 * share) - shown)
            shown = int(100 * share)

        advice = advise(
            scenario, roster, replications, seed, cores=usable_cores(), on_progress=show
        )
    assert advice, "there is a forecast"
    for remark in _remarks(advice):
        common.say(remark)
    common.print_csv(list(ADVICE_TABLE.columns), ADVICE_TABLE.rows(scenario.name, advice))


def _remarks(advice: Advice) -> Iterator[str]:
    today = advice.steps[0]
    yield from (f"Warning: {each}" for each in today.forecast.warnings)
    if len(advice.steps) == 1:
        within = "" if advice.budget is None else " within the budget"
        yield f"No change that has a price{within} cuts the shortfall beyond the noise."
    if advice.is_cut_short:
        yield "The search reached its bound on work, so better steps may exist."
    for name, price, step in advice.unpriced:
        cell = hours_cell({change.gantry: change.amount for change in step.changes})
        yield (
            f'Adding "{cell}" to {name} would cut the shortfall by '
            f"{-step.gain.total.shortfall.mean:,.1f}. To have that searched, fill in {price} in "
            "gantries.csv."
        )
