"""`protoncap beam`: what the rooms lose by sharing one accelerator."""

import click

from protoncap.flows.cli import common
from protoncap.flows.report.tables.beam import BEAM, beam_rows
from protoncap.model.beam import has_fields, mean_fields


@click.command()
@common.asking()
def command(question: common.Question) -> None:
    """Print the wait for the beam, by the number of busy rooms."""
    found = question.read().scenarios
    without = [scenario for scenario in found if not scenario.beam_wait]
    if not any(has_fields(scenario) and mean_fields(scenario) for scenario in found):
        common.stop(
            "The drop has no queue for the beam. It takes both fields and beam_minutes in "
            "categories.csv."
        )
    for scenario in without:
        why = "see the warning" if has_fields(scenario) else "its categories have no fields"
        common.say(f'Scenario "{scenario.name}" has no queue for the beam: {why}.')
    question.print(BEAM, beam_rows(found))
    if without:
        raise SystemExit(common.Exit.NO_ANSWER)
