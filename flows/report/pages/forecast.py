"""The lead scenario's year as it is likely to go: by category, and by month."""

from calendar import monthrange
from datetime import date
from typing import NamedTuple

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.tables.forecast import (
    FORECAST,
    FORECAST_MONTHS,
    FORECAST_SUMMARY,
    ForecastRow,
    ForecastSummaryRow,
    MonthRow,
)
from protoncap.flows.report.tables.in_time import IN_TIME, InTimeRow, worst_served
from protoncap.templates.wording import adding_up

_MANY = 100
"""Fewer late or turned away than this are given to a tenth, so that a small share shows."""
_UNITS = {"treated": 1, "fractions": 1, "treated_revenue": 1000}
"""The measures whose months add up to the year, and the unit to which each is rounded."""


class CategoryLine(NamedTuple):
    """The four counts are rounded so that the categories add up to the row for all."""

    year: ForecastRow
    limits: InTimeRow | None
    """None for a category with no referrals."""
    referrals: float
    treated: float
    late: float
    turned_away: float


class MonthLine(NamedTuple):
    first_date: date
    days: int | None
    """Of a month that the year does not cover whole."""
    measures: dict[str, MonthRow]


class ForecastPage(NamedTuple):
    summary: ForecastSummaryRow
    categories: list[CategoryLine]
    """The categories that have any patient."""
    total: CategoryLine
    decimals: int
    worst: str | None
    months: list[MonthLine]


def page(facts: Facts) -> ForecastPage | None:
    if (summary := facts.first(FORECAST_SUMMARY)) is None:
        return None
    *rows, total = facts.lead(FORECAST)
    rows = [*(row for row in rows if row.referred or row.started), total]
    in_time = {row.category: row for row in facts.lead(IN_TIME)}
    limits = [in_time.get(row.category) for row in rows]
    decimals = int(max(total.late, total.turned_away) < _MANY)

    def rounded(figures: list[float], decimals: int = 0) -> list[float]:
        return [*adding_up(figures[:-1], figures[-1], decimals), figures[-1]]

    *categories, whole = map(
        CategoryLine,
        rows,
        limits,
        rounded([(own and own.expected_per_year) or 0.0 for own in limits]),
        rounded([row.treated for row in rows]),
        rounded([row.late for row in rows], decimals),
        rounded([row.turned_away for row in rows], decimals),
    )
    worst = worst_served(facts.lead(IN_TIME))
    months = _months(facts.lead(FORECAST_MONTHS))
    return ForecastPage(summary, categories, whole, decimals, worst and worst.category, months)


def _months(rows: tuple[MonthRow, ...]) -> list[MonthLine]:
    """The means are rounded so that they add up to the year as it is printed."""
    lines: dict[date, MonthLine] = {}
    for row in rows:
        is_part = row.days < monthrange(row.first_date.year, row.first_date.month)[1]
        line = MonthLine(row.first_date, row.days if is_part else None, {})
        lines.setdefault(row.first_date, line).measures[row.measure] = row
    for measure, unit in _UNITS.items():
        own = [row for row in rows if row.measure == measure]
        means = [row.mean for row in own]
        for row, mean in zip(own, adding_up(means, sum(means) / unit), strict=True):
            lines[row.first_date].measures[measure] = row._replace(mean=unit * mean)
    return list(lines.values())
