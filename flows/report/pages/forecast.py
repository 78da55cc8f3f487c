"""The lead scenario's year as it is likely to go: by category, and by month."""

import math
from calendar import monthrange
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.forecast import (
    ForecastSummaryRow,
    forecast_row,
    month_bands,
    month_days,
)
from protoncap.flows.report.tables.ahead.in_time import InTimeRow, lead_in_time
from protoncap.model.diary.year.findings import Figures, Forecast
from protoncap.model.scenario import Scenario
from protoncap.model.words import listed
from protoncap.templates.wording import adding_up, amount, count

_MANY = 100
"""Fewer late or turned away than this are given to a tenth, so that a small share shows."""


class CategoryLine(NamedTuple):
    """A category's counts, rounded so that they add up to the total's."""

    name: str
    treated: float
    referred: float
    late: float
    turned_away: float
    in_time: float | None
    wait_days: float | None
    wait_days_high: float | None
    max_wait_days: int | None = None
    gives_up_after: int | None = None


class Ranged(NamedTuple):
    mean: float
    low: float
    high: float


class MonthLine(NamedTuple):
    first_date: date
    part: str
    """Such as `7 days`, for a month that the year does not cover whole."""
    starts: Ranged
    fractions: Ranged
    revenue: Ranged | None
    room_use: Ranged | None


@dataclass(frozen=True)
class ForecastPage:
    summary: ForecastSummaryRow
    categories: list[CategoryLine]
    """The categories that have any patient."""
    total: CategoryLine
    decimals: int
    worst: InTimeRow | None
    months: list[MonthLine]
    figures: Figures
    has_list: bool
    referrals: str
    overtime: str
    errs: str


def page(run: SolvedRun) -> ForecastPage | None:
    forecast, scenario, year = run.forecast, run.lead.scenario, lead_in_time(run)
    if forecast is None or year is None:
        return None
    summary, total = forecast_row(scenario, forecast), forecast.total
    decimals = int(max(year.total.late, year.total.turned_away) < _MANY)
    shares = {row.category: row.in_time for row in (*year.categories, year.total)}
    allowed = {
        each.name: (each.max_wait_days, each.max_wait_days + each.gives_up_days)
        for each in scenario.categories
    }
    some = [each for each in forecast.categories if each.referred.mean or each.started.mean]

    def column(figure: str, decimals: int = 0) -> list[float]:
        whole = getattr(total, figure).mean
        return [*adding_up([getattr(each, figure).mean for each in some], whole, decimals), whole]

    def line(figures: Figures, counts: tuple[float, float, float, float]) -> CategoryLine:
        return CategoryLine(
            figures.category or "All",
            *counts,
            shares.get(figures.category),
            figures.wait_days.mean if figures.wait_days else None,
            forecast.spreads[figures.category].wait_days_high,
            *allowed.get(figures.category or "", (None, None)),
        )

    counts = zip(
        *(column("treated"), column("referred")),
        *(column("late", decimals), column("turned_away", decimals)),
        strict=True,
    )
    *categories, whole = map(line, (*some, total), counts)
    return ForecastPage(
        summary=summary,
        categories=categories,
        total=whole,
        decimals=decimals,
        worst=year.worst,
        months=month_lines(scenario, forecast),
        figures=total,
        has_list=bool(run.outlook and run.outlook.waiting),
        referrals=_referrals(forecast, scenario, summary.expected_per_year),
        overtime=overtime(forecast),
        errs=_errs(scenario),
    )


def month_lines(scenario: Scenario, forecast: Forecast) -> list[MonthLine]:
    """Rounded so that they add up to the year as it is printed."""
    bands, dates = month_bands(scenario, forecast), forecast.months.first_dates

    def column(figure: str, unit: int = 0) -> list[Ranged]:
        low, means, high = (end.tolist() for end in bands[figure])
        if unit:
            means = [unit * each for each in adding_up(means, sum(means) / unit)]
        return list(map(Ranged, means, low, high))

    parts = (
        count(days, "day") * (days < monthrange(first.year, first.month)[1])
        for first, days in zip(dates, month_days(forecast), strict=True)
    )
    revenue = column("revenue", 1000) if "revenue" in bands else [None] * len(dates)
    use = (each if math.isfinite(each.mean) else None for each in column("room_use"))
    counts = column("started", 1), column("fractions", 1)
    return list(map(MonthLine, dates, parts, *counts, revenue, use))


def _referrals(forecast: Forecast, scenario: Scenario, expected: float) -> str:
    """Why those treated and those referred are not the same patients."""
    if forecast.from_empty:
        return (
            "Nobody is listed as waiting or booked, so this is a year of a centre that is already "
            "running: it begins and ends with some patients waiting."
        )
    text = "Those treated include the patients who are waiting or booked today."
    if not scenario.lead_days:
        return text
    return (
        f"{text} Referrals come at {amount(expected)} a year, but those of the first days are "
        "taken to be on today’s list already."
    )


def overtime(forecast: Forecast) -> str:
    kinds = {"room": forecast.overtime_hours, "anesthesia": forecast.anesthesia_overtime_hours}
    hours = [count(h.mean, f"{kind} hour") for kind, h in kinds.items() if amount(h.mean) != "0"]
    days = count(forecast.overtime_dates.mean, "day")
    return f"Overtime: {listed(hours)} a year, on {days}." if hours else ""


def _errs(scenario: Scenario) -> str:
    """Which way the figures are off, for what the model and this drop leave out."""
    left_out = ["times of day", "queues for the beam"]
    left_out += ["future breakdowns"] * (not (scenario.downtime or scenario.room_downtime))
    left_out += ["referrals that come in bunches"] * (not scenario.bunching)
    return (
        "The number treated is the sturdy figure. Waits and those not in time err low, since the "
        f"forecast leaves out {listed(left_out)}."
    )
