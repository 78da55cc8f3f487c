"""The forecast's tables: each scenario's year, its months and weeks, and changes to it."""

import datetime
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from protoncap.flows.report.facts import Money, Share, Table
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.gains import gain_columns, interval_columns, less_cost
from protoncap.model.diary.year.estimates import difference
from protoncap.model.diary.year.figures import Band, Estimate, Forecast, LeverForecast
from protoncap.model.diary.year.referrals import referrals_a_year
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.hours import rise_in_cost
from protoncap.model.scenario import Scenario

_Row = TypeVar("_Row")
Forecasts = Sequence[tuple[Scenario, Forecast]]


class ForecastRow(NamedTuple):
    """The next 364 dates of each scenario with a forecast, by category and then for all.

    `protoncap forecast` prints it. A column that ends in `_error` is the standard error of a mean:
    the simulation's own noise. Between `_low` and `_high` lie 8 years in 10.
    """

    scenario: str
    category: str | None
    referred: float
    """New referrals that are not on today's list. The report gives the yearly rate instead."""
    referred_error: float | None
    started: float
    """Courses whose first delivered day falls in the year. The report gives `treated` instead."""
    started_error: float | None
    turned_away: float
    """New referrals who get no start by their due date plus `gives_up_days`."""
    turned_away_error: float | None
    wait_days: float | None
    """The mean from referral to start, over new referrals whose given start falls in the year."""
    wait_days_error: float | None
    fractions: float
    """The fractions delivered, to any patient."""
    fractions_error: float | None
    started_low: float
    started_high: float
    wait_days_high: float | None
    """Nine in ten of those new referrals wait no longer."""
    started_known: float
    """The patients of `started` who are waiting or booked today."""
    started_known_error: float | None
    still_waiting: float
    """New referrals who have not begun on the last date."""
    still_waiting_error: float | None
    revenue: Money | None
    """Of those `started`. It is blank if a category that starts anybody has no revenue."""
    revenue_error: Money | None
    late: float
    """Those of `referred` who start after their due date. One who still waits counts as starting
    on the date after the year's last."""
    late_error: float | None
    shortfall: float
    """Days late as a share of the wait allowed, added up, with one or more for each patient who is
    turned away. [forecast.md](forecast.md#figures) defines it."""
    shortfall_error: float | None
    in_time: Share | None
    """The share of `referred` who are neither late nor turned away."""
    in_time_error: Share | None
    treated: float
    """The report's headline: `started`, evened out for where in the week the year ends. It is
    `started_known` + `waiting_at_start` + `referred` − `turned_away` − `waiting_at_end`."""
    treated_error: float | None
    treated_low: float
    treated_high: float
    waiting_at_start: float
    """As the next, when the year begins. It is 0 unless the year before was simulated."""
    waiting_at_end: float
    """`still_waiting`, evened out: the mean of the last four weeks, carried on at the half year's
    trend."""
    listed_late: float
    """Patients on today's waiting list who start late."""
    overtime_hours: float | None
    """Booked beyond a room's hours, on dates when it is not down. Only the row for all has it."""
    overtime_hours_error: float | None
    anesthesia_overtime_hours: float | None
    """The same, beyond the anesthesia hours."""
    anesthesia_overtime_hours_error: float | None


def forecast_rows(forecasts: Forecasts) -> Iterator[ForecastRow]:
    for scenario, forecast in forecasts:
        for figures in (*forecast.categories, forecast.total):
            found = vars(figures) | forecast.spreads[figures.category]._asdict()
            if figures is forecast.total:
                found["overtime_hours"] = forecast.overtime_hours
                found["anesthesia_overtime_hours"] = forecast.anesthesia_overtime_hours
            cells: dict[str, Any] = {"scenario": scenario.name}
            for name, value in found.items():
                if isinstance(value, Estimate):
                    cells[f"{name}_error"] = None if math.isnan(value.error) else value.error
                cells[name] = value.mean if isinstance(value, Estimate) else value
            yield ForecastRow._make(map(cells.get, ForecastRow._fields))


class ForecastSummaryRow(NamedTuple):
    """One row for each scenario with a forecast."""

    scenario: str
    first_date: datetime.date
    """The run date."""
    last_date: datetime.date
    """The 364th date."""
    replications: int
    """The years that were simulated."""
    seed: int
    """The seed of the random draws."""
    from_empty: bool
    """Whether it began empty a year early, since nobody is waiting or booked."""
    expected_per_year: float
    """The categories' referrals a year, times `demand`. The report gives this figure."""
    overtime_hours: float
    """Booked beyond the rooms' hours."""
    overtime_days: float
    """The room-days that run beyond the room's hours."""
    waiting_at_first: int
    """The whole patients who are waiting or booked when the year begins."""
    waiting_at_last: int
    """Those who wait when it ends: the last, plus `referred`, less `turned_away` and `treated`."""
    anesthesia_overtime_hours: float
    """Booked beyond the anesthesia hours."""
    overtime_dates: float
    """The dates with overtime of either kind, in any room."""
    overtime_cost: Money
    """Of both kinds, where they have a price."""
    hours_cost: Money | None
    """Of the year's hours that have a price. It is blank unless every room hour has one."""
    cost_per_fraction: Money | None
    """The last two, over the year's fractions."""
    backlog: float | None
    """The waiting list of the last four weeks, if it is a backlog."""
    treated_revenue: Money | None
    """The revenue of those `treated`. The report gives this figure, and its months add up to it."""
    left_out: tuple[str, ...]
    """Which of `demand_error`, `bunching`, `downtime` and `missed` the scenario does not have."""


def _summary_rows(forecasts: Forecasts) -> Iterator[ForecastSummaryRow]:
    for scenario, forecast in forecasts:
        total = forecast.total
        at_first = round(total.started_known.mean + total.waiting_at_start.mean)
        stay = round(total.referred.mean) - round(total.turned_away.mean)
        at_last = stay + at_first - round(total.treated.mean)
        variability = {
            "demand_error": scenario.demand_error,
            "bunching": scenario.bunching,
            "downtime": scenario.downtime or any(scenario.room_downtime.values()),
            "missed": scenario.missed,
        }
        yield ForecastSummaryRow(
            scenario=scenario.name,
            first_date=forecast.run_date,
            last_date=forecast.run_date + datetime.timedelta(YEAR_DATES - 1),
            replications=forecast.replications,
            seed=forecast.seed,
            from_empty=forecast.from_empty,
            expected_per_year=referrals_a_year(scenario),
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
            treated_revenue=forecast.treated_revenue,
            left_out=tuple(name for name, is_set in variability.items() if not is_set),
        )


class MonthRow(NamedTuple):
    """Each scenario's year by calendar month. `protoncap forecast --table months` prints it."""

    scenario: str
    first_date: datetime.date
    """The month's first date within the year."""
    days: int
    """How many of the month's dates the year has."""
    figure: str
    """`started`, `fractions`, `room_use` or `revenue`. `measure` names it more exactly."""
    low: float
    """The 10th percentile."""
    mean: float
    """The mean over the simulated years."""
    high: float
    """The 90th percentile."""
    measure: str
    """`treated`, `fractions` or `treated_revenue`, whose months add up to the year's column of
    that name; or `room_use`, the minutes booked over the minutes open. A course counts in the
    month when it starts."""


def month_rows(forecasts: Forecasts) -> Iterator[MonthRow]:
    def scaled(band: Band, year: float) -> Band:
        return Band(*(end * year / (band.mean.sum() or 1) for end in band))

    for scenario, forecast in forecasts:
        months, earned = forecast.months, forecast.treated_revenue
        bands = [
            ("started", "treated", scaled(months.started, forecast.total.treated.mean)),
            ("fractions", "fractions", months.fractions),
            ("room_use", "room_use", months.room_use),
        ]
        if months.revenue and earned is not None:
            bands.append(("revenue", "treated_revenue", scaled(months.revenue, earned)))
        bounds = (*months.first_dates, forecast.run_date + datetime.timedelta(YEAR_DATES))
        for figure, measure, band in bands:
            for (first, after), (low, mean, high) in _filled(pairwise(bounds), band):
                days = (after - first).days
                yield MonthRow(scenario.name, first, days, figure, low, mean, high, measure)


class WeekRow(NamedTuple):
    """The lead scenario's year by week."""

    scenario: str
    week: datetime.date
    """The week's first date."""
    figure: str
    """`waiting_list`, the patients who are ready and have not started; or `room_use`, the share of
    a gantry's hours that is booked, which has no row in a week when the gantry is shut."""
    gantry: str | None
    low: float
    """The 10th percentile."""
    mean: float
    """The mean over the simulated years."""
    high: float
    """The 90th percentile."""


def _week_rows(run: SolvedRun) -> list[WeekRow] | None:
    if (forecast := run.one(Forecast)) is None:
        return [] if run.each(Forecast) else None
    bands: list[tuple[str, str | None, Band]] = [("waiting_list", None, forecast.waiting_list)]
    for place, gantry in enumerate(forecast.gantries):
        bands.append(("room_use", gantry, Band(*(end[:, place] for end in forecast.room_use))))
    return [
        WeekRow(run.facts.run.lead, week, figure, gantry, *ends)
        for figure, gantry, band in bands
        for week, ends in _filled(forecast.weeks, band)
    ]


def _filled(labels: Iterable[_Row], band: Band) -> Iterator[tuple[_Row, list[float]]]:
    """Each label with its low, mean and high, but for those of a time when the rooms are shut."""
    for label, *ends in zip(labels, *(line.tolist() for line in band), strict=True):
        if math.isfinite(ends[1]):
            yield label, ends


class OvertimeRow(NamedTuple):
    """The forecast's overtime by room."""

    scenario: str
    gantry: str
    overtime_hours: float
    """A year, booked beyond the room's hours."""


def _overtime_rows(forecasts: Forecasts) -> Iterator[OvertimeRow]:
    for scenario, forecast in forecasts:
        for gantry, hours in zip(forecast.gantries, forecast.overtime_by_gantry, strict=True):
            yield OvertimeRow(scenario.name, gantry, hours)


class StopRow(NamedTuple):
    """The limits that keep ready patients waiting in the forecast, the commonest first."""

    scenario: str
    limit: str
    """The one in the way."""
    gantry: str | None
    share: Share
    """Of all refusals, or of the category's own where `within_category` is true."""
    category: str
    """The one that the limit stops most often."""
    within_category: bool
    """Whether the row is one category's own commonest stop."""


def _stop_rows(forecasts: Forecasts) -> Iterator[StopRow]:
    for scenario, forecast in forecasts:
        for stops, within in ((forecast.stops, False), (forecast.stop_by_category.values(), True)):
            for limit, gantry, share, category in stops:
                yield StopRow(scenario.name, limit.value, gantry, share, category, within)


class LeverRow(NamedTuple):
    """What one more hour a day in one room brings in the lead scenario's forecast.

    A gain is positive, and its `_low` and `_high` are the ends of its 95% interval.
    """

    scenario: str
    lever: str
    """The kind of hour."""
    gantry: str
    extra_patients: float
    """More patients who start."""
    extra_patients_low: float | None
    extra_patients_high: float | None
    fewer_turned_away: float
    """The fall in the year's new referrals who are turned away."""
    fewer_turned_away_low: float | None
    fewer_turned_away_high: float | None
    wait_days_saved: float | None
    """The fall in the mean wait. It can be negative, since those who are no longer turned away
    have waited long."""
    wait_days_saved_low: float | None
    wait_days_saved_high: float | None
    extra_fractions: float
    """More fractions delivered."""
    extra_fractions_low: float | None
    extra_fractions_high: float | None
    extra_revenue: Money | None
    """The change in the revenue of the patients who start."""
    extra_revenue_low: Money | None
    extra_revenue_high: Money | None
    within_noise: bool
    """Whether the interval of `extra_patients` holds 0."""
    hours_added: float
    """The hours that it adds on the real dates of the year."""
    cost: Money | None
    """What those hours cost."""
    revenue_less_cost: Money | None
    """`extra_revenue` less `cost`."""
    revenue_less_cost_low: Money | None
    revenue_less_cost_high: Money | None
    top_category: str | None
    """The category that gains the most starts, if any gains beyond the noise."""
    top_category_patients: float | None
    """The starts that this category gains."""
    top_category_patients_low: float | None
    top_category_patients_high: float | None


def _lever_rows(run: SolvedRun) -> Iterator[LeverRow]:
    for lever in run.results.all(LeverForecast):
        gain = lever.gain
        gaining = (each for each in gain.categories if each.started.low > 0)
        top = max(gaining, key=lambda each: each.started.mean, default=None)
        yield LeverRow(
            scenario=run.facts.run.lead,
            lever=lever.kind.value,
            gantry=lever.gantry,
            hours_added=lever.hours_added,
            cost=lever.cost,
            top_category=top.category if top else None,
            **gain_columns(gain.total),
            **interval_columns("revenue_less_cost", less_cost(gain.total.revenue, lever.cost)),
            **interval_columns("top_category_patients", top.started if top else None),
        )


class ComparisonRow(NamedTuple):
    """Each scenario's forecast against its group's first, by category and then for all.

    `protoncap forecast --table comparisons` prints it. A gain is positive, and its `_low` and
    `_high` are the ends of its 95% interval.
    """

    group: str
    """From scenarios.csv."""
    scenario: str
    baseline: str
    """The group's first scenario."""
    category: str | None
    extra_patients: float
    """More patients who start."""
    extra_patients_low: float | None
    extra_patients_high: float | None
    fewer_turned_away: float
    """The fall in the year's new referrals who are turned away."""
    fewer_turned_away_low: float | None
    fewer_turned_away_high: float | None
    wait_days_saved: float | None
    """The fall in the mean wait."""
    wait_days_saved_low: float | None
    wait_days_saved_high: float | None
    extra_fractions: float
    """More fractions delivered."""
    extra_fractions_low: float | None
    extra_fractions_high: float | None
    extra_revenue: Money | None
    """The change in the revenue of the patients who start."""
    extra_revenue_low: Money | None
    extra_revenue_high: Money | None
    within_noise: bool
    """Whether the interval of `extra_patients` holds 0."""
    extra_hours_cost: Money | None = None
    """The rise in the cost of the year's hours. A calendar's closures save nothing, since the staff
    are still paid. It and the next two are in the row for all, where every room hour of both
    scenarios has a price."""
    extra_overtime_cost: Money | None = None
    """The rise in the cost of overtime."""
    extra_cost: Money | None = None
    """The two together. A saving is negative."""
    more_in_time: float | None = None
    """The fall in those who are late or turned away, today's waiting list included."""


def comparison_rows(scenarios: Sequence[Scenario], forecasts: Forecasts) -> Iterator[ComparisonRow]:
    """A group whose first scenario has no forecast has no rows."""
    years = {scenario.name: (scenario, forecast) for scenario, forecast in forecasts}
    for group in dict.fromkeys(group for scenario in scenarios for group in scenario.groups):
        baseline, *others = (scenario.name for scenario in scenarios if group in scenario.groups)
        for name in (name for name in others if name in years and baseline in years):
            (new, own), (old, base), costs = years[name], years[baseline], dict[str, Any]()
            if own.hours_cost is not None and base.hours_cost is not None:
                costs["extra_hours_cost"] = rise_in_cost(old, new, own.run_date, YEAR_DATES)
                costs["extra_overtime_cost"] = own.overtime_cost.mean - base.overtime_cost.mean
                costs["extra_cost"] = sum(costs.values())
            change = difference(own, base)
            for each in (*change.categories, change.total):
                cells = gain_columns(each) | (costs if each is change.total else {})
                cells["more_in_time"] = each.more_in_time + 0.0
                yield ComparisonRow(group, name, baseline, each.category, **cells)


def _forecasts(run: SolvedRun) -> Forecasts:
    return [(run.scenarios[place], forecast) for place, forecast in run.each(Forecast).items()]


def _of_each(
    rows: Callable[[Forecasts], Iterable[_Row]],
) -> Callable[[SolvedRun], Iterable[_Row] | None]:
    """A run has the forecast's files only if some scenario has a forecast."""
    return lambda run: rows(found) if (found := _forecasts(run)) else None


FORECAST = Table("forecast", ForecastRow, _of_each(forecast_rows))
FORECAST_LEVERS = Table(
    "forecast-levers", LeverRow, lambda run: _lever_rows(run) if _forecasts(run) else None
)
FORECAST_SUMMARY = Table("forecast-summary", ForecastSummaryRow, _of_each(_summary_rows))
FORECAST_OVERTIME = Table("forecast-overtime", OvertimeRow, _of_each(_overtime_rows))
FORECAST_STOPS = Table("forecast-stops", StopRow, _of_each(_stop_rows))
FORECAST_MONTHS = Table("forecast-months", MonthRow, _of_each(month_rows))
FORECAST_WEEKS = Table("forecast-weeks", WeekRow, _week_rows)
FORECAST_COMPARISONS = Table(
    "forecast-comparisons",
    ComparisonRow,
    lambda run: comparison_rows(run.scenarios, found) if (found := _forecasts(run)) else None,
)
