"""`protoncap advise`: the changes that bring the most patients in time for the money."""

from collections.abc import Iterator
from dataclasses import replace

import click

from protoncap.flows.cli import common
from protoncap.flows.report.tables.advice import ADVICE, advice_rows, in_words
from protoncap.flows.report.tables.growth import hours_cell
from protoncap.flows.workers import usable_cores
from protoncap.model.advice.advise import advise
from protoncap.model.advice.steps import Advice, why_no_saving
from protoncap.model.diary.forecast import Simulator
from protoncap.model.diary.year.referrals import why_no_forecast


@click.command()
@common.asking("The one to improve.  [default: the first]")
@click.option(
    "--budget",
    type=float,
    callback=common.finite,
    metavar="N",
    help="Money a year that may be spent or, below 0, that must be saved.  "
    "[default: the scenario's budget, or else no limit]",
)
@common.replications_option
@common.seed_option
def command(question: common.Question, budget: float | None, replications: int, seed: int) -> None:
    """Print the best changes for a budget, or for a saving.

    The first row is today, and each further one costs or saves more. With --what-if, it advises
    on the changed scenario alone.
    """
    scenario, roster = question.read_one(patients=True)
    if why := why_no_forecast(scenario):
        common.stop(f'Scenario "{scenario.name}" has no forecast to advise on: {why}.')
    if budget is not None:
        scenario = replace(scenario, budget=budget)
    if why := why_no_saving(scenario):
        common.stop(f'Scenario "{scenario.name}" cannot be advised on: {why}.')

    simulator = Simulator(scenario, roster, seed, usable_cores())
    common.warn(*simulator.instance.warnings)
    with common.progress_bar(100, "Searching") as advance:
        shown = 0

        def show(share: float) -> None:
            nonlocal shown
            advance(int(100 * share) - shown)
            shown = int(100 * share)

        advice = advise(simulator, replications, on_progress=show)
    if advice.most_saving is not None:
        common.say(
            f'Scenario "{scenario.name}" cannot save {common.money(-(advice.budget or 0))} a year. '
            f"The most that was found is {common.money(advice.most_saving)}."
        )
        question.print(ADVICE, ())
        raise SystemExit(common.Exit.NO_ANSWER)
    for remark in _remarks(advice):
        common.say(remark)
    question.print(ADVICE, _rows(advice))


def _rows(advice: Advice) -> Iterator[dict[str, object]]:
    """The table's rows, with the further cells that `--format table` shows."""
    for number, (row, step) in enumerate(zip(advice_rows(advice), advice.steps, strict=True)):
        revenue = step.gain.total.revenue
        yield row._asdict() | {
            "option": str(number or "Today") + " (pick)" * bool(row.picked),
            "more_in_time": step.more_in_time if number else None,
            "extra_revenue": revenue.mean if number and revenue else None,
            "changes": "; ".join(in_words(step)) or None,
        }


def _remarks(advice: Advice) -> Iterator[str]:
    if len(advice.steps) == 1:
        within = "" if advice.budget is None else " within the budget"
        yield f"No change that has a price{within} cuts the shortfall beyond the noise."
    elif not advice.pick:
        yield "No step adds more revenue than it costs, and no budget is set, so none is picked."
    if advice.is_cut_short:
        yield "The search reached its bound on work, so better steps may exist."
    if not advice.protects_urgent:
        yield "Warning: urgent patients lose by the last step. No saving found spares them."
    if (pick := advice.pick) and pick.cost_per_year < 0 and pick.net is not None:
        saved, lost = -pick.cost_per_year, -pick.cost_per_year - pick.net
        earns = f"{'loses' if lost > 0 else 'adds'} {common.money(abs(lost))} of revenue"
        more = ", which is more than it saves" * (lost > saved)
        yield f"The last step saves {common.money(saved)} a year, and {earns}{more}."
    if (fewer := advice.fewer_referrals) and fewer.step.net is not None:
        pace = ", the past quarter's pace" * fewer.is_past_pace
        yield (
            f"With {1 - fewer.share:.0%} fewer referrals{pace}, the pick's revenue less its cost "
            f"is {common.money(fewer.step.net)} a year."
        )
    if kept := advice.kept_rooms:
        yield (
            f"Setting any_room_days to {kept.days}, on its own, would cut the shortfall by "
            f"{kept.step.cut:,.1f} at no cost."
        )
    for name, price, step in advice.unpriced:
        cell = hours_cell({change.gantry: change.amount for change in step.changes})
        yield (
            f'Adding "{cell}" to {name} would cut the shortfall by {step.cut:,.1f}. To have that '
            f"searched, fill in {price} in gantries.csv."
        )
