"""Each group's scenarios beside its baseline: by their years, or else by their ceilings."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages.before_after import DIARY, Change, changes_of
from protoncap.flows.report.pages.frontiers import curve_of
from protoncap.flows.report.tables.ceiling import SUMMARY
from protoncap.flows.report.tables.comparisons import BEFORE_AFTER, DIFFERENCES, BeforeAfterRow
from protoncap.flows.report.tables.forecast import FORECAST
from protoncap.flows.report.tables.in_time import IN_TIME, worst_served
from protoncap.templates.charts.shapes import Curve
from protoncap.templates.parts import Cell, Grid
from protoncap.templates.wording import (
    BLANK,
    capital,
    count,
    listing,
    number,
    sentence,
    share_of_all,
    shorten,
)

_OF_A_FORECAST = ("treated", "in_time", "turned_away", "treated_revenue", "cost_per_year")
_OF_A_LIST = ("in_time", "not_in_time", "mean_days_late")
_OF_ONE_HORIZON = ("patients_per_year", "fractions", "revenue_per_year", "most_fractions")
_OF_SEVERAL = (
    "patients_per_year",
    "fractions_per_year",
    "revenue_per_year",
    "most_fractions_per_year",
)
_OF_A_BREAKDOWN = ("days_moved", "days_postponed")
_MOST_DIFFERENCES = 12
_Members = Mapping[str, Mapping[str, Change]]
"""Each scenario but the baseline, with its changes by figure."""


class Group(NamedTuple):
    grid: Grid
    """The baseline first."""
    notes: list[str]
    name: str = ""
    """This field and the rest are filled only where the ceiling is the answer."""
    verdict: str = ""
    curves: Sequence[Curve | None] = ()
    """One for each row."""
    per_year: bool = False
    """Whether the horizons differ, so that the curves are scaled to a year."""
    zoom: float = 0
    """The deviation up to which the second chart runs."""


def page(facts: Facts) -> list[Group]:
    """Compares the scenarios that are pictured. The tables have the rest.

    Years take little room: groups with the same baseline share a table, and have no charts.
    """
    has_year, shown = bool(facts.lead(IN_TIME)), set(facts.run.shown)
    groups: dict[tuple[str, str], dict[str, list[BeforeAfterRow]]] = {}
    for row in facts[BEFORE_AFTER]:
        group = groups.setdefault(("" if has_year else row.group or "", row.baseline), {})
        group.setdefault(row.scenario, []).append(row)
    found, currency = [], facts.run.options.currency
    for (name, baseline), rows in groups.items():
        if members := {each: changes_of(rows[each], currency) for each in rows if each in shown}:
            notes = [*_credits(facts, baseline, members), *_unpriced(members) * has_year]
            if left_out := len(rows) - len(members):
                more = count(left_out, "more scenario")
                notes.append(f"The tables beside this report compare {more}.")
            if has_year:
                found.append(Group(_years(facts, baseline, members), notes))
            else:
                title = name or ("Other scenarios" if len(groups) > 1 else "")
                found.append(_ceilings(facts, title, baseline, members)._replace(notes=notes))
    return found


def _years(facts: Facts, baseline: str, members: _Members) -> Grid:
    figures = _OF_A_FORECAST if facts.lead(FORECAST) else _OF_A_LIST
    head, rows = _grid(facts, baseline, members, figures, _OF_A_BREAKDOWN)
    worst = [worst_served(facts.of(IN_TIME, each)) for each in (baseline, *members)]
    if not any(worst):
        return Grid(head, rows)
    cells = (
        Cell(share_of_all(row.in_time), shorten(row.category or "", 30)) if row else Cell(BLANK)
        for row in worst
    )
    rows = [[*row, cell] for row, cell in zip(rows, cells, strict=True)]
    return Grid([*head, "Worst served, in time"], rows)


def _ceilings(facts: Facts, name: str, baseline: str, members: _Members) -> Group:
    per_year = not all("fractions" in changes for changes in members.values())
    grid = _grid(facts, baseline, members, _OF_SEVERAL if per_year else _OF_ONE_HORIZON, DIARY)
    curves = [_curve(facts, each, per_year) for each in (baseline, *members)]
    return Group(grid, [], name, _verdict(baseline, members), curves, per_year, _zoom(curves))


def _grid(
    facts: Facts, baseline: str, members: _Members, figures: Sequence[str], told: Sequence[str]
) -> Grid:
    """A column for each of the figures. Those that are `told` go under a name, if they moved."""
    columns = {f: own[f] for f in figures for own in members.values() if f in own}
    rows = [[Cell(shorten(baseline, 200)), *(Cell(each.before) for each in columns.values())]]
    for member, own in members.items():
        words = _differences(facts, member, baseline)
        if words[_MOST_DIFFERENCES + 1 :]:
            words[_MOST_DIFFERENCES:] = [f"and {len(words) - _MOST_DIFFERENCES} more changes"]
        moved = (str(own[figure]) for figure in told if figure in own and own[figure].size)
        note = " ".join([sentence(capital("; ".join(words))), *moved]).strip()
        rows.append([Cell(shorten(member, 200), note), *(_cell(own.get(f)) for f in columns)])
    return Grid(["Scenario", *(each.label for each in columns.values())], rows)


def _cell(change: Change | None) -> Cell:
    if change is None:
        return Cell(BLANK)
    if change.before == change.after == BLANK:
        return Cell(change.change + ("*" if change.unpriced else ""))
    return Cell(change.after, "" if change.change == BLANK else change.change)


def _unpriced(members: _Members) -> list[str]:
    costs = (own["cost_per_year"] for own in members.values() if "cost_per_year" in own)
    hours = listing(list(dict.fromkeys(each for cost in costs for each in cost.unpriced)))
    return [f"* The cost leaves out {hours}, which have no price."] if hours else []


def _differences(facts: Facts, scenario: str, baseline: str) -> list[str]:
    return [row.difference for row in facts.of(DIFFERENCES, scenario) if row.baseline == baseline]


def _credits(facts: Facts, baseline: str, members: _Members) -> Iterator[str]:
    """Where part of a scenario's gain is that of another, which makes only some of its changes."""
    gains = {name: own["treated"].size for name, own in members.items() if "treated" in own}
    changed = {name: set(_differences(facts, name, baseline)) for name in gains}
    for name, whole in gains.items():
        parts = [
            each for each in gains if changed[each] < changed[name] and 0 < gains[each] <= whole
        ]
        if part := max(parts, key=lambda each: len(changed[each]), default=None):
            yield (
                f"“{shorten(name)}” treats {number(whole)} more, but {number(gains[part])} of them "
                f"come with “{shorten(part)}” alone."
            )


def _verdict(baseline: str, members: _Members) -> str:
    """Which ceiling gains most and which loses most."""
    changes = {name: own.get("patients_per_year") for name, own in members.items()}
    known = {name: each for name, each in changes.items() if each and each.change != BLANK}
    if not known:
        return (
            f"“{shorten(baseline)}” and another scenario must both have an answer to be compared."
        )
    ranked = sorted(known, key=lambda name: known[name].size)
    clauses = [
        f"“{shorten(name)}” has room for {number(abs(size))} {more} a year"
        for name, sign, more in ((ranked[-1], 1, "more"), (ranked[0], -1, "fewer"))
        if sign * (size := known[name].size) > 0
    ]
    told = ", and ".join(clauses) or "no scenario has room for more or fewer"
    return (
        f"Against the {known[ranked[0]].before} patients a year of “{shorten(baseline)}”, {told}."
    )


def _curve(facts: Facts, scenario: str, per_year: bool) -> Curve | None:
    curve = curve_of(facts, scenario)
    if curve is None or not per_year:
        return curve
    years, (x, y) = facts.of(SUMMARY, scenario)[0].years, curve.operating_point
    return Curve(curve.deviations / years, curve.fractions / years, (x / years, y / years))


def _zoom(found: Sequence[Curve | None]) -> float:
    """A fifth of the way along, and further if that shows an operating point just beyond."""
    if not (curves := list(filter(None, found))):
        return 0.0
    least = min(curve.deviations[0] for curve in curves)
    width = max(curve.deviations[-1] for curve in curves) - least
    along = np.array([curve.operating_point[0] for curve in curves]) - least
    return float(least + max(0.2 * width, 1.15 * along[along <= 0.5 * width].max(initial=0)))
