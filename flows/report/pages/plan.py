"""The lead scenario's plan in whole patients."""

from datetime import date
from typing import NamedTuple

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages.frontiers import Band, Profile
from protoncap.flows.report.pages.limits import hour_name
from protoncap.flows.report.pages.load import panels
from protoncap.flows.report.tables.ceiling import SUMMARY
from protoncap.flows.report.tables.plan import (
    PLAN_LOAD,
    PLAN_MINUTES,
    PLAN_SUMMARY,
    PLAN_WEEKS,
    PlanSummaryRow,
)
from protoncap.templates.charts.shapes import DailyHours
from protoncap.templates.wording import count, listing, number


class Booking(NamedTuple):
    """A search for a plan in whole patients. It has no weeks and no panels if it found none."""

    summary: PlanSummaryRow
    more_minutes: str
    weeks: list[date]
    by_category: dict[str, list[int]]
    """The starts in each of the weeks."""
    bands: list[Band]
    panels: list[DailyHours]

    @property
    def by_band(self) -> list[list[int]]:
        starts = list(self.by_category.values())
        groups = ([starts[k] for k in band.members] for band in self.bands)
        return [[sum(week) for week in zip(*group, strict=True)] for group in groups]


def page(facts: Facts) -> Booking | None:
    summary = facts.first(PLAN_SUMMARY)
    if summary is None:
        return None
    by_category: dict[str, list[int]] = {}
    for row in facts[PLAN_WEEKS]:
        by_category.setdefault(row.category, []).append(row.starts)
    weeks = sorted({row.week for row in facts[PLAN_WEEKS]})
    bands = Profile(facts, facts[SUMMARY][facts.run.place]).bands
    rooms = panels(facts, facts[PLAN_LOAD])
    return Booking(summary, _more_minutes(facts), weeks, by_category, bands, rooms)


def _more_minutes(facts: Facts) -> str:
    row = facts.first(PLAN_MINUTES)
    if row is None:
        return ""
    minutes = count(row.minutes, f"more {hour_name(row.lever).replace('hour', 'minute')}")
    return (
        f"With {minutes} a day in {listing(row.gantry)}, a new plan holds "
        f"{number(row.extra_patients_per_year)} more patients a year."
    )
