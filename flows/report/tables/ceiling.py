"""Each scenario's frontier, and its ceiling: the figures at the operating point."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.facts import Money, Share, Table
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.model.arrays import Floats
from protoncap.model.diary.year.figures import Forecast
from protoncap.model.findings import Frontier, Point, Study
from protoncap.model.horizon import YEAR_DATES, pace_errors, real_days
from protoncap.model.hours import KINDS
from protoncap.model.lp.nise import fewest
from protoncap.model.rules import in_force, words
from protoncap.model.scenario import LEARNT_NOTES, Exchange, Scenario, Switching

NOBODY = 1e-6
"""Fewer patients or fractions than this are the solver's rounding."""
MOST_STAGES = 12

_PACE = 0.01
"""A yearly figure is only a pace if it misses any room's real hours by more than this share."""
_NOTICED = 0.01
"""A stage names a category if it moves by at least this share of the stage's largest move."""
_SAME = 1e-5
"""Two frontiers are the same if they agree to this share of their fractions."""


class SummaryRow(NamedTuple):
    """One row for each scenario, at its operating point. One with no answer has no figures."""

    scenario: str
    status: str
    """`solved`, `cut_short`, `infeasible` or `failed`."""
    message: str
    """Why it was not solved in full."""
    mix: str
    """The name of the target mix."""
    first_date: datetime.date
    """The horizon's first open day."""
    last_date: datetime.date
    """Its last open day."""
    days: int
    """Its open days."""
    years: float
    """Those days as a part of a year's open days."""
    deviation: float | None = None
    """The patients above and below each category's target share, added up."""
    fractions: float | None = None
    """The most that can be given with that deviation."""
    patients: float | None = None
    """The courses that start."""
    revenue: Money | None = None
    """What they bring, in the categories that have a figure for it."""
    fractions_per_year: float | None = None
    patients_per_year: float | None = None
    revenue_per_year: Money | None = None
    revenue_complete: bool | None = None
    """Whether every category has a revenue figure."""
    share_used: Share | None = None
    """The share of all room hours that is used."""
    most_fractions: float | None = None
    """The fractions at the frontier's last point, which no mix can pass."""
    deviation_at_most_fractions: float | None = None
    """The deviation at that point."""
    gap: float | None = None
    """The certified gap: no plan passes the frontier by more fractions than this."""
    relative_gap: Share | None = None
    """The gap as a share of `most_fractions`."""
    exact: bool | None = None
    """Whether the frontier has every vertex."""
    pace: bool = False
    """Whether the yearly figures are only a pace, because `pace_error` is beyond 1%."""
    pace_error: Share | None = None
    """How far a room's hours, scaled to a year, pass the real year's. Blank if that has none."""
    fractions_per_day: float | None = None
    """`fractions` over `days`."""
    pace_gantry: str = ""
    """The room where `pace_error` is largest, which is the one given."""
    frontier_cut_short: bool = False
    """Whether the search stopped before the frontier was complete."""
    same_frontier_as: str | None = None
    """The scenario whose marginal-cost table stands for this one's in the report."""
    no_holidays_from: datetime.date | None = None
    """The first date of the year that the figures are for, if its calendar has no holiday."""
    gantries: int = 0
    """How many rooms there are."""
    rules: tuple[str, ...] = ()
    """The rules in force besides room hours, in words."""
    adjustments: tuple[str, ...] = ()
    """Any switching of rooms, exchange of prime hours and extra hours, in words."""


class MixRow(NamedTuple):
    """Each category at the operating point."""

    scenario: str
    category: str
    patients: float
    """The courses that start."""
    patients_per_year: float
    share: Share
    """Its share of all patients. Where nobody is treated, every share is 0."""
    target_share: Share
    """Its share of the target mix."""


class BreakpointRow(NamedTuple):
    """The corners of each frontier."""

    scenario: str
    point: int
    """Counted from 1, by rising deviation."""
    deviation: float
    """The patients above and below each category's target share, added up."""
    fractions: float
    """The most that can be given with that deviation."""
    patients: float
    """The courses that start."""
    revenue: Money | None
    """What they bring, in the categories that have a figure for it."""
    deviation_per_year: float
    fractions_per_year: float
    patients_per_year: float


class PatientsRow(NamedTuple):
    """Each category at each corner of each frontier."""

    scenario: str
    point: int
    """As in breakpoints.csv."""
    category: str
    patients: float
    """The courses that start."""
    share: Share
    """Its share of all patients. Where nobody is treated, every share is 0."""
    target_share: Share
    """Its share of the target mix."""


class SegmentRow(NamedTuple):
    """Every straight segment of each frontier."""

    scenario: str
    from_deviation: float
    """The deviation where it begins."""
    to_deviation: float
    """The deviation where it ends."""
    from_fractions: float
    """The fractions where it begins."""
    to_fractions: float
    """The fractions where it ends."""
    deviation_per_extra_fraction: float
    """The marginal cost per fraction, in patients of deviation."""
    fractions_per_deviation: float
    """The fractions gained for each patient of deviation, which is its inverse."""


class StageRow(NamedTuple):
    """The report's marginal-cost table: neighbouring segments merge into at most 12 rows."""

    scenario: str
    from_deviation: float
    """The deviation where the stage begins."""
    to_deviation: float
    """The deviation where it ends."""
    from_fractions: float
    """The fractions where it begins."""
    to_fractions: float
    """The fractions where it ends."""
    deviation_per_extra_fraction: float
    """The average marginal cost of its segments."""
    fractions_per_deviation: float
    """The fractions gained for each patient of deviation, which is its inverse."""
    from_point: int
    """The breakpoint where it begins."""
    to_point: int
    """The breakpoint where it ends."""
    segments: int
    """How many segments lie between them."""
    growing: tuple[str, ...]
    """The categories that gain patients, the largest gain first."""
    shrinking: tuple[str, ...]
    """The categories that lose patients, the largest loss first."""


def revenue(scenario: Scenario, patients: Sequence[float]) -> float | None:
    """The revenue of the categories that have a figure; None if none has."""
    earned = [
        count * category.revenue_per_course
        for category, count in zip(scenario.categories, patients, strict=True)
        if category.revenue_per_course is not None
    ]
    return sum(earned) if earned else None


def per_year(figure: float | None, years: float) -> float | None:
    return None if figure is None else figure / years


def _summary(run: SolvedRun) -> Iterator[SummaryRow]:
    twins, forecasts = _twins(run), run.each(Forecast)
    for place, study in run.each(Study).items():
        first = run.drop.run_date if place in forecasts else study.scenario.start
        yield _summary_row(study)._replace(
            same_frontier_as=twins.get(study.scenario.name),
            no_holidays_from=None if _has_holiday(study.scenario, first) else first,
        )


def _summary_row(study: Study) -> SummaryRow:
    """Without the two columns that depend on the rest of the run."""
    scenario, dates, years = study.scenario, study.horizon.dates, study.horizon.years
    errors = pace_errors(scenario, study.horizon)
    worst = int(np.abs(errors).argmax())
    row = SummaryRow(
        scenario=scenario.name,
        status=study.status.value,
        message=study.message,
        mix=scenario.mix,
        first_date=dates[0],
        last_date=dates[-1],
        days=len(dates),
        years=years,
        pace=bool(abs(errors[worst]) > _PACE),
        pace_error=float(errors[worst]) if math.isfinite(errors[worst]) else None,
        pace_gantry=scenario.gantries[worst].name,
        gantries=len(scenario.gantries),
        rules=_rules(scenario),
        adjustments=tuple(_adjustments(scenario)),
    )
    point, frontier = study.operating_point, study.frontier
    if point is None or frontier is None:
        return row
    earned = revenue(scenario, point.patients)
    complete = all(category.revenue_per_course is not None for category in scenario.categories)
    load, open_minutes = study.load, study.horizon.open_minutes.sum()
    return row._replace(
        deviation=point.deviation,
        fractions=point.fractions,
        patients=sum(point.patients),
        revenue=earned,
        fractions_per_year=point.fractions / years,
        patients_per_year=sum(point.patients) / years,
        revenue_per_year=per_year(earned, years),
        revenue_complete=None if earned is None else complete,
        share_used=float(load.room_minutes.sum() / open_minutes) if load else None,
        most_fractions=frontier.points[-1].fractions,
        deviation_at_most_fractions=frontier.points[-1].deviation,
        gap=frontier.gap,
        relative_gap=frontier.relative_gap,
        exact=frontier.exact,
        fractions_per_day=point.fractions / len(dates),
        frontier_cut_short=bool(frontier.cut_short),
    )


def _rules(scenario: Scenario) -> tuple[str, ...]:
    """A rule that sets several limits is named after the first."""
    labels: dict[object, str] = {}
    for limit, declared in in_force(scenario).items():
        if declared.rule or declared.option:
            labels.setdefault((declared.rule, declared.option), words(limit).label)
    return tuple(labels.values())


def _adjustments(scenario: Scenario) -> Iterator[str]:
    if scenario.switching is not Switching.NO:
        anywhere = scenario.switching is Switching.ANYWHERE
        yield f"patients may switch {'to any room' if anywhere else 'rooms'}"
    if scenario.exchange is not Exchange.NO:
        yield f"prime hours may move within the {scenario.exchange}"
    for hours in KINDS:
        extra = {name: more for name, more in hours.extra(scenario).items() if more}
        if len(extra) == len(scenario.gantries) > 1 and len(set(extra.values())) == 1:
            extra = {"every room": max(extra.values())}
        if added := ", ".join(f"{more:+g} in {name}" for name, more in extra.items()):
            yield f"extra {hours.kind.replace('_', ' ')}: {added}"


def _has_holiday(scenario: Scenario, first: datetime.date) -> bool:
    """Whether a row that was typed shortens some day in every room, in the year from that date."""
    dates = min(YEAR_DATES, (datetime.date.max - first).days + 1)
    typed = tuple(entry for entry in scenario.calendar if entry.note not in LEARNT_NOTES)
    real = real_days(replace(scenario, calendar=typed), first, dates).open_minutes
    regular = real_days(replace(scenario, calendar=()), first, dates).open_minutes
    return bool((((real < regular) | (regular == 0)).all(axis=1) & regular.any(axis=1)).any())


def _twins(run: SolvedRun) -> dict[str, str]:
    """For each pictured scenario whose frontier an earlier one has, that one. The lead is first."""
    distinct, twins = [run.lead], {}
    for study in run.results.studies[: len(run.facts.run.shown)]:
        if study is run.lead:
            continue
        if twin := next((each for each in distinct if _same_frontier(each, study)), None):
            twins[study.scenario.name] = twin.scenario.name
        else:
            distinct.append(study)
    return twins


def _same_frontier(one: Study, other: Study) -> bool:
    """Compared as curves, since a solver may keep other points where a curve barely bends."""

    def traits(study: Study) -> object:
        names = [category.name for category in study.scenario.categories]
        return len(study.horizon.dates), names, study.scenario.shares

    if not (one.frontier and other.frontier) or traits(one) != traits(other):
        return False
    curves = [_coordinates(each) for each in (one.frontier, other.frontier)]
    at = np.union1d(curves[0][0], curves[1][0])
    ours, theirs = (np.r_[np.interp(at, xs, ys), xs[[0, -1]]] for xs, ys in curves)
    return np.allclose(ours, theirs, rtol=_SAME, atol=0.005)


def _coordinates(frontier: Frontier) -> Floats:
    """The deviations, and then the fractions."""
    return np.array([(point.deviation, point.fractions) for point in frontier.points]).T


def _shares(scenario: Scenario, point: Point) -> Iterator[tuple[str, float, float, float]]:
    """Each category's name, patients, share and target share."""
    total = sum(point.patients)
    for k, patients, target in zip(
        scenario.categories, point.patients, scenario.shares, strict=True
    ):
        yield k.name, patients, patients / total if total > NOBODY else 0.0, target


def _operating_mix(run: SolvedRun) -> Iterator[MixRow]:
    for name, study in run.named(Study).items():
        if study.operating_point:
            for category, patients, *shares in _shares(study.scenario, study.operating_point):
                yield MixRow(name, category, patients, patients / study.horizon.years, *shares)


def _points(run: SolvedRun) -> Iterator[tuple[Study, int, Point]]:
    for study in run.results.studies:
        for number, point in enumerate(study.frontier.points if study.frontier else (), start=1):
            yield study, number, point


def _breakpoints(run: SolvedRun) -> Iterator[BreakpointRow]:
    for study, number, point in _points(run):
        figures = (point.deviation, point.fractions, sum(point.patients))
        earned = revenue(study.scenario, point.patients)
        yearly = (figure / study.horizon.years for figure in figures)
        yield BreakpointRow(study.scenario.name, number, *figures, earned, *yearly)


def _patients(run: SolvedRun) -> Iterator[PatientsRow]:
    for study, number, point in _points(run):
        for cells in _shares(study.scenario, point):
            yield PatientsRow(study.scenario.name, number, *cells)


def _segment(name: str, start: Point, end: Point) -> SegmentRow:
    paid, gained = end.deviation - start.deviation, end.fractions - start.fractions
    ends = (start.deviation, end.deviation, start.fractions, end.fractions)
    return SegmentRow(name, *ends, paid / gained, gained / paid)


def _marginal_costs(run: SolvedRun) -> Iterator[SegmentRow]:
    for name, study in run.named(Study).items():
        for start, end in pairwise(study.frontier.points if study.frontier else ()):
            yield _segment(name, start, end)


def _stages(run: SolvedRun) -> Iterator[StageRow]:
    for study in run.results.studies:
        yield from stage_rows(study.scenario, study.frontier) if study.frontier else ()


def stage_rows(scenario: Scenario, frontier: Frontier) -> Iterator[StageRow]:
    deviations, fractions = _coordinates(frontier)
    for first, last in pairwise(fewest(deviations, fractions, MOST_STAGES + 1)):
        start, end = frontier.points[first], frontier.points[last]
        moves = np.subtract(end.patients, start.patients)
        least = _NOTICED * np.abs(moves).max()
        # Rounded, so that categories that move alike keep their order in categories.csv.
        largest_first = np.argsort(-np.abs(moves).round(6), kind="stable")
        moved = [(scenario.categories[index].name, moves[index]) for index in largest_first]
        yield StageRow(
            *_segment(scenario.name, start, end),
            from_point=first + 1,
            to_point=last + 1,
            segments=last - first,
            growing=tuple(name for name, move in moved if move > least),
            shrinking=tuple(name for name, move in moved if move < -least),
        )


SUMMARY = Table("summary", SummaryRow, _summary)
OPERATING_MIX = Table("operating-mix", MixRow, _operating_mix)
BREAKPOINTS = Table("breakpoints", BreakpointRow, _breakpoints)
MARGINAL_COSTS = Table("marginal-costs", SegmentRow, _marginal_costs)
STAGES = Table("stages", StageRow, _stages)
PATIENTS = Table("patients", PatientsRow, _patients)
