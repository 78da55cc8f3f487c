"""The lead scenario's load day by day, and what its calendar entries cost."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages.limits import hour_name
from protoncap.flows.report.tables.limits import (
    BOTTLENECKS,
    CALENDAR_COSTS,
    FULL,
    LOAD,
    ROOMS,
    CalendarCostRow,
    LoadRow,
)
from protoncap.templates.charts.shapes import DailyHours


class Load(NamedTuple):
    panels: list[DailyHours]
    costs: tuple[CalendarCostRow, ...]
    full: float = FULL


def page(facts: Facts) -> Load | None:
    """Room hours are always pictured, and other kinds where they are a bottleneck."""
    binding = {f"{limit}_hours" for row in facts.lead(BOTTLENECKS) for limit in row.limits}
    shown = panels(facts, [r for r in facts[LOAD] if r.kind == "hours" or r.kind in binding])
    return Load(shown, facts[CALENDAR_COSTS]) if shown else None


def panels(facts: Facts, rows: Sequence[LoadRow]) -> list[DailyHours]:
    """One for each kind of hour and room, the room hours first. All have the same dates."""
    hours: dict[tuple[str, str], dict[date, tuple[float, float]]] = {}
    for row in rows:
        own = hours.setdefault((row.kind, row.gantry), {})
        own[row.date] = row.available_hours, row.used_hours
    dates = tuple(sorted({row.date for row in rows}))
    rooms = {row.gantry: place for place, row in enumerate(facts.lead(ROOMS))}
    order = sorted(hours, key=lambda key: (key[0] != "hours", key[0], rooms.get(key[1], 0)))
    return [
        DailyHours(room, f"{hour_name(kind)}s", dates, hours[kind, room]) for kind, room in order
    ]
