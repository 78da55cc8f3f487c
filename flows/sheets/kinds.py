"""The kinds of cell: how each is read, and how the docs describe it."""

import re
from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from protoncap.flows.drop import limits
from protoncap.flows.sheets.dates import DayOrder, read_date, read_weekdays
from protoncap.flows.sheets.names import fold, keyword, listing, nearest, quote
from protoncap.flows.sheets.numbers import (
    Marks,
    Range,
    read_hours,
    read_money,
    read_number,
    read_percent,
)
from protoncap.flows.sheets.problems import Unreadable
from protoncap.model.scenario import Exchange, Rule, Switching


class Habits(NamedTuple):
    """What a file's other cells say about one that could be read two ways."""

    marks: Marks
    day_order: DayOrder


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
    doubt: Callable[[str], str | None] | None = None
    """A warning for a cell that is read, but may have been meant otherwise."""


def number(
    allowed: Range, read: Callable[[str, Range, Marks], object] = read_number, form: str = ""
) -> Kind:
    return Kind(
        form or str(allowed), Family.NUMBER, lambda text, habits: read(text, allowed, habits.marks)
    )


def _name(text: str) -> str:
    if len(text) > limits.NAME_CHARACTERS:
        raise Unreadable(
            f"{quote(text)} is over the limit of {limits.NAME_CHARACTERS} characters. Shorten it."
        )
    return str(text)


def _names(text: str) -> tuple[str, ...]:
    names = {fold(name): _name(name.strip()) for name in text.split(";") if name.strip()}
    if not 0 < len(names) <= limits.SCENARIOS:
        raise Unreadable(f"{quote(text)} must list from 1 to {limits.SCENARIOS} names.")
    return tuple(names.values())


_YES = ("yes", "y", "true", "t", "1", "1.0", "1,0", "x", "✓", "✔")
_NO = ("no", "n", "false", "f", "0", "0.0", "0,0", "-")
# Excel saves TRUE and FALSE in the language of its menus.
_YES_ABROAD = ("ja", "oui", "si", "sí", "sì", "wahr", "vrai", "verdadero", "vero", "waar")
_NO_ABROAD = ("nein", "nee", "nej", "non", "falsch", "faux", "falso", "onwaar")


def _word(text: str, meanings: Mapping[str, Any], offered: list[str]) -> Any:
    word = fold(text).removesuffix(".")
    word = keyword(word) if word.isalpha() else word
    if word in meanings:
        return meanings[word]
    match = nearest(text, offered)
    raise Unreadable(
        f"{quote(text)} is not {listing(offered, most=9, word='or')}. "
        + (f"Did you mean {quote(match)}?" if match else "Write one of those.")
    )


def _choice(named: Mapping[str, object]) -> Kind:
    """One of the words named. Where they are `yes` or `no`, any way to say so will do."""
    meanings = dict(named)
    meanings |= dict.fromkeys((*_NO, *_NO_ABROAD, "none", "off"), named["no"])
    if "yes" in named:
        meanings |= dict.fromkeys((*_YES, *_YES_ABROAD, "on"), named["yes"])
    form = listing([f"`{word}`" for word in named], word="or")
    return Kind(form, Family.WORD, lambda text, _: _word(text, meanings, list(named)))


def _rules(text: str) -> frozenset[Rule] | None:
    """None is all of them."""
    meanings = {rule.value: rule for rule in Rule} | {"none": "none", "all": "all"}
    words = re.findall(r"[^;,+/ ]+", text) or [text]
    rules = {_word(word, meanings, list(meanings)) for word in words}
    if len(rules) > 1 and rules & {"none", "all"}:
        raise Unreadable(f'{quote(text)} contradicts itself. Write "none" or "all" alone.')
    return None if "all" in rules else frozenset(rules - {"none"})


_HOURS = Range(0, 24, unit="h|hrs?|hours?")


def _clock_or_decimal(text: str) -> str | None:
    if not text.endswith((".30", ",30", ".45", ",45", ".15", ",15")):
        return None
    hours, minutes = text[:-3], text[-2:]
    return (
        f"{quote(text)} is read as a decimal. If {hours} hours and {minutes} minutes are meant, "
        f"write {hours}:{minutes}."
    )


def _extra_hours(text: str, habits: Habits) -> float | dict[str, float]:
    """One figure for all gantries, or figures by gantry name."""
    allowed = _HOURS._replace(least=-24)
    if "=" not in text:
        return read_hours(text, allowed, habits.marks)
    return _by_gantry(
        text,
        lambda figure: read_hours(figure, allowed, habits.marks),
        'hours. Write "2" for all gantries, or a list like "G1=2; G3=-1".',
    )


def _minutes_by_gantry(text: str, habits: Habits) -> dict[str, float]:
    allowed = Range(0.01, 1440, unit="mins?|minutes?")
    return _by_gantry(
        text,
        lambda figure: read_number(figure, allowed, habits.marks),
        'minutes. Write a list like "G2=22; G3=16".',
    )


def _days_or_year(text: str, habits: Habits) -> float | str:
    if keyword(text) in ("year", "1year", "ayear", "oneyear"):
        return "year"
    allowed = Range(1, limits.DAYS, unit="days?", whole=True, thousands=True)
    return read_number(text, allowed, habits.marks)


def _ratio(text: str, most: int, marks: Marks) -> float:
    figure, has_sign = read_percent(text, Range(0, 100 * most), marks)
    if not has_sign and figure > most:
        raise Unreadable(
            f"{quote(text)} is more than {most}. If it is a percentage, write {figure:g}%."
        )
    return figure / 100 if has_sign else figure


def _by_gantry(text: str, read: Callable[[str], float], advice: str) -> dict[str, float]:
    extras: dict[str, float] = {}
    for part in _names_with_figures(text):
        name, _, figure = (piece.strip() for piece in part.rpartition("="))
        if not name or not figure:
            raise Unreadable(f"{quote(part)} is not a gantry with its {advice}")
        if fold(name) in map(fold, extras):
            raise Unreadable(f"{quote(name)} is listed twice. Keep one figure for it.")
        if len(extras) == limits.GANTRIES:
            raise Unreadable(f"the list is over the limit of {limits.GANTRIES} gantries.")
        extras[name] = read(figure)
    return extras


def _names_with_figures(text: str) -> list[str]:
    if ";" not in text:
        text = re.sub(r"(=[^=]*[0-9]) ?,(?=[^=,]+=)", r"\1;", text)
    return [part.strip() for part in text.split(";") if part.strip()]


TEXT = Kind("text", Family.TEXT, lambda text, _: str(text))
NAME = Kind("a name", Family.TEXT, lambda text, _: _name(text))
FILE = Kind("a file's name", Family.TEXT, lambda text, _: _name(text))
NAMES = Kind("a list", Family.LIST, lambda text, _: _names(text))
DATE = Kind("a date", Family.DATE, lambda text, habits: read_date(text, habits.day_order))
WEEKDAYS = Kind("like `Mon-Wed; Fri`", Family.LIST, lambda text, _: read_weekdays(text))
RULES = Kind(
    f"a list of {listing([f'`{rule}`' for rule in Rule], most=9)}; or `none`",
    Family.LIST,
    lambda text, _: _rules(text),
)
YES_OR_NO = _choice({"yes": True, "no": False})
SWITCHING = _choice({way.value: way for way in Switching})
EXCHANGE = _choice({way.value: way for way in Exchange})

HOURS = number(_HOURS, read_hours)._replace(doubt=_clock_or_decimal)
EXTRA_HOURS = Kind("`2` for all gantries, or `G1=2; G3=-1`", Family.NUMBER, _extra_hours)
MINUTES_BY_GANTRY = Kind("like `G2=22; G3=16`", Family.NUMBER, _minutes_by_gantry)
DAYS_OR_YEAR = Kind(
    f"a whole number from 1 to {limits.DAYS:,}, or `year`", Family.NUMBER, _days_or_year
)
FACTOR = Kind("`1.2` or `120%`", Family.NUMBER, lambda text, habits: _ratio(text, 20, habits.marks))
CHANCE = Kind("`0.02` or `2%`", Family.NUMBER, lambda text, habits: _ratio(text, 1, habits.marks))
MONEY = number(Range(0, 10**12, thousands=True), read_money, form="money")
SHARE = number(Range(0, 10**6), read_percent, form="`0.2`, `20%` or `20`")
