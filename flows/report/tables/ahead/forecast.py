"""Each scenario's forecast: the table of `protoncap forecast`, and those behind its page."""

import datetime
from itertools import pairwise
from typing import NamedTuple

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.summary import revenue
from protoncap.model.diary.year.findings import Band, Forecast
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.scenario import Scenario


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
