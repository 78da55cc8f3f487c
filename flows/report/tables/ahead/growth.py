"""The lead scenario's growth: the table of `protoncap growth`, its steps, and its target."""

from dataclasses import dataclass, replace
from typing import get_type_hints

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
from protoncap.flows.report.tables.summary import NOBODY, revenue
from protoncap.flows.rows.growth import GrowthRow, growth_row
from protoncap.model.diary.year.estimates import difference
from protoncap.model.diary.year.findings import Estimate, Figures, Forecast
from protoncap.model.growth.findings import Growth, GrowthPoint

_YEARLY = (
    *("fractions_per_year", "extra_patients_per_year"),
    *("extra_revenue_per_year", "revenue_less_cost_per_year"),
)
_POINT_COLUMNS: dict[str, type] = {
    **get_type_hints(GrowthRow),
    **dict.fromkeys((*_YEARLY, "forecast_started"), float),
    **{f"forecast_{name}": kind for name, kind in GAIN_COLUMNS.items()},
    **interval_columns("forecast_revenue_less_cost"),
}
_STEP_COLUMNS = {
    **_POINT_COLUMNS,
    "step": int,
    **dict.fromkeys(("cost_per_extra_fraction", "revenue_per_extra_fraction"), float),
    "worth_buying": bool,
}
_TARGET_COLUMNS = {**_POINT_COLUMNS, "target_per_year": float, "reached": bool, "in_the_way": str}


@dataclass(frozen=True)
class Step:
    """Some extra hours, in yearly figures. Gains are over today's hours."""

    point: GrowthPoint
    patients_per_year: float
    cost_per_year: float
    fractions_per_year: float
    extra_patients_per_year: float
    extra_revenue_per_year: float | None
    """None unless every category that grows or shrinks has a revenue."""
    forecast: Forecast | None
    gain: Figures | None
    """In the forecast."""
    cost_per_extra_fraction: float | None = None
    revenue_per_extra_fraction: float | None = None
    """Like the last, since the step before."""

    @property
    def revenue_less_cost_per_year(self) -> float | None:
        earned = self.extra_revenue_per_year
        return None if earned is None else earned - self.cost_per_year

    @property
    def forecast_revenue_less_cost(self) -> Estimate | None:
        return less_cost(self.gain.revenue if self.gain else None, self.cost_per_year)


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    growth = run.results.growth
    if growth is None:
        return {}
    steps = steps_of(run, growth)
    mark = last_paying(steps)
    rows = (
        (
            *_cells(step, growth),
            *(number, step.cost_per_extra_fraction, step.revenue_per_extra_fraction),
            None if mark is None or not number else number <= mark,
        )
        for number, step in enumerate(steps)
    )
    found = {
        "growth": table(GrowthRow, (growth_row(point, growth.years) for point in growth.points)),
        "growth-steps": frame(_STEP_COLUMNS, rows),
    }
    if (target := growth.target) and (step := target_step(run, growth)):
        limits = dict.fromkeys(limit.value for each in target.in_the_way for limit in each.limits)
        row = (*_cells(step, growth), target.patients_per_year, target.reached, tuple(limits))
        found["growth-target"] = frame(_TARGET_COLUMNS, [row])
    return found


def steps_of(run: SolvedRun, growth: Growth) -> list[Step]:
    """Today's hours, then each step. Either all of them have a forecast or none has."""
    results = run.results
    forecasts = [results.forecasts[run.place], *results.growth_forecasts]
    if len(forecasts) != 1 + len(growth.steps) or forecasts[0] is None:
        forecasts = [None] * (1 + len(growth.steps))
    steps: list[Step] = []
    points = [_today(run, growth), *(growth.points[place] for place in growth.steps)]
    for point, forecast in zip(points, forecasts, strict=True):
        step = _step(run, growth, point, forecast)
        steps.append(_with_slopes(step, steps[-1]) if steps else step)
    return steps


def target_step(run: SolvedRun, growth: Growth) -> Step | None:
    if growth.target is None:
        return None
    return _step(run, growth, growth.target.point, run.results.target_forecast)


def last_paying(steps: list[Step]) -> int | None:
    """The step beyond which a further hour does not pay. None without revenues.

    Where there is a forecast it decides, and a step must beat the best before it beyond the noise.
    """
    if steps[0].forecast is None:
        return last_paying_on_the_curve(steps)
    if any(step.forecast_revenue_less_cost is None for step in steps):
        return None
    best = 0
    for number, step in enumerate(steps):
        if is_gain(forecast_net(step, steps[best])):
            best = number
    return best


def last_paying_on_the_curve(steps: list[Step]) -> int | None:
    """If the patients are there."""
    nets = [net for step in steps if (net := step.revenue_less_cost_per_year) is not None]
    return nets.index(max(nets)) if len(nets) == len(steps) else None


def forecast_net(step: Step, before: Step) -> Estimate | None:
    """What going on from one step to another earns in the forecast, less its cost."""
    if step.forecast is None or before.forecast is None:
        return None
    earned = difference(step.forecast, before.forecast).total.revenue
    return less_cost(earned, step.cost_per_year - before.cost_per_year)


def _today(run: SolvedRun, growth: Growth) -> GrowthPoint:
    """The curve's first point, unless that already has hours whose price is 0."""
    first, now = growth.points[0], run.lead.operating_point
    if not first.added or now is None:
        return first
    return GrowthPoint(0.0, now.fractions, now.patients, (), run.lead.scenario)


def _step(run: SolvedRun, growth: Growth, point: GrowthPoint, forecast: Forecast | None) -> Step:
    years, first = growth.years, _today(run, growth)
    today = run.results.forecasts[run.place]
    extra = [(now - then) / years for now, then in zip(point.patients, first.patients, strict=True)]
    is_priced = all(
        category.revenue_per_course is not None or abs(patients) < NOBODY
        for category, patients in zip(point.scenario.categories, extra, strict=True)
    )
    return Step(
        point=point,
        patients_per_year=sum(point.patients) / years,
        cost_per_year=point.cost / years,
        fractions_per_year=point.fractions / years,
        extra_patients_per_year=sum(extra),
        extra_revenue_per_year=revenue(point.scenario, extra) if is_priced else None,
        forecast=forecast,
        gain=difference(forecast, today).total if forecast and today else None,
    )


def _with_slopes(step: Step, before: Step) -> Step:
    fractions = step.fractions_per_year - before.fractions_per_year
    if fractions <= NOBODY:
        return step
    now, then = step.extra_revenue_per_year, before.extra_revenue_per_year
    return replace(
        step,
        cost_per_extra_fraction=(step.cost_per_year - before.cost_per_year) / fractions,
        revenue_per_extra_fraction=None
        if now is None or then is None
        else (now - then) / fractions,
    )


def _cells(step: Step, growth: Growth) -> tuple[object, ...]:
    return (
        *growth_row(step.point, growth.years),
        *(getattr(step, name) for name in _YEARLY),
        step.forecast.total.started.mean if step.forecast else None,
        *gain_cells(step.gain),
        *interval_cells(step.forecast_revenue_less_cost),
    )
