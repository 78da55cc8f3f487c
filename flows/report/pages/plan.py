"""The lead scenario's plan in whole patients."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from protoncap.flows.report.pages.best_levers import hour_name
from protoncap.flows.report.pages.load import panels
from protoncap.flows.report.pages.scenarios import Band, bands_of
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.plan import (
    PlanSummaryRow,
    booked_hours,
    more_minutes_row,
    plan_summary_row,
    week_rows,
)
from protoncap.flows.report.tables.summary import NOBODY
from protoncap.model.findings import Study
from protoncap.model.plan.outcome import PlanOutcome
from protoncap.model.scenario import Switching
from protoncap.templates.charts.shapes import DailyHours
from protoncap.templates.wording import count, deviation, listing, number, percent

_NO_SWITCHING = "A plan keeps each patient in one room, whereas the frontier lets them switch."


@dataclass(frozen=True)
class Booking:
    """A search for a plan in whole patients. Its lists are empty if it found none."""

    summary: PlanSummaryRow
    verdict: str
    notes: tuple[str, ...]
    weeks: list[date] = field(default_factory=list)
    by_category: dict[str, list[int]] = field(default_factory=dict)
    """Starts in each of the weeks, like the next."""
    by_band: list[list[int]] = field(default_factory=list)
    panels: list[DailyHours] = field(default_factory=list)
    most_hours: float = 0.0
    bands: list[Band] = field(default_factory=list)
    more_minutes: str = ""


def page(run: SolvedRun) -> Booking | None:
    study, outcome = run.lead, run.results.plan
    if outcome is None or study.frontier is None:
        return None
    scenario, plan, summary = study.scenario, outcome.plan, plan_summary_row(study, outcome)
    notes = outcome.notes
    if scenario.switching is not Switching.NO and not any("switch" in note for note in notes):
        notes += (_NO_SWITCHING,)
    if plan is None:
        return Booking(summary, _verdict(summary), notes)
    rows, names = list(week_rows(study, plan)), [each.name for each in scenario.categories]
    starts = np.reshape([row.starts for row in rows], (-1, len(names))).T
    bands = bands_of(study)
    return Booking(
        summary=summary,
        verdict=_verdict(summary),
        notes=notes,
        weeks=sorted({row.week for row in rows}),
        by_category=dict(zip(names, starts.tolist(), strict=True)),
        by_band=[starts[band.members].sum(axis=0).tolist() for band in bands],
        panels=panels(study, booked_hours(study, plan)),
        most_hours=float(study.horizon.open_minutes.max() / 60),
        bands=bands,
        more_minutes=_more_minutes(study, outcome),
    )


def _more_minutes(study: Study, outcome: PlanOutcome) -> str:
    row = more_minutes_row(study, outcome)
    if row is None or outcome.plan is None or outcome.more_minutes is None:
        return ""
    minutes = count(row.minutes, f"more {hour_name(row.lever).replace('hour', 'minute')}")
    return (
        f"Planned again with {minutes} a day in {listing(row.gantry)}, these dates hold "
        f"{number(outcome.more_minutes.patients)} patients instead of "
        f"{number(outcome.plan.patients)}: {number(row.extra_patients_per_year)} more a year."
    )


def _verdict(row: PlanSummaryRow) -> str:
    allowed = f"a deviation of {deviation(row.max_deviation)}"
    if row.fractions is None:
        outcome = "was found" if row.whole_bound > 0 else "exists"
        return (
            f"No plan in whole patients {outcome} within {allowed}. "
            f"The frontier there has {count(row.bound, 'fraction')}."
        )
    share = f"{percent(row.share_of_bound)} of " if row.share_of_bound is not None else ""
    text = (
        f"In whole patients, {count(row.fractions, 'fraction')} can be booked, "
        f"at a deviation of {deviation(row.deviation or 0)}. "
        f"That is {share}the frontier’s {number(row.bound)} at the plan’s allowance, {allowed}"
    )
    if number(row.whole_bound) == number(row.bound):
        return f"{text}."
    if row.fractions >= row.whole_bound - NOBODY:
        return f"{text}, and no plan in whole patients does better."
    return f"{text}; no plan in whole patients can pass {number(row.whole_bound)} there."
