"""Dates and weekdays as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cached_property

from protoncap.flows.drop import limits
from protoncap.flows.sheets.names import fold, quote
from protoncap.flows.sheets.problems import Unreadable

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKS = {"weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun", "daily": "mon-sun"}

# English, German, French, Spanish, Italian and Dutch. Any start that fits one month alone will do.
_MONTHS = (
    "january januar jänner janvier enero gennaio januari",
    "february februar février fevrier febrero febbraio februari",
    "march märz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août aout agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre decembre diciembre dicembre",
)
_EXCEL_EPOCH = date(1899, 12, 30)
_YEAR = r"([0-9]{4}|[2-9][0-9])"
_SLASHED = rf"([0-9]{{1,2}})[/-]([0-9]{{1,2}})[/-]{_YEAR}"
_MIDNIGHT = r"[ t,]+(0?0:00(:00([.,]0+)?)? ?(z|utc|[+-][0-9:]{2,5})?|12:00(:00)? ?am)$"
_ADVICE = "Write it as year-month-day, like 2027-01-04."


class DayOrder:
    """Whether a file's slashed dates put the day or the month first."""

    def __init__(self, cells: Iterable[str]) -> None:
        self._cells = cells

    @cached_property
    def shown(self) -> set[str]:
        """The orders of the dates that can be read only one way."""
        orders = set()
        for cell in self._cells:
            if match := re.fullmatch(_SLASHED, _date_part(cell)[0]):
                first, second = int(match[1]), int(match[2])
                if min(first, second) <= 12 < max(first, second) <= 31:
                    orders.add("day" if first > 12 else "month")
        return orders


def read_date(text: str, order: DayOrder) -> date:
    try:
        day = date.fromisoformat(text) if text[4:5] == text[7:8] == "-" else _spelt(text, order)
    except ValueError:
        day = _spelt(text, order)
    if not limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR:
        raise Unreadable(
            f"{quote(text)} is not in the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}. "
            + _ADVICE
        )
    return day


def _date_part(text: str) -> tuple[str, int | None]:
    """The text without a time of midnight or a leading weekday, and that weekday."""
    body = re.sub(_MIDNIGHT, "", fold(text[:100]))
    named = re.match(r"([a-z]+)[., ]+(.*)", body)
    weekday = _weekday(named[1]) if named else None
    return (named[2], weekday) if named and weekday is not None else (body, None)


def _spelt(text: str, order: DayOrder) -> date:
    body, weekday = _date_part(text)
    if serial := re.fullmatch(r"([0-9]{5,6})([.,]0+)?", body):
        return _EXCEL_EPOCH + timedelta(int(serial[1]))
    year, month, day = _fields(text, body, order)
    try:
        found = date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except ValueError:
        raise Unreadable(f"there is no such date as {quote(text)}. {_ADVICE}") from None
    if weekday not in (None, found.weekday()):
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
    day, month, gap = r"([0-9]{1,2})(?:st|nd|rd|th|er)?", r"([^\W\d]{3,})", "[ .,/-]"
    if (match := re.fullmatch(f"{day}{gap}*{month}{gap}*{_YEAR}", body)) and _month(match[2]):
        return match[3], _month(match[2]), match[1]
    if (match := re.fullmatch(f"{month}{gap}*{day}{gap}+{_YEAR}", body)) and _month(match[1]):
        return match[3], _month(match[1]), match[2]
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
        f"{day} {_MONTHS[month - 1].split()[0].title()}"
        for day, month in ((first, second), (second, first))
    )
    others = "the file has dates in both orders" if order.shown else "no other date settles which"
    raise Unreadable(f"{quote(text)} is ambiguous: it could be {readings}, and {others}. {_ADVICE}")


def _month(word: str) -> int:
    """The month's number, or 0."""
    fits = [n for n, names in enumerate(_MONTHS, start=1) if f" {word}" in f" {names}"]
    return fits[0] if len(fits) == 1 else 0


def _weekday(word: str) -> int | None:
    """The weekday that alone starts so: M, Tu, Weds, Thurs or Fridays."""
    fits = [n for n, name in enumerate(WEEKDAYS) if f"{name.lower()}s".startswith(word)]
    return fits[0] if len(fits) == 1 else {"weds": 2}.get(word)


def read_weekdays(text: str) -> tuple[int, ...]:
    """`Mon-Wed; Fri` as (0, 1, 2, 4). A range may wrap round the week."""
    body = re.sub(r" ?(-+|\.\.|\b(to|through|thru)\b) ?", "-", fold(text))
    days: set[int] = set()
    for part in re.findall(r"[^;,/&+ ]+", body.replace(".", "").replace(" and ", ";")) or [""]:
        ends = [_weekday(word) for word in _WEEKS.get(part, part).split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise Unreadable(
                f"{quote(text)} is not a set of weekdays. Write them in English, like "
                '"Mon-Fri" or "Mon-Wed; Fri".'
            )
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return tuple(sorted(days))
