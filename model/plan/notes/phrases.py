"""Numbers as a sentence has them."""

import math

from protoncap.model.plan.packing import TOLERANCE

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def figure(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def typed_budget(deviation: float) -> str:
    """Rounded up, so that it admits this deviation when it is typed in."""
    return figure(math.ceil(100 * (deviation - TOLERANCE / 2)) / 100)


def opening(value: float) -> str:
    """A number at the start of a sentence: a small whole one is a word."""
    text = figure(value)
    is_small = text.isdigit() and int(text) < len(_NUMBERS)
    return _NUMBERS[int(text)].capitalize() if is_small else text


def plural(noun: str, count: float) -> str:
    return noun if count == 1 else f"{noun}s"
