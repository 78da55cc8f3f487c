"""The kinds of cell: how each is read, and how the docs describe it."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from enum import Enum, auto
from typing import Any, NamedTuple

from protoncap.flows.sheets import maximums
from protoncap.flows.sheets.cells.dates import DayOrder, read_date, read_hours
from protoncap.flows.sheets.cells.languages import WeekLanguage, read_weekdays
from protoncap.flows.sheets.cells.numbers import Marks, Range, read_money, read_number, read_percent
from protoncap.flows.sheets.names import fold, keyword, listing, nearest, quote
from protoncap.flows.sheets.problems import Unreadable


class Habits(NamedTuple):
    """What a file's other cells say about one that could be read two ways."""

    marks: Marks
    day_order: DayOrder
    week_language: WeekLanguage
    epoch: date
    """The date of the serial number 0."""


class Family(Enum):
    TEXT = auto()
    LIST = auto()
    WORD = auto()
    NUMBER = auto()
    DATE = auto()


class Kind(NamedTuple):
    form: str
    """For the docs."""
    family: Family
    read: Callable[[str, Habits], Any]
    """From a tidy cell that is not blank to its value. Raises Unreadable."""
    doubt: Callable[[str, Any], str | None] | None = None
    """From a cell and its value, a warning that it may have been meant otherwise."""
    is_list: bool = False
    """Whether it holds several items, and so may hold separators and line breaks."""
    is_remark: bool = False
    keeps_blank_words: bool = False
    """Whether `NA` is passed on, since something may really be called so."""


def number(
    allowed: Range, read: Callable[[str, Range, Marks], object] = read_number, form: str = ""
) -> Kind:
    return Kind(
        form or str(allowed), Family.NUMBER, lambda text, habits: read(text, allowed, habits.marks)
    )


def ratio(most: int, form: str) -> Kind:
    """A plain figure up to `most`, or a percentage."""

    def read(text: str, habits: Habits) -> float:
        figure, is_percent, _ = read_percent(text, Range(0, 100 * most, form=form), habits.marks)
        value = round(figure / 100, 14) if is_percent else figure
        if value > most:
            advice = "" if is_percent else f" If it is a percentage, write {figure:g}%."
            raise Unreadable(f"{quote(text)} is more than {most}, which is {most:.0%}.{advice}")
        return value

    return Kind(form, Family.NUMBER, read)


def _name(text: str) -> str:
    if len(text) > maximums.NAME_CHARACTERS:
        raise Unreadable(
            f"{quote(text)} is over the limit of {maximums.NAME_CHARACTERS} characters. Shorten it."
        )
    return str(text)


def read_names(text: str, separators: str = "[;\n]") -> tuple[str, ...]:
    items = filter(None, map(str.strip, re.split(separators, text)))
    names = {fold(item): item for item in items}
    for line in "\n".join(names.values()).splitlines():
        _name(line)
    if not 0 < len(names) <= maximums.LIST_NAMES:
        raise Unreadable(f"{quote(text)} must list from 1 to {maximums.LIST_NAMES} names.")
    return tuple(map(str, names.values()))


_YES = ("yes", "y", "true", "t", "1", "1.0", "1,0", "x", "✓", "✔")
_NO = ("no", "n", "false", "f", "0", "0.0", "0,0", "-")
# Excel saves TRUE and FALSE in the language of its menus.
_YES_ABROAD = ("ja", "oui", "si", "sí", "sì", "wahr", "vrai", "verdadero", "vero", "waar")
_NO_ABROAD = ("nein", "nee", "nej", "non", "falsch", "faux", "falso", "onwaar")


def read_word(text: str, meanings: Mapping[str, Any], offered: list[str]) -> Any:
    word = fold(text).removesuffix(".")
    word = keyword(word) if word.isalpha() else word
    if word in meanings:
        return meanings[word]
    match = nearest(text, offered)
    raise Unreadable(
        f"{quote(text)} is not {listing(offered, most=9, word='or')}. "
        + (f"Did you mean {quote(match)}?" if match else "Write one of those.")
    )


def choice(named: Mapping[str, object]) -> Kind:
    """One of the words named. Where they are `yes` or `no`, any way to say so will do."""
    meanings = dict(named)
    meanings |= dict.fromkeys((*_NO, *_NO_ABROAD, "none", "off"), named["no"])
    if "yes" in named:
        meanings |= dict.fromkeys((*_YES, *_YES_ABROAD, "on"), named["yes"])
    form = listing([f"`{word}`" for word in named], word="or")
    return Kind(form, Family.WORD, lambda text, _: read_word(text, meanings, list(named)))


def clock_or_decimal(text: str, _: float) -> str | None:
    if not (match := re.fullmatch(r"([0-9]*)[.,](15|30|45)", text)):
        return None
    hours, minutes = match[1] or "0", match[2]
    return (
        f"{quote(text)} is read as a decimal. If {hours} hours and {minutes} minutes are meant, "
        f"write {hours}:{minutes}."
    )


def _date(text: str, habits: Habits) -> date:
    return read_date(text, habits.day_order, habits.epoch)


def _last_date(text: str, habits: Habits) -> date:
    return _date(
        re.sub(r"(?i)[ T,]+(23:59(:59|:00)?|11:59(:59|:00)? ?PM|24:00)$", "", text), habits
    )


TEXT = Kind("text", Family.TEXT, lambda text, _: str(text), is_remark=True)
NAME = Kind("a name", Family.TEXT, lambda text, _: _name(text))
FILE = NAME._replace(form="a file's name")
NAMES = Kind("a list", Family.LIST, lambda text, _: read_names(text), is_list=True)
DATE = Kind("a date", Family.DATE, _date)
LAST_DATE = DATE._replace(read=_last_date)
"""The end of a range, which may be written as the last minute of its day."""
WEEKDAYS = Kind(
    "like `Mon-Wed; Fri`",
    Family.LIST,
    lambda text, habits: read_weekdays(text, habits.week_language),
    is_list=True,
)
YES_OR_NO = choice({"yes": True, "no": False})

DAY_OF_HOURS = Range(0, 24, unit="h|hrs?|hours?")
HOURS = number(DAY_OF_HOURS, read_hours)._replace(doubt=clock_or_decimal)
MONEY = number(Range(0, 10**12, thousands=True), read_money, form="money")
SHARE = number(Range(0, 10**6), read_percent, form="`0.2`, `20%` or `20`")
