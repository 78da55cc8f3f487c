"""Each answer beside that of an earlier run: changes.csv."""

import csv
import json
import math
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import polars as pl

from protoncap.flows.drop.patients.tears import TORN, is_torn
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.frames import table
from protoncap.flows.report.tables.summary import summary_row
from protoncap.flows.sheets.spreadsheet_text import from_text

_FIGURES = ("patients_per_year", "fractions", "fractions_per_year", "revenue_per_year")
DAMAGE = (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError, csv.Error)
"""What reading a missing, cut-off or garbled file can raise."""

STARTED = "started"
"""The figure that comes from the forecast."""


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
    previous, results = run.previous, run.results
    if previous is None or not (answers := _read_answers(previous)):
        return None
    earlier, rows = {} if why_incomparable(run) else read_forecasts(previous), []
    for study, forecast in zip(results.studies, results.forecasts, strict=True):
        name, summary = study.scenario.name, summary_row(study)
        pairs = {key: (was, getattr(summary, key)) for key, was in answers.get(name, {}).items()}
        if forecast and name in earlier:
            pairs[STARTED] = (earlier[name][0], forecast.total.started.mean)
        for figure, (before, after) in pairs.items():
            change = None if before is None or after is None else after - before
            rows.append(ChangeRow(name, previous.name, figure, before, after, change))
    return rows


def why_incomparable(run: SolvedRun) -> str:
    """Why nothing that rests on the patients can be set beside the earlier run's, or empty."""
    if is_torn(run.drop.warnings):
        return "the export is incomplete"
    with suppress(*DAMAGE):
        if run.previous and TORN in json.loads((run.previous / "run.json").read_bytes())["flags"]:
            return "that run’s export was incomplete"
    return ""


def read_forecasts(previous: Path) -> dict[str, tuple[float, float]]:
    """Patients started and their standard error, by scenario, if that run had a forecast."""
    try:
        return {
            from_text(row["scenario"]): (started, _figure(row["started_error"]) or 0.0)
            for row in _read(previous / "forecast.csv")
            if not row["category"] and (started := _figure(row["started"])) is not None
        }
    except DAMAGE:
        return {}


def _read_answers(previous: Path) -> dict[str, dict[str, float | None]]:
    try:
        return {
            from_text(row["scenario"]): {name: _figure(row[name]) for name in _FIGURES}
            for row in _read(previous / "summary.csv")
        }
    except DAMAGE:
        return {}


def _read(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _figure(cell: str) -> float | None:
    if cell != "" and not math.isfinite(float(cell)):
        raise ValueError(cell)
    return float(cell) if cell else None
