"""The cheapest hours to grow by, for the lead scenario, and how far they pay."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.pages.growth import sentences
from protoncap.flows.report.pages.growth.hours import hours_to_add, not_priced
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.growth import Step, last_paying, steps_of, target_step
from protoncap.flows.report.tables.summary import NOBODY
from protoncap.model.growth.findings import Growth, GrowthPoint
from protoncap.templates.charts.year_shapes import CostCurve
from protoncap.templates.wording import sentence


class StepLine(NamedTuple):
    label: str
    hours: list[str]
    step: Step
    patients_per_year: float


@dataclass(frozen=True)
class GrowthPage:
    verdict: str
    target: str
    """Page one quotes it."""
    target_detail: str
    holds_the_mix: bool
    lines: list[StepLine]
    """Today's hours, then each step."""
    target_line: StepLine | None
    target_per_year: float | None
    mark: int | None
    """The last step that pays."""
    beyond_the_mark: str
    fractions: CostCurve
    patients: CostCurve
    notes: list[str]


def page(run: SolvedRun) -> GrowthPage | None:
    growth, scenario = run.results.growth, run.lead.scenario
    if growth is None:
        return None
    currency = run.options.currency
    steps, aim = steps_of(run, growth), target_step(run, growth)
    mark = last_paying(steps) if steps[1:] else None
    notes = [
        sentences.no_mark(steps, mark, scenario),
        not_priced(growth, scenario),
        sentences.cut_short(growth),
    ]
    return GrowthPage(
        verdict=sentences.verdict(growth, steps, mark, currency),
        target=sentences.target(growth, aim, steps[0], currency),
        target_detail=sentences.in_the_way(growth, scenario),
        holds_the_mix=growth.deviation <= NOBODY,
        lines=[_line(str(number or "Now"), step) for number, step in enumerate(steps)],
        target_line=_target_line(growth, aim) if aim else None,
        target_per_year=growth.target.patients_per_year if growth.target else None,
        mark=mark,
        beyond_the_mark=sentences.beyond_the_mark(steps, mark),
        fractions=_curve(growth, steps[0], lambda point: point.fractions),
        patients=_curve(growth, steps[0], lambda point: sum(point.patients)),
        notes=[note for note in notes if note],
    )


def no_growth(run: SolvedRun) -> str:
    """The one line that stands for the page, where the lead has an answer but no growth."""
    results, study = run.results, run.lead
    if results.growth or study.frontier is None:
        return ""
    if results.no_growth:
        return f"The cheapest hours to grow by were not found. {sentence(results.no_growth)}"
    aim = "reach the target" if study.scenario.target_per_year else "grow by"
    return f"With a price for a room hour, the report would give the cheapest hours to {aim}."


def _line(label: str, step: Step) -> StepLine:
    return StepLine(label, hours_to_add(step.point), step, step.patients_per_year)


def _target_line(growth: Growth, step: Step) -> StepLine:
    if not growth.target or growth.target.reached:
        return _line("Target", step)
    most = sentences.short_of(growth.target.patients_per_year, step)
    return _line("Closest", step)._replace(patients_per_year=most)


def _curve(growth: Growth, today: Step, figure: Callable[[GrowthPoint], float]) -> CostCurve:
    points = (today.point, *growth.points)
    costs, values = np.array([(point.cost, figure(point)) for point in points]).T / growth.years
    return CostCurve(costs, values, (0, *(1 + place for place in growth.steps)))
