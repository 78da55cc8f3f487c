"""What to change: the options, the one to take, and what costs nothing or lacks a price."""

import shlex
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.tables import advice as tables
from protoncap.flows.report.tables.advice import (
    KeptRoomsRow,
    PickRow,
    StepRow,
    changed_cells,
)
from protoncap.templates.wording import money, roughly

_PRICES = {
    "cost_per_hour": "a room hour",
    "anesthesia_cost_per_hour": "an anesthesia hour",
    "prime_cost_per_hour": "an hour for new starts",
}
_WHY = {
    tables.NET: "the cheapest option with four fifths of the best net gain",
    tables.SHORTFALL: "the cheapest option that does half as much for patients as the best",
    tables.BUDGET: "the option that does most for patients within the budget of {budget}",
    tables.SAVING: "the least harmful way found to save {budget} a year",
}
_WHY_NONE = {
    tables.NO_PRICES: "Advice needs the price of {price}.",
    tables.NO_GAIN: "Change nothing for now: no change{within} would serve patients better.",
    tables.NO_NET: "Change nothing for now: no option pays for itself, and no budget is set.",
    tables.OUT_OF_REACH: "Saving {budget} a year is out of reach: the most found is {most}.",
}
_MOST_UNPRICED = 3
_FEW = 10
"""Options that are fewer patients apart than this have their gains given to a tenth."""


class Option(NamedTuple):
    row: StepRow
    command: str
    """What to type to run it as a what-if."""
    worst_in_time: float | None
    """The share in time of the category that is served worst today."""


@dataclass(frozen=True)
class AdvicePage:
    pick: PickRow
    why: str
    """What the rule picks, or else a sentence on why there is no pick."""
    has_stood: bool
    """Whether an earlier day's report had the same pick."""
    is_saving: bool
    options: list[Option]
    """Today, and then each step."""
    decimals: int
    """For the gains, so that the cost of one more can be checked against them."""
    kept_rooms: KeptRoomsRow | None
    """The row for all categories."""
    waiting: list[KeptRoomsRow]
    """The categories that would wait for a room."""
    unpriced: list[tuple[StepRow, str]]
    """Each with the hour whose price it lacks."""


def page(facts: Facts) -> AdvicePage | None:
    if not (pick := facts.first(tables.PICK)):
        return None
    steps, kept = facts[tables.STEPS], facts[tables.KEPT_ROOMS]
    worst = (row for row in facts[tables.STEP_CATEGORIES] if row.category == pick.worst_served)
    options = [
        Option(row, _command(facts, step), own.in_time)
        for step, row, own in zip(range(len(facts[tables.ADVICE])), steps, worst, strict=False)
    ]
    gaps = (abs(a.row.more_in_time - b.row.more_in_time) for a, b in pairwise(options))
    unpriced = [(row, _PRICES[row.price_column]) for row in steps if row.price_column]
    return AdvicePage(
        pick=pick,
        why=why_no_pick(facts) or _WHY[pick.basis].format(budget=_money(facts, pick.budget)),
        has_stood=bool(pick.since and pick.since < facts.run.date),
        is_saving=pick.basis == tables.SAVING,
        options=options,
        decimals=int(any(gap < _FEW for gap in gaps)),
        kept_rooms=kept[-1] if kept else None,
        waiting=list(kept[:-1]),
        unpriced=unpriced[:_MOST_UNPRICED],
    )


def why_no_pick(facts: Facts) -> str:
    """A sentence that page one shares. It is empty if there is a pick, or no advice was sought."""
    if not ((pick := facts.first(tables.PICK)) and pick.why_none):
        return ""
    lacking = (row.price_column for row in facts[tables.STEPS] if row.price_column)
    return _WHY_NONE[pick.why_none].format(
        price=_PRICES[next(lacking, "cost_per_hour")],
        within="" if pick.budget is None else " within the budget",
        budget=_money(facts, pick.budget),
        most=_money(facts, roughly(pick.most_saving or 0)),
    )


def _money(facts: Facts, figure: float | None) -> str:
    return money(abs(figure or 0), facts.run.options.currency)


def _command(facts: Facts, step: int) -> str:
    run = facts.run
    words = ["protoncap", "run", "DROP", "--date", str(run.date), "--scenario", run.scenarios[0]]
    for name, cell in {**(run.options.what_if or {}), **changed_cells(facts, step)}.items():
        words += ["--what-if", f"{name}={cell}"]
    return shlex.join(words)
