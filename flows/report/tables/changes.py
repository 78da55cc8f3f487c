"""Each answer beside that of an earlier run: changes.csv."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from protoncap.flows.report.material import Material
from protoncap.flows.report.tables.frames import table
from protoncap.flows.report.tables.summary import SummaryRow, summary_row
from protoncap.flows.spreadsheet_text import from_text

_FIGURES = ("patients_per_year", "fractions", "fractions_per_year", "revenue_per_year")
DAMAGE = (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError, csv.Error)
"""What reading a missing, cut-off or garbled file can raise."""

Answers = dict[str, dict[str, float | None]]


class ChangeRow(NamedTuple):
    scenario: str
    previous_run: str
    figure: str
    before: float | None
    after: float | None
    change: float | None


def tables(material: Material) -> dict[str, pl.DataFrame]:
    previous, rows = material.previous, []
    if previous and (answers := read_answers(previous)):
        summaries = [summary_row(study) for study in material.results.studies]
        rows = change_rows(previous.name, answers, summaries)
    return {"changes": table(ChangeRow, rows)}


def read_answers(previous: Path) -> Answers | None:
    def figure(cell: str) -> float | None:
        if cell != "" and not math.isfinite(float(cell)):
            raise ValueError(cell)
        return float(cell) if cell else None

    try:
        with (previous / "summary.csv").open(encoding="utf-8", newline="") as file:
            answers = {
                from_text(row["scenario"]): {name: figure(row[name]) for name in _FIGURES}
                for row in csv.DictReader(file)
            }
    except DAMAGE:
        return None
    return answers or None


def change_rows(run: str, answers: Answers, summaries: Sequence[SummaryRow]) -> list[ChangeRow]:
    rows = []
    for summary in summaries:
        for figure, before in answers.get(summary.scenario, {}).items():
            after = getattr(summary, figure)
            change = None if before is None or after is None else after - before
            rows.append(ChangeRow(summary.scenario, run, figure, before, after, change))
    return rows
