"""calendar.ics: each event closes the rooms that it names, or else all of them."""

import re
from datetime import date

from protoncap.flows.drop import maximums
from protoncap.flows.drop.known_names import Rooms
from protoncap.flows.drop.tables.calendar import CALENDAR, Calendar
from protoncap.flows.sheets.formats.ics import read_events
from protoncap.flows.sheets.names import listing, quote
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.flows.sheets.typed_rows import Record

_BLANK_ROW = {column.name: column.default for column in CALENDAR.columns}


def read_closures(
    file: str, data: bytes, rooms: Rooms, span: tuple[date, date], log: Log
) -> Calendar:
    """As rows of a calendar. Events that recur are laid out over `span`. Raises Unreadable."""
    events = read_events(data, file, *span, log)
    records = []
    for event in events:
        place, text = Place(file, event.line), f"{event.summary} ; {event.places}"
        named, rest = rooms.mentioned(text)
        usual = rooms.mentioned(event.series)[0]
        named = named or usual
        if event.spans and (stranger := _room_like(rest, rooms, bool(named))):
            closed = "only the rooms that are named in full" if named else "all rooms"
            log.warn(
                place,
                f"{quote(event.summary)} closes {closed}, and {quote(stranger)} names none. "
                "If it should, rename the event, or give its words a row in aliases.csv.",
            )
        elif event.spans and not named and (spoken := rooms.mentioned(event.description)[0]):
            log.warn(
                place,
                f"{quote(event.summary)} closes all rooms, though its description speaks of "
                f"{quote(spoken[0])}. To close that alone, name it in the title or the location.",
            )
        if event.spans and named[1:] and named != usual and any(map(rooms.find, named)):
            log.warn(
                place,
                f"{quote(event.summary)} names {listing(list(map(quote, named)))}, and closes "
                "every room that it names. If one stays open, move its name to the description. "
                "An event for each room avoids this warning.",
            )
        row = _BLANK_ROW | {"gantry": named or None, "hours": 0.0, "note": event.summary}
        records += [Record(place, row | {"date": a, "until": b}) for a, b in event.spans]
        if len(records) > maximums.CALENDAR_ROWS:
            raise Unreadable(f"the calendar is over the limit of {CALENDAR.row_limit}.", event.line)
    if timed := [event for event in events if event.has_part_days]:
        others = f", like {len(timed) - 1} more," if timed[1:] else ""
        log.pass_over(
            Place(file, timed[0].line),
            f"{quote(timed[0].summary)}{others} takes part of a day, and that is not counted. "
            "Make it an all-day event, or give that date's hours in calendar.csv.",
            warn=True,
        )
    if minor := [event for event in events if event.description.startswith("Observance")]:
        log.warn(
            Place(file, minor[0].line),
            f"{quote(minor[0].summary)} is marked as an observance, and yet it closes the centre "
            "like any event. Use a feed of public holidays alone.",
        )
    if not events:
        log.warn(Place(file), "there are no events, so no date is special.")
    return Calendar(file, records)


def _room_like(rest: str, rooms: Rooms, names_one: bool) -> str | None:
    """Words such as "Room 3", "GTR2" or "and 2", once the known rooms are taken out."""
    words = {word for key in rooms.names if (word := re.sub(r"[ _-]*([0-9]+| [a-z])$", "", key))}
    words |= {"room", "gantry", "linac", *(word[0] for word in words)}
    starts = [rf"\b{re.escape(word)}s?" for word in sorted(words, key=len, reverse=True)]
    starts += [r"\0 ?(and|&|\+|,|/|-)"] * names_one
    match = re.search(rf"(?i)({'|'.join(starts)})[ _-]?[0-9]{{1,2}}\b", rest)
    match = match or (None if names_one else re.search(r"\b(?!Q[1-4]|FY)[A-Z]{1,4}[0-9]\b", rest))
    return match[0].strip("\0 ") if match else None
