"""The chapters that follow page one and the overview, in their order."""

from collections.abc import Callable
from typing import NamedTuple

from protoncap.flows.report.pages import (
    comparisons,
    forecast,
    growth,
    load,
    method,
    outlook,
    plan,
    quarter,
    scenarios,
)
from protoncap.flows.report.solved_run import SolvedRun


class Chapter(NamedTuple):
    name: str
    """Of its template in pages/, of any style sheet in styles/, and of its section's id."""
    title: str
    page: Callable[[SolvedRun], object]


CHAPTERS = (
    Chapter("outlook", "The weeks ahead", outlook.page),
    Chapter("forecast", "The year ahead", forecast.page),
    Chapter("growth", "The price of growth", growth.page),
    Chapter("quarter", "The past quarter", quarter.page),
    Chapter("comparisons", "Comparisons", comparisons.page),
    Chapter("load", "The load, day by day", load.page),
    Chapter("plan", "A plan in whole patients", plan.page),
    Chapter("scenarios", "Scenario by scenario", scenarios.page),
    Chapter("method", "Method and glossary", method.page),
)
