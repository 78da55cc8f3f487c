"""Hours and minutes: as a figure, as a clock shows them, or from one time of day to another."""

import re
from typing import NamedTuple

from protoncap.flows.sheets.cells.numbers import Marks, Range, read_number, within
from protoncap.flows.sheets.names import fold, quote
from protoncap.flows.sheets.problems import Unreadable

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
