"""Numbers as they are written in any country, and a refusal where they could be read two ways."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from protoncap.flows.sheets.formats.grid import StoredNumber, StoredPercent
from protoncap.flows.sheets.names import fold, quote
from protoncap.flows.sheets.problems import Unreadable

_PLAIN = re.compile(r"([0-9]+([.,][0-9]*)?|[.,][0-9]+)(e[+-]?[0-9]{1,3})?")
_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = r"([1-9][0-9]{0,2}([., '])(?:[0-9]{2,3}\2)*[0-9]{3})(?:(?!\2)([.,])([0-9]*))?"
_CURRENCY = r"\b(usd|eur|gbp|chf|cad|aud|sek|nok|dkk|pln|czk|jpy|cny|inr|krw|kr|fr|zł|kč)\b\.?"
_OTHER_MARK = {".": ",", ",": "."}


class Marks:
    """Which of `.` and `,` a file uses for decimals."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        self._cells = cells
        self.usual = {",": ".", ";": ","}.get(separator)
        """The mark that Excel writes beside this separator."""

    @cached_property
    def shown(self) -> str | None:
        """The mark of the figures that can be read only one way, if they agree."""
        marks = set()
        for cell in self._cells:
            if isinstance(cell, StoredNumber):
                continue
            for figure in re.findall(r"[0-9][0-9.,]*[0-9]", cell):
                if not _TWO_WAYS.fullmatch(figure) and (parts := _split(figure)):
                    marks.add(parts[1])
        marks.discard(None)
        return marks.pop() if len(marks) == 1 else None


class Range(NamedTuple):
    """The figures that a column takes."""

    least: float
    most: float
    unit: str = ""
    """The words that may follow the figure, as a pattern."""
    whole: bool = False
    thousands: bool = False
    """Whether figures in the thousands are usual, so that `1,200` is likely to be one."""
    form: str = ""
    """How to write one, where the bounds alone would mislead."""

    def __str__(self) -> str:
        if self.form:
            return f"like {self.form.replace('`', '')}"
        # A separator is shown only where it would be understood if it were typed back.
        least, most = (format(each, "," * self.thousands) for each in (self.least, self.most))
        return f"{'a whole number ' if self.whole else ''}from {least} to {most}"


def read_number(text: str, allowed: Range, marks: Marks) -> float:
    body = fold(text)
    if allowed.unit and body[-1:].isalpha():
        body = re.sub(rf" ?({allowed.unit})$", "", body)
    return within(text, _signed(text, body, allowed, marks), allowed)


def read_money(text: str, allowed: Range, marks: Marks) -> float:
    body = fold(text)
    if not body.isdigit():
        body = re.sub(r"^(us|ca?|au?|nz|hk|s|r)\$", "$", body)
        body = "".join(" " if unicodedata.category(char) == "Sc" else char for char in body)
        body = re.sub(r"(?<=[0-9])(?=[a-df-z]|eur)|(?<=[a-z]{2})(?=[0-9])", " ", body)
        body = re.sub(r"(?<=[0-9])[.,]--?$", "", re.sub(_CURRENCY, "", body).strip())
        if body == "-" and text != "-":  # Excel's accounting format shows 0 as "$ -".
            return 0.0
        if body != fold(text) and _TWO_WAYS.fullmatch(body):  # No price has three decimals.
            body = re.sub("[.,]", "", body)
    return within(text, _signed(text, body, allowed, marks), allowed)


class Share(NamedTuple):
    figure: float
    """As it is shown: 20 for 20%."""
    is_percent: bool
    by_format: bool = False
    """Whether it is a percentage only by the format of a workbook's cell."""


def read_percent(text: str, allowed: Range, marks: Marks) -> Share:
    if isinstance(text, StoredPercent):
        return Share(round(100 * read_number(text, allowed, marks), 10), True, by_format=True)
    body = fold(text)
    bare = body.removesuffix("%") if body.endswith("%") else body.removeprefix("%")
    return Share(within(text, _signed(text, bare.strip(), allowed, marks), allowed), bare != body)


def within(text: str, value: float, allowed: Range) -> float:
    if value < 0 <= allowed.least:
        fault = "is negative"
    elif value < allowed.least:
        fault = "is too small"
    elif value > allowed.most:
        fault = f"is more than the limit of {allowed.most:,}"
    elif allowed.whole and abs(value - round(value)) > 1e-9:
        fault = "is not a whole number"
    else:
        # Rounding removes the dust that a spreadsheet's formulas leave, and the sign of -0.
        return round(value) if allowed.whole else round(value, 12) + 0.0
    raise Unreadable(
        f"{quote(text)} {fault}. Write {'' if allowed.whole else 'a figure '}{allowed}."
    )


def _signed(text: str, body: str, allowed: Range, marks: Marks) -> float:
    sign = -1 if body.startswith("-") else 1
    body = body[1:].lstrip() if body.startswith(("+", "-")) else body
    if not text.isascii() and any(unicodedata.category(char) == "No" for char in text):
        body = ""  # Folded, the footnote mark in 12¹ would be a digit.
    if not isinstance(text, StoredNumber) and (two_ways := _TWO_WAYS.fullmatch(body)):
        return sign * _settle(text, body, two_ways[1], allowed, marks)
    if parts := _split(body):
        return sign * parts[0]
    raise Unreadable(
        f"{quote(text)} is not a number. Write {'' if allowed.whole else 'a figure '}{allowed}."
    )


def _split(body: str) -> tuple[float, str | None] | None:
    """A figure's value, and the decimal mark that it uses or implies."""
    if _PLAIN.fullmatch(body):
        return float(body.replace(",", ".")), next((mark for mark in ".," if mark in body), None)
    if grouped := re.fullmatch(_GROUPED, body):
        digits, group_mark, decimal_mark, decimals = grouped.groups()
        value = float(f"{digits.replace(group_mark, '')}.{decimals or 0}")
        return value, decimal_mark or _OTHER_MARK.get(group_mark)
    return None


def _settle(text: str, body: str, mark: str, allowed: Range, marks: Marks) -> float:
    """Read `1,200` or `1.200` by the file's other figures, its separator and the column."""
    small, large = float(body.replace(mark, ".")), float(body.replace(mark, ""))
    # Round thousands end in 0, and a decimal does only where it is padded.
    unlikely_large = large > allowed.most or not body.endswith("0")
    if allowed.thousands:
        if (marks.shown or marks.usual) != mark:
            return large
        if unlikely_large or marks.shown == marks.usual:
            return small
    elif marks.shown:
        if marks.shown == mark:
            return small
    elif mark == marks.usual or (unlikely_large and (mark == "." or not marks.usual)):
        return small
    raise Unreadable(
        f"{quote(text)} could mean {small:g} or {large:.0f}. "
        "Write it with no thousands separator, or with more or fewer than three decimals."
    )
