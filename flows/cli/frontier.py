"""`protoncap frontier`: the numbers alone, fast."""

from datetime import date
from pathlib import Path

import click

from protoncap.flows.cli import common
from protoncap.flows.cli.reading import read_scenarios
from protoncap.flows.drop import Address
from protoncap.flows.parallel.spreading import spread
from protoncap.model.findings import NoAnswer
from protoncap.model.frontier import cut_short_warning, trace_frontier


@click.command()
@common.drop_argument
@common.date_option
@common.scenarios_option
@common.time_limit_option
def command(
    drop: Path | Address, run_date: date, scenarios: tuple[str, ...], time_limit: float
) -> None:
    """Print each scenario's frontier as CSV: scenario, deviation, fractions."""
    found = read_scenarios(drop, run_date, scenarios)
    with common.progress_bar(len(found)) as advance:
        results = spread(
            lambda each, runner: trace_frontier(each, time_limit, settle_ties=False, runner=runner),
            found,
            advance,
        )

    rows: list[tuple[str, float, float]] = []
    for scenario, result in zip(found, results, strict=True):
        if isinstance(result, NoAnswer):
            common.say(f'Scenario "{scenario.name}" has no answer. {result}')
            continue
        if result.cut_short:
            common.say(f'Warning: scenario "{scenario.name}": {cut_short_warning(result)}')
        rows += [(scenario.name, point.deviation, point.fractions) for point in result.points]
    common.print_csv(("scenario", "deviation", "fractions"), rows)
    if any(isinstance(result, NoAnswer) for result in results):
        raise SystemExit(common.Exit.NO_ANSWER)
