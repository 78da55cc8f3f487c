"""The lead scenario's year as it is likely to go, and what one more hour would change."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.pages.forecast import sentences
from protoncap.flows.report.pages.forecast.hour_gains import Levers, levers, ranked_levers
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.forecast import (
    ForecastSummaryRow,
    forecast_row,
    room_bands,
)
from protoncap.flows.report.tables.summary import summary_row
from protoncap.model.diary.findings import Band, Figures, Forecast, Spread

__all__ = ["ForecastPage", "page", "ranked_levers"]


class CategoryLine(NamedTuple):
    figures: Figures
    spread: Spread
    max_wait_days: int | None


@dataclass(frozen=True)
class ForecastPage:
    summary: ForecastSummaryRow
    total: CategoryLine
    categories: list[CategoryLine]
    """Those that have any patient."""
    who_starts: str
    beside_the_ceiling: str
    turned_away: str
    stops: str
    overtime: str
    rooms: dict[str, Band]
    most_use: float
    forecast: Forecast
    levers: Levers
    errs: list[str]


def page(run: SolvedRun) -> ForecastPage | None:
    forecast, scenario = run.results.forecasts[run.place], run.lead.scenario
    if forecast is None:
        return None
    summary, rosters = forecast_row(scenario, forecast), run.drop.rosters
    ceiling = summary_row(run.lead).patients_per_year
    return ForecastPage(
        summary=summary,
        total=CategoryLine(forecast.total, forecast.spreads[None], None),
        categories=[
            CategoryLine(figures, forecast.spreads[figures.category], category.max_wait_days)
            for figures, category in zip(forecast.categories, scenario.categories, strict=True)
            if figures.referred.mean or figures.started.mean
        ],
        who_starts=sentences.who_starts(forecast, scenario, summary.expected_per_year),
        beside_the_ceiling=sentences.beside_the_ceiling(forecast, ceiling),
        turned_away=sentences.turned_away(forecast, run.results.lever_forecasts),
        stops=sentences.stops(forecast),
        overtime=sentences.overtime(forecast),
        rooms=room_bands(forecast),
        most_use=float(np.nan_to_num(forecast.room_use.high, posinf=0).max()),
        forecast=forecast,
        levers=levers(run),
        errs=sentences.errs(scenario, has_variety=bool(rosters and rosters[run.place].variety)),
    )
