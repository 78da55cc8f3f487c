"""The lead scenario's answers side by side, in the units of page one."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.facts import Money, Share, Table
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ceiling import NOBODY, per_year, revenue, stage_rows
from protoncap.model.diary.year.figures import Forecast
from protoncap.model.findings import Frontier, Point, Study
from protoncap.model.horizon import YEAR_DATES, real_days
from protoncap.model.learning.review import Review
from protoncap.model.plan.outcome import PlanOutcome
from protoncap.model.scenario import Scenario

_LITTLE = 0.05
"""A little freedom leaves at most this share of the patients outside the target mix."""
_MOST_OF_IT = 0.85
"""A little freedom ends sooner, at a bend of the frontier, if that has this share of the gain."""
_WORTH_TELLING = 0.01


class Basis(StrEnum):
    """What a figure rests on."""

    FORECAST = "forecast"
    TARGET_MIX = "target_mix"
    """The frontier's first point."""
    ALLOWED = "allowed"
    """The operating point, where `max_deviation` moves it on from there."""
    FREEDOM = "freedom"
    """Where it does not: the frontier with a little freedom."""
    PLAN = "plan"
    QUARTER = "quarter"


class AnswerRow(NamedTuple):
    """The figures of page one, for the lead scenario: the first, or its what-if."""

    scenario: str
    basis: str
    """`forecast`; `target_mix`, the frontier's first point; `allowed`, the operating point where
    `max_deviation` moves it on; else `freedom`, the frontier with
    [a little freedom](report.md#page-one); `plan`, in whole patients; `quarter`, the past 13
    weeks."""
    patients_per_year: float
    """For the forecast, those `treated`."""
    fractions_per_day: float
    """On an open day."""
    revenue_per_year: Money | None
    """Of those patients, in the categories that have a price."""
    outside_mix_per_year: float
    """The patients that categories lack of their target shares: half the deviation, for a year."""
    short_category: str | None
    """The category that lacks most."""
    short_patients_per_year: float | None
    """The patients that it has."""
    short_share: Share | None
    """Its share of all patients."""
    short_target_share: Share | None
    """Its share of the target mix."""


def _answers(run: SolvedRun) -> Iterator[AnswerRow]:
    study, outcome, review = run.lead, run.one(PlanOutcome), run.one(Review)
    if forecast := run.one(Forecast):
        yield _forecast_row(study.scenario, forecast)
    for basis, point in _ceilings(study).items():
        yield _horizon_row(study, basis, point.patients, point.fractions)
    if study.frontier and outcome and (plan := outcome.plan) and plan.patients:
        yield _horizon_row(study, Basis.PLAN, plan.by_category, plan.fractions)
    if review and review.point and review.started_per_year is not None:
        row = _horizon_row(study, Basis.QUARTER, review.point.patients, review.point.fractions)
        yield row._replace(
            patients_per_year=review.started_per_year, fractions_per_day=review.fractions_per_day
        )


def _ceilings(study: Study) -> dict[Basis, Point]:
    frontier, operating = study.frontier, study.operating_point
    if frontier is None or operating is None:
        return {}
    if operating.deviation > frontier.points[0].deviation + NOBODY:
        return {Basis.TARGET_MIX: frontier.points[0], Basis.ALLOWED: operating}
    freer = _a_little_freedom(study.scenario, frontier)
    return {Basis.TARGET_MIX: operating} | ({Basis.FREEDOM: freer} if freer else {})


def _a_little_freedom(scenario: Scenario, frontier: Frontier) -> Point | None:
    """None if it gains next to nothing."""
    first, *rest = frontier.points
    within = [first, *_while_little(first, rest)]
    gain = within[-1].fractions - first.fractions
    if gain <= max(NOBODY, _WORTH_TELLING * first.fractions):
        return None
    bends = (frontier.points[stage.to_point - 1] for stage in stage_rows(scenario, frontier))
    enough = first.fractions + _MOST_OF_IT * gain
    return next((p for p in bends if p in within and p.fractions >= enough), within[-1])


def _while_little(first: Point, rest: Sequence[Point]) -> Iterator[Point]:
    def spare(point: Point) -> float:
        return _LITTLE * sum(point.patients) - (point.deviation - first.deviation) / 2

    for left, right in zip([first, *rest], rest, strict=False):
        if spare(right) < 0:
            ends = [[each.deviation, each.fractions, *each.patients] for each in (left, right)]
            between = np.average(ends, axis=0, weights=[-spare(right), spare(left)]).tolist()
            yield Point(between[0], between[1], tuple(between[2:]))
            return
        yield right


def _forecast_row(scenario: Scenario, forecast: Forecast) -> AnswerRow:
    started = {each.category: each.treated.mean for each in forecast.categories}
    patients = [started.get(category.name, 0.0) for category in scenario.categories]
    open_days = real_days(scenario, forecast.run_date, YEAR_DATES).open_minutes.any(axis=1).sum()
    fractions = forecast.total.fractions.mean / max(1, int(open_days))
    return _row(scenario, Basis.FORECAST, patients, fractions, 1.0)


def _horizon_row(
    study: Study, basis: Basis, patients: Sequence[float], fractions: float
) -> AnswerRow:
    horizon = study.horizon
    return _row(study.scenario, basis, patients, fractions / len(horizon.dates), horizon.years)


def _row(
    scenario: Scenario, basis: Basis, patients: Sequence[float], daily: float, years: float
) -> AnswerRow:
    """The short category is the one that lacks the most patients of its target share."""
    total = sum(patients)
    lacking = (total * np.array(scenario.shares) - patients).round(6).clip(min=0)
    worst, is_short = int(lacking.argmax()), lacking.any()
    return AnswerRow(
        scenario=scenario.name,
        basis=basis.value,
        patients_per_year=total / years,
        fractions_per_day=daily,
        revenue_per_year=per_year(revenue(scenario, patients), years),
        outside_mix_per_year=float(lacking.sum() / years),
        short_category=scenario.categories[worst].name if is_short else None,
        short_patients_per_year=patients[worst] / years if is_short else None,
        short_share=patients[worst] / total if is_short else None,
        short_target_share=scenario.shares[worst] if is_short else None,
    )


ANSWER = Table("answer", AnswerRow, _answers)
