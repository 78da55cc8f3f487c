"""The past quarter as it was: quarter.csv and the tables beside it."""

import datetime
from collections.abc import Iterator
from dataclasses import asdict
from typing import NamedTuple

import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.frames import table
from protoncap.model.learning.findings import Review


class QuarterRow(NamedTuple):
    scenario: str
    first_date: datetime.date
    last_date: datetime.date
    open_days: int
    fractions: int
    fractions_per_day: float
    other_sessions: int
    started: int | None
    started_per_year: float | None
    used_hours: float
    open_hours: float
    share_used: float | None
    horizon_fractions: float | None
    horizon_deviation: float | None


class QuarterCategoryRow(NamedTuple):
    scenario: str
    category: str
    fractions: int
    started: int | None
    share: float | None
    target_share: float


class QuarterRoomRow(NamedTuple):
    scenario: str
    gantry: str
    used_hours: float
    open_hours: float
    share_used: float | None


class AssumptionRow(NamedTuple):
    scenario: str
    column: str
    category: str | None
    gantry: str | None
    assumed: float
    observed: float
    relative_difference: float | None
    rests_on: int
    beyond_chance: bool
    warning: bool
    to_put_in: float | None
    chance: float


class WaitRow(NamedTuple):
    scenario: str
    category: str | None
    courses: int
    mean_days: float
    median_days: float
    high_days: float
    late: int
    max_wait_days: int | None


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    review = run.results.review
    if review is None:
        return {}
    return {
        "quarter": table(QuarterRow, [quarter_row(review)]),
        "quarter-categories": table(QuarterCategoryRow, category_rows(review)),
        "quarter-rooms": table(QuarterRoomRow, room_rows(review)),
        "quarter-assumptions": table(AssumptionRow, assumption_rows(review)),
    } | ({"quarter-waits": table(WaitRow, wait_rows(review))} if review.waits else {})


def quarter_row(review: Review) -> QuarterRow:
    used = sum(room.used_minutes for room in review.rooms)
    open_minutes = sum(room.open_minutes for room in review.rooms)
    return QuarterRow(
        scenario=review.scenario.name,
        first_date=review.first,
        last_date=review.last,
        open_days=review.open_days,
        fractions=sum(review.fractions),
        fractions_per_day=review.fractions_per_day,
        other_sessions=review.other_sessions,
        started=None if review.started is None else sum(review.started),
        started_per_year=review.started_per_year,
        used_hours=used / 60,
        open_hours=open_minutes / 60,
        share_used=_share(used, open_minutes),
        horizon_fractions=review.point.fractions if review.point else None,
        horizon_deviation=review.point.deviation if review.point else None,
    )


def category_rows(review: Review) -> Iterator[QuarterCategoryRow]:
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


def room_rows(review: Review) -> Iterator[QuarterRoomRow]:
    for room in review.rooms:
        used, open_hours = room.used_minutes / 60, room.open_minutes / 60
        yield QuarterRoomRow(
            review.scenario.name, room.gantry, used, open_hours, _share(used, open_hours)
        )


def assumption_rows(review: Review) -> Iterator[AssumptionRow]:
    for c in review.comparisons:
        yield AssumptionRow(
            review.scenario.name,
            c.assumption.value,
            c.category,
            c.gantry,
            c.assumed,
            c.observed,
            _share(c.observed - c.assumed, c.assumed),
            c.count,
            c.beyond_chance,
            c.differs,
            c.to_put_in if c.differs else None,
            c.chance,
        )


def wait_rows(review: Review) -> Iterator[WaitRow]:
    limits = {category.name: category.max_wait_days for category in review.scenario.categories}
    for waits in review.waits:
        limit = limits.get(waits.category or "")
        yield WaitRow(review.scenario.name, max_wait_days=limit, **asdict(waits))


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole else None
