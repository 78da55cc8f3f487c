"""The advice: the table of `protoncap advise`, and those behind its page."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.frames import frame, table
from protoncap.flows.rows.advice import ADVICE_TABLE
from protoncap.model.advice.findings import Advice, Margin, Step
from protoncap.model.diary.year.findings import Estimate


class StepRow(NamedTuple):
    """A step of the advice, with a year's gains over today."""

    scenario: str
    step: int | None
    unpriced: str | None
    """For a change that is no step, since it lacks a price: its column of scenarios.csv."""
    cost_per_year: float
    more_in_time: float
    fewer_turned_away: float
    shortfall_cut: float
    extra_fractions: float
    extra_revenue: float | None
    overtime_hours: float
    anesthesia_overtime_hours: float
    overtime_dates: float
    cost_per_patient_in_time: float | None
    cost_per_extra_fraction: float | None
    pays_for_itself: bool
    fewer_listed_late: float


class StepCategoryRow(NamedTuple):
    scenario: str
    step: int
    category: str | None
    in_time: float | None
    more_in_time: float
    shortfall_change: float


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    if (advice := run.results.advice) is None:
        return {}
    name = run.lead.scenario.name
    categories = (
        StepCategoryRow(
            name, number, own.category, _mean(own.in_time), gain.more_in_time, gain.shortfall.mean
        )
        for number, step in enumerate(advice.steps)
        for own, gain in zip(
            (*step.forecast.categories, step.forecast.total),
            (*step.gain.categories, step.gain.total),
            strict=True,
        )
    )
    return {
        "advice": frame(ADVICE_TABLE.columns, ADVICE_TABLE.rows(name, advice)),
        "advice-steps": table(StepRow, step_rows(name, advice)),
        "advice-categories": table(StepCategoryRow, categories),
    }


def step_rows(scenario: str, advice: Advice) -> Iterator[StepRow]:
    """Today, each step, and then each change without a price."""
    today = advice.steps[0].forecast.total.shortfall.mean

    def row(number: int | None, unpriced: str | None, step: Step, margin: Margin) -> StepRow:
        gain, forecast = step.gain.total, step.forecast
        return StepRow(
            scenario=scenario,
            step=number,
            unpriced=unpriced,
            cost_per_year=step.cost_per_year,
            more_in_time=step.more_in_time + 0.0,
            fewer_turned_away=0.0 - gain.turned_away.mean,
            shortfall_cut=0.0 - gain.shortfall.mean / (today or 1),
            extra_fractions=gain.fractions.mean,
            extra_revenue=_mean(gain.revenue),
            overtime_hours=forecast.overtime_hours.mean,
            anesthesia_overtime_hours=forecast.anesthesia_overtime_hours.mean,
            overtime_dates=forecast.overtime_dates.mean,
            cost_per_patient_in_time=margin.patient_in_time,
            cost_per_extra_fraction=margin.fraction,
            pays_for_itself=step.pays_for_itself,
            fewer_listed_late=0.0 - gain.listed_late.mean,
        )

    for number, (step, margin) in enumerate(zip(advice.steps, advice.margins, strict=True)):
        yield row(number, None, step, margin)
    for each in advice.unpriced:
        yield row(None, each.column, each.step, Margin(None, None))


def _mean(estimate: Estimate | None) -> float | None:
    return None if estimate is None else estimate.mean
