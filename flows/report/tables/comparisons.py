"""Each scenario beside its baseline: how the two differ, and what that does to the figures."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.differences import differences
from protoncap.flows.report.facts import Facts, Money, Share, Table
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ceiling import NOBODY, SUMMARY, SummaryRow
from protoncap.flows.report.tables.forecast import FORECAST, FORECAST_SUMMARY
from protoncap.flows.report.tables.in_time import IN_TIME
from protoncap.flows.report.tables.limits import drawing_on
from protoncap.flows.report.tables.outlook import OUTLOOK_SUMMARY, WAITING_COUNTS
from protoncap.flows.report.tables.rescue import RESCUE
from protoncap.model.diary.year.estimates import difference
from protoncap.model.diary.year.figures import Forecast
from protoncap.model.findings import Study
from protoncap.model.horizon import YEAR_DATES, real_days
from protoncap.model.hours import ANESTHESIA, KINDS, PRIME, ROOM, rise_in_cost
from protoncap.model.rules import LIMITS
from protoncap.model.scenario import Scenario

_OF_THE_HORIZON = ("patients", "fractions", "most_fractions", "revenue")
_YEARLY = ("patients_per_year", "fractions_per_day", "fractions_per_year", "revenue_per_year")
_OF_THE_OUTLOOK = ("late", "never_fit", "overbooked_days", "past_limit", "longest_prolongation")
_OVERTIME = {ROOM: "overtime_hours", ANESTHESIA: "anesthesia_overtime_hours"}


class ComparisonRow(NamedTuple):
    """The ceiling of each scenario of a group, less that of the group's baseline."""

    group: str
    """As in scenarios.csv."""
    scenario: str
    baseline: str
    """The group's first scenario."""
    extra_fractions: float | None
    """At the operating points, like the next four. Blank if the two horizons differ."""
    extra_fractions_per_year: float | None
    relative_change: Share | None
    """In fractions a year."""
    extra_patients_per_year: float | None
    """More patients."""
    extra_revenue_per_year: Money | None
    """More revenue."""
    relative_change_in_most_fractions: Share | None
    """In fractions a year, at the frontiers' ends."""


class DifferenceRow(NamedTuple):
    """Each way in which a scenario of before-after.csv differs from its baseline."""

    scenario: str
    baseline: str
    """The scenario that it is compared with."""
    subject: str
    """A column of scenarios.csv; or `gantries`, `categories`, `calendar`, `beam` for the minutes
    that waiting for the beam changes, or `closure` for that of a what-if."""
    difference: str
    """The difference, in words."""
    first_date: date | None
    """The first date of a closure or a calendar entry."""
    last_date: date | None
    """Its last date."""


class BeforeAfterRow(NamedTuple):
    """The figures by which "Comparisons" and a what-if set a scenario beside its baseline."""

    group: str | None
    """Blank for a scenario in no group, whose baseline is the first scenario."""
    scenario: str
    baseline: str
    """The group's first scenario."""
    figure: str
    """A column of summary.csv, forecast.csv, forecast-summary.csv, in-time.csv,
    outlook-summary.csv or rescue.csv. Or else `not_in_time`, those late or turned away, with
    today's list; `next_start_days`, the longest wait for a next start; `cost_per_year`, of hours
    and overtime; `net_per_year`, revenue less that cost; or for a what-if on the ceiling
    `needing_patients_per_year`, the patients gained who need the added hours."""
    before: float | None
    """The baseline's figure. The last three figures have only a change."""
    after: float | None
    """The scenario's figure."""
    change: float | None
    """`after` less `before`. A calendar's closures save no cost."""
    within_noise: bool = False
    """For a forecast: whether the 95% interval of the change holds 0."""
    unpriced: tuple[str, ...] = ()
    """For a cost: the blank prices of gantries.csv whose hours change, and are left out of it."""


def _by_group(scenarios: Sequence[Scenario]) -> dict[str, list[int]]:
    """The places of each group's members, its baseline first."""
    groups: dict[str, list[int]] = {}
    for place, scenario in enumerate(scenarios):
        for name in scenario.groups:
            groups.setdefault(name, []).append(place)
    return groups


def _pairs(run: SolvedRun) -> list[tuple[str | None, int, int]]:
    """Each group with the places of a member and its baseline. The first is that of no group."""
    groups = _by_group(run.scenarios).items()
    loose = (place for place, each in enumerate(run.scenarios) if place and not each.groups)
    pairs = ((name, place, places[0]) for name, places in groups for place in places[1:])
    return [*pairs, *((None, place, 0) for place in loose)]


def _comparisons(run: SolvedRun) -> Iterator[ComparisonRow]:
    summaries = run.facts[SUMMARY]
    for group, places in _by_group(run.scenarios).items():
        yield from (_comparison(group, summaries[each], summaries[places[0]]) for each in places)


def _comparison(group: str, row: SummaryRow, baseline: SummaryRow) -> ComparisonRow:
    def extra(figure: str) -> float | None:
        return _less(getattr(row, figure), getattr(baseline, figure))

    def relative(figure: str) -> float | None:
        new, old = getattr(row, figure), getattr(baseline, figure)
        if new is None or old is None or old <= NOBODY:
            return None
        return float((new / row.years) / (old / baseline.years) - 1)

    return ComparisonRow(
        group=group,
        scenario=row.scenario,
        baseline=baseline.scenario,
        extra_fractions=extra("fractions") if _same_horizon(row, baseline) else None,
        extra_fractions_per_year=extra("fractions_per_year"),
        relative_change=relative("fractions"),
        extra_patients_per_year=extra("patients_per_year"),
        extra_revenue_per_year=extra("revenue_per_year"),
        relative_change_in_most_fractions=relative("most_fractions"),
    )


def _less(after: float | None, before: float | None) -> float | None:
    return None if after is None or before is None else float(after - before)


def _same_horizon(one: SummaryRow, other: SummaryRow) -> bool:
    """Equally many open days can be unequal parts of a year, as when holidays are dropped."""
    return one.days == other.days and math.isclose(one.years, other.years)


def _differences(run: SolvedRun) -> Iterator[DifferenceRow]:
    for place, baseline in dict.fromkeys(pair[1:] for pair in _pairs(run)):
        new, old = run.scenarios[place], run.scenarios[baseline]
        yield from (DifferenceRow(new.name, old.name, *each) for each in differences(old, new))


def _before_after(run: SolvedRun) -> Iterator[BeforeAfterRow]:
    facts, studies, forecasts = run.facts, run.results.studies, run.each(Forecast)
    for group, place, baseline in _pairs(run):
        now, then = facts[SUMMARY][place], facts[SUMMARY][baseline]
        in_horizon = _same_horizon(now, then)
        before, after = (_figures(facts, each, in_horizon) for each in (then, now))
        changes = {name: _less(after.get(name), before.get(name)) for name in before | after}
        if place == run.place and not facts.lead(IN_TIME):
            changes |= _needing(studies[baseline], run.lead)
        years = forecasts.get(baseline), forecasts.get(place)
        noisy = _within_noise(*years)
        row = partial(BeforeAfterRow, group, now.scenario, then.scenario)
        for name, change in changes.items():
            yield row(name, before.get(name), after.get(name), change, name in noisy)
        cost, lacking = _cost(run, studies[baseline], studies[place], years)
        if cost or lacking:
            yield row("cost_per_year", None, None, cost or None, unpriced=lacking)
        if cost and not lacking and (earned := changes.get("treated_revenue")) is not None:
            yield row("net_per_year", None, None, earned - cost)


def _figures(facts: Facts, summary: SummaryRow, in_horizon: bool) -> dict[str, float]:
    """Those that a scenario has. A horizon's own count only beside a horizon as long."""
    name = summary.scenario
    forecast, year = facts.total(FORECAST, name), facts.total(IN_TIME, name)
    sources: list[tuple[object, Sequence[str]]] = [
        (summary, (*_YEARLY, *(_OF_THE_HORIZON if in_horizon else ()))),
        (facts.first(FORECAST_SUMMARY, name), ("expected_per_year", "treated_revenue")),
        (facts.first(OUTLOOK_SUMMARY, name), _OF_THE_OUTLOOK),
        (forecast, ("treated", "wait_days")),
        (year, ("in_time", "turned_away", "mean_days_late")),
    ]
    found = {column: getattr(row, column) for row, columns in sources if row for column in columns}
    if summary.most_fractions is not None:
        found["most_fractions_per_year"] = summary.most_fractions / summary.years
    if year:
        listed = forecast.listed_late if forecast else 0
        found["not_in_time"] = year.late + year.turned_away + listed
    if waits := [row.wait_days for row in facts.of(WAITING_COUNTS, name)]:
        found["next_start_days"] = None if None in waits else max(each or 0 for each in waits)
        rescue = facts.first(RESCUE, name)
        found |= {key: getattr(rescue, key, 0) for key in ("days_moved", "days_postponed")}
    return {column: float(value) for column, value in found.items() if value is not None}


def _within_noise(baseline: Forecast | None, forecast: Forecast | None) -> set[str]:
    if forecast is None or baseline is None:
        return set()
    change = difference(forecast, baseline).total
    estimates = {
        **{name: getattr(change, name) for name in ("treated", "turned_away", "wait_days")},
        "in_time": change.in_time,
        "not_in_time": change.in_time if not change.listed_late.mean else None,
        "treated_revenue": change.revenue,
    }
    return {name for name, estimate in estimates.items() if estimate and estimate.within_noise}


def _cost(
    run: SolvedRun, baseline: Study, study: Study, forecasts: Sequence[Forecast | None]
) -> tuple[float, tuple[str, ...]]:
    """The rise in a year's cost of hours and overtime, and the prices that it lacks."""
    old, horizon = baseline.scenario, study.horizon
    new = replace(study.scenario, calendar=old.calendar)
    first, dates, years = new.start, (horizon.dates[-1] - new.start).days + 1, horizon.years
    if run.facts.lead(IN_TIME):
        first, dates, years = run.drop.run_date, YEAR_DATES, 1.0
    calendars = [real_days(each, first, dates) for each in (old, new)]
    both = list(zip((-1, 1), (old, new), calendars, forecasts, strict=True))
    cost, lacking = rise_in_cost(old, study.scenario, first, dates) / years, []
    for kind in KINDS:
        unpriced = 0.0
        # A longer day can draw hours of another kind with it, which nobody asked for.
        is_asked = kind.extra(old) != kind.extra(new) or old.gantries != new.gantries
        is_asked |= kind is PRIME and old.other_days_prime_hours != new.other_days_prime_hours
        for sign, scenario, days, forecast in both:
            hours, prices = kind.minutes(days) / 60, kind.prices(scenario, days.dates)
            unpriced += sign * is_asked * hours[np.isnan(prices)].sum()
            if forecast and scenario.overtime_minutes and kind in _OVERTIME:
                unpriced += sign * np.isnan(prices).all() * getattr(forecast, _OVERTIME[kind]).mean
        if abs(unpriced) >= 0.5:
            lacking.append(kind.price_column)
    if (then := forecasts[0]) and (now := forecasts[1]):
        cost += now.overtime_cost.mean - then.overtime_cost.mean
    return round(cost, 2), tuple(lacking)


def _needing(old: Study, new: Study) -> dict[str, float]:
    """Where the hours added are of a kind that only some of the patients gained draw on."""
    added = [kind for kind in KINDS if kind.extra(old.scenario) != kind.extra(new.scenario)]
    limits = [limit for limit, declared in LIMITS.items() if declared.hours in added]
    was, now = old.operating_point, new.operating_point
    if not (limits and was and now and old.scenario.categories == new.scenario.categories):
        return {}
    extra = np.divide(now.patients, new.horizon.years) - np.divide(was.patients, old.horizon.years)
    needing = float(extra[drawing_on(new, limits)].sum())
    return {"needing_patients_per_year": needing} if 0 <= needing < extra.sum() - 0.5 else {}


COMPARISONS = Table("comparisons", ComparisonRow, _comparisons)
DIFFERENCES = Table("differences", DifferenceRow, _differences)
BEFORE_AFTER = Table("before-after", BeforeAfterRow, _before_after)
