"""The outlook as the command prints it and a run saves it."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any

from protoncap.flows.rows import Row, Table
from protoncap.model.diary.rescue.findings import Move, Score
from protoncap.model.diary.weeks.findings import Outlook

Codes = Mapping[tuple[str, int], str]
"""Patients' codes, by file and line."""

_COURSES = "courses.csv"
_ACTIONS = ("postpone", "move", "could move", "booked start", "start")


def _next_starts(outlook: Outlook) -> Iterator[Row]:
    return ((n.category, n.start, n.gantry, n.room_for) for n in outlook.next_starts)


def _waiting_list(outlook: Outlook) -> Iterator[Row]:
    return ((p.line, p.category, p.start, p.gantry, p.days_late) for p in outlook.waiting)


def _overbooked(outlook: Outlook) -> Iterator[Row]:
    return ((e.day, e.gantry, e.limit.value, e.minutes) for e in outlook.excesses)


def _moves(outlook: Outlook) -> Iterator[Row]:
    for move in outlook.rescue.moves if outlook.rescue else ():
        yield move.line, move.category, move.day, move.source, move.target, move.file or _COURSES


def _week(outlook: Outlook) -> Iterator[Row]:
    """A move stands under the room that takes the patient."""

    def moved(move: Move, action: str) -> tuple[date, str, str, int, str, Row]:
        cells = move.source if move.target else None, move.made_up, move.file or _COURSES
        return move.day, move.target or move.source, action, move.line, move.category, cells

    rescued = outlook.rescue.moves if outlook.rescue else ()
    rows = [moved(move, "move" if move.target else "postpone") for move in rescued]
    rows += [moved(move, "could move") for day in outlook.overbooked for move in day.moves]
    rows += [
        (s.day, s.gantry, "booked start", s.line, s.category, (None, None, s.file or _COURSES))
        for s in outlook.starts
    ]
    rows += [
        (p.start, p.gantry, "start", p.line, p.category, (None, None, _COURSES))
        for p in outlook.waiting
        if p.start and p.gantry
    ]
    rows.sort(key=lambda row: (row[0], outlook.gantries.index(row[1]), _ACTIONS.index(row[2])))
    return ((*row[:5], *row[5]) for row in rows if row[0] < outlook.run_date + timedelta(7))


def _rescue(outlook: Outlook) -> Iterator[Row]:
    if rescue := outlook.rescue:
        yield (
            *rescue.score,
            sum(course.moved for course in rescue.courses),
            sum(course.moved > 0 for course in rescue.courses),
            sum(course.postponed > 0 for course in rescue.courses),
            sum(course.passes_limit for course in rescue.courses),
            rescue.most_days_prolonged,
            *(rescue.gap or (None, None)),
            *(outlook.longer_rescue or rescue).score[:3],
        )


OUTLOOK_TABLES: dict[str, Table[Outlook]] = {
    "next-starts": Table(
        {"scenario": str, "category": str, "next_start": date, "gantry": str, "room_for": int},
        _next_starts,
    ),
    "waiting-list": Table(
        {
            "scenario": str,
            "line": int,
            "category": str,
            "start": date,
            "gantry": str,
            "days_late": int,
        },
        _waiting_list,
    ),
    "overbooked": Table(
        {"scenario": str, "date": date, "gantry": str, "limit": str, "minutes_over": float},
        _overbooked,
    ),
    "week": Table(
        {
            "scenario": str,
            "date": date,
            "gantry": str,
            "action": str,
            "line": int,
            "category": str,
            "from": str,
            "made_up": date,
            "file": str,
        },
        _week,
    ),
    "moves": Table(
        {
            "scenario": str,
            "line": int,
            "category": str,
            "date": date,
            "from": str,
            "to": str,
            "file": str,
        },
        _moves,
    ),
    "rescue": Table(
        {
            "scenario": str,
            **dict.fromkeys(Score._fields[:3], int),
            "trouble": float,
            **dict.fromkeys(("days_moved", "patients_moved", "patients_postponed"), int),
            **dict.fromkeys(("past_limit", "most_days_prolonged"), int),
            "gap_in": str,
            "gap": float,
            **{f"longer_{figure}": int for figure in Score._fields[:3]},
        },
        _rescue,
    ),
}


def outlook_table(
    name: str, outlooks: Mapping[str, Outlook], codes: Codes | None = None
) -> tuple[dict[str, type], list[Row]]:
    """A table's columns and rows. Only an export brings `file`, and only `codes` `patient`."""
    table = OUTLOOK_TABLES[name]
    columns = dict(table.columns)
    rows: list[dict[str, Any]] = [
        dict(zip(columns, row, strict=True))
        for scenario, outlook in outlooks.items()
        for row in table.rows(scenario, outlook)
    ]
    if not any(outlook.has_export for outlook in outlooks.values()):
        columns.pop("file", None)
    if codes is not None and "line" in columns:
        columns["patient"] = str
        for row in rows:
            row["patient"] = codes.get((row.get("file", _COURSES), row["line"]))
    return columns, [tuple(row[column] for column in columns) for row in rows]
