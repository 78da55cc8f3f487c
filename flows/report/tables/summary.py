"""Each scenario at its operating point: summary.csv and operating-mix.csv."""

import datetime
import math
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.frames import table
from protoncap.model.findings import Point, Study
from protoncap.model.horizon import pace_errors
from protoncap.model.scenario import Scenario

NOBODY = 1e-6
"""Fewer patients or fractions than this are the solver's rounding."""

_PACE = 0.01
"""A yearly figure is only a pace if it misses any room's real hours by more than this share."""


class SummaryRow(NamedTuple):
    scenario: str
    status: str
    message: str
    mix: str
    first_date: datetime.date
    last_date: datetime.date
    days: int
    years: float
    deviation: float | None = None
    fractions: float | None = None
    patients: float | None = None
    revenue: float | None = None
    fractions_per_year: float | None = None
    patients_per_year: float | None = None
    revenue_per_year: float | None = None
    revenue_complete: bool | None = None
    share_used: float | None = None
    most_fractions: float | None = None
    deviation_at_most_fractions: float | None = None
    gap: float | None = None
    relative_gap: float | None = None
    exact: bool | None = None
    pace: bool = False
    pace_error: float | None = None
    fractions_per_day: float | None = None


class MixRow(NamedTuple):
    scenario: str
    category: str
    patients: float
    patients_per_year: float
    share: float
    target_share: float


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    studies = run.results.studies
    mixes = (row for s in studies if s.operating_point for row in mix_rows(s, s.operating_point))
    return {
        "summary": table(SummaryRow, map(summary_row, studies)),
        "operating-mix": table(MixRow, mixes),
    }


def revenue(scenario: Scenario, patients: Sequence[float]) -> float | None:
    """The revenue of the categories that have a figure; None if none has."""
    earned = [
        count * category.revenue_per_course
        for category, count in zip(scenario.categories, patients, strict=True)
        if category.revenue_per_course is not None
    ]
    return sum(earned) if earned else None


def summary_row(study: Study) -> SummaryRow:
    scenario, dates, years = study.scenario, study.horizon.dates, study.horizon.years
    error = float(max(pace_errors(scenario, study.horizon), key=abs))
    row = SummaryRow(
        scenario=scenario.name,
        status=study.status.value,
        message=study.message,
        mix=scenario.mix,
        first_date=dates[0],
        last_date=dates[-1],
        days=len(dates),
        years=years,
        pace=abs(error) > _PACE,
        pace_error=error if math.isfinite(error) else None,
    )
    point, frontier = study.operating_point, study.frontier
    if point is None or frontier is None:
        return row
    earned = revenue(scenario, point.patients)
    complete = all(category.revenue_per_course is not None for category in scenario.categories)
    load, open_minutes = study.load, study.horizon.open_minutes.sum()
    return row._replace(
        deviation=point.deviation,
        fractions=point.fractions,
        patients=sum(point.patients),
        revenue=earned,
        fractions_per_year=point.fractions / years,
        patients_per_year=sum(point.patients) / years,
        revenue_per_year=per_year(earned, years),
        revenue_complete=None if earned is None else complete,
        share_used=float(load.room_minutes.sum() / open_minutes) if load else None,
        most_fractions=frontier.points[-1].fractions,
        deviation_at_most_fractions=frontier.points[-1].deviation,
        gap=frontier.gap,
        relative_gap=frontier.relative_gap,
        exact=frontier.exact,
        fractions_per_day=point.fractions / len(dates),
    )


def mix_rows(study: Study, point: Point) -> list[MixRow]:
    scenario, total = study.scenario, sum(point.patients)
    return [
        MixRow(
            scenario=scenario.name,
            category=category.name,
            patients=patients,
            patients_per_year=patients / study.horizon.years,
            share=patients / total if total > NOBODY else 0.0,
            target_share=target,
        )
        for category, patients, target in zip(
            scenario.categories, point.patients, scenario.shares, strict=True
        )
    ]


def per_year(figure: float | None, years: float) -> float | None:
    return None if figure is None else figure / years
