"""What to change, for each sum of money, in plain words."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.pages.first.differences import room_changes
from protoncap.flows.report.pages.forecast import overtime
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.advice import StepRow, step_rows
from protoncap.model.advice.findings import COLUMNS, WELL_SERVED, Advice, Step
from protoncap.model.diary.year.findings import Forecast
from protoncap.model.scenario import Scenario
from protoncap.templates.charts.year_shapes import CostCurve
from protoncap.templates.wording import (
    WEEKDAYS,
    capital,
    duration,
    listing,
    money,
    number,
    percent,
    roughly,
    share_of_all,
    shorten,
    signed,
    whole_count,
)

_ORDERS = {
    "extra_hours": "lengthen each day by {}",
    "extra_anesthesia_hours": "lengthen the anesthesia team’s day by {}",
    "extra_prime_hours": "lengthen the hours for new starts by {}",
    "other_days_prime_hours": "start patients on {days} too, for {}",
    "overtime_minutes": "allow overtime, to start patients in time: up to {}",
    "held_hours": "hold time each day for urgent patients: {}",
}
_TOTALS = ("overtime_minutes", "held_hours", "other_days_prime_hours")
"""Columns that are told as the figure to set. The others are told as what to add."""
_PRICES = {
    "cost_per_hour": "a room hour",
    "anesthesia_cost_per_hour": "an anesthesia hour",
    "prime_cost_per_hour": "an hour for new starts",
}
_MOST_UNPRICED = 3
_FEW = 10
"""Options that are fewer patients apart than this have their gains given to a tenth."""


class StepLine(NamedTuple):
    row: StepRow
    orders: list[str]
    effects: str
    """Who gains and who loses, and the overtime."""
    worst_in_time: float | None


@dataclass(frozen=True)
class AdvicePage:
    first: str
    """What to do first and what it brings. Page one quotes it, and the next three."""
    orders: list[str]
    """The first step's orders, if it has several."""
    detail: str
    for_the_worst: str
    why: str
    """The rule by which it was chosen."""
    lines: list[StepLine]
    """Today, then each step."""
    decimals: int
    """For the gains, so that the cost of one more can be checked against them."""
    chosen: int | None
    worst: str
    curve: CostCurve
    unpriced: list[str]
    is_cut_short: bool


def page(run: SolvedRun) -> AdvicePage | None:
    advice, forecast = run.results.advice, run.forecast
    if advice is None or forecast is None:
        return None
    currency, steps = run.options.currency, advice.steps
    rows = list(step_rows(run.lead.scenario.name, advice))
    worst = steps[0].forecast.worst_served
    name = worst.category or "" if worst else ""
    # Today's share is page one's, since the steps were played out on other years.
    shares = [_in_time(each, name) for each in (forecast, *(s.forecast for s in steps[1:]))]
    lines = [
        StepLine(row, _orders(step), _effects(step, row), share)
        for step, row, share in zip(steps, rows, shares, strict=False)
    ]
    chosen = steps.index(advice.first_action) if advice.first_action else None
    unpriced = [
        f"{capital(_orders(each.step)[0])}. {_brings(row)} It needs the price of "
        f"{_PRICES[each.price_column]}."
        for each, row in zip(advice.unpriced[:_MOST_UNPRICED], rows[len(steps) :], strict=False)
    ]
    days = (day for room in run.lead.scenario.gantries for day in room.week)
    has_prices = any(getattr(day, price) is not None for day in days for price in _PRICES)
    if chosen:
        first, detail = _first(advice, lines[chosen], lines[chosen - 1].row, currency)
        detail += " Advice on more hours needs the price of an hour." * (not has_prices)
    elif not has_prices or (unpriced and not steps[1:]):
        first, detail = "Advice needs the price of an hour.", ""
        if unpriced:
            detail = f"This would do most: {unpriced[0][0].lower()}{unpriced[0][1:]}"
    else:
        first, detail = _nothing(advice, lines, currency)
    orders = [capital(order) for order in lines[chosen].orders] if chosen else []
    gains = np.array([step.more_in_time for step in steps])
    return AdvicePage(
        first=first,
        orders=orders if orders[1:] else [],
        detail=detail,
        for_the_worst=_for_the_worst(advice, lines, name, currency),
        why=_why(advice, rows[1 : len(steps)], chosen),
        lines=lines,
        decimals=int(any(np.diff(gains) < _FEW)),
        chosen=chosen,
        worst=name,
        curve=CostCurve(
            np.array([step.cost_per_year for step in steps]),
            gains,
            tuple(range(len(steps))),
        ),
        unpriced=unpriced,
        is_cut_short=advice.is_cut_short,
    )


def _in_time(forecast: Forecast, category: str) -> float | None:
    shares = (each.in_time for each in forecast.categories if each.category == category)
    return next((share.mean for share in shares if share), None)


def _orders(step: Step) -> list[str]:
    """One for each kind of change. Rooms that get the same share a clause."""
    orders = []
    for column in COLUMNS:
        amounts = {each.gantry: each.amount for each in step.changes if each.column == column}
        if column in _TOTALS:
            amounts = {room: getattr(step.scenario, column)[room] for room in amounts}
        per_hour = 60 if column.endswith("minutes") else 1
        alike = sorted(room_changes({}, amounts, step.scenario.gantries), reverse=True)
        if clauses := [duration(amount / per_hour) + where for amount, where in alike]:
            orders.append(
                _ORDERS[column].format(", ".join(clauses), days=_other_days(step.scenario))
            )
    return orders


def _other_days(scenario: Scenario) -> str:
    """The weekdays on which some room is open but starts nobody."""
    weeks = zip(WEEKDAYS, zip(*(room.week for room in scenario.gantries), strict=True), strict=True)
    names = [name for name, days in weeks if any(d.hours and not d.prime_hours for d in days)]
    return listing(names) or "the other days"


def _moves(step: Step, sign: int) -> list[tuple[int, str]]:
    """The categories that gain, or that lose, a patient in time: the largest move first."""
    moves = ((round(each.more_in_time), each.category or "") for each in step.gain.categories)
    return sorted((move for move in moves if sign * move[0] > 0), key=lambda move: -abs(move[0]))


def _effects(step: Step, row: StepRow) -> str:
    gainers, losers = _moves(step, 1), _moves(step, -1)
    who = [
        f"Gain: {_named(gainers)}." if gainers else "",
        f"Lose: {_named(losers)}." if losers else "No category loses.",
    ] * bool(step.gain.categories[1:])
    return " ".join(filter(None, [*who, _lateness(row), overtime(step.forecast)]))


def _named(moves: list[tuple[int, str]]) -> str:
    """Only the largest have their figure, so that nobody adds up a part of them."""
    (most, name), *others = moves
    rest = listing([other for _, other in others], room=45)
    return f"{shorten(name, 40)} ({signed(number(most))})" + f", then {rest}" * bool(rest)


def _lateness(row: StepRow) -> str:
    """For a step that shortens long waits, which a count of those in time does not show."""
    is_hidden = row.shortfall_cut > 0 and round(row.more_in_time) <= 0
    return f"Lateness, weighed by urgency, falls by {percent(row.shortfall_cut)}." * is_hidden


def _brings(row: StepRow) -> str:
    more, kept = round(row.more_in_time), round(row.fewer_turned_away)
    if more <= 0:
        fewer = f" But {whole_count(-more, 'more patient')} a year then miss their date."
        return _lateness(row) + fewer * (more < 0)
    text = f"Then {whole_count(more, 'more patient')} a year start{'s' * (more == 1)} in time"
    listed = round(row.fewer_listed_late)
    parts = {
        "who would be turned away": kept,
        "who would start late": more - kept - listed,
        "on today’s list": listed,
    }
    told = [f"{number(figure)} {who}" for who, figure in parts.items() if figure]
    is_split = told[1:] and min(parts.values()) >= 0
    return f"{text}: {listing(told, room=200)}." if is_split else f"{text}."


def _price(row: StepRow, currency: str) -> str:
    cost = roughly(row.cost_per_year)
    return f"{money(cost, currency)} a year" if cost else "nothing"


def _first(advice: Advice, line: StepLine, before: StepRow, currency: str) -> tuple[str, str]:
    row, earned = line.row, roughly(line.row.extra_revenue or 0)
    costs = f"It costs {_price(row, currency)}"
    if row.cost_per_year and row.pays_for_itself:
        costs += f" and brings in {money(earned, currency)}, so it pays for itself"
        dearer = roughly(row.cost_per_year) - roughly(before.cost_per_year)
        richer = earned - roughly(before.extra_revenue or 0)
        if before.step and dearer > richer:
            costs += (
                f" as a whole. The step up from option {before.step} is for the patients’ sake: "
                f"it costs {money(dearer, currency)} and brings in {money(richer, currency)}"
            )
    elif row.cost_per_year and advice.budget is not None:
        costs += f", within the budget of {money(advice.budget, currency)}"
        costs += f", and brings in {money(earned, currency)}" * (earned > 0)
    assert advice.first_action, "the line is that of the first action"
    if losers := _moves(advice.first_action, -1):
        costs += f". But some lose by it: {_named(losers)}"
    what = f"make these changes together (option {row.step})" if line.orders[1:] else line.orders[0]
    return f"First, {what}.", f"{_brings(row)} {costs}."


def _why(advice: Advice, rows: list[StepRow], chosen: int | None) -> str:
    if not chosen:
        return ""
    if advice.budget is not None:
        return f"Option {chosen} does most for patients, of those within the budget."
    text = f"Option {chosen} does most for patients, of those whose revenue covers their cost."
    best = max(rows, key=lambda row: (row.extra_revenue or 0) - row.cost_per_year)
    return text + f" Option {best.step} leaves the most money over." * (best.step != chosen)


def _nothing(advice: Advice, lines: list[StepLine], currency: str) -> tuple[str, str]:
    if not lines[1:]:
        within = "" if advice.budget is None else " within the budget"
        return f"Change nothing for now: no change{within} would serve patients better.", ""
    row = lines[1].row
    why = "pays for itself" if row.extra_revenue is not None else "is known to pay for itself"
    return (
        f"Change nothing for now: no option {why}, and no budget is set.",
        f"The cheapest is to {'; and '.join(lines[1].orders)}, for {_price(row, currency)}. "
        + _brings(row),
    )


def _for_the_worst(advice: Advice, lines: list[StepLine], name: str, currency: str) -> str:
    step, aim = advice.worst_served_step, f"{shorten(name, 40)} to {percent(WELL_SERVED)} in time"
    if step is advice.steps[0] or (advice.unpriced and not lines[1:]):
        return ""
    then = ""
    if advice.first_action:
        share = lines[advice.steps.index(advice.first_action)].worst_in_time
        was, now = share_of_all(lines[0].worst_in_time), share_of_all(share)
        then, aim = (
            f"{shorten(name, 40)} goes from {was} to {now} in time. ",
            f"them to {percent(WELL_SERVED)}",
        )
    if step is None:
        best = max(lines, key=lambda line: line.worst_in_time or 0)
        most = f": the most is {share_of_all(best.worst_in_time)}, with option {best.row.step}"
        is_told = not best.row.step or advice.steps[best.row.step] is advice.first_action
        within = "" if advice.budget is None else " within the budget"
        return f"{then}No option{within} brings {aim}{most * (not is_told)}."
    if step is advice.first_action:
        return f"{then}That is also the cheapest way to bring {aim}."
    line = lines[advice.steps.index(step)]
    if advice.first_action and step.cost_per_year < advice.first_action.cost_per_year:
        return (
            f"{then}Take option {line.row.step} only if money is short: it brings {aim}, for "
            f"{_price(line.row, currency)}."
        )
    is_dear = line.row.extra_revenue is not None and not step.pays_for_itself
    return (
        f"{then}The cheapest way to bring {aim} is option {line.row.step}, which costs "
        f"{_price(line.row, currency)}{' and does not pay for itself' * is_dear}."
    )
