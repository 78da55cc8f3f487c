"""The lead scenario's plan in whole patients: plan.csv and the tables beside it."""

import datetime
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ceiling_levers import drawing_on
from protoncap.flows.report.tables.frames import table
from protoncap.flows.report.tables.load import LoadRow, load_rows
from protoncap.flows.report.tables.summary import NOBODY, per_year, revenue
from protoncap.model.arrays import Floats
from protoncap.model.findings import LeverKind, Study
from protoncap.model.plan.outcome import Plan, PlanOutcome


class StartRow(NamedTuple):
    scenario: str
    date: datetime.date
    gantry: str
    category: str
    starts: int


class WeekRow(NamedTuple):
    scenario: str
    week: datetime.date
    category: str
    starts: int


class PlanSummaryRow(NamedTuple):
    scenario: str
    max_deviation: float
    bound: float
    whole_bound: float
    fractions: int | None
    deviation: float | None
    patients: int | None
    patients_per_year: float | None
    share_of_bound: float | None
    share_of_whole_bound: float | None
    notes: str


class MoreMinutesRow(NamedTuple):
    scenario: str
    lever: str
    gantry: tuple[str, ...]
    minutes: int
    category: str
    patients_per_year: float
    extra_patients_per_year: float
    extra_fractions_per_day: float
    extra_revenue_per_year: float | None
    needing_patients_per_year: float
    needing_revenue_per_year: float | None
    cost_per_year: float | None


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    study, outcome = run.lead, run.results.plan
    if outcome is None or study.frontier is None:
        return {}
    plan = outcome.plan
    return {
        "plan": table(StartRow, start_rows(study, plan) if plan else ()),
        "plan-summary": table(PlanSummaryRow, [plan_summary_row(study, outcome)]),
        "plan-minutes": table(MoreMinutesRow, filter(None, [more_minutes_row(study, outcome)])),
        "plan-weeks": table(WeekRow, week_rows(study, plan) if plan else ()),
        "plan-load": table(LoadRow, load_rows(study, booked_hours(study, plan)) if plan else ()),
    }


def start_rows(study: Study, plan: Plan) -> Iterator[StartRow]:
    scenario = study.scenario
    for day, gantry, category in np.argwhere(plan.starts.transpose(0, 2, 1)):
        yield StartRow(
            scenario.name,
            study.horizon.dates[day],
            scenario.gantries[gantry].name,
            scenario.categories[category].name,
            int(plan.starts[day, category, gantry]),
        )


def week_rows(study: Study, plan: Plan) -> Iterator[WeekRow]:
    """A row for each week and category, even where nobody starts."""
    weekly: Counter[tuple[datetime.date, str]] = Counter()
    for row in start_rows(study, plan):
        weekly[_monday(row.date), row.category] += row.starts
    for week in sorted(set(map(_monday, study.horizon.dates))):
        for category in study.scenario.categories:
            yield WeekRow(study.scenario.name, week, category.name, weekly[week, category.name])


def booked_hours(study: Study, plan: Plan) -> dict[LeverKind, tuple[Floats, Floats]]:
    return {LeverKind.HOURS: (study.horizon.open_minutes / 60, plan.room_minutes / 60)}


def plan_summary_row(study: Study, outcome: PlanOutcome) -> PlanSummaryRow:
    plan = outcome.plan
    patients = int(plan.starts.sum()) if plan else None

    def share_of(bound: float) -> float | None:
        return plan.fractions / bound if plan and bound > NOBODY else None

    return PlanSummaryRow(
        scenario=study.scenario.name,
        max_deviation=outcome.budget,
        bound=outcome.bound,
        whole_bound=outcome.whole_bound,
        fractions=plan.fractions if plan else None,
        deviation=plan.deviation if plan else None,
        patients=patients,
        patients_per_year=None if patients is None else patients / study.horizon.years,
        share_of_bound=share_of(outcome.bound),
        share_of_whole_bound=share_of(outcome.whole_bound),
        notes=" ".join(outcome.notes),
    )


def more_minutes_row(study: Study, outcome: PlanOutcome) -> MoreMinutesRow | None:
    more, scenario, horizon = outcome.more_minutes, study.scenario, study.horizon
    if more is None or outcome.plan is None:
        return None
    extra = np.subtract(more.plan.by_category, outcome.plan.by_category)
    needing = (extra * drawing_on(study, [more.limit])).tolist()
    variant = more.hours.added(scenario, more.extra_hours)
    span = (horizon.dates[-1] - scenario.start).days + 1
    price = more.hours.bought(scenario, variant, scenario.start, span).price
    return MoreMinutesRow(
        scenario=scenario.name,
        lever=more.hours.kind.value,
        gantry=more.gantries,
        minutes=more.minutes,
        category=more.category,
        patients_per_year=more.patients / horizon.years,
        extra_patients_per_year=float(extra.sum() / horizon.years),
        extra_fractions_per_day=(more.plan.fractions - outcome.plan.fractions) / len(horizon.dates),
        extra_revenue_per_year=per_year(revenue(scenario, extra.tolist()), horizon.years),
        needing_patients_per_year=sum(needing) / horizon.years,
        needing_revenue_per_year=per_year(revenue(scenario, needing), horizon.years),
        cost_per_year=per_year(price, horizon.years),
    )


def _monday(when: datetime.date) -> datetime.date:
    return when - datetime.timedelta(days=when.weekday())
