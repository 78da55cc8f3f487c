"""Names each column that is passed over, with a warning where it could change the answer."""

import re

from protoncap.flows.drop.files.private import masked
from protoncap.flows.drop.known_names import Rooms
from protoncap.flows.drop.sources import Context
from protoncap.flows.drop.tables import LAYOUTS
from protoncap.flows.drop.tables.calendar import CALENDAR
from protoncap.flows.drop.tables.gantries import GANTRIES
from protoncap.flows.sheets.cells.kinds import Family
from protoncap.flows.sheets.cells.languages import is_cancelled
from protoncap.flows.sheets.header import meant, misspelt
from protoncap.flows.sheets.layout import Layout
from protoncap.flows.sheets.names import keyword, quote
from protoncap.flows.sheets.problems import Log
from protoncap.flows.sheets.typed_rows import Table

_ROOM_WORDS = """
    gantry gantries room rooms treatmentroom machine machines treatmentmachine unit txunit
    treatmentunit location resource device linac beamline raum gerät salle sala macchina máquina
    zaal kamer toestel rum maskin equipment bunker vault suite station
"""
_ROOM_HEADERS = {word + end for word in _ROOM_WORDS.split() for end in ("", "id", "name", "no")}
_LENGTH_HEADERS = {"days", "duration", "length", "numberofdays", "tage", "dauer", "jours", "durée"}
_DATE = re.compile(r"\s*([0-9]{1,4}[-./ ]+\w{1,9}[-./ ]+[0-9]{2,4}|4[0-9]{4}$)")
_SILENCE = "give it the meaning ignore in aliases.csv."


def adopt_room_column(calendar: Table, rooms: Rooms) -> None:
    """Read a column such as `Machine` as `gantry`, if it lists rooms and nothing else does.

    Passed over, it would turn one room's service into everyone's.
    """
    if calendar.has_figures("gantry"):
        return
    for title, cells in calendar.unused.items():
        if keyword(title) in _ROOM_HEADERS and any(map(rooms.is_list, cells.values())):
            for place, values, _ in calendar.records:
                items = cells.get(place.line or 0, "").split(";")
                values["gantry"] = tuple(item.strip() for item in items if item.strip()) or None
            del calendar.unused[title]
            return


def name_unused_columns(context: Context, rooms: Rooms) -> None:
    for layout, table in context.tables:
        if layout is CALENDAR:
            _warn_of_rooms_in_remarks(table, rooms, context.log)
        for title, cells in table.unused.items():
            meanings = context.aliases.header_meanings(title)
            texts = list(cells.values())
            advice = (
                _near_miss([title, *meanings], layout, table)
                or _bears_on_closures(title, texts, layout, table)
                or _belongs_elsewhere(title, layout)
                or _names_rooms(title, texts, layout, rooms)
            )
            said = masked(title) if layout.private and context.log.discreet else title
            if advice:
                message = f"the column {quote(said)} is ignored. {advice}"
                context.log.pass_over(table.header, message, warn=True)
            elif cells:
                context.log.pass_over(table.header, f"the column {quote(said)} is not used.")


def _warn_of_rooms_in_remarks(calendar: Table, rooms: Rooms, log: Log) -> None:
    """A column that is all rooms has its own warning."""
    prose = [
        cells for cells in calendar.unused.values() if not any(map(rooms.is_list, cells.values()))
    ]
    for place, values, faulty in calendar.records:
        remarks = [values["note"] or "", *(cells.get(place.line or 0, "") for cells in prose)]
        if not (values["gantry"] or faulty) and (named := rooms.mentioned(" ; ".join(remarks))[0]):
            log.warn(
                place,
                f"the row speaks of {quote(named[0])}, but it holds for all rooms, since it has "
                "none under gantry. Name the room there, or write all.",
            )
            return


def _bears_on_closures(title: str, cells: list[str], layout: Layout, table: Table) -> str | None:
    if layout is not CALENDAR or not cells:
        return None
    if any(map(is_cancelled, cells)):
        return "So the rows that it calls cancelled still count. Delete them."
    is_length = keyword(title) in _LENGTH_HEADERS
    if "until" not in table.columns and (is_length or all(map(_DATE.match, cells))):
        return (
            f"So each row lasts one day. Give a range's last date under until; or else {_SILENCE}"
        )
    return None


def _near_miss(titles: list[str], layout: Layout, table: Table) -> str | None:
    if layout.other_columns:
        return None
    absent = [column for column in layout.columns if column.name not in table.columns]
    for title in titles:
        if column := meant(title, absent) or misspelt(title, layout.columns):
            return f'Did you mean "{column.name}"?'
    return None


def _belongs_elsewhere(title: str, layout: Layout) -> str | None:
    for home in LAYOUTS if layout in LAYOUTS and not layout.other_columns else ():
        figures = (column for column in home.columns if column.kind.family is Family.NUMBER)
        if keyword(title) in (keyword(column.name) for column in figures):
            return f"It belongs in {home.stem}.csv."
    return None


def _names_rooms(title: str, cells: list[str], layout: Layout, rooms: Rooms) -> str | None:
    own = next((c.name for c in layout.columns if c.name in ("gantry", "gantries")), None)
    if not cells or layout is GANTRIES:
        return None
    if rooms.find(title) or rooms.mentioned(title)[0]:
        advice = f"List rooms by name under {own}, or" if own else "If it should be,"
        if own == "gantries" and "min" in keyword(title):
            advice = "Give a room's own minutes under minutes_by_gantry, or"
        return (
            f"Its header names a room, but no table has a column for each room. {advice} {_SILENCE}"
        )
    if all("=" in cell and rooms.mentioned(cell)[0] for cell in cells):
        return f"It holds figures by room. Head it with its column's name, or {_SILENCE}"
    verdicts = [verdict for cell in cells if (verdict := rooms.is_list(cell)) is not None]
    holds_rooms = verdicts and 2 * sum(verdicts) >= len(verdicts)
    is_room_header = keyword(title) in _ROOM_HEADERS and own and not layout.private
    if holds_rooms and not all(map(str.isdigit, cells)):
        advice = f"If they count, head it {own}; if not," if own else "If it should be,"
        return f"It holds the names of rooms. {advice} {_SILENCE}"
    if is_room_header:
        return f"If it names rooms, head it {own}; if not, {_SILENCE}"
    return None
