"""The past quarter beside what the drop assumes, and how earlier forecasts have done."""

import datetime
from collections.abc import Iterator
from dataclasses import asdict
from typing import NamedTuple

from protoncap.flows.drop.patients.truncation import is_truncated
from protoncap.flows.report.facts import Share, Table
from protoncap.flows.report.solved_run import SolvedRun, of_lead
from protoncap.model.diary.year.figures import Forecast
from protoncap.model.learning.comparisons import Assumption, Comparison
from protoncap.model.learning.review import Review

_LOST = (Assumption.DOWNTIME, Assumption.MISSED)


class QuarterRow(NamedTuple):
    """One row on the last 13 weeks of appointments.csv, and the scenario that they are compared
    with. The other files of the quarter come with it."""

    scenario: str
    first_date: datetime.date
    """The first date covered. There are fewer than 13 weeks if the export reaches no further."""
    last_date: datetime.date
    """The last date covered."""
    open_days: int
    """The dates that the scenario has open and that had sessions, given or lost."""
    fractions: int
    """The sessions given, of the scenario's categories."""
    fractions_per_day: float
    """`fractions` over `open_days`."""
    other_sessions: int
    """The sessions given with no category of the scenario. They count in `used_hours` alone."""
    started: int | None
    """The courses begun, and their pace. Blank without patient codes. A first session in the
    export's first week is not counted, since that course may have begun earlier."""
    started_per_year: float | None
    used_hours: float
    """The room hours of the sessions given."""
    open_hours: float
    """The scenario's room hours on those dates."""
    share_used: Share | None
    """The first over the second."""
    horizon_fractions: float | None
    """The quarter's fractions, scaled to the scenario's horizon."""
    horizon_deviation: float | None
    """Its deviation, scaled likewise. The two are its point under the frontier."""
    counted_weeks: float | None
    """The weeks in which starts were counted, if there were any."""
    demand: float
    """The scenario's `demand`."""
    export_incomplete: bool
    """Whether the export seems to be cut off, so that all these figures may be too low."""


class QuarterCategoryRow(NamedTuple):
    """The past quarter by category."""

    scenario: str
    category: str
    fractions: int
    """The sessions given."""
    started: int | None
    """The courses begun."""
    share: Share | None
    """The category's share of those starts."""
    target_share: Share
    """Its share of the target mix."""


class QuarterRoomRow(NamedTuple):
    """The past quarter by gantry."""

    scenario: str
    gantry: str
    used_hours: float
    """The room hours of the sessions given."""
    open_hours: float
    """The scenario's room hours on those dates."""
    share_used: Share | None
    """The first over the second."""


class AssumptionRow(NamedTuple):
    """One row for each figure of the drop that the past quarter can confirm."""

    scenario: str
    column: str
    """Where the figure stands in the drop. Under `demand` are the referrals a year of all
    categories together."""
    category: str | None
    gantry: str | None
    assumed: float
    """The drop's figure. Referrals include `demand`. Days and minutes are the mean of variety.csv
    where it gives them."""
    observed: float
    """The quarter's figure."""
    relative_difference: Share | None
    """Their difference, as a share of `assumed`."""
    rests_on: int
    """The sessions, courses or days behind `observed`."""
    beyond_chance: bool
    """Whether chance cannot explain the difference."""
    warning: bool
    """Whether the difference is beyond chance and also above 10%."""
    to_put_in: float | None
    """With a warning, what `column` should say."""
    chance: float
    """How often chance alone gives so large a difference. It is 1 if that was not tested."""
    by_variety: bool
    """Whether `assumed` comes from variety.csv."""
    effect: Share
    """Roughly, the share of the centre's work by which the drop is out. It orders the warnings."""


class WaitRow(NamedTuple):
    """The days from referral to start in the past quarter, if the export has referral dates."""

    scenario: str
    category: str | None
    courses: int
    """The courses that began and have the date."""
    mean_days: float
    """Their mean wait."""
    median_days: float
    """Their median wait."""
    high_days: float
    """Nine in ten waited no longer."""
    late: int
    """How many waited longer than their category allows."""
    max_wait_days: int | None
    """What the category allows."""


class SoFarRow(NamedTuple):
    """What the first scenario's forecast says of its first weeks, for later runs to score."""

    scenario: str
    weeks: int
    """From the run date, 1 to 52."""
    started: float
    """The patients who start in those weeks, and the range that holds 8 years in 10."""
    started_low: float | None
    started_high: float | None
    fractions: float
    """The same for the fractions given."""
    fractions_low: float | None
    fractions_high: float | None


class ScoreRow(NamedTuple):
    """The forecasts of earlier runs, beside what happened in the weeks that followed."""

    scenario: str
    previous_run: str
    """The run whose forecast is scored."""
    first_date: datetime.date
    """The date of that run."""
    last_date: datetime.date
    """The last date scored."""
    weeks: int
    """The weeks between them."""
    figure: str
    """`started` or `fractions`."""
    forecast: float
    """What that run expected."""
    low: float | None
    """The start of its range. Blank if it kept only a year's figures, and `forecast` is a share."""
    high: float | None
    """The end of that range."""
    actual: int
    """The count in the appointments."""
    in_range: bool | None
    """Whether that count lies in the range."""


def _share(part: float, whole: float | None) -> float | None:
    return part / whole if whole else None


def _quarter(run: SolvedRun, review: Review) -> Iterator[QuarterRow]:
    used = sum(room.used_minutes for room in review.rooms)
    open_minutes = sum(room.open_minutes for room in review.rooms)
    started = None if review.started is None else sum(review.started)
    yield QuarterRow(
        scenario=review.scenario.name,
        first_date=review.first,
        last_date=review.last,
        open_days=review.open_days,
        fractions=sum(review.fractions),
        fractions_per_day=review.fractions_per_day,
        other_sessions=review.other_sessions,
        started=started,
        started_per_year=review.started_per_year,
        used_hours=used / 60,
        open_hours=open_minutes / 60,
        share_used=_share(used, open_minutes),
        horizon_fractions=review.point.fractions if review.point else None,
        horizon_deviation=review.point.deviation if review.point else None,
        counted_weeks=_share(52 * started, review.started_per_year) if started else None,
        demand=review.scenario.demand,
        export_incomplete=is_truncated(run.drop.warnings),
    )


def _categories(_: SolvedRun, review: Review) -> Iterator[QuarterCategoryRow]:
    scenario, started = review.scenario, review.started
    for k, category in enumerate(scenario.categories):
        yield QuarterCategoryRow(
            scenario.name,
            category.name,
            review.fractions[k],
            started[k] if started else None,
            _share(started[k], sum(started)) if started else None,
            scenario.shares[k],
        )


def _rooms(_: SolvedRun, review: Review) -> Iterator[QuarterRoomRow]:
    for room in review.rooms:
        hours = room.used_minutes / 60, room.open_minutes / 60
        yield QuarterRoomRow(review.scenario.name, room.gantry, *hours, _share(*hours))


def _assumptions(_: SolvedRun, review: Review) -> Iterator[AssumptionRow]:
    for c in review.comparisons:
        yield AssumptionRow(
            scenario=review.scenario.name,
            column=c.assumption.value,
            category=c.category,
            gantry=c.gantry,
            assumed=c.assumed,
            observed=c.observed,
            relative_difference=_share(c.observed - c.assumed, c.assumed),
            rests_on=c.count,
            beyond_chance=c.beyond_chance,
            warning=c.differs,
            to_put_in=c.to_put_in if c.differs else None,
            chance=c.chance,
            by_variety=c.by_variety,
            effect=_effect(c, review),
        )


def _effect(c: Comparison, review: Review) -> float:
    error = abs(c.observed - c.assumed)
    if c.assumption in _LOST or not error:
        return error
    if c.category is None:
        return error / max(c.assumed, c.observed)
    k = [category.name for category in review.scenario.categories].index(c.category)
    category = review.scenario.categories[k]
    weight = max(review.fractions[k] / max(sum(review.fractions), 1), review.scenario.shares[k])
    if c.assumption is Assumption.SETUP_MINUTES:
        return weight * error / (category.treatment_days * category.daily_minutes)
    return weight * error / max(c.assumed, c.observed)


def _waits(_: SolvedRun, review: Review) -> list[WaitRow] | None:
    limits = {category.name: category.max_wait_days for category in review.scenario.categories}
    return [
        WaitRow(review.scenario.name, max_wait_days=limits.get(each.category or ""), **asdict(each))
        for each in review.waits
    ] or None


def _so_far(run: SolvedRun) -> list[SoFarRow] | None:
    """For the first scenario alone: the others are suppositions, which nothing can confirm."""
    forecast = run.each(Forecast).get(0)
    if forecast is None:
        return None
    columns = (each for band in forecast.so_far for each in (band.mean, band.low, band.high))
    return [
        SoFarRow(run.scenarios[0].name, week, *map(float, figures))
        for week, figures in enumerate(zip(*columns, strict=True), start=1)
    ]


def _score(run: SolvedRun) -> list[ScoreRow] | None:
    rows = []
    for s in run.options.scores:
        last = s.first + datetime.timedelta(7 * s.weeks - 1)
        said = s.figure, s.forecast, s.low, s.high
        rows.append(
            ScoreRow(s.scenario, s.run, s.first, last, s.weeks, *said, s.actual, s.in_range)
        )
    return rows or None


QUARTER = Table("quarter", QuarterRow, of_lead(Review, _quarter))
QUARTER_CATEGORIES = Table("quarter-categories", QuarterCategoryRow, of_lead(Review, _categories))
QUARTER_ROOMS = Table("quarter-rooms", QuarterRoomRow, of_lead(Review, _rooms))
QUARTER_ASSUMPTIONS = Table("quarter-assumptions", AssumptionRow, of_lead(Review, _assumptions))
QUARTER_WAITS = Table("quarter-waits", WaitRow, of_lead(Review, _waits))
SO_FAR = Table("so-far", SoFarRow, _so_far)
SCORE = Table("score", ScoreRow, _score)
