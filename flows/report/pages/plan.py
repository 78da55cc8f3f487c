"""The lead scenario's plan in whole patients."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from protoncap.flows.report.material import Material
from protoncap.flows.report.pages.load import panels
from protoncap.flows.report.pages.scenarios import bands_of
from protoncap.flows.report.tables.plan import (
    PlanSummaryRow,
    booked_hours,
    plan_summary_row,
    week_rows,
)
from protoncap.flows.report.tables.summary import NOBODY
from protoncap.model.scenario import Switching
from protoncap.templates.charts.shapes import DailyHours
from protoncap.templates.wording import count, deviation, number, percent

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


def page(material: Material) -> Booking | None:
    study, outcome = material.lead, material.results.plan
    if outcome is None or study.frontier is None:
        return None
    scenario, plan, summary = study.scenario, outcome.plan, plan_summary_row(study, outcome)
    notes = outcome.notes + (() if scenario.switching is Switching.NO else (_NO_SWITCHING,))
    if plan is None:
        return Booking(summary, _verdict(summary), notes)
    rows, names = list(week_rows(study, plan)), [each.name for each in scenario.categories]
    starts = np.reshape([row.starts for row in rows], (-1, len(names))).T
    return Booking(
        summary=summary,
        verdict=_verdict(summary),
        notes=notes,
        weeks=sorted({row.week for row in rows}),
        by_category=dict(zip(names, starts.tolist(), strict=True)),
        by_band=[starts[band.members].sum(axis=0).tolist() for band in bands_of(study)],
        panels=panels(study, booked_hours(study, plan)),
        most_hours=float(study.horizon.open_minutes.max() / 60),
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
    if row.fractions >= row.whole_bound - NOBODY:
        return f"{text}, and no plan in whole patients does better."
    return f"{text}; no plan in whole patients can pass {number(row.whole_bound)} there."
