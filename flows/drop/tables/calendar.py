"""calendar.csv: the dates that differ from the regular week."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from protoncap.flows.drop import maximums
from protoncap.flows.drop.tables.cells import GANTRY_LIST
from protoncap.flows.drop.tables.gantries import OPEN_HOURS, PARTS_OF_A_DAY, SOME_HOURS
from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.cells.languages import WEEKDAYS
from protoncap.flows.sheets.layout import Column, Layout
from protoncap.flows.sheets.names import fold, listing, quote
from protoncap.flows.sheets.problems import Log
from protoncap.flows.sheets.typed_rows import Record, Table
from protoncap.model.scenario import Gantry

HOURS_COLUMNS = ("hours", *PARTS_OF_A_DAY)
_SATURDAY = 5
_DATES_CHECKED = 28
"""Of a range, for weekdays that it opens. Its later weeks repeat these."""
_MIDNIGHT = re.compile(r"(?i)[ T](0?0:00|12:00(:00)? ?am)")

CALENDAR = Layout(
    "calendar",
    (
        Column("date", kinds.DATE, "The date, or the first of a range.", mistaken="from start"),
        Column(
            "until",
            kinds.LAST_DATE,
            "The last date of the range, itself included.",
            "one day",
            mistaken="to end end_date date_to to_date last_date through till",
        ),
        Column(
            "gantry", GANTRY_LIST, "One gantry, or several.", "all", mistaken="gantries room rooms"
        ),
        Column("hours", OPEN_HOURS, "Open hours on those dates; 0 is closed.", "regular"),
        Column("anesthesia_hours", SOME_HOURS, "Anesthesia hours on those dates.", "regular"),
        Column("prime_hours", SOME_HOURS, "Prime hours on those dates.", "regular"),
        Column("note", kinds.TEXT, "The reason, shown in the report.", "none", default=""),
        Column(
            "unplanned",
            kinds.YES_OR_NO,
            "Whether it is a breakdown: the bookings were made without it.",
            "no",
            default=False,
            mistaken="breakdown unscheduled",
            newer=True,
        ),
    ),
    maximums.CALENDAR_ROWS,
    f"{maximums.CALENDAR_ROWS:,} rows",
    optional=True,
)


class Calendar(NamedTuple):
    file: str
    records: list[Record]
    """Each has an `until`. Their gantries are as typed, since they depend on the scenario."""


def read_calendar(table: Table, log: Log) -> Calendar:
    _warn_of_midnight_ends(table, log)
    for place, values, faulty in table.records:
        values["until"] = values["until"] or values["date"]
        if values["date"] and values["until"] < values["date"]:
            log.fault(
                place.at("until"),
                f"{values['until']} is before the date, {values['date']}. Swap or correct them.",
            )
        elif not faulty and all(values[column] is None for column in HOURS_COLUMNS):
            log.warn(place, "the row changes nothing. To close on that date, write 0 under hours.")
    return Calendar(table.file, table.records)


def _warn_of_midnight_ends(table: Table, log: Log) -> None:
    """Calendar programs end a day at the next midnight, so that no row of theirs lasts one day."""
    rows = [record for record in table.records if not record.faulty]

    def is_timed(line: int) -> bool:
        others = (f" {cells.get(line, '')}" for cells in table.unused.values())
        return any(map(_MIDNIGHT.search, (table.cells[line]["date"], *others)))

    timed = [row for row in rows if is_timed(row.place.line or 0)]
    ended = timed or rows
    if not ended or not all(v["until"] and v["until"] > v["date"] for _, v, _ in ended):
        return
    next_days = sum(
        (values["until"] - values["date"]).days == 1 and values["date"].weekday() != _SATURDAY
        for _, values, _ in ended
    )
    if timed or next_days > max(len(ended) / 2, 1):
        log.warn(
            ended[0].place.at("until"),
            "the date under until is included, so each row that has one lasts two days or more. "
            "If a calendar program wrote the next midnight, move each until back a day.",
        )


def warn_of_repeats(records: list[Record], log: Log) -> None:
    """A later row may amend part of an earlier one. One that replaces it whole is a likely slip."""
    seen: dict[tuple[Any, ...], Record] = {}
    for record in (record for record in records if not record.faulty):
        values = record.values
        subject = (values["date"], values["until"], frozenset(map(fold, values["gantry"] or ())))
        for figure in HOURS_COLUMNS:
            if values[figure] is None:
                continue
            earlier = seen.get((*subject, figure), record)
            if earlier.values[figure] != values[figure]:
                used = min(values[figure], earlier.values[figure] if values["unplanned"] else 24)
                log.warn(
                    record.place.at(figure),
                    f"this row contradicts line {earlier.place.line}, which gives "
                    f"{earlier.values[figure]:g} for the same dates and gantries. The "
                    f"{'later' if used == values[figure] else 'lower'} figure, {used:g}, is used. "
                    "Remove one of them.",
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
        if values["unplanned"] and values["hours"]:
            continue  # It never raises a date's hours.
        if gantries is None and values["hours"] is not None:
            closed[first:end] = bytes([not values["hours"]]) * (end - first)
        elif gantries and values["hours"] and (offset := closed.find(1, first, end)) >= 0:
            log.warn(
                place,
                f"this row reopens {listing([quote(name) for name in gantries])} on "
                f"{date.fromordinal(origin.toordinal() + offset)}, a holiday on which another row "
                "closes all gantries. If it should stay closed, move or remove this row.",
            )


def warn_of_opened_weekdays(
    rows: list[tuple[Record, tuple[str, ...] | None]], gantries: Sequence[Gantry], log: Log
) -> None:
    """A planned range sets the hours of all its dates, so shorter days can open a weekend."""
    ordered = sorted(rows, key=lambda row: row[1] is not None)
    closing = [
        (n, row.values, named) for n, (row, named) in enumerate(ordered) if row.values["hours"] == 0
    ]

    def stays_open(place: int, room: str, day: date) -> bool:
        return not any(
            later > place
            and values["date"] <= day <= values["until"]
            and room in (named or (room,))
            for later, values, named in closing
        )

    for n, ((place, values, _), named) in enumerate(ordered):
        if values["unplanned"] or not values["hours"]:
            continue
        count = min((values["until"] - values["date"]).days + 1, _DATES_CHECKED)
        dates = [values["date"] + timedelta(offset) for offset in range(count)]
        opened = {}
        for room in (room for room in gantries if room.name in (named or (room.name,))):
            shut = [day for day in dates if not room.week[day.weekday()].hours]
            found = (day for day in shut if stays_open(n, room.name, day))
            if len(shut) < len(dates) and (first := next(found, None)):
                opened[quote(room.name)] = first
        if opened:
            first = min(opened.values())
            log.warn(
                place,
                f"this range also opens {listing(list(opened))} on days that are regularly shut, "
                f"such as {WEEKDAYS[first.weekday()]} {first}. If those should stay shut, give "
                "each week a row of its own. If it is a breakdown, put yes under unplanned.",
            )
