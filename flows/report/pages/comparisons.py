"""Scenarios beside their baseline: the chapter "Comparisons", and the opening of a what-if."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages.before_after import DIARY, Change, changes_of, listed_changes
from protoncap.flows.report.pages.frontiers import curve_of
from protoncap.flows.report.tables.ceiling import SUMMARY
from protoncap.flows.report.tables.comparisons import (
    BEFORE_AFTER,
    DIFFERENCES,
    BeforeAfterRow,
    DifferenceRow,
)
from protoncap.flows.report.tables.forecast import FORECAST
from protoncap.flows.report.tables.in_time import IN_TIME, worst_served
from protoncap.templates.charts.shapes import Curve
from protoncap.templates.parts import Cell, Grid, Part
from protoncap.templates.wording import (
    BLANK,
    capital,
    count,
    listing,
    number,
    sentence,
    share_of_all,
    shorten,
    span,
    whole_count,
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
_WHAT_IF_FORECAST = (
    *("not_in_time", "in_time", "treated", "wait_days"),
    *("treated_revenue", "cost_per_year", "net_per_year"),
)
_WHAT_IF_LIST = ("not_in_time", "in_time", "mean_days_late", "cost_per_year")
_WHAT_IF_CLOSURE = ("patients", "fractions", "revenue")
_WHAT_IF_CEILING = (
    *("patients_per_year", "needing_patients_per_year", "fractions_per_day"),
    *("revenue_per_year", "cost_per_year"),
)
_HEADLINE_ROOM = 75
"""Characters for a what-if's change. A longer one is counted in the headline, and listed below."""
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
            notes = [*_shared_gains(facts, baseline, members), *_unpriced(members) * has_year]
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
    head, rows, _ = _grid(facts, baseline, members, figures, _OF_A_BREAKDOWN)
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
        words = listed_changes(_differences(facts, member, baseline), _MOST_DIFFERENCES)
        moved = (str(own[figure]) for figure in told if figure in own and own[figure].size)
        note = " ".join([sentence(capital(words)), *moved]).strip()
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


def _shared_gains(facts: Facts, baseline: str, members: _Members) -> Iterator[str]:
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


def what_if(facts: Facts) -> Part:
    """It leads with what advice promises: the patients who start in time, and the whole cost."""
    run, found = facts.run, facts.lead(DIFFERENCES)
    original = shorten(run.scenarios[run.place - 1], 40)
    if not found:
        typed = (f"{k} = {v or 'blank'}" for k, v in (run.options.what_if or {}).items())
        text = f"Its cells ({shorten('; '.join(typed), 200)}) leave “{original}” as it is."
        return Part(headline="What-if: nothing changes", sentences=[text])
    changes = changes_of(facts.lead(BEFORE_AFTER), run.options.currency)
    figures, gain, remark = _gain(facts, changes, found)
    cost = changes.get("cost_per_year")
    if figures and cost and cost.size and not cost.unpriced and found[0].subject != "closure":
        gain += f", {'for' if cost.size > 0 else 'saving'} {cost.change.lstrip('+−')} a year"
    shown = [changes[name] for name in figures if name in changes]
    shown += [changes[name] for name in DIARY if name in changes and changes[name].size]
    shown = [each for each in shown if each.change != BLANK]
    rows, lines = [list(map(Cell, each[:4])) for each in shown], list(map(str, shown))
    changed, listed = _changed(found)
    unpriced = listing(cost.unpriced) if cost else ""
    return Part(
        headline=f"What-if: with {changed}, {gain}",
        sentences=[
            listed,
            remark,
            f"The cost of the {unpriced} is left out, since they have no price."
            if unpriced
            else "",
        ],
        grid=Grid(("", original, "What-if", "Change"), rows, lines) if rows else None,
    )


def _changed(found: Sequence[DifferenceRow]) -> tuple[str, str]:
    """The changes for the headline, and a sentence that lists them if it cannot."""
    words = [row.difference for row in found]
    lasting = [row.difference for row in found if row.subject not in ("start", "days", "closure")]
    # Waiting for the beam is an effect of the changes, and not one of them.
    asked = [row.difference for row in found if row.subject != "beam"] or words
    changed = " and ".join(asked)
    # Beside new dates for the ceiling, a change could seem to last only as long as they do.
    if lasting and any(row.subject in ("start", "days") for row in found):
        changed = f"{' and '.join(lasting)} for good"
    elif len(changed) <= _HEADLINE_ROOM and asked == words:
        return changed, ""
    if len(changed) > _HEADLINE_ROOM:
        changed = count(len(asked), "change")
    return changed, f"Changed: {listed_changes(words, _MOST_DIFFERENCES)}."


def _gain(
    facts: Facts, changes: Mapping[str, Change], found: Sequence[DifferenceRow]
) -> tuple[Sequence[str], str, str]:
    """The figures that judge it, the end of its headline, and any remark on them."""
    closure = found[0] if found[0].subject == "closure" else None
    when = "in the year" if closure else "a year"

    def known(figure: str) -> bool:
        return figure in changes and changes[figure].change != BLANK

    def in_time(whose: str) -> str:
        more = -changes["not_in_time"].size
        return f"{_more(more)} {whose} start{'s' if abs(more) == 1 else ''} in time"

    if known("treated"):
        if changes["not_in_time"].size and not changes["expected_per_year"].size:
            return _WHAT_IF_FORECAST, in_time(when), ""
        treated = changes["treated"].size
        about = "" if treated else "about "
        return _WHAT_IF_FORECAST, f"the centre treats {about}{_more(treated)} {when}", ""
    if known("not_in_time"):
        return _WHAT_IF_LIST, in_time("on the list"), ""
    summary = facts.lead(SUMMARY)[0]
    if not known("patients_per_year"):
        return (), f"there is {'no' if summary.fractions is None else 'an'} answer", ""
    if (
        not (closure and closure.first_date and closure.last_date)
        or found[1:]
        or not known("patients")
    ):
        return (
            _WHAT_IF_CEILING,
            f"there is room for {_more(changes['patients_per_year'].size)} a year",
            "",
        )
    # A yearly ceiling repeats its horizon, closure and all, but a closure comes only once.
    dates = span(summary.first_date, summary.last_date)
    if closure.last_date < summary.first_date or closure.first_date > summary.last_date:
        remark = (
            f"The closure is outside its dates, {dates}. Choose a scenario whose dates hold it."
        )
        return (), "the ceiling cannot tell", remark
    remark = f"Only {dates} is counted. The yearly figures below repeat those dates."
    return _WHAT_IF_CLOSURE, f"there is room for {_more(changes['patients'].size)}", remark


def _more(change: float) -> str:
    if not change:
        return "as many patients"
    return whole_count(abs(change), "more patient" if change > 0 else "fewer patient")
