"""Numbers, dates and lists as the report writes them, whatever the machine's locale."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date

from protoncap.model.words import listed

BLANK = "–"
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MOST_DATES = 3
_NEAR_DAYS = 180


def number(value: float | None, decimals: int = 0) -> str:
    if value is None:
        return BLANK
    return f"{value:z,.{decimals}f}".replace("-", "−")


def amount(value: float | None) -> str:
    """A whole number, but with one decimal where it is small enough for that to matter."""
    if value is None or abs(value) >= 9.95:
        return number(value)
    return number(value, 1).removesuffix(".0")


def deviation(patients: float) -> str:
    """To a tenth, so that a plan within its allowance never seems to pass it."""
    text = number(patients, 1).removesuffix(".0")
    return f"{text} {'patient' if text == '1' else 'patients'}"


def rate(value: float) -> str:
    """At least three significant digits, for slopes that span orders of magnitude."""
    return number(value, min(8, max(0, 2 - math.floor(math.log10(value)))) if value > 0 else 0)


def percent(share: float | None, decimals: int = 0) -> str:
    return BLANK if share is None else f"{number(100 * share, decimals)}%"


def money(value: float | None, currency: str) -> str:
    if value is None:
        return BLANK
    size = abs(value)
    if size >= 999_995_000:
        digits = f"{size / 1e9:,.2f}B"
    elif size >= 999_999.5:
        digits = f"{size / 1e6:.2f}M"
    else:
        digits = number(size, 2 if size < 10 else 0)
    space = " " if currency[-1:].isalpha() else ""
    if not _shows_something(digits):
        return f"{currency}{space}0"
    return f"{'−' if value < 0 else ''}{currency}{space}{digits}"


def signed(text: str) -> str:
    """A formatted figure as a change: a gain gets its plus sign."""
    return f"+{text}" if _shows_something(text) and not text.startswith("−") else text


def count(value: float, noun: str, plural: str = "") -> str:
    text = amount(value)
    return f"{text} {noun if text == '1' else plural or noun + 's'}"


def whole_count(value: float, noun: str) -> str:
    return count(round(value), noun)


def duration(hours: float) -> str:
    """`45 minutes`, `1 hour`, `90 minutes` or `2.25 hours`."""
    if hours < 2 and hours != 1:
        return count(60 * hours, "minute")
    return f"{hours:.4g} hour{'s' * (hours != 1)}"


def share_of_all(share: float | None) -> str:
    """A percentage that says all or none only if it is that, to one in a thousand."""
    if share is not None and (0.995 <= share < 0.9995 or 0.0005 <= share <= 0.005):
        return percent(share, 1)
    return percent(share)


def adding_up(parts: Sequence[float], total: float, decimals: int = 0) -> list[float]:
    """The parts of a total, rounded so that they add up to it as it is printed."""
    unit, whole = 10**decimals, sum(parts)
    exact = [unit * part * total / whole if whole else 0.0 for part in parts]
    rounded = [math.floor(each) for each in exact]
    by_remainder = sorted(range(len(parts)), key=lambda place: rounded[place] - exact[place])
    for place in by_remainder[: round(unit * total) - sum(rounded)]:
        rounded[place] += 1
    return [each / unit for each in rounded]


def roughly(estimate: float) -> float:
    """To three digits, for money that comes from a forecast."""
    return float(f"{estimate:.3g}")


def day(when: date, year: bool = True) -> str:
    return f"{when.day} {MONTHS[when.month - 1]}" + (f" {when.year}" if year else "")


def span(first: date, last: date) -> str:
    if first == last:
        return day(first)
    if (first.year, first.month) == (last.year, last.month):
        return f"{first.day}–{day(last)}"
    return f"{day(first, first.year != last.year)} to {day(last)}"


def near_day(when: date, today: date) -> str:
    """`Wed 3 Feb`, with its year only if that could be doubted."""
    return f"{WEEKDAYS[when.weekday()]} {start_day(when, today)}"


def start_day(start: date | None, today: date) -> str:
    if start is None:
        return "over a year away"
    return day(start, start.year != today.year and abs((start - today).days) > _NEAR_DAYS)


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


def shorten(text: str, most: int = 70) -> str:
    """For a narrow place. Both ends stay, since long names often differ only at one of them."""
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


def listing(names: Sequence[str], joiner: str = "and", room: int = 80) -> str:
    """`A, B and C`, or as many names as fit in `room` characters and a count of the others."""
    shown = _fitting(names, room)
    if len(shown) < len(names):
        shown.append(count(len(names) - len(shown), "other"))
    return listed(shown, joiner)


def some_of(names: Sequence[str], everyone: Sequence[str], room: int) -> str:
    """For a table's cell: `All but A`, or else the first names and how many more."""
    rest = [name for name in everyone if name not in names]
    if len(names) > 3 and len(rest) <= 2 and len("; ".join(rest)) <= room:
        return f"All but {'; '.join(rest)}" if rest else "All"
    shown = _fitting(names, room)
    more = [f"{len(names) - len(shown)} more"] if len(shown) < len(names) else []
    return "; ".join(shown + more) or BLANK


def plain(text: str) -> str:
    """Prime hours by what they are for, for a reader with no manual."""

    def say(found: re.Match[str]) -> str:
        unit = found[2].capitalize() if found[1] == "P" else found[2]
        return f"{unit} for new starts"

    return re.sub(r"\b([Pp])rime ((?:hour|minute)s?)\b", say, text)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentence(text: str) -> str:
    """A message with a full stop. Its first letter stays, since it may start with a name."""
    return text if not text or text.endswith((".", "?", "!")) else f"{text}."


def _fitting(names: Sequence[str], room: int) -> list[str]:
    shown = [shorten(name, room) for name in names[:1]]
    for name in names[1:]:
        if len(", ".join([*shown, name])) > room:
            break
        shown.append(name)
    return shown


def _shows_something(text: str) -> bool:
    return any(digit in text for digit in "123456789")
