"""`protoncap frontier`: the numbers alone, fast."""

from typing import NamedTuple

import click

from protoncap.flows.cli import common
from protoncap.flows.cli.curves import spread
from protoncap.flows.report.facts import Table
from protoncap.model.findings import NoAnswer
from protoncap.model.frontier import cut_short_warning, trace_frontier


class _Point(NamedTuple):
    scenario: str
    deviation: float
    fractions: float


_POINTS = Table("frontier", _Point, lambda _: None)
"""Declared here, since the module of the report's tables takes longer to load than most solves."""


@click.command()
@common.asking()
@common.time_limit_option
def command(question: common.Question, time_limit: float) -> None:
    """Print the most fractions that the rooms could give.

    Each scenario's frontier has the fractions by rising deviation from the target mix.
    """
    found = question.read_scenarios()
    with common.progress_bar(len(found)) as advance:
        results = spread(
            lambda each, runner: trace_frontier(each, time_limit, settle_ties=False, runner=runner),
            found,
            advance,
        )

    rows: list[_Point] = []
    for scenario, result in zip(found, results, strict=True):
        if isinstance(result, NoAnswer):
            common.say(f'Scenario "{scenario.name}" has no answer. {result}')
            continue
        if result.cut_short:
            common.say(f'Warning: scenario "{scenario.name}": {cut_short_warning(result)}')
        rows += [_Point(scenario.name, each.deviation, each.fractions) for each in result.points]
    question.print(_POINTS, rows)
    if any(isinstance(result, NoAnswer) for result in results):
        raise SystemExit(common.Exit.NO_ANSWER)
