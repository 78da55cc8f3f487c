"""Dates and minutes as the outlook words them."""

import math
from collections.abc import Iterable
from datetime import date

from protoncap.templates.wording import WEEKDAYS, count, day, listing, number

_MOST_DATES = 3
_NEAR_DAYS = 180


def near_day(when: date, today: date) -> str:
    """`Wed 3 Feb`, with its year only if that could be doubted."""
    return f"{WEEKDAYS[when.weekday()]} {start_day(when, today)}"


def start_day(start: date | None, today: date) -> str:
    if start is None:
        return "over a year away"
    return day(start, start.year != today.year and abs((start - today).days) > _NEAR_DAYS)


def days_between(start: date | None, other: date | None) -> int:
    """A start of None is later than any."""
    return ((other or date.max) - (start or date.max)).days


def some_days(dates: Iterable[date], today: date) -> str:
    """A few by name, or else how many and their ends."""
    names = [start_day(each, today) for each in sorted(set(dates))]
    if len(names) <= _MOST_DATES:
        return listing(names)
    return f"{number(len(names))} days from {names[0]} to {names[-1]}"


def whole_minutes(minutes: float) -> int:
    """Rounded up, so that adding them is always enough."""
    return max(1, math.ceil(minutes - 1e-6))


def minutes_of(minutes: float, kind: str = "") -> str:
    """`61 minutes`, or `61 anesthesia minutes`."""
    return count(whole_minutes(minutes), f"{kind} minute".lstrip())
