"""The cheapest hours to grow by, for the lead scenario, and how far they pay."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages.limits import hour_name
from protoncap.flows.report.tables.ceiling import NOBODY, SUMMARY
from protoncap.flows.report.tables.growth import (
    GROWTH,
    GROWTH_HOURS,
    GROWTH_STEPS,
    GROWTH_SUMMARY,
    GROWTH_TARGET,
    AddedRow,
    GainRow,
    GrowthRow,
    GrowthSummaryRow,
    StepRow,
    TargetRow,
)
from protoncap.flows.report.tables.method import UNANSWERED
from protoncap.templates.charts.shapes import CostCurve
from protoncap.templates.wording import (
    amount,
    capital,
    count,
    listing,
    money,
    number,
    sentence,
    shorten,
)

_LONGEST = 90
"""In characters. A kind of hour that would take more is summed over its rooms."""


class Line(NamedTuple):
    label: str
    hours: list[str]
    row: GainRow
    patients_per_year: float


class GrowthPage(NamedTuple):
    verdict: str
    target: str
    holds_the_mix: bool
    steps: list[Line]
    """Today's hours, then each step."""
    target_line: Line | None
    target_per_year: float | None
    mark: int | None
    """The last step that pays. None if that cannot be told."""
    fractions: CostCurve
    patients: CostCurve
    notes: list[str]


def page(facts: Facts) -> GrowthPage | None:
    summary, target = facts.first(GROWTH_SUMMARY), facts.first(GROWTH_TARGET)
    if summary is None:
        return None
    steps, ceiling = facts[GROWTH_STEPS], facts[SUMMARY][facts.run.place]
    paying = [step.worth_buying for step in steps if step.worth_buying is not None]
    mark = sum(paying) if paying else None

    def line(label: str, step: int | None, row: GainRow, patients: float) -> Line:
        added = [each for each in facts[GROWTH_HOURS] if each.step == step]
        return Line(label, hours_to_add(added, ceiling.gantries), row, patients)

    def curve(figure: Callable[[GrowthRow], float]) -> CostCurve:
        points = (steps[0], *facts[GROWTH])
        costs, values = np.array([(each.cost_per_year, figure(each)) for each in points]).T
        places = {each.cost: place for place, each in enumerate(points)}
        return CostCurve(costs, values, (0, *(places[step.cost] for step in steps[1:])))

    label = "Target" if target and target.reached else "Closest"
    return GrowthPage(
        verdict=_verdict(summary, steps, mark, facts.run.options.currency),
        target=f"{target_sentence(facts)} {_in_the_way(summary, target)}".strip(),
        holds_the_mix=summary.deviation <= NOBODY,
        steps=[line(str(s.step or "Now"), s.step, s, s.patients_per_year) for s in steps],
        target_line=line(label, None, target, _patients(target)) if target else None,
        target_per_year=target.target_per_year if target else None,
        mark=mark,
        fractions=curve(lambda row: row.fractions / ceiling.years),
        patients=curve(lambda row: row.patients_per_year),
        notes=list(_notes(facts, summary, lacks_mark=mark is None and len(steps) > 1)),
    )


def no_growth(facts: Facts) -> str:
    """The one line that stands for the page, where the lead has an answer but no growth."""
    if facts.has(GROWTH) or facts[SUMMARY][facts.run.place].fractions is None:
        return ""
    if reason := next((row.reason for row in facts.lead(UNANSWERED) if row.answer == "growth"), ""):
        return f"The cheapest hours to grow by were not found. {sentence(reason)}"
    return "With a price for a room hour, the report would give the cheapest hours to grow by."


def target_sentence(facts: Facts) -> str:
    """What it takes to reach the scenario's `target_per_year`. Empty if it has none."""
    summary, row = facts.first(GROWTH_SUMMARY), facts.first(GROWTH_TARGET)
    if summary is None or row is None:
        return sentence(summary.no_target) if summary else ""
    wanted, adds = row.target_per_year, any(each.step is None for each in facts[GROWTH_HOURS])
    cost, most = money(row.cost_per_year, facts.run.options.currency), number(_patients(row))
    outcome = {
        (True, True): f"needs extra hours that cost {cost} a year",
        (True, False): "fits in today’s hours",
        (False, True): f"is out of reach: the hours allowed make room for {most}, at {cost} a year",
        (False, False): f"is out of reach: no extra hours take the rooms past {most}",
    }[row.reached, adds]
    aim = f"{wanted:,.10g} patient{'s' * (wanted != 1)} a year"
    text = f"At the ceiling, the target of {aim} {outcome}."
    if (adds or not row.reached) and round(summary.forecast_treated or 0) >= wanted:
        return f"{text} The forecast is not held to the target mix, and meets it already."
    if row.forecast_treated is None:
        return text
    return f"{text} With the real referrals, those hours treat {number(row.forecast_treated)}."


def _patients(row: TargetRow) -> float:
    """Kept under a target that is out of reach, even once it is rounded."""
    short = min(round(row.patients_per_year), math.ceil(row.target_per_year) - 1)
    return row.patients_per_year if row.reached else short


def _in_the_way(summary: GrowthSummaryRow, target: TargetRow | None) -> str:
    if target is None or target.reached:
        return ""
    most = summary.most_extra_hours
    text = f"A room may add at most {most:g} hour{'s' * (most != 1)} a day of each kind."
    limits = "; ".join(shorten(each, 120) for each in target.in_the_way_words)
    return f"{text} What then stands in the way: {limits}." if limits else text


def _verdict(
    summary: GrowthSummaryRow, steps: Sequence[StepRow], mark: int | None, currency: str
) -> str:
    """By the ceiling alone. Where there is a forecast, the advice has the verdict."""
    if not steps[1:]:
        if summary.cut_short:
            return "The search stopped before it found any hours to grow by."
        return "No extra hour that has a price would let the rooms treat more."
    if steps[0].forecast_started is not None:
        return ""
    step = steps[mark or 1]
    gain = f"{count(step.patients_per_year, 'patient')} instead of "
    gain += amount(steps[0].patients_per_year)
    if step.extra_patients_per_year < 0.05:
        gain = "more fractions, but no more patients"
    opening = {
        None: "If the patients are there, the first step of extra hours",
        0: "Even if the patients are there, extra hours do not pay. The first step",
    }.get(mark, f"If the patients are there, extra hours pay up to step {mark}. That step")
    return (
        f"{opening} costs {money(step.cost_per_year, currency)} a year, and makes room for {gain}."
    )


def _notes(facts: Facts, summary: GrowthSummaryRow, lacks_mark: bool) -> Iterator[str]:
    if lacks_mark:
        whose = listing(summary.without_revenue)
        yield f"How far extra hours pay cannot be told without the revenue of a course of {whose}."
    rooms = facts[SUMMARY][facts.run.place].gantries
    unpriced = [
        f"{hour_name(kind)}s" + f" in {listing(names, room=50)}" * (len(names) < rooms)
        for kind in ("hours", "anesthesia_hours", "prime_hours")
        if (names := getattr(summary, f"unpriced_{kind}"))
    ]
    if unpriced:
        yield f"Left out because they have no price: {'; '.join(unpriced)}."
    if summary.cut_short:
        yield (
            f"The search stopped early, because {summary.cut_short}. Every step can be reached, "
            "but other hours may bring more for the money."
        )


def hours_to_add(added: Sequence[AddedRow], rooms: int) -> list[str]:
    """A line for each kind of hour: `Room hours: 4 in each of A and B; 1.5 in C`."""

    def where(names: list[str]) -> str:
        if len(names) == rooms:
            return " in every room" * (rooms > 1)
        return f" in {'each of ' * (len(names) > 1)}{listing(names, room=2 * _LONGEST)}"

    lines = []
    for kind in dict.fromkeys(row.lever for row in added):
        own = sorted((row for row in added if row.lever == kind), key=lambda row: -row.hours)
        places: dict[str, list[str]] = {}
        for row in own:
            places.setdefault(_hours(row.hours), []).append(shorten(row.gantry, 30))
        text = "; ".join(hours + where(names) for hours, names in places.items())
        if len(text) > _LONGEST:
            text = f"{_hours(sum(row.hours for row in own))}, spread over {count(len(own), 'room')}"
        lines.append(f"{capital(hour_name(kind))}s: {text}")
    return lines


def _hours(hours: float) -> str:
    """To a tenth, but never rounded to nothing."""
    return "under 0.1" if hours < 0.05 else number(hours, 1).removesuffix(".0")
