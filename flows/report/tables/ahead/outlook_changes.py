"""What moved in the outlook since an earlier run: outlook-changes.csv."""

import datetime
import math
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.outlook import outlook_row, outlooks
from protoncap.flows.report.tables.changes import DAMAGE, read_rows, why_incomparable
from protoncap.flows.report.tables.frames import table
from protoncap.flows.sheets.spreadsheet_text import from_text
from protoncap.model.diary.weeks.findings import SOON_DAYS, Outlook

COUNTS = ("waiting", "late", "never_fit")
_FILES = ("outlook-summary", "next-starts", "overbooked-days")


class Earlier(NamedTuple):
    """One scenario's outlook, as an earlier run saved it."""

    run_date: date
    counts: dict[str, int]
    next_starts: dict[str, date | None]
    minutes_over: dict[tuple[date, str | None], float]


class MoveRow(NamedTuple):
    scenario: str
    previous_run: str
    figure: str
    worse: bool
    category: str | None = None
    date: datetime.date | None = None
    gantry: str | None = None
    before: float | None = None
    after: float | None = None
    start_before: datetime.date | None = None
    start_after: datetime.date | None = None


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    now, previous = outlooks(run), run.previous_folder
    if not now:
        return {}
    rows: list[MoveRow] = []
    if previous and not why_incomparable(run):
        for name, then in (read_outlooks(previous) or {}).items():
            rows += move_rows(name, previous.name, then, now[name]) if name in now else ()
    return {"outlook-changes": table(MoveRow, rows)}


def read_outlooks(previous: Path) -> dict[str, Earlier] | None:
    """By scenario. Empty if that run had no outlook, and None if its tables are damaged."""
    paths = [previous / f"{name}.csv" for name in _FILES]
    try:
        return _parse(*map(_read, paths)) if any(path.exists() for path in paths) else {}
    except DAMAGE:
        return None


def move_rows(scenario: str, run: str, then: Earlier, now: Outlook) -> Iterator[MoveRow]:
    """Only what moved, and not what the passing of time alone explains."""
    over = {(each.day, each.gantry): each.minutes_over for each in now.to_clear}
    for day, gantry in sorted(over | then.minutes_over, key=lambda key: key[0]):
        was, left = then.minutes_over.get((day, gantry), 0.0), over.get((day, gantry), 0.0)
        if day >= max(now.run_date, then.run_date) and not math.isclose(was, left):
            yield MoveRow(scenario, run, "minutes_over", left > was, None, day, gantry, was, left)
    for each in now.next_starts:
        before = then.next_starts.get(each.category, each.start)
        if _start_moved(before, then.run_date, each.start, now.run_date):
            worse = (each.start or date.max) > (before or date.max)
            row = MoveRow(scenario, run, "next_start", worse, each.category)
            yield row._replace(start_before=before, start_after=each.start)
    summary = outlook_row(scenario, now)
    for figure, count in then.counts.items():
        if (after := getattr(summary, figure)) != count:
            yield MoveRow(scenario, run, figure, after > count, before=count, after=after)


def _start_moved(before: date | None, then: date, after: date | None, today: date) -> bool:
    """A date that has passed had to move. That counts only if it leaves a longer, long wait."""
    if before is None or after is None or before >= today:
        return before != after
    return (after - today).days > max(SOON_DAYS, (before - then).days)


def _read(path: Path) -> list[dict[str, str]]:
    return [{column: from_text(cell) for column, cell in row.items()} for row in read_rows(path)]


def _parse(
    summaries: list[dict[str, str]], starts: list[dict[str, str]], days: list[dict[str, str]]
) -> dict[str, Earlier]:
    found = {
        row["scenario"]: Earlier(
            date.fromisoformat(row["run_date"]), {name: int(row[name]) for name in COUNTS}, {}, {}
        )
        for row in summaries
    }
    for row in starts:
        start = date.fromisoformat(row["next_start"]) if row["next_start"] else None
        found[row["scenario"]].next_starts[row["category"]] = start
    for row in days:
        if not 0 < (minutes := float(row["minutes_over"])) < math.inf:
            raise ValueError(minutes)
        place = date.fromisoformat(row["date"]), row["gantry"] or None
        found[row["scenario"]].minutes_over[place] = minutes
    for row in summaries:
        earlier = found[row["scenario"]]
        dates = {day for day, _ in earlier.minutes_over}
        if len(dates) != int(row["overbooked_days"]) or not earlier.next_starts:
            raise ValueError("rows are missing")
    if not found:
        raise ValueError("rows are missing")
    return found
