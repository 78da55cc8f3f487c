"""The kinds of cell that describe a course, with the figures that no clinic has."""

from math import floor

from protoncap.flows.drop import maximums
from protoncap.flows.drop.tables.by_gantry import read_by_gantry
from protoncap.flows.sheets.cells.durations import is_minutes_and_seconds, read_minutes
from protoncap.flows.sheets.cells.kinds import Family, Habits, Kind, number
from protoncap.flows.sheets.cells.numbers import Range, read_number
from protoncap.flows.sheets.names import quote
from protoncap.flows.sheets.problems import Unreadable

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
    return read_by_gantry(text, lambda cell: _fraction_minutes(cell, habits), "minutes", advice)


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
