"""The lead scenario's load day by day, and what its calendar entries cost."""

from dataclasses import dataclass

from protoncap.flows.report.pages.best_levers import hour_name
from protoncap.flows.report.pages.scenarios import Profile, profile
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.load import CalendarCostRow, calendar_cost_rows, hours_in_use
from protoncap.model.arrays import Floats
from protoncap.model.findings import LeverKind, Study
from protoncap.model.rules import LIMITS
from protoncap.templates.charts.shapes import DailyHours


@dataclass(frozen=True)
class Calendar:
    panels: list[DailyHours]
    costs: list[CalendarCostRow]
    profile: Profile


def page(run: SolvedRun) -> Calendar | None:
    """Room hours are always pictured, and other kinds where they are a bottleneck."""
    study = run.lead
    binding = {limit for found in study.bottlenecks for limit in found.limits}
    kinds = {d.hours.kind for limit, d in LIMITS.items() if d.hours and limit in binding}
    shown = {k: hours for k, hours in hours_in_use(study).items() if k in {LeverKind.HOURS, *kinds}}
    if not (shown and (lead := profile(study))):
        return None
    return Calendar(panels(study, shown), list(calendar_cost_rows(study)), lead)


def panels(study: Study, kinds: dict[LeverKind, tuple[Floats, Floats]]) -> list[DailyHours]:
    dates = study.horizon.dates
    return [
        DailyHours(gantry.name, f"{hour_name(kind)}s", dates, available[:, index], used[:, index])
        for kind, (available, used) in kinds.items()
        for index, gantry in enumerate(study.scenario.gantries)
        if available[:, index].any()
    ]
