"""The lead scenario's plan in whole patients."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.facts import Money, Share, Table
from protoncap.flows.report.solved_run import SolvedRun, of_lead
from protoncap.flows.report.tables.ceiling import NOBODY, per_year, revenue
from protoncap.flows.report.tables.limits import LoadRow, drawing_on, load_rows
from protoncap.model.findings import LeverKind
from protoncap.model.plan.outcome import Plan, PlanOutcome
from protoncap.model.scenario import Scenario, Switching


class StartRow(NamedTuple):
    """The lead scenario's plan in whole patients, as `protoncap plan` prints one. It has no rows if
    the search found no plan. No plan file is written if the search is turned off or could not
    start, or that scenario has no answer."""

    scenario: str
    date: datetime.date
    gantry: str
    category: str
    starts: int
    """The patients who start. There is no row for 0."""


class WeekRow(NamedTuple):
    """The plan by week and category."""

    scenario: str
    week: datetime.date
    """The week's Monday."""
    category: str
    starts: int
    """The patients who start, also where there are none."""


class PlanSummaryRow(NamedTuple):
    """The plan beside its bounds. The plan's own figures are blank if none was found."""

    scenario: str
    max_deviation: float
    """The deviation allowed."""
    bound: float
    """The frontier's fractions at that deviation."""
    whole_bound: float
    """The most fractions that any plan in whole patients could reach."""
    fractions: int | None
    """The plan's fractions."""
    deviation: float | None
    """Its deviation."""
    patients: int | None
    """The patients that it starts."""
    patients_per_year: float | None
    share_of_bound: Share | None
    """Its fractions over `bound`."""
    share_of_whole_bound: Share | None
    """Its fractions over `whole_bound`."""
    notes: str
    """Where whole patients cost most."""
    switching: bool
    """Whether the frontier lets patients switch rooms, which a plan never does."""


class MoreMinutesRow(NamedTuple):
    """One row if planning again shows that a few more minutes a day complete a whole patient."""

    scenario: str
    lever: str
    """The kind of hour that they are added to."""
    gantry: tuple[str, ...]
    minutes: int
    """A day, in each of those gantries."""
    category: str
    patients_per_year: float
    """The patients of the plan with those minutes."""
    extra_patients_per_year: float
    """The patients gained."""
    extra_fractions_per_day: float
    """The fractions gained."""
    extra_revenue_per_year: Money | None
    """The revenue gained."""
    needing_patients_per_year: float
    """The patients gained in the categories that draw on those minutes."""
    needing_revenue_per_year: Money | None
    """Their revenue."""
    cost_per_year: Money | None
    """What the minutes cost."""


def start_rows(
    scenario: Scenario, dates: Sequence[datetime.date], plan: Plan
) -> Iterator[StartRow]:
    for day, g, k in np.argwhere(plan.starts.transpose(0, 2, 1)):
        names = scenario.gantries[g].name, scenario.categories[k].name
        yield StartRow(scenario.name, dates[day], *names, int(plan.starts[day, k, g]))


def _starts(run: SolvedRun, outcome: PlanOutcome) -> Iterator[StartRow]:
    if outcome.plan:
        yield from start_rows(run.lead.scenario, run.lead.horizon.dates, outcome.plan)


def _weeks(run: SolvedRun, outcome: PlanOutcome) -> Iterator[WeekRow]:
    def monday(when: datetime.date) -> datetime.date:
        return when - datetime.timedelta(days=when.weekday())

    scenario, weekly = run.lead.scenario, Counter[tuple[datetime.date, str]]()
    for row in run.facts[PLAN]:
        weekly[monday(row.date), row.category] += row.starts
    for week in sorted(set(map(monday, run.lead.horizon.dates))) if outcome.plan else ():
        for category in scenario.categories:
            yield WeekRow(scenario.name, week, category.name, weekly[week, category.name])


def _load(run: SolvedRun, outcome: PlanOutcome) -> Iterator[LoadRow]:
    if outcome.plan:
        hours = (run.lead.horizon.open_minutes / 60, outcome.plan.room_minutes / 60)
        yield from load_rows(run.lead, {LeverKind.HOURS: hours})


def _summary(run: SolvedRun, outcome: PlanOutcome) -> Iterator[PlanSummaryRow]:
    study, plan = run.lead, outcome.plan

    def share_of(bound: float) -> float | None:
        return plan.fractions / bound if plan and bound > NOBODY else None

    yield PlanSummaryRow(
        scenario=study.scenario.name,
        max_deviation=outcome.budget,
        bound=outcome.bound,
        whole_bound=outcome.whole_bound,
        fractions=plan.fractions if plan else None,
        deviation=plan.deviation if plan else None,
        patients=plan.patients if plan else None,
        patients_per_year=plan.patients / study.horizon.years if plan else None,
        share_of_bound=share_of(outcome.bound),
        share_of_whole_bound=share_of(outcome.whole_bound),
        notes=" ".join(outcome.notes),
        switching=study.scenario.switching is not Switching.NO,
    )


def _more_minutes(run: SolvedRun, outcome: PlanOutcome) -> Iterator[MoreMinutesRow]:
    study, more = run.lead, outcome.more_minutes
    scenario, horizon = study.scenario, study.horizon
    if more is None or outcome.plan is None:
        return
    extra = np.subtract(more.plan.by_category, outcome.plan.by_category)
    needing = (extra * drawing_on(study, [more.limit])).tolist()
    variant = more.hours.added(scenario, more.extra_hours)
    span = (horizon.dates[-1] - scenario.start).days + 1
    price = more.hours.bought(scenario, variant, scenario.start, span).price
    yield MoreMinutesRow(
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


PLAN = Table("plan", StartRow, of_lead(PlanOutcome, _starts))
PLAN_SUMMARY = Table("plan-summary", PlanSummaryRow, of_lead(PlanOutcome, _summary))
PLAN_MINUTES = Table("plan-minutes", MoreMinutesRow, of_lead(PlanOutcome, _more_minutes))
PLAN_WEEKS = Table("plan-weeks", WeekRow, of_lead(PlanOutcome, _weeks))
PLAN_LOAD = Table("plan-load", LoadRow, of_lead(PlanOutcome, _load))
