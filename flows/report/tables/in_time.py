"""Who starts in time: in the forecast's year, or else on a waiting list with dates to come."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from protoncap.flows.report.facts import Money, Share, Table
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.model.diary.weeks import LeverOutlook, Outlook, Placement
from protoncap.model.diary.year.figures import Forecast
from protoncap.model.diary.year.referrals import referrals_a_year
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.hours import KINDS
from protoncap.model.scenario import Scenario

_FAR_DAYS = 28
"""A list stands for the year if most of its patients are ready only after this many days."""


class InTimeRow(NamedTuple):
    """Each scenario with a forecast, or with a waiting list of dates to come: the categories that
    have any patient, and then all."""

    scenario: str
    category: str | None
    patients: float
    """The forecast's `referred`, or those on the list."""
    in_time: Share
    """The share of them who start by their due date."""
    late: float
    """Those who start after it."""
    turned_away: float
    """For a waiting list, the patients who fit nowhere within a year."""
    shortfall: float
    """As in forecast.csv. On a list, a patient who fits nowhere counts as a year late."""
    mean_days_late: float | None = None
    """The mean over a waiting list's late patients."""
    patients_per_year: float | None = None
    """The pace at which a list's patients become ready."""
    expected_per_year: float | None = None
    """A forecast's referrals a year, with `demand`."""
    max_wait_days: int | None = None
    """The category's longest wait that is in time."""
    turned_away_after_days: int | None = None
    """In a forecast, the wait after which a new referral is turned away."""


def worst_served(rows: "Sequence[InTimeRow | ListLeverRow]") -> "InTimeRow | ListLeverRow | None":
    """Of one year's rows, the category with the lowest share in time.

    None if there is only one category, or all but half a patient start in time.
    """
    if len(rows) <= 2 or rows[-1].late + rows[-1].turned_away < 0.5:
        return None
    return min(rows[:-1], key=lambda row: row.in_time)


def _in_time_rows(run: SolvedRun) -> list[InTimeRow] | None:
    forecasts, outlooks, rows = run.each(Forecast), run.each(Outlook), list[InTimeRow]()
    for place, scenario in enumerate(run.scenarios):
        if place in forecasts:
            rows += _of_the_forecast(scenario, forecasts[place])
        elif run.place not in forecasts and _reaches_far(outlooks.get(place)):
            rows += _of_the_list(scenario, outlooks[place])
    return rows or None


def _of_the_forecast(scenario: Scenario, forecast: Forecast) -> Iterator[InTimeRow]:
    pairs = zip(scenario.categories, forecast.categories, strict=True)
    for own, figures in (
        *(pair for pair in pairs if pair[1].referred.mean),
        (None, forecast.total),
    ):
        yield InTimeRow(
            scenario=scenario.name,
            category=figures.category,
            patients=figures.referred.mean,
            in_time=figures.in_time.mean if figures.in_time else 1.0,
            late=figures.late.mean,
            turned_away=figures.turned_away.mean,
            shortfall=figures.shortfall.mean,
            expected_per_year=(
                scenario.demand * own.expected_per_year if own else referrals_a_year(scenario)
            ),
            max_wait_days=own.max_wait_days if own else None,
            turned_away_after_days=own.max_wait_days + own.gives_up_days if own else None,
        )


def _reaches_far(outlook: Outlook | None) -> bool:
    waits = [(each.ready - outlook.run_date).days for each in outlook.waiting] if outlook else []
    return 2 * sum(days > _FAR_DAYS for days in waits) > len(waits)


def _of_the_list(scenario: Scenario, outlook: Outlook) -> Iterator[InTimeRow]:
    days = (max(each.ready for each in outlook.waiting) - outlook.run_date).days + 1
    allowed = {each.name: each.max_wait_days for each in scenario.categories}

    def row(category: str | None, waiting: Sequence[Placement]) -> InTimeRow:
        late = [each.days_late for each in waiting if each.days_late]
        never = sum(each.start is None for each in waiting)
        shares = (
            ((each.days_late or 0) if each.start else YEAR_DATES) / max(allowed[each.category], 1)
            for each in waiting
        )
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
            max_wait_days=allowed[category] if category else None,
        )

    for name in allowed:
        if own := [each for each in outlook.waiting if each.category == name]:
            yield row(name, own)
    yield row(None, outlook.waiting)


class ListMonthRow(NamedTuple):
    """The starts of the lead scenario's waiting list, where that list stands for the year."""

    scenario: str
    month: datetime.date
    """The month's first date."""
    in_time: int
    """The patients who start in that month by their due date."""
    late: int
    """Those who start in it after their due date."""


def _month_rows(run: SolvedRun) -> list[ListMonthRow] | None:
    outlook, name = run.one(Outlook), run.facts.run.lead
    if run.one(Forecast) or not (outlook and _reaches_far(outlook)):
        return None
    placed = ((each.start, each.days_late) for each in outlook.waiting)
    counts = Counter((start.replace(day=1), bool(late)) for start, late in placed if start)
    if not counts:
        return None
    months = [min(counts)[0]]
    while months[-1] < max(counts)[0]:
        months.append((months[-1] + datetime.timedelta(31)).replace(day=1))
    return [ListMonthRow(name, each, counts[each, False], counts[each, True]) for each in months]


class ListLeverRow(NamedTuple):
    """That list with one more hour a day of one kind in every room, the best kind first."""

    scenario: str
    category: str | None
    patients: float
    """Those on the list."""
    in_time: Share
    """The share of them who start by their due date."""
    late: float
    """Those who start after it."""
    turned_away: float
    """Those who fit nowhere within a year."""
    shortfall: float
    """As in in-time.csv."""
    mean_days_late: float | None
    """The mean over the late patients."""
    patients_per_year: float | None
    """The pace at which the list's patients become ready."""
    lever: str
    """The kind of hour."""
    cost_per_year: Money | None
    """What that hour costs."""


def _lever_rows(run: SolvedRun) -> list[ListLeverRow] | None:
    if not run.facts.has(LIST_MONTHS):
        return None
    scenario, outlooks, levers = run.scenarios[run.place], dict(run.results.all(LeverOutlook)), []
    shared = ListLeverRow._fields.index("lever")
    for hours in KINDS:
        if outlook := outlooks.get(hours.kind):
            bought = hours.bought(scenario, hours.one_more(scenario), outlook.run_date, YEAR_DATES)
            rows, own = _of_the_list(scenario, outlook), (hours.kind.value, bought.price)
            levers.append([ListLeverRow._make((*row[:shared], *own)) for row in rows])
    return [row for rows in sorted(levers, key=lambda rows: rows[-1].shortfall) for row in rows]


IN_TIME = Table("in-time", InTimeRow, _in_time_rows)
LIST_MONTHS = Table("list-months", ListMonthRow, _month_rows)
LIST_LEVERS = Table("list-levers", ListLeverRow, _lever_rows)
