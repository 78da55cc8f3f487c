"""Dates, hours and minutes, as people and spreadsheets write them.

A length of time may be a figure, a clock's reading, or the span from one time of day to another.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from protoncap.flows.sheets import maximums
from protoncap.flows.sheets.cells.languages import (
    LANGUAGES,
    WEEKDAYS,
    english_weekday,
    month_abroad,
    weekday_in,
)
from protoncap.flows.sheets.cells.numbers import Marks, Range, read_number, within
from protoncap.flows.sheets.formats.grid import EXCEL_EPOCH
from protoncap.flows.sheets.names import fold, quote
from protoncap.flows.sheets.problems import Unreadable

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_YEAR = r"([0-9]{4}|[2-9][0-9])"
_SLASHED = rf"([0-9]{{1,2}})[/-]([0-9]{{1,2}})[/-]{_YEAR}"
_MIDNIGHT = r"[ t,]+(0?0:00(:00([.,]0+)?)? ?(z|utc|[+-][0-9:]{2,5})?|12:00(:00)? ?am)$"
_ADVICE = "Write it as year-month-day, like 2027-01-04."


class AmbiguousDate(Unreadable):
    """A date in which either the day or the month could be first."""


class DayOrder:
    """Whether a file's slashed dates put the day or the month first."""

    def __init__(self, cells: Iterable[str]) -> None:
        self._cells = cells

    @cached_property
    def shown(self) -> set[str]:
        """The orders of the dates that can be read only one way."""
        return set(filter(None, map(comes_first, self._cells)))


def comes_first(cell: str) -> str | None:
    """`day` or `month`, for a slashed date that can be read only one way."""
    if match := re.fullmatch(_SLASHED, _date_part(cell)[0]):
        first, second = int(match[1]), int(match[2])
        if min(first, second) <= 12 < max(first, second) <= 31:
            return "day" if first > 12 else "month"
    return None


def read_date(text: str, order: DayOrder, epoch: date = EXCEL_EPOCH) -> date:
    """`epoch` is the date of the serial number 0."""
    day = None
    if text[4:5] == text[7:8] == "-":
        with suppress(ValueError):
            day = date.fromisoformat(text)
    day = day or _spelt(text, order, epoch)
    if not maximums.FIRST_YEAR <= day.year <= maximums.LAST_YEAR:
        raise Unreadable(
            f"{quote(text)} is not in the years {maximums.FIRST_YEAR} to {maximums.LAST_YEAR}. "
            + _ADVICE
        )
    return day


def _date_part(text: str) -> tuple[str, set[int]]:
    """The text without a time of midnight or a leading weekday, and the weekdays that may be."""
    body = re.sub(_MIDNIGHT, "", fold(text[:100])).replace("-feira", "")
    if not (named := re.match(r"([^\W\d]+)[., ]+(?:(?:den|le|el|il) )?(.*)", body)):
        return body, set()
    word, rest = named.groups()
    if re.fullmatch(r"[0-9]{1,2}[a-z]{0,2}[ .,/-]+[0-9]+", rest):  # The word is the month.
        return body, set()
    english = english_weekday(word)
    fits = [english] if english is not None else [weekday_in(each, word) for each in LANGUAGES]
    weekdays = {weekday for weekday in fits if weekday is not None}
    return (rest if weekdays else body), weekdays


def _spelt(text: str, order: DayOrder, epoch: date) -> date:
    body, weekdays = _date_part(text)
    if serial := re.fullmatch(r"([0-9]{5,6})([.,]0+)?", body):
        return epoch + timedelta(int(serial[1]))
    year, month, day = _fields(text, body, order)
    try:
        found = date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except ValueError:
        raise Unreadable(f"there is no such date as {quote(text)}. {_ADVICE}") from None
    if weekdays and found.weekday() not in weekdays:
        raise Unreadable(
            f"{quote(text)} names the wrong weekday: {found} is a {WEEKDAYS[found.weekday()]}."
        )
    return found


def _fields(text: str, body: str, order: DayOrder) -> tuple[str, str | int, str]:
    """Year, month and day."""
    if match := (
        re.fullmatch(r"([0-9]{4})[-/.年] ?([0-9]{1,2})[-/.月] ?([0-9]{1,2})[.日]?", body)
        or re.fullmatch(r"([0-9]{4})([0-9]{2})([0-9]{2})", body)
    ):
        return match[1], match[2], match[3]
    if match := re.fullmatch(rf"([0-9]{{1,2}})\. ?([0-9]{{1,2}})\. ?{_YEAR}\.?", body):
        return match[3], match[2], match[1]
    if match := re.fullmatch(_SLASHED, body):
        first, second, year = match.groups()
        return (year, second, first) if _day_first(text, match, order) else (year, first, second)
    body = re.sub(r" del? | [rгр]\.$", " ", body).strip()
    day, month, gap = r"([0-9]{1,2})(?:st|nd|rd|th|er|o)?", r"([^\W\d]{3,})", "[ .,/-]"
    if (match := re.fullmatch(f"{day}{gap}*{month}{gap}*{_YEAR}", body)) and month_named(match[2]):
        return match[3], month_named(match[2]), match[1]
    if (match := re.fullmatch(f"{month}{gap}*{day}{gap}+{_YEAR}", body)) and month_named(match[1]):
        return match[3], month_named(match[1]), match[2]
    if (match := re.fullmatch(f"([0-9]{{4}}){gap}+{month}{gap}+{day}\\.?", body)) and month_named(
        match[2]
    ):
        return match[1], month_named(match[2]), match[3]
    if re.search(r"[0-9]:[0-9]|^[0-9]{5}[.,][0-9]+$", body):
        raise Unreadable(
            f"{quote(text)} has a time of day. Give the date alone, and hours for a short day."
        )
    raise Unreadable(f"{quote(text)} is not a date. {_ADVICE}")


def _day_first(text: str, slashed: re.Match[str], order: DayOrder) -> bool:
    first, second = int(slashed[1]), int(slashed[2])
    if first == second or max(first, second) > 12 or not min(first, second):
        return first > 12
    if len(order.shown) == 1:
        return "day" in order.shown
    readings = " or ".join(
        f"{day} {_MONTHS[month - 1].title()}" for day, month in ((first, second), (second, first))
    )
    others = "the file has dates in both orders" if order.shown else "no other date settles which"
    raise AmbiguousDate(
        f"{quote(text)} is ambiguous: it could be {readings}, and {others}. {_ADVICE}",
        discreet=f"the date is ambiguous: day or month could be first, and {others}. {_ADVICE}",
    )


def month_named(word: str) -> int:
    """The month's number, or 0."""
    fits = [number for number, name in enumerate(_MONTHS, start=1) if name.startswith(word)]
    return fits[0] if len(fits) == 1 else month_abroad(word) or 0


_CLOCK = re.compile(
    r"([+-]?)([0-9]{1,4}) ?[:h] ?([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))? ?(am|pm|h|m|min)?"
)
_TIME = r"([0-9]{1,2})(?:[:.h]?([0-5][0-9])(?::00)?)? ?(am|pm|h|uhr)?"
_SPAN = re.compile(rf"{_TIME} ?(?:-|to|bis|à) ?{_TIME}")
_WITH_UNIT = re.compile(r"([+-]?[0-9.,]+) ?(?:(m|mins?|minutes?)|(h|hrs?|hours?))")
_LONGEST_HOURS = 4
"""Where minutes are wanted, `20:00` is no 20 hours."""


class _Clock(NamedTuple):
    hours: int
    seconds: int
    """On top of the hours."""
    sign: int


def read_hours(text: str, allowed: Range, marks: Marks) -> float:
    if clock := _clock(text):
        return within(text, clock.sign * (clock.hours + clock.seconds / 3600), allowed)
    if minutes := _opening_minutes(text):
        return within(text, minutes / 60, allowed)
    if (typed := _WITH_UNIT.fullmatch(fold(text))) and typed[2]:
        return within(text, _figure(typed[1], marks) / 60, allowed)
    return read_number(text, allowed, marks)


def read_minutes(text: str, allowed: Range, marks: Marks) -> float:
    """`0:20` and `0:20:00` are 20 minutes, and so is `20:00`."""
    if not (clock := _clock(text)):
        if (typed := _WITH_UNIT.fullmatch(fold(text))) and typed[3]:
            return within(text, 60 * _figure(typed[1], marks), allowed)
        return read_number(text, allowed, marks)
    minutes = 60 * clock.hours + clock.seconds / 60
    return within(text, clock.sign * minutes / (60 if is_minutes_and_seconds(text) else 1), allowed)


def is_minutes_and_seconds(text: str) -> bool:
    clock = _clock(text)
    return bool(clock and clock.hours >= _LONGEST_HOURS and not clock.seconds % 60)


def _figure(text: str, marks: Marks) -> float:
    """One that comes with the other unit, as `30 min` does where hours are wanted."""
    return read_number(text, Range(-1440, 1440), marks)


def _clock(text: str) -> _Clock | None:
    if not (match := (":" in text or "h" in text.lower()) and _CLOCK.fullmatch(fold(text))):
        return None
    sign, hours, minutes, seconds, suffix = match.groups()
    whole = int(hours)
    if suffix in ("am", "pm"):  # Excel in the United States saves 14:00:00 as 2:00:00 PM.
        if not 0 < whole <= 12 or (whole, minutes, suffix) == (12, "00", "am"):
            raise Unreadable(f"{quote(text)} is a time of day. Write a number of hours, like 7.5.")
        whole = _on_24_hours(whole, suffix)
    rest = round(60 * int(minutes) + float((seconds or "0").replace(",", ".")))
    return _Clock(whole + rest // 3600, rest % 3600, -1 if sign == "-" else 1)


def _on_24_hours(hour: int, suffix: str | None) -> int:
    return hour % 12 + 12 * (suffix == "pm") if suffix in ("am", "pm") else hour


def _opening_minutes(text: str) -> int | None:
    """The length of `07:30-19:30`, or of `8:00-12:00; 13:00-17:00`."""
    body = fold(text)
    spans = list(_SPAN.finditer(body))
    if not spans or _SPAN.sub("", body).replace("and", "").strip(" ;,/&+"):
        return None
    taken: set[int] = set()
    for span in spans:
        minutes = _minutes_of(span)
        if not minutes or taken & minutes:
            raise Unreadable(
                f'{quote(text)} is not clear as opening times. Write them like "07:30-19:30", '
                "or write the number of hours."
            )
        taken |= minutes
    return len(taken)


def _minutes_of(span: re.Match[str]) -> set[int]:
    """The minutes of the day in a span, or none where `10-12` or `8:00-5:00` could be misread."""
    first, first_minutes, first_suffix, last, last_minutes, last_suffix = span.groups()
    is_bare = not (first_minutes or last_minutes or first_suffix) and last_suffix in (None, "h")
    if is_bare and int(last) < max(int(first) + 6, 13):
        return set()
    start = 60 * _on_24_hours(int(first), first_suffix) + int(first_minutes or 0)
    end = 60 * _on_24_hours(int(last), last_suffix) + int(last_minutes or 0)
    if end <= start:
        passes_midnight = last_suffix == "am" or end < 60 or start >= 13 * 60
        end += 1440 * passes_midnight
    if max(int(first), int(last)) > 24 or (end - start) > 1440:
        return set()
    return {minute % 1440 for minute in range(start, end)}
