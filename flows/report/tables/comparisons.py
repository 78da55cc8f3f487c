"""Each scenario of a group less its baseline: comparisons.csv and forecast-comparisons.csv."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.frames import table
from protoncap.flows.report.tables.summary import NOBODY, SummaryRow, summary_row
from protoncap.model.diary.year.estimates import difference
from protoncap.model.diary.year.findings import Difference, Forecast
from protoncap.model.findings import Study


class ComparisonRow(NamedTuple):
    group: str
    scenario: str
    baseline: str
    extra_fractions: float | None = None
    extra_fractions_per_year: float | None = None
    relative_change: float | None = None
    extra_patients_per_year: float | None = None
    extra_revenue_per_year: float | None = None
    relative_change_in_most_fractions: float | None = None


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    groups = by_group(run.results.studies)
    rows = (
        comparison_row(name, summary_row(study), summary_row(members[0]))
        for name, members in groups.items()
        for study in members
    )
    return {"comparisons": table(ComparisonRow, rows)}


def forecast_differences(
    years: Mapping[str, Forecast], members: Sequence[str]
) -> dict[str, Difference]:
    """Each later member's forecast less the first one's, where both have one."""
    base = years.get(members[0])
    return {name: difference(years[name], base) for name in members[1:] if base and name in years}


def by_group(studies: Sequence[Study]) -> dict[str, list[Study]]:
    """The members of each group, its baseline first."""
    groups: dict[str, list[Study]] = {}
    for study in studies:
        for name in study.scenario.groups:
            groups.setdefault(name, []).append(study)
    return groups


def same_horizon(one: SummaryRow, other: SummaryRow) -> bool:
    """Equally many open days can be unequal parts of a year, as when holidays are dropped."""
    return one.days == other.days and math.isclose(one.years, other.years)


def comparison_row(group: str, row: SummaryRow, baseline: SummaryRow) -> ComparisonRow:
    def extra(figure: str) -> float | None:
        new, old = getattr(row, figure), getattr(baseline, figure)
        return None if new is None or old is None else float(new - old)

    def relative(figure: str) -> float | None:
        new, old = getattr(row, figure), getattr(baseline, figure)
        if new is None or old is None or old <= NOBODY:
            return None
        return float((new / row.years) / (old / baseline.years) - 1)

    return ComparisonRow(
        group=group,
        scenario=row.scenario,
        baseline=baseline.scenario,
        extra_fractions=extra("fractions") if same_horizon(row, baseline) else None,
        extra_fractions_per_year=extra("fractions_per_year"),
        relative_change=relative("fractions"),
        extra_patients_per_year=extra("patients_per_year"),
        extra_revenue_per_year=extra("revenue_per_year"),
        relative_change_in_most_fractions=relative("most_fractions"),
    )
