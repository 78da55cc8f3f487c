"""The rows of the outlook's and the forecast's tables, for the commands and for a run's files."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from math import isnan
from typing import Generic, TypeVar

from protoncap.model.diary.findings import Estimate, Forecast, Outlook

Row = tuple[object, ...]
_Finding = TypeVar("_Finding")


@dataclass(frozen=True)
class Table(Generic[_Finding]):
    columns: Mapping[str, type]
    cells: Callable[[_Finding], Iterator[Row]]
    """Those after `scenario`. None is a blank."""

    def rows(self, scenario: str, finding: _Finding) -> list[Row]:
        return [(scenario, *cells) for cells in self.cells(finding)]


def _next_starts(outlook: Outlook) -> Iterator[Row]:
    return ((n.category, n.start, n.gantry, n.room_for) for n in outlook.next_starts)


def _waiting_list(outlook: Outlook) -> Iterator[Row]:
    return ((p.line, p.category, p.start, p.gantry, p.days_late) for p in outlook.waiting)


def _overbooked(outlook: Outlook) -> Iterator[Row]:
    return ((e.day, e.gantry, e.limit.value, e.minutes) for e in outlook.excesses)


OUTLOOK_TABLES: dict[str, Table[Outlook]] = {
    "next-starts": Table(
        {"scenario": str, "category": str, "next_start": date, "gantry": str, "room_for": int},
        _next_starts,
    ),
    "waiting-list": Table(
        {
            "scenario": str,
            "line": int,
            "category": str,
            "start": date,
            "gantry": str,
            "days_late": int,
        },
        _waiting_list,
    ),
    "overbooked": Table(
        {"scenario": str, "date": date, "gantry": str, "limit": str, "minutes_over": float},
        _overbooked,
    ),
}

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
