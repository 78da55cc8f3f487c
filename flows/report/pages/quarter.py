"""The past quarter beside what the drop assumes, and a warning wherever the two differ."""

from collections.abc import Sequence
from typing import NamedTuple

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.tables.quarter import (
    QUARTER,
    QUARTER_ASSUMPTIONS,
    QUARTER_CATEGORIES,
    QUARTER_ROOMS,
    QUARTER_WAITS,
    SCORE,
    AssumptionRow,
    QuarterCategoryRow,
    QuarterRoomRow,
    QuarterRow,
    ScoreRow,
    WaitRow,
)
from protoncap.templates.wording import amount, count, number, percent, shorten

_FOUND = {
    "fraction_minutes": "a fraction of {category} took {observed} minutes",
    "minutes_by_gantry": "a fraction of {category} took {observed} minutes in {room}",
    "setup_minutes": "a set-up for {category} took {observed} minutes",
    "treatment_days": "a course of {category} took {observed} treatment days",
    "fractions_per_day": "the fractions a day for {category} averaged {observed}",
    "expected_per_year": "{category} started at a pace of {observed} a year",
    "demand": "patients started at a pace of {observed} a year",
    "downtime": "{observed} of dates were down",
    "missed": "{observed} of treatment days were missed",
}
"""What a warning says of each column of the drop."""
_SHARES = ("downtime", "missed")
_REFERRALS = ("expected_per_year", "demand")
_LEAST_SHOWN = 3
"""A figure that rests on fewer courses or sessions is printed in italics."""
_NOTICED = 0.05


class Pair(NamedTuple):
    """Two cells of a table."""

    assumed: str
    observed: str
    differs: bool
    is_thin: bool


class Quarter(NamedTuple):
    summary: QuarterRow
    warnings: list[str]
    pace: str
    """How the pace of starts differs from the plan's, where that is no warning."""
    categories: tuple[QuarterCategoryRow, ...]
    rooms: tuple[QuarterRoomRow, ...]
    pairs: dict[tuple[str, str | None, str | None], Pair]
    """By the drop's column, the category and the room."""
    waits: dict[str | None, WaitRow]
    """By category. None is all."""
    scores: list[tuple[ScoreRow | None, ScoreRow]]
    """For each earlier forecast: starts, where they can be counted, and fractions."""


def page(facts: Facts) -> Quarter | None:
    if not facts[QUARTER]:
        return None
    (summary,), compared = facts[QUARTER], facts[QUARTER_ASSUMPTIONS]
    started = {row.previous_run: row for row in facts[SCORE] if row.figure == "started"}
    return Quarter(
        summary,
        quarter_warnings(facts),
        _pace(summary, compared),
        facts[QUARTER_CATEGORIES],
        facts[QUARTER_ROOMS],
        {(row.column, row.category, row.gantry): _pair(row) for row in compared},
        {row.category: row for row in facts[QUARTER_WAITS]},
        [(started.get(r.previous_run), r) for r in facts[SCORE] if r.figure == "fractions"],
    )


def quarter_warnings(facts: Facts) -> list[str]:
    """Where the quarter and the drop differ, with the figure to put in, the weightiest first."""
    if not facts[QUARTER] or facts[QUARTER][0].export_incomplete:
        return []
    (summary,), differing = facts[QUARTER], [r for r in facts[QUARTER_ASSUMPTIONS] if r.warning]
    weeks = count((summary.last_date - summary.first_date).days // 7 + 1, "week")
    # A scenario's own `demand` is left alone, and so is one that would correct the drop twice.
    keeps_demand = summary.demand != 1 or any(r.column == "expected_per_year" for r in differing)
    warnings = []
    for row in sorted(differing, key=lambda row: -row.effect):
        pair, room = _pair(row), shorten(row.gantry or "", 25)
        category = shorten(row.category or "", 40)
        found = _FOUND[row.column].format(category=category, observed=pair.observed, room=room)
        warnings.append(
            f"In the last {weeks.removeprefix('1 ')}, {found}, not {pair.assumed}. "
            f"{_remedy(row, room, keeps_demand)}."
        )
    return warnings


def _remedy(row: AssumptionRow, room: str, keeps_demand: bool) -> str:
    right = row.to_put_in or 0
    plain = amount(right).replace(",", "")
    figure = {
        "minutes_by_gantry": f"{room}={plain}",
        "treatment_days": str(round(right)),
        "demand": f"{right:.2f}",
        **dict.fromkeys(_SHARES, percent(right, 1)),
    }.get(row.column, plain)
    remedy = f"Put {figure} in {row.column}"
    if row.column == "demand" and keeps_demand:
        remedy = f"Make expected_per_year add up to {number(row.observed)}"
    if row.by_variety:
        remedy += ", and correct variety.csv to match"
    if row.column in _REFERRALS and row.observed < row.assumed:
        remedy += ", plus any turned away" if row.category else ", if none were turned away"
    return remedy


def _pair(row: AssumptionRow) -> Pair:
    assumed, observed = (
        percent(figure, 1) if row.column in _SHARES else amount(figure)
        for figure in (row.assumed, row.observed)
    )
    is_thin = row.rests_on < _LEAST_SHOWN and row.column not in _REFERRALS
    return Pair(assumed, observed, row.warning, is_thin)


def _pace(summary: QuarterRow, compared: Sequence[AssumptionRow]) -> str:
    row = next((row for row in compared if row.column == "demand"), None)
    gap = row.relative_difference or 0 if row else 0
    if row is None or row.warning or summary.demand != 1 or abs(gap) <= _NOTICED:
        return ""
    return (
        f"Patients started at a pace {percent(abs(gap))} {'below' if gap < 0 else 'above'} the "
        f"{number(row.assumed)} referrals a year that the plan expects. Chance alone makes a gap "
        f"that large in about 1 of every {number(1 / min(max(row.chance, 1e-3), 0.5))} quarters."
    )
