"""The first scenario day by day: its load, its calendar, and its plan in whole patients."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from protoncap.flows.report import figures
from protoncap.flows.report.choices import HOUR_NAMES
from protoncap.flows.report.limits import HOURS_OF
from protoncap.flows.report.profile import Band
from protoncap.flows.report.rows import (
    CalendarCostRow,
    LoadRow,
    PlanSummaryRow,
    StartRow,
    WeekRow,
)
from protoncap.model.arrays import Floats
from protoncap.model.findings import LeverKind, Study
from protoncap.model.plan.outcome import PlanOutcome
from protoncap.model.scenario import Switching
from protoncap.templates.shapes import DailyHours
from protoncap.templates.wording import count, deviation, number, percent

_NO_SWITCHING = "A plan keeps each patient in one room, whereas the frontier lets them switch."


@dataclass(frozen=True)
class Calendar:
    load: list[LoadRow]
    panels: list[DailyHours]
    costs: list[CalendarCostRow]
    full: float = figures.FULL


@dataclass(frozen=True)
class Booking:
    """A search for a plan in whole patients. Its lists are empty if it found none."""

    summary: PlanSummaryRow
    verdict: str
    notes: tuple[str, ...]
    starts: list[StartRow]
    week_rows: list[WeekRow]
    weeks: list[date]
    by_category: dict[str, list[int]]
    """Starts in each of the weeks, like the next."""
    by_band: list[list[int]]
    load: list[LoadRow]
    panels: list[DailyHours]


def calendar(study: Study) -> Calendar:
    """Room hours are always pictured, and other kinds where they are a bottleneck."""
    kinds = figures.hours_in_use(study)
    binding = {HOURS_OF.get(limit) for found in study.bottlenecks for limit in found.limits}
    shown = {kind: hours for kind, hours in kinds.items() if kind in {LeverKind.HOURS, *binding}}
    return Calendar(
        load=list(figures.load_rows(study, kinds)),
        panels=_panels(study, shown),
        costs=list(figures.calendar_cost_rows(study)),
    )


def booking(study: Study, outcome: PlanOutcome, bands: list[Band]) -> Booking:
    scenario, dates, plan = study.scenario, study.horizon.dates, outcome.plan
    summary = _summary(study, outcome)
    notes = outcome.notes + (() if scenario.switching is Switching.NO else (_NO_SWITCHING,))
    if plan is None:
        return Booking(summary, _verdict(summary), notes, [], [], [], {}, [], [], [])
    starts = [
        StartRow(
            scenario.name,
            dates[day],
            scenario.gantries[gantry].name,
            scenario.categories[category].name,
            int(plan.starts[day, category, gantry]),
        )
        for day, gantry, category in np.argwhere(plan.starts.transpose(0, 2, 1))
    ]
    weekly: Counter[tuple[date, str]] = Counter()
    for row in starts:
        weekly[_monday(row.date), row.category] += row.starts
    weeks = sorted(set(map(_monday, dates)))
    names = [category.name for category in scenario.categories]
    table = np.array([[weekly[week, name] for week in weeks] for name in names])
    hours = {LeverKind.HOURS: (study.horizon.open_minutes / 60, plan.room_minutes / 60)}
    return Booking(
        summary=summary,
        verdict=_verdict(summary),
        notes=notes,
        starts=starts,
        week_rows=[WeekRow(scenario.name, w, n, weekly[w, n]) for w in weeks for n in names],
        weeks=weeks,
        by_category=dict(zip(names, table.tolist(), strict=True)),
        by_band=[table[band.members].sum(axis=0).tolist() for band in bands],
        load=list(figures.load_rows(study, hours)),
        panels=_panels(study, hours),
    )


def _panels(study: Study, kinds: dict[LeverKind, tuple[Floats, Floats]]) -> list[DailyHours]:
    dates = study.horizon.dates
    return [
        DailyHours(gantry.name, f"{HOUR_NAMES[kind]}s", dates, available[:, index], used[:, index])
        for kind, (available, used) in kinds.items()
        for index, gantry in enumerate(study.scenario.gantries)
        if available[:, index].any()
    ]


def _monday(when: date) -> date:
    return when - timedelta(days=when.weekday())


def _summary(study: Study, outcome: PlanOutcome) -> PlanSummaryRow:
    plan = outcome.plan
    patients = int(plan.starts.sum()) if plan else None

    def share_of(bound: float) -> float | None:
        return plan.fractions / bound if plan and bound > figures.NOBODY else None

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


def _verdict(row: PlanSummaryRow) -> str:
    allowed = f"a deviation of {deviation(row.max_deviation)}"
    if row.fractions is None:
        outcome = "was found" if row.whole_bound > 0 else "exists"
        return (
            f"No plan in whole patients {outcome} within {allowed}. "
            f"The ceiling there is {count(row.bound, 'fraction')}."
        )
    share = f"{percent(row.share_of_bound)} of " if row.share_of_bound is not None else ""
    text = (
        f"In whole patients, {count(row.fractions, 'fraction')} can be booked, "
        f"{deviation(row.deviation or 0)} off the target mix. "
        f"That is {share}the ceiling of {number(row.bound)} at {allowed}"
    )
    if number(row.whole_bound) == number(row.bound):
        return f"{text}."
    if row.fractions >= row.whole_bound - figures.NOBODY:
        return f"{text}, and no plan in whole patients does better."
    return f"{text}; no plan in whole patients can pass {number(row.whole_bound)} there."
