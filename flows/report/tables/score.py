"""The forecast's own score: so-far.csv keeps what it says, and score.csv how earlier ones did."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.changes import DAMAGE, read_figure, read_rows
from protoncap.flows.report.tables.frames import table
from protoncap.flows.sheets.spreadsheet_text import from_text
from protoncap.model.learning.findings import Score

WEEKS = 52


class SoFarRow(NamedTuple):
    """From the run date to the end of a week. A figure with no range is a part of a year's."""

    scenario: str
    weeks: int
    started: float
    started_low: float | None
    started_high: float | None
    fractions: float
    fractions_low: float | None
    fractions_high: float | None


class ScoreRow(NamedTuple):
    scenario: str
    previous_run: str
    first_date: datetime.date
    last_date: datetime.date
    weeks: int
    figure: str
    forecast: float
    low: float | None
    high: float | None
    actual: int
    in_range: bool | None


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    frames = {
        "so-far": table(SoFarRow, _so_far_rows(run)),
        "score": table(ScoreRow, map(score_row, run.options.scores)),
    }
    return {name: frame for name, frame in frames.items() if frame.height}


def score_row(s: Score) -> ScoreRow:
    last = s.first + datetime.timedelta(7 * s.weeks - 1)
    said = (s.forecast, s.low, s.high)
    return ScoreRow(
        s.scenario, s.run, s.first, last, s.weeks, s.figure, *said, s.actual, s.in_range
    )


def _so_far_rows(run: SolvedRun) -> Iterator[SoFarRow]:
    """Rows for the first scenario alone: the others are suppositions, which nothing bears out."""
    if forecast := run.results.forecasts[0]:
        columns = (each for band in forecast.so_far for each in (band.mean, band.low, band.high))
        for week, figures in enumerate(zip(*columns, strict=True), start=1):
            yield SoFarRow(run.results.studies[0].scenario.name, week, *map(float, figures))


def read_said(folder: Path, weeks: int) -> SoFarRow | None:
    """What a stored run said of so many weeks. None if it had no forecast, or is damaged."""
    for read in (_by_week, _by_year):
        try:
            return read(folder, weeks)
        except (*DAMAGE, StopIteration):
            continue
    return None


def _by_week(folder: Path, weeks: int) -> SoFarRow:
    row = next(row for row in read_rows(folder / "so-far.csv") if int(row["weeks"]) == weeks)
    figures = (_required(row[name]) for name in SoFarRow._fields[2:])
    return SoFarRow(from_text(row["scenario"]), weeks, *figures)


def _by_year(folder: Path, weeks: int) -> SoFarRow:
    """An older run has only the year's figures, and a range only for the whole year's starts."""
    name = read_rows(folder / "summary.csv")[0]["scenario"]
    rows = read_rows(folder / "forecast.csv")
    row = next(row for row in rows if row["scenario"] == name and not row["category"])
    started, fractions = (_required(row[key]) * weeks / WEEKS for key in ("started", "fractions"))
    low, high = (
        _required(row[key]) if weeks == WEEKS else None for key in ("started_low", "started_high")
    )
    return SoFarRow(from_text(name), weeks, started, low, high, fractions, None, None)


def _required(cell: str) -> float:
    if (figure := read_figure(cell)) is None or not 0 <= figure < 1e9:
        raise ValueError(cell)
    return figure
