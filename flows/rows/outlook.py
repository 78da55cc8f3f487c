"""The outlook as the command prints it and a run saves it."""

from collections.abc import Iterator
from datetime import date

from protoncap.flows.rows import Row, Table
from protoncap.model.diary.findings import Outlook


def _next_starts(outlook: Outlook) -> Iterator[Row]:
    return ((n.category, n.start, n.gantry, n.room_for) for n in outlook.next_starts)


def _waiting_list(outlook: Outlook) -> Iterator[Row]:
    return ((p.line, p.category, p.start, p.gantry, p.days_late) for p in outlook.waiting)


def _overbooked(outlook: Outlook) -> Iterator[Row]:
    return ((e.day, e.gantry, e.limit.value, e.minutes) for e in outlook.excesses)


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
}
