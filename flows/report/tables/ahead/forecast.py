"""Each scenario's forecast: the table of `protoncap forecast`, and those behind its page."""

import datetime
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.gains import (
    GAIN_COLUMNS,
    gain_cells,
    interval_cells,
    interval_columns,
    is_gain,
    less_cost,
)
from protoncap.flows.report.tables.frames import frame, table
from protoncap.flows.report.tables.summary import revenue
from protoncap.flows.rows.forecast import FORECAST_TABLE
from protoncap.model.diary.year.findings import Band, Difference, Figures, Forecast, LeverForecast
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.scenario import Scenario

_LEVER_COLUMNS: dict[str, type] = {
    **dict.fromkeys(("scenario", "lever", "gantry"), str),
    **GAIN_COLUMNS,
    **dict.fromkeys(("hours_added", "cost"), float),
    **interval_columns("revenue_less_cost"),
    "top_category": str,
    **interval_columns("top_category_patients"),
}


class ForecastSummaryRow(NamedTuple):
    scenario: str
    first_date: datetime.date
    last_date: datetime.date
    replications: int
    seed: int
    from_empty: bool
    expected_per_year: float
    overtime_hours: float
    overtime_days: float
    waiting_at_first: int
    """With the next, what takes whole referrals, less those turned away, to those treated."""
    waiting_at_last: int
    anesthesia_overtime_hours: float
    overtime_dates: float
    overtime_cost: float
    hours_cost: float | None
    cost_per_fraction: float | None
    backlog: float | None
    treated_revenue: float | None


class MonthRow(NamedTuple):
    scenario: str
    first_date: datetime.date
    days: int
    figure: str
    low: float
    mean: float
    high: float


class OvertimeRow(NamedTuple):
    scenario: str
    gantry: str
    overtime_hours: float


class StopRow(NamedTuple):
    scenario: str
    limit: str
    gantry: str | None
    share: float
    category: str
    within_category: bool


class BandRow(NamedTuple):
    scenario: str
    week: datetime.date
    figure: str
    gantry: str | None
    low: float
    mean: float
    high: float


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    results, lead = run.results, run.lead.scenario.name
    pairs = zip(results.studies, results.forecasts, strict=True)
    found = [(study.scenario, forecast) for study, forecast in pairs if forecast]
    if not found:
        return {}
    printed = (row for s, forecast in found for row in FORECAST_TABLE.rows(s.name, forecast))
    overtime = (
        OvertimeRow(scenario.name, *pair)
        for scenario, forecast in found
        for pair in zip(forecast.gantries, forecast.overtime_by_gantry, strict=True)
    )
    stops = (
        StopRow(scenario.name, stop.limit.value, stop.gantry, stop.share, stop.category, within)
        for scenario, forecast in found
        for some, within in ((forecast.stops, False), (forecast.stop_by_category.values(), True))
        for stop in some
    )
    levers = (_lever_cells(lead, lever) for lever in results.lever_forecasts)
    return {
        "forecast": frame(FORECAST_TABLE.columns, printed),
        "forecast-levers": frame(_LEVER_COLUMNS, levers),
        "forecast-summary": table(ForecastSummaryRow, (forecast_row(*pair) for pair in found)),
        "forecast-overtime": table(OvertimeRow, overtime),
        "forecast-stops": table(StopRow, stops),
        "forecast-months": table(MonthRow, (row for pair in found for row in _month_rows(*pair))),
        "forecast-weeks": table(BandRow, _band_rows(lead, results.forecasts[run.place])),
    }


def forecasts(run: SolvedRun) -> dict[str, Forecast]:
    """By scenario, for those that have one."""
    pairs = zip(run.results.studies, run.results.forecasts, strict=True)
    return {study.scenario.name: forecast for study, forecast in pairs if forecast}


def forecast_row(scenario: Scenario, forecast: Forecast) -> ForecastSummaryRow:
    total = forecast.total
    at_first = round(total.started_known.mean + total.waiting_at_start.mean)
    printed = round(total.referred.mean) - round(total.turned_away.mean)
    at_last = printed + at_first - round(total.treated.mean)
    return ForecastSummaryRow(
        scenario=scenario.name,
        first_date=forecast.run_date,
        last_date=forecast.weeks[-1] + datetime.timedelta(6),
        replications=forecast.replications,
        seed=forecast.seed,
        from_empty=forecast.from_empty,
        expected_per_year=expected_per_year(scenario),
        overtime_hours=forecast.overtime_hours.mean,
        overtime_days=forecast.overtime_days.mean,
        waiting_at_first=at_first - min(0, at_last),
        waiting_at_last=max(0, at_last),
        anesthesia_overtime_hours=forecast.anesthesia_overtime_hours.mean,
        overtime_dates=forecast.overtime_dates.mean,
        overtime_cost=forecast.overtime_cost.mean,
        hours_cost=forecast.hours_cost,
        cost_per_fraction=forecast.cost_per_fraction,
        backlog=forecast.backlog,
        treated_revenue=treated_revenue(scenario, forecast),
    )


def expected_per_year(scenario: Scenario) -> float:
    return scenario.demand * sum(category.expected_per_year for category in scenario.categories)


def gains_most(gain: Difference) -> Figures | None:
    """The category with the most extra starts, if any has some beyond the noise."""
    gaining = [k for k in gain.categories if is_gain(k.started)]
    return max(gaining, key=lambda each: each.started.mean, default=None)


def _lever_cells(scenario: str, lever: LeverForecast) -> tuple[object, ...]:
    top = gains_most(lever.gain)
    return (
        *(scenario, lever.kind.value, lever.gantry),
        *gain_cells(lever.gain.total),
        *(lever.hours_added, lever.cost),
        *interval_cells(less_cost(lever.gain.total.revenue, lever.cost)),
        top.category if top else None,
        *interval_cells(top.started if top else None),
    )


def month_days(forecast: Forecast) -> list[int]:
    """How many dates of each month the year covers."""
    end = forecast.run_date + datetime.timedelta(YEAR_DATES)
    return [(last - first).days for first, last in pairwise((*forecast.months.first_dates, end))]


def treated_revenue(scenario: Scenario, forecast: Forecast) -> float | None:
    """The revenue of those treated, where forecast.csv has that of those started."""
    if forecast.total.revenue is None:
        return None
    return revenue(scenario, [each.treated.mean for each in forecast.categories])


def month_bands(scenario: Scenario, forecast: Forecast) -> dict[str, Band]:
    """Starts and revenue are scaled, by a hair, so that their months add up to those treated."""
    months, earned = forecast.months, treated_revenue(scenario, forecast)

    def scaled(band: Band, year: float) -> Band:
        return Band(*(end * year / (band.mean.sum() or 1) for end in band))

    bands = {"started": scaled(months.started, forecast.total.treated.mean)}
    bands |= {"fractions": months.fractions, "room_use": months.room_use}
    if months.revenue and earned is not None:
        bands["revenue"] = scaled(months.revenue, earned)
    return bands


def _month_rows(scenario: Scenario, forecast: Forecast) -> Iterator[MonthRow]:
    dates = forecast.months.first_dates
    for figure, band in month_bands(scenario, forecast).items():
        for first, days, *ends in zip(dates, month_days(forecast), *band, strict=True):
            if math.isfinite(ends[1]):
                yield MonthRow(scenario.name, first, days, figure, *map(float, ends))


def _room_bands(forecast: Forecast) -> dict[str, Band]:
    """The share of each room's hours in use, by week."""
    return {
        gantry: Band(*(each[:, index] for each in forecast.room_use))
        for index, gantry in enumerate(forecast.gantries)
    }


def _band_rows(scenario: str, forecast: Forecast | None) -> Iterator[BandRow]:
    if forecast is None:
        return
    bands: list[tuple[str, str | None, Band]] = [("waiting_list", None, forecast.waiting_list)]
    bands += [("room_use", gantry, band) for gantry, band in _room_bands(forecast).items()]
    for figure, gantry, band in bands:
        for week, low, mean, high in zip(forecast.weeks, *band, strict=True):
            if math.isfinite(mean):
                yield BandRow(scenario, week, figure, gantry, float(low), float(mean), float(high))
