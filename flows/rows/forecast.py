"""The forecast as the command prints it and a run saves it."""

from collections.abc import Iterator
from math import isnan

from protoncap.flows.rows import Row, Table
from protoncap.model.diary.year.findings import Estimate, Figures, Forecast

_FIRST = ("referred", "started", "turned_away", "wait_days", "fractions")
_SPREAD = ("started_low", "started_high", "wait_days_high")
_LAST = ("started_known", "still_waiting", "revenue", "late", "shortfall", "in_time", "treated")
_TREATED = ("treated_low", "treated_high")
_SUM = ("waiting_at_start", "waiting_at_end", "listed_late")
_OVERTIME = ("overtime_hours", "anesthesia_overtime_hours")


def _with_errors(names: tuple[str, ...]) -> list[str]:
    return [column for name in names for column in (name, f"{name}_error")]


def _mean_and_error(estimate: Estimate | None) -> Row:
    if estimate is None:
        return None, None
    return estimate.mean, None if isnan(estimate.error) else estimate.error


def _estimates(source: Figures | Forecast | None, names: tuple[str, ...]) -> list[object]:
    return [
        cell
        for name in names
        for cell in _mean_and_error(getattr(source, name) if source else None)
    ]


def _forecast(forecast: Forecast) -> Iterator[Row]:
    for figures in (*forecast.categories, forecast.total):
        spread = forecast.spreads[figures.category]
        yield (
            figures.category,
            *_estimates(figures, _FIRST),
            *(getattr(spread, name) for name in _SPREAD),
            *_estimates(figures, _LAST),
            *(getattr(spread, name) for name in _TREATED),
            *(getattr(figures, name).mean for name in _SUM),
            *_estimates(forecast if figures is forecast.total else None, _OVERTIME),
        )


FORECAST_TABLE: Table[Forecast] = Table(
    {
        "scenario": str,
        "category": str,
        **dict.fromkeys((*_with_errors(_FIRST), *_SPREAD, *_with_errors(_LAST)), float),
        **dict.fromkeys((*_TREATED, *_SUM, *_with_errors(_OVERTIME)), float),
    },
    _forecast,
)
