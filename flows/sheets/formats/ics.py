"""The events of an iCalendar file, as Outlook and holiday feeds write it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, timedelta, tzinfo
from functools import partial
from typing import Any, NamedTuple

from icalendar import Calendar, vCategory
from icalendar.timezone import tzp

from protoncap.flows.sheets import maximums
from protoncap.flows.sheets.formats.delimited import decode
from protoncap.flows.sheets.formats.ics_copy import DAMAGED
from protoncap.flows.sheets.formats.ics_dates import Occurrence, PartDay, Timing, values
from protoncap.flows.sheets.names import tidy
from protoncap.flows.sheets.problems import Log, Place, Unreadable

_CHANGES = "RECURRENCE-ID"


class Event(NamedTuple):
    line: int
    summary: str
    places: str
    """The event's location, resources and categories."""
    series: str
    """For a changed date, its series' summary and places. Outlook repeats only what differs."""
    spans: list[tuple[date, date]]
    """The first and last whole date of each time that it happens."""
    part_days: list[PartDay]
    description: str
    lacks_zone: bool
    """Whether its times are in UTC, and the centre's zone is not known."""


class _Entry(NamedTuple):
    """A VEVENT: an event, a series, or a change to a series."""

    line: int
    fields: Any
    is_withdrawn: bool
    """Whether it came in a notice of cancellation."""
    zone: tzinfo | None
    """The centre's, for times in UTC."""

    @property
    def is_cancelled(self) -> bool:
        said = (_words(self.fields, name) for name in ("STATUS", "SUMMARY"))
        return self.is_withdrawn or "CANCELLED" in said

    @property
    def version(self) -> int:
        sequence = self.fields.get("SEQUENCE")
        return sequence if isinstance(sequence, int) else 0


def decoded(data: bytes, file: str, log: Log) -> str:
    """Some writers fold a line in the middle of a character. Raises Unreadable."""
    return decode(re.sub(rb"\r?\n[ \t](?=[\x80-\xbf])", b"", data), file, log)


def read_events(
    text: str, file: str, since: date, until: date, log: Log, zones: Sequence[str] = ()
) -> list[Event]:
    """The events not cancelled, with repeats laid out between the dates. Raises Unreadable.

    `text` has been through `sanitized`. `zones` may hold the name of the centre's time zone.
    """

    def warn(entry: _Entry) -> None:
        log.warn(
            Place(file, entry.line),
            "the EXRULE of this event cannot be read, or repeats more than once a day, so it "
            "takes no date out of the series. Mend it, or list the dates in EXDATE.",
        )

    by_uid = defaultdict(list)
    for entry in _entries(text, zones):
        by_uid[_words(entry.fields, "UID")].append(entry)
    events: dict[int, Event] = {}
    for uid, entries in by_uid.items():
        changes = [entry for entry in entries if _CHANGES in entry.fields]
        heads = [entry for entry in entries if _CHANGES not in entry.fields]
        # Someone who was invited to single dates has the changes without their series.
        for head in (_newest(heads) if uid else heads) or _newest_of_each_date(changes):
            try:
                if not head.is_cancelled:
                    found = _series(head, changes if heads else [], since, until, warn)
                    events |= {event.line: event for event in found}
            except Unreadable as error:
                log.fault(Place(file, error.line), str(error))
    return sorted(events.values())


def _entries(text: str, zones: Sequence[str]) -> list[_Entry]:
    lines = [n for n, line in enumerate(text.splitlines(), 1) if line.upper() == "BEGIN:VEVENT"]
    try:
        calendars: Any = Calendar.from_ical(text.encode(), multiple=True)
        found = []
        for calendar in calendars:
            is_withdrawn = _words(calendar, "METHOD").upper() == "CANCEL"
            zone = _zone(zones, _words(calendar, "X-WR-TIMEZONE"))
            found += [(fields, is_withdrawn, zone) for fields in calendar.walk("VEVENT")]
        return [_Entry(line, *each) for line, each in zip(lines, found, strict=True)]
    except Exception:  # The library has no one kind of error for bad input.
        raise Unreadable(DAMAGED) from None


def _zone(centres: Sequence[str], calendars: str) -> tzinfo | None:
    """The centre's zone goes first, unless it is UTC, which only leaves times as they are."""
    for name in sorted((*centres, calendars), key=lambda name: name.upper() == "UTC"):
        with suppress(ValueError, LookupError, OSError):
            if name and (zone := tzp.timezone(name)):
                return zone
    return None


def _newest(versions: list[_Entry]) -> list[_Entry]:
    """All of the highest SEQUENCE, since some feeds give their events one UID."""

    def rank(entry: _Entry) -> tuple[int, bool]:
        ends_it = entry.is_cancelled if _CHANGES in entry.fields else entry.is_withdrawn
        return entry.version, ends_it

    highest = max(map(rank, versions), default=None)
    return [entry for entry in versions if rank(entry) == highest]


def _newest_of_each_date(changes: list[_Entry]) -> list[_Entry]:
    versions = defaultdict(list)
    for change in changes:
        versions[_words(change.fields, _CHANGES)].append(change)
    return [change for each in versions.values() for change in _newest(each)]


def _series(
    head: _Entry, changes: list[_Entry], since: date, until: date, warn: Callable[[_Entry], None]
) -> Iterator[Event]:
    """A change takes its date from the series. With THISANDFUTURE it takes all later ones too."""
    shifts = [timedelta()]
    with _reading(head):
        timing = Timing(head.fields)
    for change in (each for each in changes if _is_onward(each) and not each.is_cancelled):
        with _reading(change):
            shifts.append(Timing(change.fields).first.start - timing.meant(_changed(change)))
    with _reading(head):
        left = timing.occurrences(until - min(shifts), partial(warn, head))
    dates = {each.start.date() for each in left}
    by_date = defaultdict(list)
    for change in changes:
        with _reading(change):
            day = timing.date_among(_changed(change), dates)
        if day in dates or day > until or change.version >= head.version:  # Else deleted since.
            by_date[day].append(change)
    left = [each for each in left if each.start.date() not in by_date]

    def event(entry: _Entry, series: _Entry, times: list[Occurrence]) -> Event:
        if "RRULE" in head.fields and (entry is head or _is_onward(entry)):
            times = [t for t in times if (t.start + t.length).date() >= since]
        return _event(entry, series, times)

    onward = sorted(day for day, each in by_date.items() if any(map(_is_onward, _newest(each))))
    with _reading(head):
        yield event(head, head, [t for t in left if not onward or t.start.date() < onward[0]])
    leader = head
    for day in sorted(by_date):
        end = next((later for later in onward if later > day), date.max)
        for change in _newest(by_date[day]):
            series, leader = leader, change if _is_onward(change) else leader
            if change.is_cancelled or leader.is_cancelled:
                continue
            with _reading(change):
                own = Timing(change.fields)
                times = [own.first]
                if change is leader and "RRULE" in change.fields:
                    times = own.occurrences(min(until, end - timedelta(1)), partial(warn, change))
                elif change is leader:
                    shift = own.first.start - timing.meant(_changed(change))
                    starts = (t.start for t in left if day < t.start.date() < end)
                    times += [Occurrence(start + shift, own.first.length) for start in starts]
                yield event(change, head if series.is_cancelled else series, times)


def _changed(change: _Entry) -> Any:
    return change.fields[_CHANGES].dt


def _is_onward(change: _Entry) -> bool:
    marks = getattr(change.fields[_CHANGES], "params", {})
    return str(marks.get("RANGE")).upper() == "THISANDFUTURE"


@contextmanager
def _reading(entry: _Entry) -> Iterator[None]:
    try:
        yield
    except Exception:
        raise Unreadable(
            "the dates of this event cannot be read. It needs a start, an end that is not "
            f"before it, years from {maximums.FIRST_YEAR} to {maximums.LAST_YEAR}, and no "
            "more than a repeat a day.",
            entry.line,
        ) from None


def _event(entry: _Entry, series: _Entry, times: list[Occurrence]) -> Event:
    timing = Timing(entry.fields)
    covered = [timing.covered(each, entry.zone) for each in times]
    spans = [
        (first, min(last, date(maximums.LAST_YEAR, 12, 31)))
        for first, last, _ in covered
        if first <= last and last.year >= maximums.FIRST_YEAR and first.year <= maximums.LAST_YEAR
    ]
    own, usual = _labels(entry.fields), _labels(series.fields)
    return Event(
        entry.line,
        own[0] or usual[0],
        " ; ".join(own[1:]),
        "" if entry is series else " ; ".join(usual),
        spans,
        [part for _, _, parts in covered for part in parts],
        _words(entry.fields, "DESCRIPTION"),
        bool(spans) and timing.is_timed_in_utc and not entry.zone,
    )


def _labels(fields: Any) -> list[str]:
    """The summary, and then whatever may name a place."""
    return [_words(fields, name) for name in ("SUMMARY", "LOCATION", "RESOURCES", "CATEGORIES")]


def _words(fields: Any, name: str) -> str:
    lists = (each.cats if isinstance(each, vCategory) else [each] for each in values(fields, name))
    return tidy(" ; ".join(str(text) for texts in lists for text in texts))
