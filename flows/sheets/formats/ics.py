"""The events of an iCalendar file, as Outlook and holiday feeds write it."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import islice, takewhile
from typing import Any, NamedTuple

from dateutil.rrule import rrulestr
from icalendar import Calendar

from protoncap.flows.sheets import maximums
from protoncap.flows.sheets.cells.languages import is_cancelled
from protoncap.flows.sheets.formats.delimited import decode
from protoncap.flows.sheets.names import tidy
from protoncap.flows.sheets.problems import Log, Place, Unreadable

_DAY = timedelta(1)
_MOST_REPEATS = 100_000
_PLACES = ("LOCATION", "RESOURCES", "CATEGORIES")


class Event(NamedTuple):
    line: int
    summary: str
    places: str
    """Its location, resources and categories, and the rooms that it books."""
    spans: list[tuple[date, date]]
    """The first and last whole date of each time that it happens."""
    has_part_days: bool
    description: str


def read_events(data: bytes, file: str, since: date, until: date, log: Log) -> list[Event]:
    """Those not cancelled. One that recurs is laid out between the two dates. Raises Unreadable."""
    # Some writers fold a line in the middle of a character.
    text = decode(re.sub(rb"\r?\n[ \t](?=[\x80-\xbf])", b"", data), file, log)
    lines = [
        n for n, line in enumerate(text.splitlines(), 1) if line.strip().upper() == "BEGIN:VEVENT"
    ]
    try:
        if not text.rstrip().upper().endswith("END:VCALENDAR"):
            raise ValueError("no end")
        text = re.sub(
            r"(?im)^(RRULE|RDATE|EXDATE|DTEND)[^:\n]*: *\r?\n(?![ \t])", "", text
        )  # Blank.
        calendars: Any = Calendar.from_ical(text.encode(), multiple=True)
        parts = [event for calendar in calendars for event in calendar.walk("VEVENT")]
        numbered = list(zip(lines, parts, strict=True))
    except Exception:  # The library has no one kind of error for bad input.
        raise Unreadable("the calendar is damaged or cut off. Export it again.") from None
    moved: dict[str, list[Any]] = {}
    series = {str(part.get("UID")): part for part in parts if "RECURRENCE-ID" not in part}
    for part in parts:
        if "RECURRENCE-ID" in part:
            moved.setdefault(str(part.get("UID")), []).append(part["RECURRENCE-ID"])
            for name in ("SUMMARY", *_PLACES):  # Outlook repeats only what was changed.
                if name not in part and name in series.get(str(part.get("UID")), ()):
                    part[name] = series[str(part.get("UID"))][name]
    events = []
    for line, part in numbered:
        try:
            if not any(is_cancelled(_words(part, name)) for name in ("STATUS", "SUMMARY")):
                replaced = [] if "RECURRENCE-ID" in part else moved.get(str(part.get("UID")), [])
                events.append(_event(line, part, replaced, since, until))
        except Exception:
            log.fault(
                Place(file, line),
                "the dates of this event cannot be read. It needs a start, an end that is not "
                f"before it, years from {maximums.FIRST_YEAR} to {maximums.LAST_YEAR}, and no "
                "more than a repeat a day.",
            )
    return events


def _event(line: int, part: Any, replaced: list[Any], since: date, until: date) -> Event:
    zone = getattr(part["DTSTART"].dt, "tzinfo", None)
    start = _clock(part["DTSTART"].dt, zone)
    if "DTEND" in part:
        length = _clock(part["DTEND"].dt, zone) - start
    else:
        length = part["DURATION"].dt if "DURATION" in part else timedelta()
    is_flagged = any("ALLDAYEVENT" in key and str(part[key]).upper() == "TRUE" for key in part)
    is_all_day = is_flagged or not isinstance(part["DTSTART"].dt, datetime)
    if length < timedelta():
        raise ValueError("it ends before it starts")

    skipped = {_clock(each.dt, zone).date() for each in (*_listed(part, "EXDATE"), *replaced)}
    added = [
        each.dt[0] if isinstance(each.dt, tuple) else each.dt for each in _listed(part, "RDATE")
    ]
    starts = {_clock(each, zone) for each in added} | {start}
    if "RRULE" in part:
        starts.update(_repeats(part, start, zone, until))
        starts = {each for each in starts if (each + length).date() >= since}
    spans, has_part_days = [], False
    for begin in sorted(each for each in starts if each.date() not in skipped):
        if is_all_day:  # Outlook may write one in UTC, some hours off midnight.
            first = (begin + _DAY / 2).date()
            last = first + max(round(length / _DAY) - 1, 0) * _DAY
        else:
            first = (begin - timedelta(seconds=1)).date() + _DAY
            last = (begin + length + timedelta(minutes=1)).date() - _DAY
            has_part_days |= length > (last - first + _DAY) or first > last
        if first <= last and last.year >= maximums.FIRST_YEAR and first.year <= maximums.LAST_YEAR:
            spans.append((first, min(last, date(maximums.LAST_YEAR, 12, 31))))
    booked = [
        str(each.params.get("CN", ""))
        for each in _each(part, "ATTENDEE")
        if str(each.params.get("CUTYPE")).upper() in ("RESOURCE", "ROOM")
    ]
    places = " ; ".join([*(_words(part, name) for name in _PLACES), *booked])
    return Event(
        line, _words(part, "SUMMARY"), places, spans, has_part_days, _words(part, "DESCRIPTION")
    )


def _repeats(part: Any, start: datetime, zone: tzinfo | None, until: date) -> Iterator[datetime]:
    """By the clock, so that summer time moves nothing."""
    for rule in _each(part, "RRULE"):
        if (
            rule["FREQ"][0] in ("HOURLY", "MINUTELY", "SECONDLY")
            or rule.get("INTERVAL", [1])[0] < 1
        ):
            raise ValueError("it repeats too often")
        end = datetime.combine(until, time.max)
        for last in rule.get("UNTIL", ()):
            is_moment = isinstance(last, datetime)
            end = min(end, _clock(last, zone) if is_moment else datetime.combine(last, time.max))
        endless = re.sub(r";?UNTIL=[^;]*", "", rule.to_ical().decode())
        repeats = islice(rrulestr(endless, dtstart=start), _MOST_REPEATS)
        yield from takewhile(end.__ge__, repeats)


def _clock(moment: date, zone: tzinfo | None) -> datetime:
    """As a clock in the event's own zone shows it."""
    if not isinstance(moment, datetime):
        return datetime.combine(moment, time())
    if zone and moment.tzinfo:
        moment = moment.astimezone(zone)
    return moment.replace(tzinfo=None)


def _each(part: Any, name: str) -> list[Any]:
    found = part.get(name, [])
    return found if isinstance(found, list) else [found]


def _listed(part: Any, name: str) -> list[Any]:
    return [each for listed in _each(part, name) for each in listed.dts]


def _words(part: Any, name: str) -> str:
    texts = [text for each in _each(part, name) for text in getattr(each, "cats", [each])]
    return tidy(" ; ".join(map(str, texts)))
