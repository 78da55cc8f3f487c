"""What has changed since an earlier run: the inputs, the answers and the weeks ahead.

The passing of time is no news. So where no input file has changed, nothing needs attention.
"""

import datetime
import math
from collections.abc import Iterator
from typing import NamedTuple

from protoncap.flows.drop import BadInput, read_drop
from protoncap.flows.drop.patients.truncation import TRUNCATED
from protoncap.flows.report.differences import differences
from protoncap.flows.report.facts import Facts, StoredFacts, Table
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ceiling import SUMMARY
from protoncap.flows.report.tables.forecast import FORECAST, ForecastRow
from protoncap.flows.report.tables.outlook import (
    NEXT_STARTS,
    OUTLOOK_SUMMARY,
    OVERBOOKED_DAYS,
)
from protoncap.model.diary.weeks import SOON_DAYS
from protoncap.model.scenario import Scenario

_OF_THE_CEILING = ("patients_per_year", "fractions", "fractions_per_year", "revenue_per_year")
_OF_THE_LIST = ("waiting", "late", "never_fit")
_CHANCE = 3
"""A forecast has moved only if it differs by this many standard errors."""
_LEAST_PATIENTS, _LEAST_SHARE = 3, 0.005
"""And by more than a run date on another weekday may move it."""
_NOTABLE = 0.01
"""A change in a smaller share of the patients needs no attention."""


class InputChangeRow(NamedTuple):
    """Each input file that differs from an earlier run's, then each edit of the first scenario."""

    scenario: str
    previous_run: str
    """The run that it is compared with."""
    file: str | None
    """Blank for an edit."""
    change: str
    """For a file, `changed`, `new` or `no longer used`. For an edit, what it was in words."""


class ChangeRow(NamedTuple):
    """The answers of each scenario that an earlier run had too."""

    scenario: str
    previous_run: str
    """The run that it is compared with."""
    figure: str
    """A column of summary.csv, or the forecast's `started` and `treated`. Those two are left out
    where either run's export was incomplete."""
    before: float | None
    """The figure in that run."""
    after: float | None
    """The figure in this run."""
    change: float | None
    """`after` less `before`."""
    within_noise: bool
    """Whether chance, or for a ceiling the solver's rounding, could explain the change."""
    needs_attention: bool
    """Whether the first scenario's patients moved by 1%, and a change in the files explains it."""


class MoveRow(NamedTuple):
    """What moved in each scenario's outlook since an earlier run, other than by time passing."""

    scenario: str
    previous_run: str
    """The run that it is compared with."""
    figure: str
    """`minutes_over` of a date and room; a category's `next_start`; or the list's count of
    `waiting`, `late` or `never_fit`."""
    worse: bool
    """Whether it moved for the worse."""
    category: str | None = None
    date: datetime.date | None = None
    gantry: str | None = None
    before: float | None = None
    """The minutes or the count, in that run."""
    after: float | None = None
    """The same in this one."""
    start_before: datetime.date | None = None
    """The next start in that run. A blank start is over a year away."""
    start_after: datetime.date | None = None
    """The same in this one."""
    wait_days_before: int | None = None
    """From that run's date to `start_before`."""
    wait_days_after: int | None = None
    """From this run's date to `start_after`."""


def why_incomparable(facts: Facts) -> str:
    """Why nothing that rests on today's patients can be compared with the earlier run, if so."""
    if TRUNCATED in facts.run.flags:
        return "the export is incomplete"
    if facts.previous and TRUNCATED in facts.previous.run.flags:
        return "that run’s export was incomplete"
    return ""


def is_outlook_damaged(previous: StoredFacts) -> bool:
    """Its three tables come together and agree, so a file that lost whole rows shows too."""
    tables = (OUTLOOK_SUMMARY, NEXT_STARTS, OVERBOOKED_DAYS)
    present = [previous.has(table) for table in tables]
    if not all(present):
        return any(present) or any(table.name in previous.damaged for table in tables)
    return not previous[OUTLOOK_SUMMARY] or any(
        len({day.date for day in previous.of(OVERBOOKED_DAYS, row.scenario)}) != row.overbooked_days
        or not previous.of(NEXT_STARTS, row.scenario)
        for row in previous[OUTLOOK_SUMMARY]
    )


def has_same_inputs(facts: Facts) -> bool:
    earlier = facts.previous.run if facts.previous else None
    return earlier is not None and earlier.is_known and earlier.inputs == facts.run.inputs


def _input_changes(run: SolvedRun) -> Iterator[InputChangeRow]:
    previous, scenario = run.previous, run.scenarios[0]
    if previous is None or not previous.run.is_known or has_same_inputs(run.facts):
        return
    before, now = previous.run.inputs, run.facts.run.inputs
    for file in {**now, **before}:
        if before.get(file) != now.get(file):
            change = "no longer used" if file not in now else "changed" if file in before else "new"
            yield InputChangeRow(scenario.name, previous.run.name, file, change)
    try:
        # On tonight's date, so that a horizon which moves with the run date is no edit.
        unedited = read_drop(previous.folder / "inputs", run.drop.run_date, only=[scenario.name])
    except (BadInput, OSError):
        return
    for each in differences(unedited.scenarios[0], scenario):
        yield InputChangeRow(scenario.name, previous.run.name, None, each.words)


def _changes(run: SolvedRun) -> Iterator[ChangeRow]:
    facts, previous = run.facts, run.previous
    if previous is None:
        return
    is_edited = any(row.file is None for row in facts[INPUT_CHANGES])
    has_news = not has_same_inputs(facts)
    for now in facts[SUMMARY]:
        name, is_first = now.scenario, now.scenario == facts.run.scenarios[0]
        if (then := previous.first(SUMMARY, name)) is None:
            continue
        # A ceiling whose dates have moved on with the run date may move for that reason alone.
        is_explained = is_edited or (has_news and then.first_date == now.first_date)
        for figure in _OF_THE_CEILING:
            row = _change(name, previous, figure, getattr(then, figure), getattr(now, figure))
            counts = is_first and is_explained and figure == "patients_per_year"
            yield row._replace(needs_attention=counts and _is_notable(row))
        was, year = previous.total(FORECAST, name), facts.total(FORECAST, name)
        if was and year and not why_incomparable(facts):
            headline = "started" if was.treated is None else "treated"
            for figure in ("started", "treated"):
                row = _change(name, previous, figure, getattr(was, figure), getattr(year, figure))
                row = row._replace(within_noise=not _forecast_moved(was, year))
                counts = is_first and has_news and figure == headline
                yield row._replace(needs_attention=counts and _is_notable(row))


def _change(
    scenario: str, previous: Facts, figure: str, before: float | None, after: float | None
) -> ChangeRow:
    change, is_same = None, before == after
    if before is not None and after is not None:
        change, is_same = after - before, math.isclose(before, after, rel_tol=1e-6, abs_tol=0.05)
    return ChangeRow(scenario, previous.run.name, figure, before, after, change, is_same, False)


def _is_notable(row: ChangeRow) -> bool:
    """An answer that was lost or has come back is notable too."""
    if row.within_noise or row.before is None or row.after is None:
        return not row.within_noise
    return round(row.before) != round(row.after) and abs(row.change or 0) >= _NOTABLE * row.before


def _forecast_moved(then: ForecastRow, now: ForecastRow) -> bool:
    """A run with no `treated` has only `started`, which turns on the weekday that ends the year.

    With the queue added it does not, unless the year began with a simulated queue. So such a run
    differs only if it does by every measure.
    """
    if then.treated is None:
        more = now.started - then.started
        queued = more + now.still_waiting - (then.still_waiting or 0)
        change = min(abs(more), abs(queued), abs(now.treated - then.started))
    else:
        change = abs(now.treated - then.treated)
    error = math.hypot(then.treated_error or then.started_error or 0, now.treated_error or 0)
    return change >= max(_LEAST_PATIENTS, _LEAST_SHARE * then.started, _CHANCE * error)


def _outlook_changes(run: SolvedRun) -> list[MoveRow] | None:
    facts, previous = run.facts, run.previous
    if not facts[OUTLOOK_SUMMARY]:
        return None
    if not previous or has_same_inputs(facts):
        return []
    if why_incomparable(facts) or is_outlook_damaged(previous):
        return []
    return [row for scenario in run.scenarios for row in _moves(facts, previous, scenario)]


def _moves(facts: Facts, previous: Facts, scenario: Scenario) -> Iterator[MoveRow]:
    name, that_run = scenario.name, previous.run.name
    then, now = previous.first(OUTLOOK_SUMMARY, name), facts.first(OUTLOOK_SUMMARY, name)
    if then is None or now is None:
        return
    was_over, over = (
        {(row.date, row.gantry): row.minutes_over for row in each.of(OVERBOOKED_DAYS, name)}
        for each in (previous, facts)
    )
    for day, gantry in sorted(over | was_over, key=lambda place: place[0]):
        was, left = was_over.get((day, gantry), 0.0), over.get((day, gantry), 0.0)
        if day >= max(now.run_date, then.run_date) and not math.isclose(was, left):
            yield MoveRow(name, that_run, "minutes_over", left > was, None, day, gantry, was, left)
    offered = {row.category: row.next_start for row in previous.of(NEXT_STARTS, name)}
    for category, row in zip(scenario.categories, facts.of(NEXT_STARTS, name), strict=True):
        before, after = offered.get(row.category, row.next_start), row.next_start
        waits = _wait(before, then.run_date), _wait(after, now.run_date)
        ready = now.run_date + datetime.timedelta(category.planning_days)
        if _start_moved(before, after, ready, (now.run_date - then.run_date).days):
            worse = (after or datetime.date.max) > (before or datetime.date.max)
            move = MoveRow(name, that_run, "next_start", worse, row.category)
            yield MoveRow._make((*move[:-4], before, after, *waits))
    for figure in _OF_THE_LIST:
        was, left = getattr(then, figure), getattr(now, figure)
        if was != left:
            yield MoveRow(name, that_run, figure, left > was, before=was, after=left)


def _wait(start: datetime.date | None, run_date: datetime.date) -> int | None:
    return None if start is None else (start - run_date).days


def _start_moved(
    before: datetime.date | None, after: datetime.date | None, ready: datetime.date, elapsed: int
) -> bool:
    """A later start counts only if it moved by more than the days elapsed, so that the wait grew.

    One that a patient referred today could no longer be `ready` for had to move, and that counts
    only if it leaves a long wait.
    """
    if before is None or after is None or after <= before:
        return before != after
    return (after - before).days > elapsed and (before >= ready or (after - ready).days > SOON_DAYS)


INPUT_CHANGES = Table("input-changes", InputChangeRow, _input_changes)
CHANGES = Table("changes", ChangeRow, _changes)
OUTLOOK_CHANGES = Table("outlook-changes", MoveRow, _outlook_changes)
