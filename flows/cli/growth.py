"""`protoncap growth`: the cheapest hours to grow by."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import click

from protoncap.flows.cli import common
from protoncap.flows.cli.reading import read_scenarios
from protoncap.flows.drop import Address
from protoncap.flows.parallel.spreading import spread
from protoncap.flows.report.tables.growth import GROWTH, GrowthRow, growth_row
from protoncap.model.findings import NoAnswer
from protoncap.model.growth.findings import Target
from protoncap.model.growth.offers import has_prices
from protoncap.model.growth.tracing import cut_short_warning, find_target, trace_growth
from protoncap.model.horizon import build_horizon
from protoncap.model.hours import KINDS
from protoncap.model.lp.curve import Runner
from protoncap.model.rules import hours_in_force, words
from protoncap.model.scenario import Scenario
from protoncap.model.words import listed


@click.command()
@common.drop_argument
@common.date_option
@common.scenarios_option
@click.option(
    "--target",
    type=click.FloatRange(min=0, min_open=True, max=1e9),
    callback=common.finite,
    metavar="N",
    help="Print only the cheapest half hours that treat N patients a year.",
)
@common.time_limit_option
def command(
    drop: Path | Address,
    run_date: date,
    scenarios: tuple[str, ...],
    target: float | None,
    time_limit: float,
) -> None:
    """Print the cheapest extra hours as CSV, by rising cost, with the fractions that they give."""
    found = read_scenarios(drop, run_date, scenarios)
    if not any(map(has_prices, found)):
        common.say(_what_to_add(found[0]))
        raise SystemExit(common.Exit.BAD_INPUT)

    def answer(scenario: Scenario, runner: Runner) -> tuple[list[GrowthRow], list[str]]:
        if not has_prices(scenario):
            raise NoAnswer(_what_to_add(scenario))
        if target is not None:
            cheapest = find_target(scenario, target, time_limit)
            years = build_horizon(scenario).years
            if not cheapest.reached:
                raise NoAnswer(_told(cheapest, years))
            return [growth_row(cheapest.point, years)], []
        growth = trace_growth(scenario, time_limit, runner=runner)
        remarks = [
            cut_short_warning(growth) if growth.cut_short else "",
            _told(growth.target, growth.years) if growth.target else growth.no_target,
        ]
        return [growth_row(point, growth.years) for point in growth.points], remarks

    with common.progress_bar(len(found)) as advance:
        results = spread(answer, found, advance)

    rows: list[GrowthRow] = []
    for scenario, result in zip(found, results, strict=True):
        if isinstance(result, NoAnswer):
            common.say(f'Scenario "{scenario.name}" has no answer. {result}')
            continue
        rows += result[0]
        for remark in filter(None, result[1]):
            common.say(f'Scenario "{scenario.name}": {remark}')
    common.print_csv(GROWTH.header, rows)
    if any(isinstance(result, NoAnswer) for result in results):
        raise SystemExit(common.Exit.NO_ANSWER)


def _what_to_add(scenario: Scenario) -> str:
    columns = " or ".join(hours.price_column for hours in hours_in_force(scenario))
    return f"Growth needs the price of an hour. Add {columns} to gantries.csv."


def _told(target: Target, years: float) -> str:
    row, wanted = growth_row(target.point, years), f"{target.patients_per_year:,.10g}"
    columns = (hours.extra_column for hours in KINDS)
    cells = (f'{name} "{cell}"' for name in columns if (cell := getattr(row, name)))
    hours = f"{listed(list(cells))}, for {row.cost_per_year:,.0f} a year more"
    if not target.point.added:
        hours = "today's hours"
    if target.reached:
        return f"The target of {wanted} patients a year is met with {hours}."
    return (
        f"{wanted} patients a year are out of reach. The allowed hours go as far as "
        f"{int(row.patients_per_year + 1e-6):,}, with {hours}. {' '.join(_in_the_way(target))}"
    )


def _in_the_way(target: Target) -> Iterator[str]:
    """Limits that gain under one fraction are no news."""
    limits = (limit for b in target.in_the_way if b.extra_fractions >= 1 for limit in b.limits)
    if names := list(dict.fromkeys(words(limit).name for limit in limits)):
        yield f"What then stands in the way: {listed(names)}."
    most = target.point.scenario.most_extra_hours
    yield f"Only hours with a price are added, and at most {most:g} a day (most_extra_hours)."
