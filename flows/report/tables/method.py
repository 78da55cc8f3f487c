"""What a run lacks: the answers that it could not give, and the inputs that would improve it."""

from collections.abc import Iterator
from typing import NamedTuple

from protoncap.flows.report.facts import Table
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ceiling import SUMMARY
from protoncap.flows.report.tables.forecast import FORECAST_SUMMARY
from protoncap.flows.solving import Unanswered
from protoncap.model.advice.steps import Advice
from protoncap.model.growth.offers import has_prices
from protoncap.model.rules import hours_in_force
from protoncap.model.words import listed


class UnansweredRow(NamedTuple):
    """The answers that apply to a scenario but could not be given. With none, there is no file."""

    scenario: str
    answer: str
    """Such as `plan` or `growth`."""
    reason: str
    """Why it could not be given."""


class MissingRow(NamedTuple):
    """What could be filled in for a better report on the lead scenario."""

    scenario: str
    file: str
    """The file of the drop."""
    columns: tuple[str, ...]
    """Its columns. Blank where it is rows that are missing."""
    hint: str
    """What to fill in and why, as the report says it."""


def _unanswered(run: SolvedRun) -> list[UnansweredRow] | None:
    return [
        UnansweredRow(run.scenarios[place].name, *finding)
        for _, place, finding in run.results.found
        if isinstance(finding, Unanswered)
    ] or None


def _missing(run: SolvedRun) -> Iterator[MissingRow]:
    scenario, summary = run.lead.scenario, run.facts[SUMMARY][run.place]

    def row(file: str, hint: str, *columns: str) -> MissingRow:
        return MissingRow(scenario.name, file, columns, hint)

    if summary.pace:
        yield row("scenarios.csv", "Set days to “year” for the ceiling of the real year.", "days")
    if summary.no_holidays_from:
        yield row("calendar.csv", "Add any holidays, or the yearly figures are too high.")
    days = [day for room in scenario.gantries for day in room.week]
    prices = [hours.price_column for hours in hours_in_force(scenario)]
    unpriced = [name for name in prices if all(getattr(day, name) is None for day in days)]
    if advice := run.one(Advice):
        unpriced += [each.price_column for each in advice.unpriced]
    if unpriced:
        unpriced = list(dict.fromkeys(unpriced))
        hint = f"Give {listed(unpriced)}, to see which hours are worth buying."
        yield row("gantries.csv", hint, *unpriced)
    if has_prices(scenario) and any(k.revenue_per_course is None for k in scenario.categories):
        hint = "Give every category its revenue_per_course, to see which hours pay."
        yield row("categories.csv", hint, "revenue_per_course")
    forecast = run.facts.first(FORECAST_SUMMARY)
    if forecast is None:
        return
    if unset := forecast.left_out:
        hint = f"Give {listed(unset)}, or the forecast varies too little from year to year."
        yield row("scenarios.csv", hint, *unset)
    if not run.drop.rosters[run.place].variety:
        yield row("variety.csv", "Add this file, or all courses of a category count as alike.")


UNANSWERED = Table("unanswered", UnansweredRow, _unanswered)
MISSING_INPUTS = Table("missing-inputs", MissingRow, _missing)
