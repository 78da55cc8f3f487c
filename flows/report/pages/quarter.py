"""The past quarter beside what the drop assumes, and a warning wherever the two differ."""

from dataclasses import dataclass
from typing import NamedTuple

from protoncap.flows.drop.patients.truncation import is_truncated
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.quarter import (
    QuarterCategoryRow,
    QuarterRoomRow,
    QuarterRow,
    WaitRow,
    category_rows,
    quarter_row,
    room_rows,
    wait_rows,
)
from protoncap.flows.report.tables.score import ScoreRow, score_row
from protoncap.model.learning.findings import Assumption, Comparison, Review
from protoncap.templates.wording import amount, count, number, percent, shorten

_BY_CATEGORY = (
    Assumption.FRACTION_MINUTES,
    Assumption.SETUP_MINUTES,
    Assumption.TREATMENT_DAYS,
    Assumption.EXPECTED_PER_YEAR,
)
_LOST = {Assumption.DOWNTIME: "Dates down", Assumption.MISSED: "Treatment days missed"}
_LEAST_SHOWN = 3
"""A figure that rests on fewer courses or sessions is printed in italics."""
_NOTICED = 0.05


class Pair(NamedTuple):
    """Two cells of a table."""

    assumed: str
    observed: str
    differs: bool
    is_thin: bool


class Line(NamedTuple):
    category: QuarterCategoryRow
    pairs: list[Pair | None]
    rooms: list[tuple[str, Pair]]
    """Minutes in the rooms that have their own."""


@dataclass(frozen=True)
class Quarter:
    summary: QuarterRow
    warnings: list[str]
    compared: int
    lines: list[Line]
    referrals: Pair | None
    rooms: list[QuarterRoomRow]
    lost: list[tuple[str, Pair | None]]
    waits: dict[str | None, WaitRow]
    """By category. None is all."""
    pace: str
    """Why the pace may differ from the year's, where that is no warning."""
    is_truncated: bool
    scores: list[tuple[ScoreRow | None, ScoreRow]]
    """For each earlier forecast: starts, where they can be counted, and fractions."""


def page(run: SolvedRun) -> Quarter | None:
    review = run.results.review
    if review is None:
        return None
    pairs = {(c.assumption, c.category, c.gantry): _pair(c) for c in review.comparisons}
    lines = [
        Line(
            row,
            [pairs.get((assumption, row.category, None)) for assumption in _BY_CATEGORY],
            [(g, pair) for (_, name, g), pair in pairs.items() if g and name == row.category],
        )
        for row in category_rows(review)
    ]
    return Quarter(
        quarter_row(review),
        quarter_warnings(run),
        len(review.comparisons),
        lines,
        pairs.get((Assumption.DEMAND, None, None)),
        list(room_rows(review)),
        [(label, pairs.get((assumption, None, None))) for assumption, label in _LOST.items()],
        {row.category: row for row in wait_rows(review)},
        _pace(review),
        is_truncated(run.drop.warnings),
        _scores(run),
    )


def _scores(run: SolvedRun) -> list[tuple[ScoreRow | None, ScoreRow]]:
    rows = {(each.run, each.figure): score_row(each) for each in run.options.scores}
    return [
        (rows.get((name, "started")), row)
        for (name, figure), row in rows.items()
        if figure == "fractions"
    ]


def _pace(review: Review) -> str:
    c = next((c for c in review.comparisons if c.assumption is Assumption.DEMAND), None)
    if c is None or c.differs or not c.assumed or review.scenario.demand != 1:
        return ""
    if abs(c.observed / c.assumed - 1) <= _NOTICED:
        return ""
    odds = number(1 / min(max(c.chance, 1e-3), 0.5))
    side = "below" if c.observed < c.assumed else "above"
    return (
        f"The pace of starts is {percent(abs(c.observed / c.assumed - 1))} {side} the "
        f"{number(c.assumed)} referrals a year that the forecast rests on. Luck alone makes a "
        f"gap that large in about 1 of every {odds} quarters."
    )


def quarter_warnings(run: SolvedRun) -> list[str]:
    """Where the quarter and the drop differ, with the figure to put in, by falling room time."""
    review = run.results.review
    if review is None or is_truncated(run.drop.warnings):
        return []
    differing = [c for c in review.comparisons if c.differs]
    differing.sort(key=lambda c: -_effect(c, review))
    return [_warning(c, review) for c in differing]


def _weeks(review: Review) -> str:
    weeks = (review.last - review.first).days // 7 + 1
    return count(weeks, "week").removeprefix("1 ")


def _pair(c: Comparison) -> Pair:
    def written(figure: float) -> str:
        return percent(figure, 1) if c.assumption in _LOST else amount(figure)

    is_count = c.assumption in (Assumption.EXPECTED_PER_YEAR, Assumption.DEMAND)
    is_thin = c.count < _LEAST_SHOWN and not is_count
    return Pair(written(c.assumed), written(c.observed), c.differs, is_thin)


def _effect(c: Comparison, review: Review) -> float:
    """Roughly, the share of the centre's work by which the drop is out."""
    error = abs(c.observed - c.assumed)
    if c.assumption in _LOST:
        return error
    if c.category is None:
        return error / max(c.assumed, c.observed)
    k = [category.name for category in review.scenario.categories].index(c.category)
    category = review.scenario.categories[k]
    weight = max(review.fractions[k] / max(sum(review.fractions), 1), review.scenario.shares[k])
    if c.assumption is Assumption.SETUP_MINUTES:
        return weight * error / (category.treatment_days * category.daily_minutes)
    return weight * error / max(c.assumed, c.observed)


def _warning(c: Comparison, review: Review) -> str:
    assumed, observed, *_ = _pair(c)
    name, room, column = shorten(c.category or "", 40), shorten(c.gantry or "", 25), c.assumption
    figure = f"{c.to_put_in:.{0 if c.to_put_in >= 9.95 else 1}f}".removesuffix(".0")
    remedy = f"Put {figure} in {column}"
    if column is Assumption.FRACTION_MINUTES:
        fact = f"a fraction of {name} took {observed} minutes"
    elif column is Assumption.MINUTES_BY_GANTRY:
        fact = f"a fraction of {name} took {observed} minutes in {room}"
        remedy = f"Put {room}={figure} in {column}"
    elif column is Assumption.SETUP_MINUTES:
        fact = f"a set-up for {name} took {observed} minutes"
    elif column is Assumption.TREATMENT_DAYS:
        fact = f"a course of {name} took {observed} treatment days"
        remedy = f"Put {round(c.to_put_in)} in {column}"
    elif column is Assumption.FRACTIONS_PER_DAY:
        fact = f"{name} had {count(c.observed, 'fraction')} a day"
    elif column is Assumption.EXPECTED_PER_YEAR:
        fact = f"{name} started at a pace of {observed} a year"
    elif column is Assumption.DEMAND:
        fact = f"patients started at a pace of {observed} a year"
        remedy = _demand_remedy(c, review)
    else:
        lost = "dates were down" if column is Assumption.DOWNTIME else "treatment days were missed"
        fact, remedy = f"{observed} of {lost}", f"Put {percent(c.to_put_in, 1)} in {column}"
    if c.by_variety:
        remedy += ", and correct variety.csv to match"
    if column in (Assumption.EXPECTED_PER_YEAR, Assumption.DEMAND) and c.observed < c.assumed:
        remedy += ", plus any turned away" if c.category else ", if none were turned away"
    return f"In the last {_weeks(review)}, {fact}, not {assumed}. {remedy}."


def _demand_remedy(c: Comparison, review: Review) -> str:
    """A scenario's own `demand` is left alone, and so is one that would correct the drop twice."""
    by_category = (
        o.assumption is Assumption.EXPECTED_PER_YEAR for o in review.comparisons if o.differs
    )
    if review.scenario.demand != 1 or any(by_category):
        return f"Make expected_per_year add up to {number(c.observed)}"
    return f"Put {c.to_put_in:.2f} in demand"
