"""Turns categories and calendars into the model's records, for one table of gantries."""

from collections.abc import Sequence
from typing import Any

from protoncap.flows.drop.known_names import Rooms
from protoncap.flows.drop.tables.calendar import HOURS_COLUMNS, Calendar, warn_of_reopenings
from protoncap.flows.drop.tables.categories import Categories
from protoncap.flows.drop.tables.gantries import Gantries
from protoncap.flows.drop.tables.scenarios import SCENARIO_COLUMNS
from protoncap.flows.sheets.problems import Log
from protoncap.flows.sheets.typed_rows import Record
from protoncap.model.hours import KINDS
from protoncap.model.scenario import CalendarEntry, Category

_BY_GANTRY = {hours.extra_column: str(hours.kind) for hours in KINDS} | {
    "other_days_prime_hours": "prime_hours",
    "held_hours": "hours",
    "overtime_minutes": "hours",
    "room_downtime": "hours",
}
"""The columns of scenarios.csv that take a figure for each gantry, and the hours that they need."""


def link_categories(
    table: Categories, gantries: Gantries, rooms: Rooms, log: Log
) -> tuple[Category, ...]:
    categories = []
    for place, typed, _ in table.records.values():
        at = place.at("minutes_by_gantry")
        minutes = rooms.figures(typed["minutes_by_gantry"] or {}, gantries, at, log, own_only=False)
        values: dict[str, Any] = typed | {
            "gantries": rooms.among(typed["gantries"], gantries),
            "minutes_by_gantry": tuple(sorted(minutes.items())),
            "weekdays": typed["weekdays"] and frozenset(typed["weekdays"]),
        }
        categories.append(Category(values.pop("category"), **values))
    return tuple(categories)


def link_calendars(
    calendars: Sequence[Calendar], gantries: Gantries, rooms: Rooms, log: Log
) -> tuple[CalendarEntry, ...]:
    records = [record for calendar in calendars for record in calendar.records]
    rows = [(record, rooms.among(record.values["gantry"], gantries)) for record in records]
    rows = [(record, named) for record, named in rows if named != ()]
    warn_of_reopenings(rows, log)
    for part in gantries.blank_columns:
        if first := next((record for record, _ in rows if record.values[part] is not None), None):
            log.warn(first.place.at(part), _does_nothing(part, gantries))
    used = [column for column in HOURS_COLUMNS if column not in gantries.blank_columns]
    return tuple(
        CalendarEntry(
            values["date"],
            values["until"],
            named,
            note=values["note"],
            unplanned=values["unplanned"],
            **{column: values[column] for column in used},
        )
        for (_, values, _), named in rows
    )


def link_figures(
    scenario: Record, gantries: Gantries, rooms: Rooms, log: Log
) -> dict[str, dict[str, float]]:
    """The columns that take a figure for each gantry: by column, and then by gantry."""
    linked = {}
    for column in (column for column in SCENARIO_COLUMNS if column.name in _BY_GANTRY):
        typed, place = scenario.values[column.name], scenario.place.at(column.name)
        if not isinstance(typed, dict):
            typed = dict.fromkeys(gantries.names.values(), typed) if typed else {}
        is_lenient = column.newer and place.line  # A what-if has no line, and no older meaning.
        trial = Log()
        figures = rooms.figures(typed, gantries, place, trial if is_lenient else log, own_only=True)
        for fault in trial.faults.in_order():
            log.pass_over(place, f"{fault.message} Until then, the cell is ignored.", warn=True)
            figures = {}
        if typed and (part := _BY_GANTRY[column.name]) in gantries.blank_columns:
            log.warn(place, _does_nothing(part, gantries))
            figures = {}
        linked[column.name] = figures
    return linked


def _does_nothing(column: str, gantries: Gantries) -> str:
    return (
        f"the figures in this column do nothing, since {gantries.file} has no {column}. "
        "Give the regular hours there to turn the rule on."
    )
