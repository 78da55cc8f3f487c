"""What more hours or fewer rules would gain: levers.csv and bottlenecks.csv."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.frames import table
from protoncap.flows.report.tables.summary import per_year, revenue
from protoncap.model.arrays import Mask
from protoncap.model.constraints import MinuteLimit
from protoncap.model.findings import Limit, Study
from protoncap.model.rules import constraints


class LeverRow(NamedTuple):
    scenario: str
    lever: str
    gantry: str | None
    extra_fractions: float
    extra_patients: float
    cost_per_extra_fraction: float | None
    hours_added: float
    cost: float | None
    extra_revenue: float | None
    extra_patients_per_year: float
    hours_added_per_year: float
    cost_per_year: float | None
    extra_revenue_per_year: float | None
    newly_staffed: tuple[str, ...]
    needing_patients_per_year: float | None = None
    needing_revenue_per_year: float | None = None


class BottleneckRow(NamedTuple):
    scenario: str
    limits: tuple[str, ...]
    subject: str | None
    extra_fractions: float


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    studies = run.results.studies
    return {
        "levers": table(LeverRow, (row for each in studies for row in lever_rows(each))),
        "bottlenecks": table(BottleneckRow, (r for each in studies for r in bottleneck_rows(each))),
    }


def lever_rows(study: Study) -> Iterator[LeverRow]:
    years = study.horizon.years
    for lever in study.levers:
        earned = revenue(study.scenario, lever.extra_patients)
        needing = lever.needing
        needing_earned = revenue(study.scenario, needing) if needing else None
        yield LeverRow(
            scenario=study.scenario.name,
            lever=lever.kind.value,
            gantry=lever.gantry,
            extra_fractions=lever.extra_fractions,
            extra_patients=sum(lever.extra_patients),
            cost_per_extra_fraction=lever.cost_per_extra_fraction,
            hours_added=lever.hours_added,
            cost=lever.price,
            extra_revenue=earned,
            extra_patients_per_year=sum(lever.extra_patients) / years,
            hours_added_per_year=lever.hours_added / years,
            cost_per_year=per_year(lever.price, years),
            extra_revenue_per_year=per_year(earned, years),
            newly_staffed=lever.newly_staffed,
            needing_patients_per_year=sum(needing) / years if needing else None,
            needing_revenue_per_year=per_year(needing_earned, years),
        )


def drawing_on(study: Study, limits: Collection[Limit]) -> Mask:
    """The categories that take minutes from any of these limits."""
    drawing = np.zeros(len(study.scenario.categories), dtype=bool)
    for found in constraints(study.scenario, study.horizon):
        if isinstance(found, MinuteLimit) and found.limit in limits:
            drawing |= True if found.users is None else found.users
    return drawing


def bottleneck_rows(study: Study) -> Iterator[BottleneckRow]:
    for found in study.bottlenecks:
        limits = tuple(limit.value for limit in found.limits)
        yield BottleneckRow(study.scenario.name, limits, found.subject, found.extra_fractions)
