"""The kinds of cell that only scenarios.csv has."""

import re
from math import inf

from protoncap.flows.drop.tables.by_gantry import for_each_gantry
from protoncap.flows.drop.tables.category_cells import DAYS, MINUTES_OVER
from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.cells.durations import read_hours
from protoncap.flows.sheets.cells.kinds import Family, Habits, Kind
from protoncap.flows.sheets.cells.numbers import Range, read_money, read_number
from protoncap.flows.sheets.formats.grid import StoredNumber
from protoncap.flows.sheets.names import fold, keyword, listing, quote
from protoncap.flows.sheets.problems import Unreadable
from protoncap.model.scenario import Booking, Rule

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
EXTRA_HOURS = for_each_gantry(
    _SIGNED_HOURS._replace(doubt=_doubt_hours), "hours", "2", "G1=2; G3=-1"
)
HOURS_BY_GANTRY = for_each_gantry(_HOURS, "hours", "1", "G1=1; G2=0.5")
OVERTIME = for_each_gantry(MINUTES_OVER, "minutes", "30", "G1=60; G2=30")
RATE = kinds.ratio(20, "`1.5` or `150%`")._replace(doubt=_doubt_rate)
SPREAD = kinds.ratio(3, "`0.1` or `10%`")._replace(doubt=_doubt_spread)
FACTOR = kinds.ratio(20, "`1.2` or `120%`")._replace(doubt=_doubt_factor)
CHANCE = kinds.ratio(1, "`0.02` or `2%`")._replace(doubt=_doubt_chance)
CHANCE_BY_GANTRY = for_each_gantry(CHANCE, "share", "2%", "G1=3%; G2=1%")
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
FILES = Kind(
    "a list like `calendar.csv; holidays.ics`", Family.TEXT, lambda text, _: str(text), is_list=True
)
