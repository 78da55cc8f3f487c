"""The closing page: how the figures were found, and from which files."""

from collections.abc import Iterator
from dataclasses import dataclass

from protoncap.flows.report.pages.pace import holiday_remark
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.summary import SummaryRow, summary_row
from protoncap.model.growth.offers import has_prices
from protoncap.model.rules import hours_in_force
from protoncap.templates.wording import count, listing, rate, shorten


@dataclass(frozen=True)
class Method:
    accuracy: str
    to_fill_in: list[str]
    """The files and columns behind what the first pages say is lacking."""
    files: list[str]
    unused: list[str]
    """The files, sheets and columns that were passed over."""


def page(run: SolvedRun) -> Method:
    summaries = [summary_row(study) for study in run.results.studies]
    drop = run.drop
    return Method(
        _accuracy(summaries), list(_to_fill_in(run)), sorted(drop.files), [*map(str, drop.unused)]
    )


def _to_fill_in(run: SolvedRun) -> Iterator[str]:
    scenario, rosters = run.lead.scenario, run.drop.rosters
    if summary_row(run.lead).pace:
        yield "For the ceiling of the real year, set days to “year” in scenarios.csv."
    if holiday_remark(scenario, run.drop.run_date if run.forecast else scenario.start):
        yield "Add any holidays to calendar.csv."
    days = [day for room in scenario.gantries for day in room.week]
    unpriced = [
        kind.price_column
        for kind in hours_in_force(scenario)
        if all(getattr(day, kind.price_column) is None for day in days)
    ]
    if advice := run.results.advice:
        unpriced = list(dict.fromkeys([*unpriced, *(k.price_column for k in advice.unpriced)]))
    if unpriced:
        yield f"Give {listing(unpriced)} in gantries.csv, to see which hours are worth buying."
    if has_prices(scenario) and any(k.revenue_per_course is None for k in scenario.categories):
        yield "Give each category’s revenue_per_course in categories.csv, to see what pays."
    if not run.forecast:
        return
    rough = ("demand_error", "bunching", "downtime", "missed")
    if unset := [name for name in rough if not getattr(scenario, name)]:
        yield f"The forecast is too calm without {listing(unset)} in scenarios.csv."
    if not (rosters and rosters[run.place].variety):
        yield "Without variety.csv, it takes a category’s courses to be all alike."


def _accuracy(summaries: list[SummaryRow]) -> str:
    answered = [row for row in summaries if row.gap is not None]
    rough = [row for row in answered if not row.exact]
    if not answered:
        return "No frontier was found, so there is no gap to certify."
    if not rough:
        return "Every frontier is exact: its certified gap is zero, up to rounding."
    worst = max(rough, key=lambda row: row.relative_gap or 0)
    exact = len(answered) - len(rough)
    return (
        "No plan can pass a frontier by more than its certified gap. The largest is "
        f"{rate(worst.gap or 0)} fractions, or {rate(100 * (worst.relative_gap or 0))}% of the "
        f"most fractions, in “{shorten(worst.scenario)}”."
        + (f" The frontier is exact in {count(exact, 'other scenario')}." if exact else "")
    )
