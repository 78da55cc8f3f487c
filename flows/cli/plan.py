"""`protoncap plan`: one scenario's starts in whole patients."""

import time
from collections.abc import Iterator

import click

from protoncap.flows.cli import common
from protoncap.flows.report.tables.plan import PLAN, start_rows
from protoncap.model.findings import NoAnswer
from protoncap.model.horizon import build_horizon
from protoncap.model.plan import find_plan
from protoncap.model.plan.outcome import Plan, PlanOutcome
from protoncap.model.rules import words
from protoncap.model.words import counted, listed


@click.command()
@common.asking("The scenario to plan.  [required, but with --what-if it is the first]")
@click.option(
    "--max-deviation",
    type=click.FloatRange(min=0),
    callback=common.finite,
    metavar="U",
    help="The most deviation from the target mix, in patients.  [default: the scenario's "
    "max_deviation, or else its least deviation plus half the number of categories]",
)
@click.option(
    "--effort",
    type=click.FloatRange(min=0, min_open=True),
    default=3.0,
    show_default=True,
    callback=common.finite,
    metavar="E",
    help="How much to search, as a multiple of what a report does. More never gives a worse plan.",
)
@click.option(
    "--seconds",
    type=click.FloatRange(min=0, min_open=True),
    default=300.0,
    show_default=True,
    callback=common.finite,
    metavar="S",
    help="A safety stop, which ends the search even if it has work left.",
)
def command(
    question: common.Question, max_deviation: float | None, effort: float, seconds: float
) -> None:
    """Print a plan in whole patients: the starts by date and room.

    Standard error compares it with the frontier. The exit status is 3 if no plan is found. With
    --what-if, it plans the changed scenario alone.
    """
    if not (question.scenarios or question.what_if):
        raise click.UsageError("Missing option '--scenario'. Name the one to plan.")
    deadline = time.monotonic() + seconds
    scenario, _ = question.read_one()

    common.say(f'Planning "{scenario.name}" for up to {seconds:g} s.')
    try:
        outcome = find_plan(scenario, max_deviation, deadline - time.monotonic(), effort)
    except NoAnswer as error:
        common.stop(f"No plan was found. {error}", common.Exit.NO_ANSWER)

    if outcome.plan is not None:
        dates = build_horizon(scenario).dates
        question.print(PLAN, start_rows(scenario, dates, outcome.plan))
    for line in (*_summary(outcome), *outcome.notes, *_worth(outcome)):
        common.say(line)
    if outcome.plan is None:
        raise SystemExit(common.Exit.NO_ANSWER)


def _summary(outcome: PlanOutcome) -> list[str]:
    plan, ceiling = outcome.plan, outcome.whole_bound
    bound = (
        f"Bound: {outcome.bound:,.1f} fractions, the frontier at a deviation of {outcome.budget:g}."
    )
    if plan is None and ceiling == 0:
        return ["No plan in whole patients meets the rules within this deviation.", bound]
    if plan is None:
        return ["No plan was found. Try more --effort or a larger --max-deviation.", bound]
    if plan.fractions == 0:
        return ["The plan is empty: no whole patient can be booked within this deviation.", bound]
    against = [bound, f"Ratio: {plan.fractions / outcome.bound:.1%} of the bound."]
    return [
        f"Plan: {_figures(plan)}, at a deviation of {plan.deviation:.2f}.",
        *(against if outcome.point else ["The time ran out before the frontier was solved."]),
        "No plan in whole patients does better."
        if outcome.is_best
        else f"No plan in whole patients passes {int(ceiling):,} fractions, "
        f"and this one has {_share(plan.fractions, ceiling)} of that.",
    ]


def _worth(outcome: PlanOutcome) -> Iterator[str]:
    if more := outcome.more_minutes:
        minutes = counted(more.minutes, f"more {words(more.limit).minutes} minute")
        rooms = listed(more.gantries)
        yield f"Planned again with {minutes} a day in {rooms}: {_figures(more.plan)}."


def _figures(plan: Plan) -> str:
    return f"{plan.fractions:,} fractions for {counted(plan.patients, 'patient')}"


def _share(part: float, whole: float) -> str:
    """Never rounded up to 100%."""
    return f"{min(part / whole, 0.999):.1%}"
