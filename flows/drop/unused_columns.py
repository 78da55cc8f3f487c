"""Names each column that is passed over, with a warning where it could change the answer."""

from protoncap.flows.drop.known_names import Rooms
from protoncap.flows.drop.sources import Context
from protoncap.flows.drop.tables import LAYOUTS
from protoncap.flows.drop.tables.gantries import GANTRIES
from protoncap.flows.sheets.cells.kinds import Family
from protoncap.flows.sheets.header import meant, misspelt
from protoncap.flows.sheets.layout import Layout
from protoncap.flows.sheets.names import keyword, quote
from protoncap.flows.sheets.typed_rows import Table

_ROOM_WORDS = """
    gantry gantries room rooms treatmentroom machine machines treatmentmachine unit txunit
    treatmentunit location resource device linac beamline raum gerät salle sala macchina máquina
    zaal kamer toestel rum maskin equipment bunker vault suite station
"""
_ROOM_HEADERS = {word + end for word in _ROOM_WORDS.split() for end in ("", "id", "name", "no")}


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
        for title, cells in table.unused.items():
            meanings = context.aliases.header_meanings(title)
            advice = _near_miss([title, *meanings], layout, table)
            advice = advice or _names_rooms(title, list(cells.values()), layout, rooms)
            if advice:
                message = f"the column {quote(title)} is ignored. {advice}"
                context.log.pass_over(table.header, message, warn=True)
            elif cells:
                context.log.pass_over(table.header, f"the column {quote(title)} is not used.")


def _near_miss(titles: list[str], layout: Layout, table: Table) -> str | None:
    if layout.other_columns:
        return None
    absent = [column for column in layout.columns if column.name not in table.columns]
    for title in titles:
        if column := meant(title, absent) or misspelt(title, layout.columns):
            return f'Did you mean "{column.name}"?'
    for home in LAYOUTS if layout in LAYOUTS else ():
        figures = (column for column in home.columns if column.kind.family is Family.NUMBER)
        if keyword(titles[0]) in (keyword(column.name) for column in figures):
            return f"It belongs in {home.stem}.csv."
    return None


def _names_rooms(title: str, cells: list[str], layout: Layout, rooms: Rooms) -> str | None:
    own = next((c.name for c in layout.columns if c.name in ("gantry", "gantries")), None)
    if not cells or layout is GANTRIES:
        return None
    silence = "give it the meaning ignore in aliases.csv."
    if rooms.find(title) or rooms.mentioned(title)[0]:
        advice = f"List rooms by name under {own}, or" if own else "If it should be,"
        return (
            f"Its header names a room, but no table has a column for each room. {advice} {silence}"
        )
    verdicts = [verdict for cell in cells if (verdict := rooms.is_list(cell)) is not None]
    holds_rooms = verdicts and 2 * sum(verdicts) >= len(verdicts)
    is_room_header = keyword(title) in _ROOM_HEADERS and own and not layout.private
    if holds_rooms and not all(map(str.isdigit, cells)):
        advice = f"If they count, head it {own}; if not," if own else "If it should be,"
        return f"It holds the names of rooms. {advice} {silence}"
    if is_room_header:
        return f"If it names rooms, head it {own}; if not, {silence}"
    return None
