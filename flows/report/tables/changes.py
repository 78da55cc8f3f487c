"""Each answer beside that of an earlier run: changes.csv."""

import csv
import io
import json
import math
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import polars as pl

from protoncap.flows.drop.patients.truncation import TRUNCATED, is_truncated
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.frames import table
from protoncap.flows.report.tables.summary import summary_row
from protoncap.flows.sheets.spreadsheet_text import from_text
from protoncap.model.diary.year.findings import Figures

_FIGURES = ("patients_per_year", "fractions", "fractions_per_year", "revenue_per_year")
DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, csv.Error)
"""What reading a missing, cut-off or garbled file can raise."""

STARTED, TREATED = "started", "treated"
"""The figures that come from the forecast. The second is the headline."""
_CHANCE = 3
"""A forecast has moved only if it differs by this many standard errors."""
_LEAST_PATIENTS, _LEAST_SHARE = 3, 0.005
"""And by more than another weekday's run date may move it."""


class EarlierForecast(NamedTuple):
    started: float
    still_waiting: float
    treated: float | None
    """None in an older run, whose headline was `started`."""
    error: float

    @property
    def headline(self) -> float:
        return self.started if self.treated is None else self.treated

    def differs_from(self, now: Figures) -> bool:
        """`started` turns on whether the year ends before or after the week's queue has drained.

        With the queue added it does not, unless the year also began with a simulated one. So an
        older run differs only if it does both ways.
        """
        change = abs(now.treated.mean - self.headline)
        if self.treated is None:
            more = now.started.mean - self.started
            change = min(change, abs(more), abs(more + now.still_waiting.mean - self.still_waiting))
        noise = _CHANCE * math.hypot(self.error, now.treated.error)
        return change >= max(_LEAST_PATIENTS, _LEAST_SHARE * self.headline, noise)


class ChangeRow(NamedTuple):
    scenario: str
    previous_run: str
    figure: str
    before: float | None
    after: float | None
    change: float | None


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    return {"changes": table(ChangeRow, change_rows(run) or ())}


def change_rows(run: SolvedRun) -> list[ChangeRow] | None:
    """None if there is no earlier run, or its answers cannot be read."""
    previous, results = run.previous_folder, run.results
    if previous is None or not (answers := _read_answers(previous)):
        return None
    earlier, rows = {} if why_incomparable(run) else read_forecasts(previous), []
    for study, forecast in zip(results.studies, results.forecasts, strict=True):
        name, summary = study.scenario.name, summary_row(study)
        pairs = {key: (was, getattr(summary, key)) for key, was in answers.get(name, {}).items()}
        if forecast and name in earlier:
            pairs[STARTED] = (earlier[name].started, forecast.total.started.mean)
            pairs[TREATED] = (earlier[name].treated, forecast.total.treated.mean)
        for figure, (before, after) in pairs.items():
            change = None if before is None or after is None else after - before
            rows.append(ChangeRow(name, previous.name, figure, before, after, change))
    return rows


def why_incomparable(run: SolvedRun) -> str:
    """Why nothing that rests on the patients can be set beside the earlier run's, or empty."""
    if is_truncated(run.drop.warnings):
        return "the export is incomplete"
    with suppress(*DAMAGE):
        if (
            run.previous_folder
            and TRUNCATED in json.loads((run.previous_folder / "run.json").read_bytes())["flags"]
        ):
            return "that run’s export was incomplete"
    return ""


def read_forecasts(previous: Path) -> dict[str, EarlierForecast]:
    """By scenario, if that run had a forecast."""
    try:
        return {
            from_text(row["scenario"]): EarlierForecast(
                started,
                read_figure(row.get("still_waiting", "")) or 0.0,
                read_figure(row.get(TREATED, "")),
                read_figure(row.get("treated_error", row["started_error"])) or 0.0,
            )
            for row in read_rows(previous / "forecast.csv")
            if not row["category"] and (started := read_figure(row[STARTED])) is not None
        }
    except DAMAGE:
        return {}


def _read_answers(previous: Path) -> dict[str, dict[str, float | None]]:
    try:
        return {
            from_text(row["scenario"]): {name: read_figure(row[name]) for name in _FIGURES}
            for row in read_rows(previous / "summary.csv")
        }
    except DAMAGE:
        return {}


def read_rows(path: Path) -> list[dict[str, str]]:
    """Of a stored table. Raises one of `DAMAGE`, as for a file that was cut off within a row."""
    text = path.read_bytes().decode("utf-8")
    if not text.endswith("\n"):
        raise ValueError(f"{path.name} was cut off")
    return list(csv.DictReader(io.StringIO(text, newline=""), strict=True))


def read_figure(cell: str) -> float | None:
    if cell != "" and not math.isfinite(float(cell)):
        raise ValueError(cell)
    return float(cell) if cell else None
