"""calendar.ics: each event closes the rooms that it names, or else all of them.

An event may name a patient. So what is read, quoted and stored is a copy whose only words are the
rooms' names and the ordinary words for holidays and service.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date

from protoncap.flows.drop import maximums
from protoncap.flows.drop.known_names import Rooms
from protoncap.flows.drop.sources import Context
from protoncap.flows.drop.tables.calendar import CALENDAR, Calendar
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.formats.ics import Event, decoded, read_events
from protoncap.flows.sheets.formats.ics_copy import sanitized
from protoncap.flows.sheets.formats.ics_dates import PartDay, covers_the_day
from protoncap.flows.sheets.names import fold, listing, quote
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.flows.sheets.typed_rows import Record

_BLANK_ROW = {column.name: column.default for column in CALENDAR.columns}
_WORD = re.compile(r"\d+(?:[/.-]\d+){2,}|[^\s!-/:-@\[\]-`{-~’–—…]+")
_ROOM_WORDS = "room rooms gantry gantries linac linacs raum salle sala r g l"
_PLAIN_WORDS = """
    a all and at for from in of on only s the to until day days week weekend eve half annual monthly
    weekly quarterly daily yearly planned unplanned moved observed observance substitute regional
    closed closure shut shutdown down downtime outage break service servicing maintenance repair
    upgrade qa qc check checks test tests training commissioning calibration inspection works
    beam cyclotron synchrotron accelerator software power physics centre center clinic staff
    holiday holidays bank public national federal state civic new year years christmas boxing easter
    good friday monday tuesday wednesday thursday saturday sunday early spring summer autumn winter
    ascension pentecost whit epiphany assumption saints labor labour memorial independence veterans
    thanksgiving presidents juneteenth remembrance unity liberation constitution eid diwali
    feiertag wartung neujahr karfreitag ostermontag pfingstmontag himmelfahrt weihnachten
    weihnachtstag tag der arbeit deutschen einheit fête fermeture entretien férié jour de du la
    travail nationale pâques pentecôte toussaint festivo mantenimiento navidad año nuevo onderhoud
"""
_NAMED_HOLIDAYS = re.compile(
    r"(?i)(martin luther king,? (jr\.? )?|st\.? (patrick|andrew|stephen)['’]?s |columbus |"
    r"victoria |canada |australia |anzac |(early )?may (bank holi)?|king['’]s (birth)?)day|noël"
)
"""Whole titles that hold a word which could also be somebody's name."""


def read_closures(
    file: str, data: bytes, rooms: Rooms, span: tuple[date, date], context: Context
) -> Calendar:
    """As rows of a calendar. Events that recur are laid out over `span`. Raises Unreadable."""
    log, aliases = context.log, context.aliases
    text = sanitized(decoded(data, file, log), _masking(rooms, aliases))
    context.files.store_instead(file, text.encode())
    events = read_events(text, file, *span, log, aliases.meanings("UTC"))
    named = [_rooms_closed(event, rooms, Place(file, event.line), log) for event in events]
    records, uncounted = [], []
    for event, own, (joined, left) in zip(events, named, _joined(events, named), strict=True):
        row = _BLANK_ROW | {"gantry": own or None, "hours": 0.0, "note": event.summary}
        place, spans = Place(file, event.line), [*event.spans, *((day, day) for day in joined)]
        records += [Record(place, row | {"date": a, "until": b}) for a, b in spans]
        if len(records) > maximums.CALENDAR_ROWS:
            raise Unreadable(f"the calendar is over the limit of {CALENDAR.row_limit}.", event.line)
        uncounted += [(day, event) for day in left]
    _warn_of_part_days(uncounted, file, context.files.run_date, log)
    if in_utc := [event for event in events if event.lacks_zone]:
        log.warn(
            Place(file, in_utc[0].line),
            f"the times of {quote(in_utc[0].summary)} are in UTC, so it may close the wrong dates. "
            "Name the centre's time zone with a line in aliases.csv, such as "
            '"UTC,America/Chicago", or "UTC,UTC" if they are right as they are.',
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


def _masking(rooms: Rooms, aliases: Aliases) -> Callable[[str], str]:
    """A function that puts an ellipsis in place of every word that could be part of a name."""
    names = [*rooms.names, *filter(rooms.is_known, aliases.names)]
    stems = [re.sub(r"[ _-]*[0-9]+$", "", name) for name in names]
    spellings = [*names, *stems, *(re.sub(r"[ _-]", "", name) for name in names)]
    plain = {*_WORD.findall(" ".join([_ROOM_WORDS, _PLAIN_WORDS, *spellings]))}
    plain |= {name[0] for name in names}

    def kept(match: re.Match[str]) -> str:
        word = match[0]
        stem = fold(re.sub(r"(?<![0-9])[0-9]{1,2}$", "", word))
        is_plain = not stem or {fold(word), stem} & plain or re.fullmatch(r"[A-Z]{1,4}[0-9]", word)
        return word if is_plain else "…"

    def masked(text: str) -> str:
        if _NAMED_HOLIDAYS.fullmatch(text):
            return text
        return re.sub(r"…([^\w;…]*…)+", "…", _WORD.sub(kept, text))

    return masked


def _rooms_closed(event: Event, rooms: Rooms, place: Place, log: Log) -> tuple[str, ...]:
    """No name at all stands for every room. A doubtful event gets a warning."""
    named, rest = rooms.mentioned(f"{event.summary} ; {event.places}")
    usual = rooms.mentioned(event.series)[0]
    named = named or usual
    if not event.spans:
        return named
    if stranger := _room_like(rest, rooms, bool(named)):
        closed = "only the rooms that are named in full" if named else "all rooms"
        log.warn(
            place,
            f"{quote(event.summary)} closes {closed}, and {quote(stranger)} names none. "
            "If it should, rename the event, or give its words a row in aliases.csv.",
        )
    elif not named and (spoken := rooms.mentioned(event.description)[0]):
        log.warn(
            place,
            f"{quote(event.summary)} closes all rooms, though its description speaks of "
            f"{quote(spoken[0])}. To close that alone, name it in the title or the location.",
        )
    if named[1:] and named != usual and any(map(rooms.find, named)):
        log.warn(
            place,
            f"{quote(event.summary)} names {listing(list(map(quote, named)))}, and closes "
            "every room that it names. If one stays open, move its name to the description. "
            "An event for each room avoids this warning.",
        )
    return named


def _joined(
    events: Sequence[Event], named: Sequence[tuple[str, ...]]
) -> Iterator[tuple[list[date], list[date]]]:
    """For each event, the part days that other events complete in its rooms, and the rest."""
    taken: dict[tuple[date, str | None], list[PartDay]] = defaultdict(list)
    for event, own in zip(events, named, strict=True):
        for part in event.part_days:
            for room in own or (None,):
                taken[part.date, room].append(part)

    def is_whole(day: date, room: str | None) -> bool:
        return covers_the_day([*taken[day, room], *taken[day, None]])

    for event, own in zip(events, named, strict=True):
        days = sorted({part.date for part in event.part_days})
        whole = {day for day in days if all(is_whole(day, room) for room in own or (None,))}
        yield sorted(whole), [day for day in days if day not in whole]


def _warn_of_part_days(
    uncounted: Sequence[tuple[date, Event]], file: str, run_date: date, log: Log
) -> None:
    """One warning, which gives the next such date, or else the last."""
    if not uncounted:
        return
    day, event = min(uncounted, key=lambda each: (each[0] < run_date, abs(each[0] - run_date)))
    more = len({each.line for _, each in uncounted}) - 1
    log.pass_over(
        Place(file, event.line),
        f"{quote(event.summary)}{f', like {more} more,' if more else ''} takes part of a day, on "
        f"{day}, and that is not counted. Make it an all-day event, or give that date's hours in "
        "calendar.csv.",
        warn=True,
    )


def _room_like(rest: str, rooms: Rooms, names_one: bool) -> str | None:
    """Words such as "Room 3", "GTR2" or "and 2", once the known rooms are taken out."""
    words = {word for key in rooms.names if (word := re.sub(r"[ _-]*([0-9]+| [a-z])$", "", key))}
    words |= {"room", "gantry", "linac", *(word[0] for word in words)}
    starts = [rf"\b{re.escape(word)}s?" for word in sorted(words, key=len, reverse=True)]
    starts += [r"\0 ?(and|&|\+|,|/|-)"] * names_one
    match = re.search(rf"(?i)({'|'.join(starts)})[ _-]?[0-9]{{1,2}}\b", rest)
    match = match or (None if names_one else re.search(r"\b(?!Q[1-4]|FY)[A-Z]{1,4}[0-9]\b", rest))
    return match[0].strip("\0 ") if match else None
