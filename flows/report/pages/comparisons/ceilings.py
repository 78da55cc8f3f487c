"""Each group's ceilings against that of its baseline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from protoncap.flows.report.pages.comparisons.starts import StartsLine, starts_lines
from protoncap.flows.report.pages.comparisons.verdicts import (
    ceiling_verdict,
    printed_change,
)
from protoncap.flows.report.pages.first.differences import all_differences
from protoncap.flows.report.pages.scenarios import curve_of
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.outlook import outlooks
from protoncap.flows.report.tables.comparisons import (
    ComparisonRow,
    by_group,
    comparison_row,
    same_horizon,
)
from protoncap.flows.report.tables.summary import SummaryRow, summary_row
from protoncap.model.findings import Study
from protoncap.templates.charts.shapes import Curve


@dataclass(frozen=True)
class Member:
    summary: SummaryRow
    change: ComparisonRow
    curve: Curve | None
    """In the group's unit: per year or per horizon."""
    extra_patients: float | None
    extra_fractions: float | None
    """Like the last, between the figures as printed. It is in the group's unit."""
    differences: str


@dataclass(frozen=True)
class Group:
    name: str
    members: list[Member]
    """The baseline first."""
    left_out: int
    """Further members, beyond the scenarios that are pictured."""
    per_year: bool
    zoom: float
    """The deviation up to which the second chart runs."""
    deviations_differ: bool
    verdict: str
    starts: list[StartsLine]


def page(run: SolvedRun) -> list[Group]:
    """Compares the scenarios that are pictured. A group cut down to its baseline is left out."""
    whole, shown = by_group(run.results.studies), by_group(run.shown)
    return [
        _group(run, name, members, len(whole[name]) - len(members))
        for name, members in shown.items()
        if members[1:] or not whole[name][1:]
    ]


def _group(run: SolvedRun, name: str, studies: list[Study], left_out: int) -> Group:
    rows = [summary_row(study) for study in studies]
    baseline = rows[0]
    per_year = not all(same_horizon(row, baseline) for row in rows)
    unit, members = "fractions_per_year" if per_year else "fractions", []
    for study, row in zip(studies, rows, strict=True):
        found = curve_of(study)
        curve = _scaled(found, 1 / row.years if per_year else 1) if found else None
        members.append(
            Member(
                summary=row,
                change=comparison_row(name, row, baseline),
                curve=curve,
                differences=all_differences(studies[0].scenario, study.scenario),
                extra_patients=printed_change(baseline.patients_per_year, row.patients_per_year),
                extra_fractions=printed_change(getattr(baseline, unit), getattr(row, unit)),
            )
        )
    curves = [member.curve for member in members if member.curve]
    operating = [curve.operating_point[0] for curve in curves]
    return Group(
        name=name,
        members=members,
        left_out=left_out,
        per_year=per_year,
        zoom=_zoom(curves),
        deviations_differ=bool(operating) and max(operating) - min(operating) > 0.05,
        verdict=ceiling_verdict(
            baseline, [(each.change, each.extra_patients) for each in members[1:]]
        ),
        starts=starts_lines(outlooks(run), [row.scenario for row in rows]),
    )


def _scaled(curve: Curve, factor: float) -> Curve:
    deviation, fractions = curve.operating_point
    point = (factor * deviation, factor * fractions)
    return Curve(factor * curve.deviations, factor * curve.fractions, point)


def _zoom(curves: Sequence[Curve]) -> float:
    """A fifth of the way along, and further if that shows an operating point just beyond."""
    if not curves:
        return 0.0
    least = min(curve.deviations[0] for curve in curves)
    width = max(curve.deviations[-1] for curve in curves) - least
    along = np.array([curve.operating_point[0] for curve in curves]) - least
    return float(least + max(0.2 * width, 1.15 * along[along <= 0.5 * width].max(initial=0)))
