"""Dates as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import cached_property

from protoncap.flows.sheets import maximums
from protoncap.flows.sheets.cells.languages import (
    LANGUAGES,
    WEEKDAYS,
    english_weekday,
    month_abroad,
    weekday_in,
)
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
