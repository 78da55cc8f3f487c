"""Compares the forecasts of about 1, 3, 6 and 12 months ago with what has happened since."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from protoncap.flows.drop import Drop
from protoncap.flows.drop.patients.truncation import TRUNCATED, is_truncated
from protoncap.flows.report.facts import RunInfo, StoredFacts
from protoncap.flows.report.tables.ceiling import SUMMARY
from protoncap.flows.report.tables.forecast import FORECAST
from protoncap.flows.report.tables.quarter import SO_FAR, SoFarRow
from protoncap.flows.runs.run_json import full_runs, read_stored_patients
from protoncap.model.learning.score import Happened, Score, what_happened

_AGES = ((28, 14, 59), (91, 60, 135), (182, 136, 272), (364, 273, 455))
"""In days: the age that is wanted, and the least and the most that will do."""
_WEEKS = 52
_MOST_EXPORTS = 8
"""The stored exports that one night may read, to reach further back than its own does."""
_SETTLED_DAYS = 4
"""An export's last days may not have been marked yet."""


class _Earlier(NamedTuple):
    folder: Path
    run_date: date


def keep_score(drop: Drop, out: Path) -> tuple[Score, ...]:
    """A run that was pruned, is damaged or had a truncated export gives way to the next nearest."""
    if is_truncated(drop.warnings) or not (
        past := what_happened(drop.scenarios[0], drop.rosters[0])
    ):
        return ()
    runs = [
        _Earlier(folder, record.run_date)
        for folder, record in full_runs(out)
        if record.run_date < drop.run_date and TRUNCATED not in record.flags
    ]
    wanted = [_forecasts(runs, past.last, *ages) for ages in _AGES]
    nearest = [next(each, None) for each in wanted]
    if dates := [found[0].run_date for found in nearest if found]:
        past = _carried_back(past, runs, min(dates))
    scores: list[Score] = []
    for found, others in zip(nearest, wanted, strict=True):
        if found and found[0].run_date < past.first:
            found = next((each for each in others if each[0].run_date >= past.first), None)
        scores += _scores(*found, past) if found else ()
    return tuple(scores)


def _forecasts(
    runs: Sequence[_Earlier], last: date, wanted: int, least: int, most: int
) -> Iterator[tuple[_Earlier, SoFarRow]]:
    """The nearest in whole weeks first, and of one date's runs the newest."""

    def age(run: _Earlier) -> int:
        return (last - run.run_date).days + 1

    near = (run for run in runs if least <= age(run) <= most)
    for run in sorted(near, key=lambda run: (abs(age(run) // 7 - wanted // 7), age(run))):
        if said := _said(run.folder, min(age(run) // 7, _WEEKS)):
            yield run, said


def _said(folder: Path, weeks: int) -> SoFarRow | None:
    """What a stored run said of so many weeks. None if it had no forecast, or is damaged."""
    facts = StoredFacts(RunInfo(folder.name), folder)
    for row in facts[SO_FAR]:
        if row.weeks == weeks and _are_counts(row[2:]):
            return row
    # An older run has only the year's figures, and a range only for the whole year's starts.
    for first in facts[SUMMARY][:1]:
        for year in facts.of(FORECAST, first.scenario):
            figures = (year.started, year.fractions, year.started_low, year.started_high)
            if not year.category and _are_counts(figures):
                started, fractions = (figure * weeks / _WEEKS for figure in figures[:2])
                low, high = figures[2:] if weeks == _WEEKS else (None, None)
                return SoFarRow(year.scenario, weeks, started, low, high, fractions, None, None)
    return None


def _are_counts(figures: Sequence[float | None]) -> bool:
    return all(figure is not None and 0 <= figure < 1e9 for figure in figures)


def _carried_back(past: Happened, runs: Sequence[_Earlier], until: date) -> Happened:
    """An export holds a few months, but each run has kept its own."""
    unread = sorted(runs, key=lambda run: run.run_date)
    for _ in range(_MOST_EXPORTS):
        reaching = [run for run in unread if run.run_date >= past.first]
        if past.first <= until or not reaching:
            break
        run = min(reaching, key=lambda run: abs((run.run_date - past.first).days - _SETTLED_DAYS))
        unread.remove(run)
        stored = read_stored_patients(*run)
        if older := stored and what_happened(stored.scenarios[0], stored.rosters[0]):
            past = past.after(older)
    return past


def _scores(run: _Earlier, said: SoFarRow, past: Happened) -> Iterator[Score]:
    started, fractions = past.in_weeks(run.run_date, said.weeks) or (None, None)
    whose = (said.scenario, run.folder.name, run.run_date, said.weeks)
    if started is not None:
        yield Score(*whose, "started", said.started, said.started_low, said.started_high, started)
    if fractions is not None:
        band = (said.fractions, said.fractions_low, said.fractions_high)
        yield Score(*whose, "fractions", *band, fractions)
