"""When one event of an iCalendar file happens: by the clock, so summer time moves nothing."""

from collections.abc import Callable, Iterable, Iterator
from datetime import MAXYEAR, UTC, date, datetime, time, timedelta, tzinfo
from itertools import islice, takewhile
from typing import Any, NamedTuple

from dateutil.rrule import rrulestr
from icalendar import vRecur

from protoncap.flows.sheets import maximums

_DAY = timedelta(1)
_MINUTE = timedelta(minutes=1)
"""An event that ends at 23:59 lasts until midnight."""
_MOST_REPEATS = 100_000
_NEVER = datetime(maximums.LAST_YEAR + 1, 1, 2)
_EASTMOST = timedelta(hours=13, minutes=30)
"""Added to midnight as UTC shows it, this gives the local date from Hawaii to New Zealand."""


class Occurrence(NamedTuple):
    start: datetime
    length: timedelta


class PartDay(NamedTuple):
    date: date
    start: timedelta
    """From midnight, like the end."""
    end: timedelta


def covers_the_day(parts: Iterable[PartDay]) -> bool:
    """Whether parts of one date touch or overlap from midnight to midnight."""
    reached = timedelta()
    for part in sorted(parts):
        if part.start <= reached + _MINUTE:
            reached = max(reached, part.end)
    return reached + _MINUTE >= _DAY


class Timing:
    def __init__(self, event: Any) -> None:
        """For bad dates, this and the methods raise whatever the libraries do."""
        self._event, start = event, event["DTSTART"].dt
        self._zone = getattr(start, "tzinfo", None)
        if "DTEND" in event:
            length = self._clock(event["DTEND"].dt) - self._clock(start)
        else:
            length = event["DURATION"].dt if "DURATION" in event else timedelta()
        if length < timedelta():
            raise ValueError("it ends before it starts")
        self._is_all_day = (
            not isinstance(start, datetime)
            or any("ALLDAYEVENT" in key and str(event[key]).upper() == "TRUE" for key in event)
            or bool(not self._zone and start.time() == time() and length and not length % _DAY)
        )
        self._lacks_zone = self._is_all_day and (not self._zone or _is_utc(start))
        self.is_timed_in_utc = _is_utc(start) and not self._is_all_day
        self.first = Occurrence(self.meant(start), length)

    def meant(self, moment: date) -> datetime:
        """Exchange gives the dates of an all-day series as local midnight in UTC, with no zone."""
        if self._lacks_zone and _is_utc(moment):
            return datetime.combine(self._clock(moment) + _EASTMOST, time())
        return self._clock(moment)

    def date_among(self, moment: date, dates: set[date]) -> date:
        """The one that an exception names. Its time may be left from a series that had times."""
        meant, written = self.meant(moment).date(), self._clock(moment).date()
        return written if written in dates and meant not in dates else meant

    def occurrences(self, until: date, on_bad_exrule: Callable[[], None]) -> list[Occurrence]:
        """In order. Its rules are followed as far as that date, but for a bad EXRULE."""
        starts = {self.first.start}
        for rule in values(self._event, "RRULE"):
            starts.update(self._repeats(rule, until))
        lengths = dict.fromkeys(starts, self.first.length)
        for added in self._listed("RDATE"):
            start, end = added if isinstance(added, tuple) else (added, self.first.length)
            is_length = isinstance(end, timedelta)
            lengths[self.meant(start)] = end if is_length else self.meant(end) - self.meant(start)
        dates = {start.date() for start in lengths}
        dates -= {self.date_among(moment, dates) for moment in self._listed("EXDATE")}
        for rule in values(self._event, "EXRULE"):
            try:
                dates -= {start.date() for start in self._repeats(rule, until)}
            except Exception:
                on_bad_exrule()
        return sorted(Occurrence(*each) for each in lengths.items() if each[0].date() in dates)

    def covered(
        self, occurrence: Occurrence, zone: tzinfo | None
    ) -> tuple[date, date, list[PartDay]]:
        """The first and last date that it covers whole, and the parts that it takes of others.

        `zone` is the centre's, for times in UTC.
        """
        start, length = occurrence
        if self._is_all_day:  # Outlook may write one in another zone, some hours off midnight.
            first = (start + _DAY / 2).date()
            return first, first + max(round(length / _DAY) - 1, 0) * _DAY, []
        end = start + length
        if zone and self.is_timed_in_utc:
            local = (each.replace(tzinfo=UTC).astimezone(zone) for each in (start, end))
            start, end = (each.replace(tzinfo=None) for each in local)
        first = (start - timedelta(seconds=1)).date() + _DAY
        last = (end + _MINUTE).date() - _DAY
        parts = []
        for day in sorted({start.date(), max(start, end - timedelta(seconds=1)).date()}):
            if not first <= day <= last:
                midnight = datetime.combine(day, time())
                parts.append(PartDay(day, max(start - midnight, timedelta()), end - midnight))
        return first, last, parts

    def _repeats(self, rule: Any, until: date) -> Iterator[datetime]:
        start, written = self.first.start, self._clock(self._event["DTSTART"].dt)
        end = min([datetime.combine(until, time.max), *map(self._end, rule.get("UNTIL", ()))])
        repeats = _expand(rule, start, end)
        if written != start and start not in repeats:  # The rule's days too are those of UTC.
            in_utc = _expand(rule, written, end + _DAY)
            repeats = [self.meant(each.replace(tzinfo=UTC)) for each in in_utc]
        return filter(end.__ge__, repeats)

    def _end(self, until: date) -> datetime:
        if not isinstance(until, datetime):
            return datetime.combine(until, time.max)
        if self._lacks_zone and _is_utc(until) and until.minute % 15 == 14:  # Just before midnight.
            return self.meant(until) - timedelta(seconds=1)
        return self.meant(until)

    def _clock(self, moment: date) -> datetime:
        """As a clock in the event's own zone shows it."""
        if moment.year > _NEVER.year:
            return _NEVER
        if not isinstance(moment, datetime):
            return datetime.combine(moment, time())
        if self._zone and moment.tzinfo:
            moment = moment.astimezone(self._zone)
        return moment.replace(tzinfo=None)

    def _listed(self, name: str) -> list[Any]:
        return [each.dt for listed in values(self._event, name) for each in listed.dts]


def values(event: Any, name: str) -> list[Any]:
    """The values of a property that may be given any number of times."""
    found = event.get(name, [])
    return found if isinstance(found, list) else [found]


def _is_utc(moment: date) -> bool:
    return isinstance(moment, datetime) and moment.tzname() == "UTC"


def _expand(rule: Any, start: datetime, end: datetime) -> list[datetime]:
    if rule["FREQ"][0] in ("HOURLY", "MINUTELY", "SECONDLY") or rule.get("INTERVAL", [1])[0] < 1:
        raise ValueError("it repeats too often")
    parts = {key: rule[key] for key in rule if key != "UNTIL" and not key.startswith("X-")}
    if parts.get("COUNT", [0])[0] < 0:  # Some write -1 for no limit.
        del parts["COUNT"]
    # dateutil seeks a rule's next date as far as the year 9999, for seconds if there is none.
    # So the rule is run in the last years with the same calendar. Easter does not follow that.
    ahead = 0 if "BYEASTER" in parts else _last_same_calendar(start.year, max(start, end).year)
    endless: Any = vRecur(parts)
    moved = rrulestr(endless.to_ical().decode(), dtstart=_years_on(start, ahead))
    within = takewhile(lambda each: each.year - ahead <= end.year, islice(moved, _MOST_REPEATS))
    return list(takewhile(end.__ge__, (_years_on(each, -ahead) for each in within)))


def _last_same_calendar(first: int, last: int) -> int:
    """The most years by which these, and one on each side, can be moved with every weekday kept."""
    years = range(max(first - 1, 1), last + 3)
    return next(
        ahead
        for ahead in range(MAXYEAR - years[-1], -1, -1)
        if all(date(y, 1, 1).weekday() == date(y + ahead, 1, 1).weekday() for y in years)
    )


def _years_on(moment: datetime, years: int) -> datetime:
    return moment.replace(year=moment.year + years)
