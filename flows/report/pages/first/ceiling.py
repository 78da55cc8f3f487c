"""Page one for a centre with no year to tell of: its ceiling, and what would raise it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages.frontiers import curve_of, is_flat, pace_remark
from protoncap.flows.report.pages.growth import no_growth, target_sentence
from protoncap.flows.report.pages.limits import (
    best_choices,
    hour_name,
    limit_sentence,
    without_levers,
)
from protoncap.flows.report.tables.answer import ANSWER, AnswerRow, Basis
from protoncap.flows.report.tables.ceiling import NOBODY, SUMMARY, SummaryRow
from protoncap.flows.report.tables.limits import LEVERS
from protoncap.flows.report.tables.method import UNANSWERED
from protoncap.flows.report.tables.plan import PLAN_MINUTES, PLAN_SUMMARY
from protoncap.templates.charts.shapes import Curve, Mark
from protoncap.templates.parts import Cell, Grid, Part
from protoncap.templates.wording import (
    amount,
    capital,
    count,
    listing,
    money,
    number,
    percent,
    plain,
    sentence,
    shorten,
    signed,
    whole_count,
)

_MOST_ACTIONS = 3
_FIGURES: dict[str, tuple[str, str, str]] = {
    Basis.TARGET_MIX: ("Ceiling", "Ceiling {}", "If patients were always there"),
    Basis.ALLOWED: ("Freedom allowed", "With the freedom allowed", "The same hours, another mix"),
    Basis.FREEDOM: ("A little freedom", "With a little freedom", "The same hours, another mix"),
    Basis.PLAN: ("Bookable", "Bookable in whole patients", "The best timetable found"),
    Basis.QUARTER: ("Past quarter", "The past quarter’s pace", "With its own mix and overtime"),
}
"""Each figure's label in the chart, its name in the table, and its meaning."""
_HELD_BACK = "Those who do not need the time would fit today: only the target mix holds them back."
_Rows = Mapping[str, AnswerRow]


@dataclass(frozen=True, kw_only=True)
class Ceiling(Part):
    curve: Curve | None = None
    """Fractions a day against patients a year outside the mix. None if it would show nothing."""
    marks: list[Mark]


class _Action(NamedTuple):
    """One thing to do. Its figures are for a year."""

    order: str
    note: str
    patients: float
    fractions_per_day: float
    revenue: float | None
    cost: float | None
    needing: float | None = None
    """The patients gained who need the added time. Only the mix held back the others."""
    needing_revenue: float | None = None

    @property
    def held_back(self) -> int:
        return 0 if self.needing is None else max(0, round(self.patients) - round(self.needing))


def ceiling_answer(facts: Facts) -> Part:
    rows, summary = {row.basis: row for row in facts[ANSWER]}, facts.lead(SUMMARY)[0]
    if Basis.TARGET_MIX not in rows:
        return _no_answer(facts, summary)
    first = rows[Basis.TARGET_MIX]
    lines = [
        (
            Cell(_FIGURES[basis][1].format(_at_the_mix(first)), _FIGURES[basis][2]),
            Cell(number(row.patients_per_year)),
            Cell(amount(row.fractions_per_day)),
        )
        for basis, row in rows.items()
    ]
    marks = [
        Mark(
            row.outside_mix_per_year,
            row.fractions_per_day,
            _FIGURES[basis][0],
            on_curve=basis not in (Basis.PLAN, Basis.QUARTER),
            is_answer=row is first,
        )
        for basis, row in rows.items()
    ]
    curve = _in_daily_units(facts, summary)
    flat = "Straying from the target mix would add next to nothing: there is no trade-off to draw."
    if summary.frontier_cut_short:
        flat = "The search stopped before it found what straying from the target mix would add."
    return Ceiling(
        headline=_headline(rows, summary.pace),
        sentences=[*_meaning(facts, rows), plain(limit_sentence(facts, summary.scenario))],
        grid=Grid(("", "Patients a year", "Fractions a day"), lines),
        notes=["" if curve else flat, _passing(rows), _no_plan(facts, rows), pace_remark(summary)],
        curve=curve,
        marks=marks,
    )


def ceiling_action(facts: Facts) -> Part | None:
    """The best levers, a little freedom, and any minutes that complete a whole patient."""
    rows, name = {row.basis: row for row in facts[ANSWER]}, facts.run.lead
    if Basis.TARGET_MIX not in rows:
        return None
    choices = best_choices(facts.lead(LEVERS))
    actions = _ranked(facts, rows)[:_MOST_ACTIONS]
    futile = [f"{hour_name(c.lever.lever)}s" for c in choices if not c.lever.extra_fractions]
    no_levers = "" if choices else plain(without_levers(facts, name))
    growth = plain(target_sentence(facts) or no_growth(facts))
    if not actions:
        return Part(headline=no_levers.removesuffix("."), notes=[growth])
    best, currency = actions[0], facts.run.options.currency
    price = f", for {money(best.cost, currency)} a year" if best.cost else ""
    brings = f"{whole_count(best.patients, 'more patient')} a year"
    if round(best.patients) <= 0:
        brings = f"{count(best.fractions_per_day, 'more fraction')} a day, but no more patients"
    return Part(
        headline=f"First, {best.order}{price}",
        sentences=[f"That makes room for {brings}. They must still be referred."],
        grid=_grid(actions, currency),
        notes=[
            no_levers,
            _HELD_BACK if any(each.held_back for each in actions) else "",
            plain(f"More {listing(futile, 'or')} gain nothing.") if futile else "",
            "These are alternatives: their gains do not add up." if actions[1:] else "",
            growth,
        ],
    )


def daily_output(facts: Facts, row: AnswerRow) -> str:
    """The fractions and the revenue that go with a count of patients."""
    text = f"{count(row.fractions_per_day, 'fraction')} (treatment sessions) a day"
    if row.revenue_per_year is None:
        return text
    some = " from the priced categories" if facts.lead(SUMMARY)[0].revenue_complete is False else ""
    earned = money(row.revenue_per_year, facts.run.options.currency)
    return f"{text} and {earned} of revenue a year{some}"


def _at_the_mix(first: AnswerRow) -> str:
    return "nearest the target mix" if first.short_category else "at the target mix"


def _gains_patients(first: AnswerRow, freer: AnswerRow) -> bool:
    return round(freer.patients_per_year) > round(first.patients_per_year)


def _headline(rows: _Rows, is_pace: bool) -> str:
    first, freer = rows[Basis.TARGET_MIX], rows.get(Basis.ALLOWED) or rows.get(Basis.FREEDOM)
    freedom = "the freedom allowed" if Basis.ALLOWED in rows else "a little freedom"
    if first.fractions_per_day <= NOBODY:
        but = f", but {number(freer.patients_per_year)} a year can with {freedom}" if freer else ""
        return f"No patient can be treated at the target mix{but}"
    can = "can keep a pace of" if is_pace else "can treat up to"
    patients = whole_count(first.patients_per_year, "patient")
    text = f"The centre {can} {patients} a year {_at_the_mix(first)}"
    if freer and (Basis.ALLOWED in rows or _gains_patients(first, freer)):
        return f"{text}, or {number(freer.patients_per_year)} with {freedom}"
    return text


def _meaning(facts: Facts, rows: _Rows) -> Iterator[str]:
    first, freer = rows[Basis.TARGET_MIX], rows.get(Basis.ALLOWED) or rows.get(Basis.FREEDOM)
    if first.fractions_per_day > NOBODY:
        yield (
            f"This is the ceiling of “{shorten(first.scenario)}”, not a forecast: it assumes that "
            f"the patients are there. {capital(_at_the_mix(first))} (each category’s share of the "
            f"patients) it means {daily_output(facts, first)}."
        )
    if first.short_category:
        yield f"The yearly minimums put the target mix out of reach, and {_falls_short(first)}."
    if freer and not _gains_patients(first, freer):
        yield "Freedom in the mix gives more fractions but no more patients, by longer courses."
    if freer:
        yield f"With that freedom, {_falls_short(freer)}."


def _falls_short(row: AnswerRow) -> str:
    return (
        f"the share of {shorten(row.short_category or '', 40)} falls short of its target: "
        f"{percent(row.short_share, 1)} instead of {percent(row.short_target_share, 1)}"
    )


def _no_answer(facts: Facts, summary: SummaryRow) -> Part:
    headline, sentences = f"“{shorten(summary.scenario)}” has no answer", [summary.message]
    other = next((row for row in facts[SUMMARY] if row.patients_per_year is not None), None)
    if other:
        sentences.append(
            f"The first scenario with an answer is “{shorten(other.scenario)}”, with a ceiling of "
            f"{whole_count(other.patients_per_year or 0, 'patient')} a year."
        )
    elif facts[SUMMARY][1:]:
        headline = "No scenario has an answer"
    return Part(headline=headline, sentences=list(map(sentence, sentences)))


def _in_daily_units(facts: Facts, summary: SummaryRow) -> Curve | None:
    curve = curve_of(facts, summary.scenario)
    if curve is None or is_flat(facts, summary.scenario):
        return None
    across, up = 1 / (2 * summary.years), 1 / summary.days
    x, y = np.multiply(curve.operating_point, (across, up))
    return Curve(across * curve.deviations, up * curve.fractions, (x, y))


def _passing(rows: _Rows) -> str:
    """Why a figure can seem to beat the most."""
    most = rows.get(Basis.ALLOWED, rows[Basis.TARGET_MIX])
    names = {Basis.PLAN: "the timetable", Basis.QUARTER: "the past quarter"}
    above = [name for b, name in names.items() if b in rows and _gains_patients(most, rows[b])]
    why = "since the ceiling is on fractions at its own mix, and counts no overtime"
    passes = f"can pass the ceiling’s {number(most.patients_per_year)}"
    return capital(f"{listing(above)} {passes}, {why}.") if above else ""


def _no_plan(facts: Facts, rows: _Rows) -> str:
    if (plan := facts.first(PLAN_SUMMARY)) and Basis.PLAN not in rows:
        found = "was found" if plan.whole_bound > 0 else "exists"
        return f"No timetable in whole patients {found} near the target mix."
    reasons = [sentence(row.reason) for row in facts.lead(UNANSWERED) if row.answer == "plan"]
    return f"No timetable in whole patients was made. {reasons[0]}" if reasons else ""


def _ranked(facts: Facts, rows: _Rows) -> list[_Action]:
    summary, levers = facts.lead(SUMMARY)[0], facts.lead(LEVERS)
    gaining = [each for each in best_choices(levers) if each.lever.extra_fractions > 0]
    actions = [
        _Action(
            plain(f"add one {hour_name(row.lever)} a day{choice.where}"),
            f"On top of the ceiling’s {number(summary.patients_per_year)}. {choice.caveat}".strip(),
            row.extra_patients_per_year,
            row.extra_fractions / summary.days,
            row.extra_revenue_per_year,
            row.cost_per_year,
            row.needing_patients_per_year,
            row.needing_revenue_per_year,
        )
        for choice in gaining
        for row in [choice.lever]
    ]
    hour = actions[0] if actions else None
    if freedom := _freedom(rows):
        # It costs nothing, so it goes before an hour whose gain is mostly the mix's doing.
        is_better = hour is not None and 2 * hour.held_back > hour.patients
        larger = sum(each.patients > freedom.patients for each in actions)
        actions.insert(0 if is_better else min(larger, _MOST_ACTIONS - 1), freedom)
    if (more := facts.first(PLAN_MINUTES)) and Basis.PLAN in rows:
        rooms = summary.gantries
        minutes = count(more.minutes, hour_name(more.lever).replace("hour", "minute"))
        where = f" in {'each of ' * (len(more.gantry) > 1)}{listing(more.gantry, room=40)}"
        action = _Action(
            plain(f"add {minutes} a day{where if rooms > 1 else ''}"),
            f"On top of the bookable {number(rows[Basis.PLAN].patients_per_year)}.",
            more.extra_patients_per_year,
            more.extra_fractions_per_day,
            more.extra_revenue_per_year,
            more.cost_per_year,
            more.needing_patients_per_year,
            more.needing_revenue_per_year,
        )
        # The minutes come first unless the best hour gains more for the time that it adds.
        hours = rooms if gaining and not gaining[0].lever.gantry else 1
        share = min(1, more.minutes * len(more.gantry) / (60 * hours))
        is_better = hour is None or action.patients >= share * hour.patients
        actions.insert(0 if is_better else _MOST_ACTIONS - 1, action)
    return actions


def _freedom(rows: _Rows) -> _Action | None:
    first, freer = rows[Basis.TARGET_MIX], rows.get(Basis.FREEDOM)
    if not (freer and _gains_patients(first, freer)):
        return None
    # A smaller share of more patients need not be fewer of them.
    was = number(first.patients_per_year * (freer.short_target_share or 0))
    now = freer.short_patients_per_year or 0
    against = "no fewer than before" if was == number(now) else f"instead of {was}"
    earned = freer.revenue_per_year
    return _Action(
        f"let the share of {shorten(freer.short_category or '', 40)} fall below its target",
        f"It then has {whole_count(now, 'patient')} a year"
        + ("." if first.short_category else f", {against}."),
        round(freer.patients_per_year) - round(first.patients_per_year),
        freer.fractions_per_day - first.fractions_per_day,
        None if earned is None else earned - (first.revenue_per_year or 0),
        cost=0.0,
    )


def _grid(actions: list[_Action], currency: str) -> Grid:
    """Where the mix alone holds some patients back, they stand apart, each with their revenue."""

    def patients(figure: float, earned: float | None) -> Cell:
        worth = "" if earned is None else f"Revenue {signed(money(earned, currency))}"
        return Cell(signed(number(figure)), worth)

    def cells(each: _Action) -> dict[str, Cell]:
        needing = each.needing or 0
        return {
            "Action": Cell(capital(each.order), each.note),
            "More patients a year": patients(each.patients, each.revenue),
            "Of them, need the time": patients(needing, each.needing_revenue),
            "More fractions a day": Cell(signed(amount(each.fractions_per_day))),
            "Cost a year": Cell(money(each.cost, currency)),
        }

    head = list(cells(actions[0]))
    if not any(each.held_back for each in actions):
        head.remove("Of them, need the time")
    if not any(each.cost for each in actions):
        head.remove("Cost a year")
    return Grid(head, [[row[title] for title in head] for row in map(cells, actions)])
