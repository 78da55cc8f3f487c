"""`protoncap forecast` and `headroom`: the next year, and how many referrals it could take."""

from collections.abc import Sequence

import click

from protoncap.flows.cli import common
from protoncap.flows.drop import Drop
from protoncap.flows.report.tables import forecast as tables
from protoncap.flows.report.tables.headroom import HEADROOM, PRINTED, HeadroomRow, headroom_row
from protoncap.flows.workers import usable_cores
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.diary.year.headroom import find_headroom
from protoncap.model.diary.year.referrals import has_forecast, why_no_forecast
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario


@click.command()
@common.asking()
@click.option(
    "--table",
    type=click.Choice(["year", "months", "comparisons"]),
    default="year",
    show_default=True,
    help="The year by category, the year by month, or each scenario against its group's first "
    "and a what-if against its original.",
)
@common.replications_option
@common.seed_option
def command(question: common.Question, table: str, replications: int, seed: int) -> None:
    """Print who starts, waits and is turned away in the next year."""
    found = question.read(patients=True)
    asked, forecasts = _with_a_forecast(found, "forecast"), []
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
        question.print(tables.FORECAST, tables.forecast_rows(forecasts))
    elif table == "months":
        question.print(tables.FORECAST_MONTHS, tables.month_rows(forecasts))
    else:
        if not (rows := list(tables.comparison_rows(found.scenarios, forecasts))):
            common.say(
                "There is nothing to compare. Give two of the scenarios that are asked for the "
                "same group in scenarios.csv, or ask for a change with --what-if."
            )
        elif any(row.category is None and row.extra_cost is None for row in rows):
            common.say("The cost is left out where some room has no cost_per_hour in gantries.csv.")
        question.print(tables.FORECAST_COMPARISONS, rows)
    if len(asked) < len(found.scenarios):
        raise SystemExit(common.Exit.NO_ANSWER)


@click.command()
@common.asking()
@click.option(
    "--replications",
    type=click.IntRange(1, 1_000_000),
    metavar="N",
    help="Years to simulate at each demand.  [default: from 80 to 400, as the accuracy needs]",
)
@common.seed_option
def headroom(question: common.Question, replications: int | None, seed: int) -> None:
    """Print the most referrals at which enough start in time."""
    found = question.read(patients=True)
    asked, rows = _with_a_forecast(found, "headroom"), []
    with common.progress_bar(len(asked), "Simulating") as advance:
        for scenario, roster in asked:
            most = find_headroom(scenario, roster, replications, seed, cores=usable_cores())
            rows.append(headroom_row(scenario.name, most))
            advance()
    for row in rows:
        if row.demand is None:
            common.say(f'Scenario "{row.scenario}" has no headroom. {falls_short(row)}')
        elif row.at_least:
            common.say(
                f'Scenario "{row.scenario}" may take still more: the search stops at a demand of '
                f"{row.demand:g}."
            )
    answered = [row for row in rows if row.demand is not None]
    question.print(HEADROOM, answered, HEADROOM.header[:PRINTED])
    if len(answered) < len(found.scenarios):
        raise SystemExit(common.Exit.NO_ANSWER)


def falls_short(row: HeadroomRow) -> str:
    return (
        f"Even at a demand of 0.1, only {row.in_time:.1%} start in time, against a target of "
        f'{100 * row.in_time_target:g}%. The worst served is "{row.worst_served}", with '
        f"{row.worst_in_time:.1%} in time."
    )


def _with_a_forecast(drop: Drop, answer: str) -> Sequence[tuple[Scenario, Roster]]:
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
