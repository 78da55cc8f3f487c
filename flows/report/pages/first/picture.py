"""How the figures fit together: each a labelled point, on the frontier or under it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from protoncap.flows.report.pages.first.answer import Rows, at_the_mix
from protoncap.flows.report.pages.scenarios import curve_of, is_flat
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.answer import AnswerRow, Basis
from protoncap.flows.report.tables.summary import summary_row
from protoncap.templates.charts.shapes import Curve, Mark
from protoncap.templates.wording import number, sentence, span

_CEILINGS = (Basis.TARGET_MIX, Basis.ALLOWED, Basis.FREEDOM)
_ABOVE = 1.01
"""A point visibly above the frontier has this many times its fractions."""


@dataclass(frozen=True)
class Figure:
    name: str
    meaning: str
    row: AnswerRow
    mark: Mark
    is_pace: bool


@dataclass(frozen=True)
class Picture:
    figures: list[Figure]
    """The answer first."""
    curve: Curve | None
    """Fractions a day against patients a year outside the mix. None if it would show nothing."""
    notes: list[str]
    """Why there is no chart, and why any figure passes the ceiling."""


def picture(run: SolvedRun, rows: Rows) -> Picture:
    study = run.lead
    operating = Basis.ALLOWED if Basis.ALLOWED in rows else Basis.TARGET_MIX
    figures = [
        _figure(run, basis, row, is_answer=place == 0)
        for place, (basis, row) in enumerate(rows.items())
    ]
    curve, frontier = curve_of(study), study.frontier
    if curve is None or frontier is None:
        return Picture(figures, None, [])
    across, up = 1 / (2 * study.horizon.years), 1 / len(study.horizon.dates)
    x, y = curve.operating_point
    curve = Curve(across * curve.deviations, up * curve.fractions, (across * x, up * y))
    notes = [*_passing(rows, rows[operating], curve), *_past_plan(rows), *_no_plan(run, rows)]
    if not is_flat(frontier):
        return Picture(figures, curve, notes)
    flat = (
        "Straying from the target mix would add next to nothing, so there is no trade-off to draw."
    )
    if frontier.cut_short:
        flat = "The search stopped before it found what straying from the target mix would add."
    return Picture(figures, None, [flat, *notes])


def _figure(run: SolvedRun, basis: Basis, row: AnswerRow, is_answer: bool) -> Figure:
    review = run.results.review
    past = span(review.first, review.last) if review else ""
    there = "if patients were always there"
    name, label, meaning = {
        Basis.TARGET_MIX: (f"Ceiling {at_the_mix(row)}", "Ceiling", there),
        Basis.ALLOWED: ("Ceiling with the freedom allowed", "Freedom allowed", there),
        Basis.FREEDOM: (
            "Ceiling with a little freedom",
            "A little freedom",
            "the same hours, another mix",
        ),
        Basis.PLAN: ("Bookable in whole patients", "Bookable", "the best timetable found"),
        Basis.QUARTER: ("The past quarter’s pace", "Past quarter", past),
    }[basis]
    if basis is Basis.TARGET_MIX and not row.short_category:
        label = "Target mix"
    is_pace = basis in (*_CEILINGS, Basis.PLAN) and summary_row(run.lead).pace
    mark = Mark(
        row.outside_mix_per_year, row.fractions_per_day, label, basis in _CEILINGS, is_answer
    )
    return Figure(name, meaning, row, mark, is_pace)


def _passing(rows: Rows, ceiling: AnswerRow, curve: Curve) -> Iterator[str]:
    """A reason for each figure that seems to beat the most."""
    for basis, name in ((Basis.PLAN, "The timetable"), (Basis.QUARTER, "The past quarter")):
        if not (row := rows.get(basis)):
            continue
        line = np.interp(row.outside_mix_per_year, curve.deviations, curve.fractions)
        passes = f"{name} passes the ceiling’s {number(ceiling.patients_per_year)}"
        more_patients = round(row.patients_per_year) > round(ceiling.patients_per_year)
        more_fractions = round(row.fractions_per_day) > round(ceiling.fractions_per_day)
        if row.fractions_per_day > _ABOVE * line and basis is not Basis.PLAN:
            yield (
                f"{name} lies above the ceiling, since it covers other dates, counts overtime "
                "and is not held to yearly limits."
            )
        elif row.outside_mix_per_year > ceiling.outside_mix_per_year + 0.05:
            if more_patients or more_fractions:
                passes = passes if more_patients else f"{name} has more fractions than the ceiling"
                yield f"{passes} only because it strays further from the target mix."
        elif more_patients:
            yield f"{passes} only because its courses are shorter: the ceiling is on fractions."


def _past_plan(rows: Rows) -> Iterator[str]:
    plan, past = rows.get(Basis.PLAN), rows.get(Basis.QUARTER)
    if plan and past and round(past.patients_per_year) > round(plan.patients_per_year):
        yield (
            "The bookable figure is no limit on the past quarter: it is one timetable, for other "
            "dates, held to the mix and with no overtime."
        )


def _no_plan(run: SolvedRun, rows: Rows) -> Iterator[str]:
    outcome = run.results.plan
    if outcome and Basis.PLAN not in rows:
        found = "was found" if outcome.whole_bound > 0 else "exists"
        yield f"No timetable in whole patients {found} near the target mix."
    elif reason := run.results.no_plan:
        yield f"No timetable in whole patients was made. {sentence(reason)}"
