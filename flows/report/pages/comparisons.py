"""Each group's scenarios against its baseline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from protoncap.flows.report.material import Material
from protoncap.flows.report.pages.scenarios import curve_of
from protoncap.flows.report.tables.comparisons import (
    ComparisonRow,
    by_group,
    comparison_row,
    same_horizon,
)
from protoncap.flows.report.tables.summary import NOBODY, SummaryRow, summary_row
from protoncap.model.findings import Study
from protoncap.templates.charts.shapes import Curve
from protoncap.templates.wording import count, listing, percent

_SAME = 5e-4
"""A relative change below this would be printed as 0.0%."""


@dataclass(frozen=True)
class Member:
    summary: SummaryRow
    change: ComparisonRow
    curve: Curve | None
    """In the group's unit: per year or per horizon."""


@dataclass(frozen=True)
class Group:
    name: str
    members: list[Member]
    """The baseline first."""
    per_year: bool
    zoom: float
    """The deviation up to which the second chart runs."""
    deviations_differ: bool
    verdict: str


def page(material: Material) -> list[Group]:
    """Of the scenarios that are pictured."""
    return [_group(name, members) for name, members in by_group(material.shown).items()]


def _group(name: str, studies: list[Study]) -> Group:
    rows = [summary_row(study) for study in studies]
    baseline = rows[0]
    per_year = not all(same_horizon(row, baseline) for row in rows)
    members = []
    for study, row in zip(studies, rows, strict=True):
        found = curve_of(study)
        curve = _scaled(found, 1 / row.years if per_year else 1) if found else None
        members.append(Member(row, comparison_row(name, row, baseline), curve))
    curves = [member.curve for member in members if member.curve]
    operating = [curve.operating_point[0] for curve in curves]
    return Group(
        name=name,
        members=members,
        per_year=per_year,
        zoom=_zoom(curves),
        deviations_differ=bool(operating) and max(operating) - min(operating) > 0.05,
        verdict=_verdict(members, per_year),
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


def _verdict(members: list[Member], per_year: bool) -> str:
    baseline, *others = members
    base = f"“{listing([baseline.summary.scenario])}”"
    if baseline.curve is None:
        return f"The baseline, {base}, has no answer, so there is nothing to measure against."
    answered = [member for member in others if member.curve]
    if not answered:
        return f"No other scenario in this group has an answer to set against {base}."

    def extra(member: Member) -> float:
        change = member.change
        return (change.extra_fractions_per_year if per_year else change.extra_fractions) or 0.0

    def clause(member: Member, verb: str) -> str:
        relative = member.change.relative_change
        return (
            f"“{listing([member.summary.scenario])}” {verb} "
            f"{count(abs(extra(member)), 'fraction')}{' a year' if per_year else ''}"
            + (f" ({percent(abs(relative), 1)})" if relative else "")
        )

    least = max(NOBODY, _SAME * baseline.curve.operating_point[1])
    best = max(answered, key=lambda member: round(extra(member), 3))
    worst = min(answered, key=lambda member: round(extra(member), 3))
    several = len(answered) > 1
    clauses = []
    if extra(best) > least:
        clauses.append(clause(best, "gains most, with" if several else "gains"))
    if extra(worst) < -least:
        clauses.append(clause(worst, "loses most, with" if several else "loses"))
    same = [m.summary.scenario for m in answered if abs(extra(m)) <= least]
    if not clauses:
        who = "every scenario delivers" if several else f"“{listing(same)}” delivers"
        unit = "fractions a year" if per_year else "fractions"
        return f"At the operating point, {who} as many {unit} as {base}."
    text = f"Against {base}, at the operating point: {'; '.join(clauses)}."
    if same:
        names = listing([f"“{name}”" for name in same])
        text += f" {names} {'make' if len(same) > 1 else 'makes'} no difference there."
    return text
