"""categories.csv: the kinds of patient, and the course that each takes."""

from math import floor
from typing import NamedTuple

from protoncap.flows.drop import maximums
from protoncap.flows.drop.tables.by_gantry import GANTRY_LIST, read_by_gantry
from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.cells.durations import is_minutes_and_seconds, read_minutes
from protoncap.flows.sheets.cells.kinds import Family, Habits, Kind, number
from protoncap.flows.sheets.cells.numbers import Range, read_number
from protoncap.flows.sheets.layout import Column, Layout
from protoncap.flows.sheets.names import quote
from protoncap.flows.sheets.problems import Log, Unreadable
from protoncap.flows.sheets.typed_rows import Record, Table

PATIENTS_A_YEAR = number(Range(0, 100_000, thousands=True))
DAYS = Range(1, maximums.DAYS, unit="days?", whole=True)
_MINUTES = Range(0, 1440, unit="mins?|minutes?")
_FRACTION = _MINUTES._replace(least=0.01)
_LONGEST_FRACTION_MINUTES = 240
_LONGEST_COURSE_DAYS = 100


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
        return f"If a time cell lost its format, write {1440 * minutes:.4g} minutes."
    return f"If it is in hours, write {60 * minutes:.4g} minutes."


def _fraction_minutes(text: str, habits: Habits) -> float:
    if 0 < (minutes := read_minutes(text, _MINUTES, habits.marks)) < _FRACTION.least:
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


def _minutes_by_gantry(text: str, habits: Habits) -> dict[str, float]:
    advice = 'Write a list like "G2=22; G3=16".'
    return read_by_gantry(text, lambda cell: _fraction_minutes(cell, habits), "minutes", advice)


def _doubt_by_gantry(_: str, minutes: dict[str, float]) -> str | None:
    doubts = (_doubt_minutes(f"{name}={figure:g}", figure, 2) for name, figure in minutes.items())
    return next(filter(None, doubts), None)


TREATMENT_DAYS = Kind(str(DAYS), Family.NUMBER, _treatment_days, _doubt_days)
FRACTION_MINUTES = _minutes(plausible_from=2)._replace(form=str(_FRACTION), read=_fraction_minutes)
_BY_GANTRY = Kind(
    "like `G2=22; G3=16`", Family.NUMBER, _minutes_by_gantry, _doubt_by_gantry, is_list=True
)

CATEGORIES = Layout(
    "categories",
    (
        Column("category", kinds.NAME, "Patients who take the same course of treatment."),
        Column("treatment_days", TREATMENT_DAYS, "Days of treatment in a course."),
        Column(
            "fractions_per_day",
            number(Range(1, 2, whole=True), form="1 or 2"),
            "Fractions (sessions) on each of those days.",
            "1",
            default=1,
            mistaken="bid twice_daily",
        ),
        Column(
            "fraction_minutes",
            FRACTION_MINUTES,
            "Gantry minutes for one fraction.",
            mistaken="minutes_per_fraction",
        ),
        Column(
            "setup_minutes", _minutes(plausible_from=1), "Extra minutes on the first day.", "0", 0.0
        ),
        Column(
            "anesthesia",
            kinds.YES_OR_NO,
            "Whether these patients need the anesthesia team.",
            "no",
            default=False,
            mistaken="sedation",
        ),
        Column(
            "gantries", GANTRY_LIST, "Where they may be treated.", "all", mistaken="gantry rooms"
        ),
        Column(
            "min_per_year",
            PATIENTS_A_YEAR,
            "Patients a year that the centre is committed to.",
            "no bound",
            mistaken="minimum min_patients",
        ),
        Column(
            "max_per_year",
            PATIENTS_A_YEAR,
            "Patients a year who are referred.",
            "no bound",
            mistaken="maximum max_patients referrals",
        ),
        Column(
            "beam_minutes",
            _minutes(plausible_from=0.05),
            "Accelerator minutes for one fraction.",
            "0",
            0.0,
        ),
        Column(
            "revenue_per_course", kinds.MONEY, "What a course earns, for the report.", "not shown"
        ),
        Column(
            "days_apart",
            number(Range(1, 364, unit="days?", whole=True)),
            "The least calendar days between treatment days: 2 is every other day, 7 weekly.",
            "1",
            default=1,
        ),
        Column(
            "minutes_by_gantry",
            _BY_GANTRY,
            "Replaces fraction_minutes in those rooms.",
            "the same everywhere",
        ),
        Column(
            "expected_per_year",
            PATIENTS_A_YEAR,
            "Referrals expected, for the forecast.",
            "0; with none at all, there is no forecast",
            default=0.0,
        ),
        Column(
            "expected_error",
            PATIENTS_A_YEAR,
            "The standard error of expected_per_year. It widens the forecast's range.",
            "0",
            default=0.0,
        ),
        Column(
            "max_wait_days",
            number(DAYS._replace(least=0)),
            "Calendar days from ready to the latest acceptable start.",
            "28",
            default=28,
        ),
    ),
    maximums.CATEGORIES,
    f"{maximums.CATEGORIES} categories",
)


class Categories(NamedTuple):
    file: str
    records: dict[str, Record]
    """By folded name. Their gantries are as typed, since they depend on the scenario."""


def read_categories(table: Table, log: Log) -> Categories:
    for place, values, _ in table.records:
        values["treatment_days"] = values["treatment_days"] and int(values["treatment_days"])
        least, most = values["min_per_year"], values["max_per_year"]
        if least is not None and most is not None and least > most:
            log.fault(
                place.at("min_per_year"),
                f"the minimum, {least:g}, is above max_per_year, {most:g}. Change one of them.",
            )
        if (values["beam_minutes"] or 0) > (values["fraction_minutes"] or float("inf")):
            log.warn(
                place.at("beam_minutes"),
                f"the beam is on for {values['beam_minutes']:g} minutes of a fraction that takes "
                f"{values['fraction_minutes']:g}. Check that both are minutes for one fraction.",
            )
    return Categories(table.file, table.unique("category", log))
