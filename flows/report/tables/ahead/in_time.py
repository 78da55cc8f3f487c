"""Who starts in time: in-time.csv, list-months.csv and list-levers.csv.

The year is that of the forecast. With none, it is that of a waiting list with dates to come.
"""

import datetime
from collections import Counter
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.model.diary.weeks.findings import Outlook, Placement
from protoncap.model.diary.year.findings import Figures
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.hours import KINDS, Hours
from protoncap.model.scenario import Scenario

_FAR_DAYS = 28
"""A list stands for the year if most of its patients are ready only after this many days."""


class InTimeRow(NamedTuple):
    scenario: str
    category: str | None
    patients: float
    """The year's new referrals, or those on the list."""
    in_time: float
    """A share."""
    late: float
    turned_away: float
    """For a waiting list, the patients who fit nowhere within a year."""
    shortfall: float
    """Days late, each as a share of the wait allowed, and one or more for each turned away."""
    mean_days_late: float | None = None
    """The mean over a waiting list's late patients."""
    patients_per_year: float | None = None
    """The pace at which a list's patients become ready."""


class ListMonthRow(NamedTuple):
    scenario: str
    month: datetime.date
    in_time: int
    late: int


class InTime(NamedTuple):
    total: InTimeRow
    categories: list[InTimeRow]
    """The categories that have any patient."""

    @property
    def worst(self) -> InTimeRow | None:
        """The category with the lowest share in time, unless all but half a patient are."""
        if self.total.late + self.total.turned_away < 0.5:
            return None
        return min(self.categories, key=lambda row: row.in_time)


class ListLever(NamedTuple):
    """The list with one more hour a day in every room."""

    hours: Hours
    cost_per_year: float | None
    year: InTime


def lead_in_time(run: SolvedRun) -> InTime | None:
    return _in_time(run, run.place)


def in_time_by_scenario(run: SolvedRun) -> dict[str, InTime]:
    studies = enumerate(run.results.studies)
    return {study.scenario.name: year for place, study in studies if (year := _in_time(run, place))}


def list_months(run: SolvedRun) -> list[ListMonthRow]:
    """The lead scenario's starts, if its year is that of a list."""
    if run.forecast or not (run.outlook and _reaches_far(run.outlook)):
        return []
    placed = ((each.start, each.days_late) for each in run.outlook.waiting)
    counts = Counter((start.replace(day=1), bool(late)) for start, late in placed if start)
    months = [min(counts)[0]] if counts else []
    while months and months[-1] < max(counts)[0]:
        months.append((months[-1] + datetime.timedelta(31)).replace(day=1))
    name = run.lead.scenario.name
    return [ListMonthRow(name, each, counts[each, False], counts[each, True]) for each in months]


def list_levers(run: SolvedRun) -> list[ListLever]:
    """The best first."""
    scenario, levers = run.lead.scenario, []
    for hours in KINDS:
        if outlook := run.results.lever_outlooks.get(hours.kind):
            bought = hours.bought(scenario, hours.one_more(scenario), outlook.run_date, YEAR_DATES)
            levers.append(ListLever(hours, bought.price, _of_the_list(scenario, outlook)))
    return sorted(levers, key=lambda lever: lever.year.total.shortfall)


def _in_time(run: SolvedRun, place: int) -> InTime | None:
    results = run.results
    scenario, outlook = results.studies[place].scenario, results.outlooks[place]
    if forecast := results.forecasts[place]:
        rows = [_forecast_row(scenario, each) for each in forecast.categories if each.referred.mean]
        return InTime(_forecast_row(scenario, forecast.total), rows)
    if run.forecast or not (outlook and _reaches_far(outlook)):
        return None
    return _of_the_list(scenario, outlook)


def _of_the_list(scenario: Scenario, outlook: Outlook) -> InTime:
    days = (max(each.ready for each in outlook.waiting) - outlook.run_date).days + 1
    rows = [
        _list_row(scenario, category.name, own, days)
        for category in scenario.categories
        if (own := [each for each in outlook.waiting if each.category == category.name])
    ]
    return InTime(_list_row(scenario, None, outlook.waiting, days), rows)


def _reaches_far(outlook: Outlook) -> bool:
    far = sum((each.ready - outlook.run_date).days > _FAR_DAYS for each in outlook.waiting)
    return 2 * far > len(outlook.waiting)


def _forecast_row(scenario: Scenario, figures: Figures) -> InTimeRow:
    return InTimeRow(
        scenario=scenario.name,
        category=figures.category,
        patients=figures.referred.mean,
        in_time=figures.in_time.mean if figures.in_time else 1.0,
        late=figures.late.mean,
        turned_away=figures.turned_away.mean,
        shortfall=figures.shortfall.mean,
    )


def _list_row(
    scenario: Scenario, category: str | None, waiting: Sequence[Placement], days: int
) -> InTimeRow:
    late = [each.days_late for each in waiting if each.days_late]
    never = sum(each.start is None for each in waiting)
    allowed = {each.name: max(1, each.max_wait_days) for each in scenario.categories}
    days_late = ((each.days_late if each.start else YEAR_DATES) or 0 for each in waiting)
    shares = (days / allowed[each.category] for days, each in zip(days_late, waiting, strict=True))
    return InTimeRow(
        scenario=scenario.name,
        category=category,
        patients=len(waiting),
        in_time=1 - (len(late) + never) / len(waiting),
        late=len(late),
        turned_away=never,
        shortfall=sum(shares),
        mean_days_late=fmean(late) if late else None,
        patients_per_year=len(waiting) * YEAR_DATES / days,
    )
