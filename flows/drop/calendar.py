"""The checks within calendar.csv."""

from datetime import date
from typing import Any, NamedTuple

from protoncap.flows.drop.centre import PARTS_OF_A_DAY
from protoncap.flows.sheets.names import fold, listing, quote
from protoncap.flows.sheets.problems import Log
from protoncap.flows.sheets.records import Record, Table

FIGURES = ("hours", *PARTS_OF_A_DAY)


class Calendar(NamedTuple):
    file: str
    records: list[Record]
    """Each has an `until`. Their gantries are as typed, since they depend on the scenario."""
    last: date | None
    """The latest date that it speaks of."""


def read_calendar(table: Table, log: Log) -> Calendar:
    sound = []
    for record in table.records:
        place, values, faulty = record
        values["until"] = values["until"] or values["date"]
        if values["date"] and values["until"] < values["date"]:
            log.fault(
                place.at("until"),
                f"{values['until']} is before the date, {values['date']}. Swap or correct them.",
            )
        elif not faulty:
            sound.append(record)
            if all(values[figure] is None for figure in FIGURES):
                log.warn(
                    place, "the row changes nothing. To close on that date, write 0 under hours."
                )
    _warn_of_repeats(sound, log)
    last = max((record.values["until"] for record in sound), default=None)
    return Calendar(table.file, table.records, last)


def _warn_of_repeats(records: list[Record], log: Log) -> None:
    """A later row may amend part of an earlier one. One that replaces it whole is a likely slip."""
    seen: dict[tuple[Any, ...], Record] = {}
    for record in records:
        values = record.values
        subject = (values["date"], values["until"], frozenset(map(fold, values["gantry"] or ())))
        for figure in FIGURES:
            if values[figure] is None:
                continue
            earlier = seen.get((*subject, figure), record)
            if earlier.values[figure] != values[figure]:
                log.warn(
                    record.place.at(figure),
                    f"this row contradicts line {earlier.place.line}, which gives "
                    f"{earlier.values[figure]:g} for the same dates and gantries. The later "
                    f"figure, {values[figure]:g}, is used. Remove one of them.",
                )
            seen[(*subject, figure)] = record


def warn_of_reopenings(rows: list[tuple[Record, tuple[str, ...] | None]], log: Log) -> None:
    """A gantry's own row beats a holiday for all. `rows` has each record with its gantries."""
    if not rows:
        return
    origin = min(record.values["date"] for record, _ in rows)
    closed = bytearray((max(record.values["until"] for record, _ in rows) - origin).days + 1)
    for (place, values, _), gantries in sorted(rows, key=lambda row: row[1] is not None):
        first, end = (values["date"] - origin).days, (values["until"] - origin).days + 1
        if gantries is None and values["hours"] is not None:
            closed[first:end] = bytes([not values["hours"]]) * (end - first)
        elif gantries and values["hours"] and (offset := closed.find(1, first, end)) >= 0:
            log.warn(
                place,
                f"this row reopens {listing([quote(name) for name in gantries])} on "
                f"{date.fromordinal(origin.toordinal() + offset)}, a holiday on which another row "
                "closes all gantries. If it should stay closed, move or remove this row.",
            )
