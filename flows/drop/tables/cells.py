"""The kinds of cell in a drop's tables, each with a warning for figures that no clinic has."""

import re
from collections.abc import Callable
from math import floor, inf
from typing import NamedTuple

from protoncap.flows.drop import maximums
from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.cells.dates import is_minutes_and_seconds, read_hours, read_minutes
from protoncap.flows.sheets.cells.kinds import Family, Habits, Kind, number
from protoncap.flows.sheets.cells.numbers import Range, read_money, read_number
from protoncap.flows.sheets.formats.grid import StoredNumber
from protoncap.flows.sheets.names import fold, keyword, listing, quote, tidy
from protoncap.flows.sheets.problems import Unreadable
from protoncap.model.scenario import Booking, Rule

GANTRY_LIST = kinds.NAMES._replace(
    read=lambda text, _: kinds.read_names(text, separators=";"), keeps_blank_words=True
)
"""Commas and line breaks may be part of a name, so `Rooms` splits at those."""


class _Named(NamedTuple):
    """What a list of figures goes by."""

    one: str
    several: str
    most: int


_GANTRIES = _Named("gantry", "gantries", maximums.GANTRIES)
_CATEGORIES = _Named("category", "categories", maximums.CATEGORIES)


def _read_by_name(
    text: str, read: Callable[[str], float], unit: str, advice: str, named: _Named = _GANTRIES
) -> dict[str, float]:
    """`G1=2; G3=-1`, by the names as typed."""
    figures: dict[str, float] = {}
    for part in _parts(text):
        name, _, figure = (piece.strip() for piece in part.rpartition("="))
        if not name or not figure:
            raise Unreadable(f"{quote(part)} is not a {named.one} with its {unit}. {advice}")
        if fold(name) in map(fold, figures):
            raise Unreadable(f"{quote(name)} is listed twice. Keep one figure for it.")
        if len(figures) == named.most:
            raise Unreadable(f"the list is over the limit of {named.most} {named.several}.")
        figures[name] = read(figure)
    return figures


def _for_each(kind: Kind, unit: str, one: str, several: str, named: _Named = _GANTRIES) -> Kind:
    """One figure of that kind for all, or figures by name. `one` and `several` are examples."""
    advice = f'Write "{one}" for all {named.several}, or a list like "{several}".'

    def read(text: str, habits: Habits) -> object:
        if "=" not in text:
            return kind.read(text, habits)
        return _read_by_name(text, lambda cell: kind.read(cell, habits), unit, advice, named)

    def doubt(text: str, value: float | dict[str, float]) -> str | None:
        cells = [part.rpartition("=")[2].strip() for part in _parts(text)]
        pairs = (
            zip(cells, value.values(), strict=True) if isinstance(value, dict) else [(text, value)]
        )
        return next(filter(None, (kind.doubt and kind.doubt(*pair) for pair in pairs)), None)

    form = f"`{one}` for all {named.several}, or `{several}`"
    return Kind(form, Family.NUMBER, read, doubt, is_list=True)


def _parts(text: str) -> list[str]:
    text = re.sub(r"(=[^=;\n]+)\n", r"\1;", text)
    if ";" not in text:
        text = re.sub(r"(=[^=]*[0-9%]) ?,(?=[^=,]+=)", r"\1;", text)
    return [tidy(part) for part in text.split(";") if part.strip()]


PATIENTS_A_YEAR = number(Range(0, 100_000, thousands=True))
DAYS = Range(1, maximums.DAYS, unit="days?", whole=True)
CALENDAR_DAYS = number(DAYS._replace(least=0))
_MINUTES = Range(0, 1440, unit="mins?|minutes?")
_FRACTION = _MINUTES._replace(least=0.01)
_LONGEST_FRACTION_MINUTES = 240
_LONGEST_COURSE_DAYS = 100
_LONGEST_REST_DAYS = 21


class _Rounded(int):
    """A mean course length, to the nearest day."""


def _treatment_days(text: str, habits: Habits) -> int:
    days = read_number(text, DAYS._replace(whole=False), habits.marks)
    return round(days) if abs(days - round(days)) < 1e-9 else _Rounded(floor(days + 0.5))


def _doubt_days(text: str, days: int) -> str | None:
    if days > _LONGEST_COURSE_DAYS:
        return f"{quote(text)} is longer than any course. Count only the days with treatment."
    if isinstance(days, _Rounded):
        return f"{quote(text)} is rounded to {days} days, since a course has whole days."
    return None


def _lost_format(minutes: float) -> str:
    """The likely cause of a figure that is far too small."""
    if minutes < _LONGEST_FRACTION_MINUTES / 1440:
        return f"If a time cell lost its format, write {1440 * minutes:.3g} minutes."
    return f"If it is in hours, write {60 * minutes:.4g} minutes."


def _fraction_minutes(text: str, habits: Habits) -> float:
    if (
        0
        < (minutes := read_minutes(text, _MINUTES._replace(form="20 or 0:20"), habits.marks))
        < _FRACTION.least
    ):
        raise Unreadable(f"{quote(text)} is too small. {_lost_format(minutes)}")
    return read_minutes(text, _FRACTION, habits.marks)


def _doubt_minutes(text: str, minutes: float, least: float) -> str | None:
    if 0 < minutes < least:
        return f"{quote(text)} is implausibly short, as minutes. {_lost_format(minutes)}"
    if minutes > _LONGEST_FRACTION_MINUTES:
        return (
            f"{quote(text)} is implausibly long, as minutes for one fraction. "
            "Check that it is not seconds, or the whole course."
        )
    if is_minutes_and_seconds(text):
        return f"{quote(text)} is read as minutes and seconds. To be sure, write {minutes:g}."
    return None


def _minutes(plausible_from: float) -> Kind:
    return number(_MINUTES, read_minutes)._replace(
        doubt=lambda text, minutes: _doubt_minutes(text, minutes, plausible_from)
    )


def _doubt_beam(text: str, minutes: float) -> str | None:
    if text.count(":") == 1 and minutes >= 15 and not is_minutes_and_seconds(text):
        advice = f"If it ends in seconds, write {minutes / 60:.3g}."
        return f"{quote(text)} is read as {minutes:g} minutes. {advice}"
    return _doubt_minutes(text, minutes, least=0.05)


def _doubt_minutes_over(text: str, minutes: float) -> str | None:
    if 0 < minutes < 5:
        return f"{quote(text)} is read as minutes. {_lost_format(minutes)}"
    return _doubt_minutes(text, minutes, least=0) if is_minutes_and_seconds(text) else None


def _minutes_by_gantry(text: str, habits: Habits) -> dict[str, float]:
    advice = 'Write a list like "G2=22; G3=16".'
    return _read_by_name(text, lambda cell: _fraction_minutes(cell, habits), "minutes", advice)


def _doubt_by_gantry(_: str, minutes: dict[str, float]) -> str | None:
    doubts = (_doubt_minutes(f"{name}={figure:g}", figure, 2) for name, figure in minutes.items())
    return next(filter(None, doubts), None)


def _doubt_apart(text: str, days: int) -> str | None:
    if days <= _LONGEST_REST_DAYS:
        return None
    return f"{quote(text)} is read as days between fractions. For 48 hours, write 2."


FIELDS = number(Range(1, 20, unit="fields?"))
DAYS_APART = number(Range(1, 364, unit="days?", whole=True))._replace(doubt=_doubt_apart)
TREATMENT_DAYS = Kind(str(DAYS), Family.NUMBER, _treatment_days, _doubt_days)
FRACTION_MINUTES = _minutes(plausible_from=2)._replace(form=str(_FRACTION), read=_fraction_minutes)
MINUTES_BY_GANTRY = Kind(
    "like `G2=22; G3=16`", Family.NUMBER, _minutes_by_gantry, _doubt_by_gantry, is_list=True
)

SETUP_MINUTES = _minutes(plausible_from=1)
MINUTES_OVER = number(_MINUTES, read_minutes)._replace(doubt=_doubt_minutes_over)
BEAM_MINUTES = number(_MINUTES, read_minutes)._replace(doubt=_doubt_beam)


YEAR = "year"
_LONGEST_SWITCH_SECONDS = 600
_SECONDS = Range(0, inf, unit="s|secs?|seconds?", form="30, in seconds")
_SIGNED_MONEY = kinds.number(Range(-(10**12), 10**12, thousands=True, form="50000"), read_money)


def _days_or_year(text: str, habits: Habits) -> float | str:
    if keyword(text) in (YEAR, "1year", "ayear", "oneyear"):
        return YEAR
    return read_number(text, DAYS._replace(thousands=True), habits.marks)


def _rules(text: str, _: Habits) -> frozenset[Rule] | None:
    """None is all of them."""
    meanings = {rule.value: rule for rule in Rule} | {"none": "none", "all": "all"}
    words = re.findall(r"[^;,+/\s]+", text) or [text]
    rules = {kinds.read_word(word, meanings, list(meanings)) for word in words}
    if len(rules) > 1 and rules & {"none", "all"}:
        raise Unreadable(f'{quote(text)} contradicts itself. Write "none" or "all" alone.')
    return None if "all" in rules else frozenset(rules - {"none"})


def _booking(text: str, _: Habits) -> object:
    return kinds.read_word(text, {way.value: way for way in Booking}, list(Booking))


def _budget(text: str, habits: Habits) -> float:
    """A spreadsheet may save a negative sum as `-$5,000`, `$-5,000` or `($5,000)`."""
    body = fold(text)
    negative = re.fullmatch(r"([^0-9]*)\((.*[0-9].*)\)", body) or re.fullmatch(
        r"([^0-9]*)-([^0-9]*[0-9].*)", body
    )
    if not negative or isinstance(text, StoredNumber):
        return float(_SIGNED_MONEY.read(text, habits))
    try:
        return 0.0 - float(kinds.MONEY.read("".join(negative.groups()).strip(), habits))
    except Unreadable:
        raise Unreadable(
            f"{quote(text)} is not clear as money to save. Write a plain figure, like -50000."
        ) from None


def _share_above_zero(form: str, advice: str) -> Kind:
    """Up to 100%. The advice is for a figure of 0 or less."""
    share = kinds.ratio(1, form)

    def read(text: str, habits: Habits) -> float:
        if re.match(r"- ?[.,]?[0-9]", fold(text)) or not (value := share.read(text, habits)):
            raise Unreadable(f"{quote(text)} is not above 0. {advice}")
        return float(value)

    return share._replace(read=read)


def _switch_seconds(text: str, habits: Habits) -> float:
    seconds = read_number(text, _SECONDS, habits.marks)
    if seconds > _LONGEST_SWITCH_SECONDS:
        raise Unreadable(
            f"{quote(text)} is over the limit of {_LONGEST_SWITCH_SECONDS} seconds, which is 10 "
            "minutes. Write the seconds that one switch of the beam takes, like 30."
        )
    return seconds


def _doubt_switch(text: str, seconds: float) -> str | None:
    if not 0 < seconds <= 2 or text[-1].isalpha():
        return None
    return f"{quote(text)} is read as seconds. If it is in minutes, write {60 * seconds:g}."


def _doubt_hours(text: str, hours: float) -> str | None:
    if ":" in text or not 0 < abs(hours) < 0.24:
        return None
    return (
        f"{quote(text)} hours is just {60 * hours:.3g} minutes. "
        f"If a time cell lost its format, write {24 * hours:.4g}."
    )


def _doubt_chance(text: str, share: float) -> str | None:
    if share < 0.3 or "%" in text:
        return None
    return f"{quote(text)} is read as {share:.0%}. If {share:g}% is meant, add the percent sign."


def _doubt_spread(text: str, share: float) -> str | None:
    return _doubt_chance(text, share) if share >= 1 else None


def _doubt_rate(text: str, rate: float) -> str | None:
    if not 0 < rate < 1:
        return None
    return (
        f"{quote(text)} makes overtime cheaper than a regular hour. "
        f"For a premium of {rate:.0%}, write {1 + rate:g}."
    )


def _doubt_factor(text: str, factor: float) -> str | None:
    if not (text.startswith("+") or 0 < factor < 0.35 or factor >= 5):
        return None
    rise = factor if factor < 5 else factor / 100
    return (
        f"{quote(text)} multiplies the referrals by {factor:g}. "
        f"For {rise:.0%} more of them, write {1 + rise:.0%}."
    )


DAYS_OR_YEAR = Kind(f"{DAYS}, or `{YEAR}`", Family.NUMBER, _days_or_year)
_RULE_NAMES = listing([f"`{rule}`" for rule in Rule], most=len(Rule))
RULES = Kind(f"a list of {_RULE_NAMES}; or `none`", Family.LIST, _rules, is_list=True)
BOOKING = Kind(listing([f"`{way}`" for way in Booking], word="or"), Family.WORD, _booking)
_HOURS = kinds.HOURS._replace(doubt=_doubt_hours)
_SIGNED_HOURS = kinds.number(kinds.DAY_OF_HOURS._replace(least=-24), read_hours)
EXTRA_HOURS = _for_each(_SIGNED_HOURS._replace(doubt=_doubt_hours), "hours", "2", "G1=2; G3=-1")
HOURS_BY_GANTRY = _for_each(_HOURS, "hours", "1", "G1=1; G2=0.5")
OVERTIME = _for_each(MINUTES_OVER, "minutes", "30", "G1=60; G2=30")
RATE = kinds.ratio(20, "`1.5` or `150%`")._replace(doubt=_doubt_rate)
SPREAD = kinds.ratio(3, "`0.1` or `10%`")._replace(doubt=_doubt_spread)
FACTOR = kinds.ratio(20, "`1.2` or `120%`")._replace(doubt=_doubt_factor)
CHANCE = kinds.ratio(1, "`0.02` or `2%`")._replace(doubt=_doubt_chance)
CHANCE_BY_GANTRY = _for_each(CHANCE, "share", "2%", "G1=3%; G2=1%")
BUDGET = Kind("money", Family.NUMBER, _budget)
TARGET_SHARE = _share_above_zero(
    "`0.9` or `90%`", "Write the share of referrals who should start in time, like 90%."
)
GROWTH = _share_above_zero(
    "`0.05` or `5%`", "Leave it blank for no growth, and use demand for fewer referrals."
)._replace(doubt=_doubt_chance)
SWITCH_SECONDS = Kind(
    f"from 0 to {_LONGEST_SWITCH_SECONDS}", Family.NUMBER, _switch_seconds, _doubt_switch
)
FIELDS_BY_CATEGORY = _for_each(FIELDS, "fields", "2", "Prostate=1; Lung=3", _CATEGORIES)
FILES = Kind(
    "a list like `calendar.csv; holidays.ics`", Family.TEXT, lambda text, _: str(text), is_list=True
)
