"""The chapters that follow page one, in their order."""

from collections.abc import Callable
from typing import NamedTuple

from protoncap.flows.report.pages import (
    advice,
    forecast,
    growth,
    hour_gains,
    load,
    method,
    outlook,
    overview,
    plan,
    quarter,
    scenarios,
)
from protoncap.flows.report.pages.comparisons import ceilings, years
from protoncap.flows.report.solved_run import SolvedRun


class Chapter(NamedTuple):
    name: str
    """Names the chapter's template in pages/, any style sheet in styles/, and its section's id."""
    title: str
    page: Callable[[SolvedRun], object]


class Order(NamedTuple):
    main: tuple[Chapter, ...]
    """For the manager."""
    appendix: tuple[Chapter, ...]


_OUTLOOK = Chapter("outlook", "The weeks ahead", outlook.page)
_QUARTER = Chapter("quarter", "The past quarter", quarter.page)
_OVERVIEW = Chapter("overview", "The ceiling of each scenario", overview.page)
_GROWTH = Chapter("growth", "The price of growth", growth.page)
_SCENARIOS = Chapter("scenarios", "Scenario by scenario", scenarios.page)
_CLOSING = (
    Chapter("plan", "A plan in whole patients", plan.page),
    Chapter("load", "The load, day by day", load.page),
    Chapter("method", "Method and glossary", method.page),
)

BY_THE_YEAR = Order(
    (
        _OUTLOOK,
        Chapter("forecast", "The year ahead", forecast.page),
        Chapter("advice", "What to change", advice.page),
        _QUARTER,
        Chapter("comparisons", "Comparisons", years.page),
    ),
    (
        _OVERVIEW,
        Chapter("ceilings", "The ceilings compared", ceilings.page),
        _SCENARIOS,
        Chapter("hour_gains", "One more hour a day", hour_gains.page),
        _GROWTH,
        *_CLOSING,
    ),
)
BY_THE_CEILING = Order(
    (_OVERVIEW, _OUTLOOK, _GROWTH, _QUARTER, Chapter("ceilings", "Comparisons", ceilings.page)),
    (_SCENARIOS, *_CLOSING),
)
