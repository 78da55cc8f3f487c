"""The forecast as the command prints it and a run saves it."""

from collections.abc import Iterator
from math import isnan

from protoncap.flows.rows import Row, Table
from protoncap.model.diary.findings import Estimate, Forecast

_FIRST = ("referred", "started", "turned_away", "wait_days", "fractions")
_SPREAD = ("started_low", "started_high", "wait_days_high")
_LAST = ("started_known", "still_waiting", "revenue")


def _with_errors(names: tuple[str, ...]) -> list[str]:
    return [column for name in names for column in (name, f"{name}_error")]


def _mean_and_error(estimate: Estimate | None) -> Row:
    if estimate is None:
        return None, None
    return estimate.mean, None if isnan(estimate.error) else estimate.error


def _forecast(forecast: Forecast) -> Iterator[Row]:
    for figures in (*forecast.categories, forecast.total):
        first, last = (
            [cell for name in names for cell in _mean_and_error(getattr(figures, name))]
            for names in (_FIRST, _LAST)
        )
        yield figures.category, *first, *forecast.spreads[figures.category], *last


FORECAST_TABLE: Table[Forecast] = Table(
    {
        "scenario": str,
        "category": str,
        **dict.fromkeys((*_with_errors(_FIRST), *_SPREAD, *_with_errors(_LAST)), float),
    },
    _forecast,
)
