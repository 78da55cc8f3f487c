"""categories.csv: the kinds of patient, and the course that each takes."""

from typing import Any, NamedTuple

from protoncap.flows.drop import maximums
from protoncap.flows.drop.tables.cells import (
    BEAM_MINUTES,
    CALENDAR_DAYS,
    DAYS_APART,
    FIELDS,
    FRACTION_MINUTES,
    GANTRY_LIST,
    MINUTES_BY_GANTRY,
    PATIENTS_A_YEAR,
    SETUP_MINUTES,
    TREATMENT_DAYS,
)
from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.cells.kinds import number
from protoncap.flows.sheets.cells.numbers import Range
from protoncap.flows.sheets.layout import Column, Layout
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.typed_rows import Record, Table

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
        Column("setup_minutes", SETUP_MINUTES, "Extra minutes on the first day.", "0", 0.0),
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
            BEAM_MINUTES,
            "Accelerator minutes for one fraction.",
            "0",
            0.0,
        ),
        Column(
            "revenue_per_course", kinds.MONEY, "What a course earns, for the report.", "not shown"
        ),
        Column(
            "days_apart",
            DAYS_APART,
            "The least calendar days between treatment days: 2 is every other day, 7 weekly.",
            "1",
            default=1,
        ),
        Column(
            "minutes_by_gantry",
            MINUTES_BY_GANTRY,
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
            CALENDAR_DAYS,
            "Calendar days from referral to the latest acceptable start.",
            "28",
            default=28,
        ),
        Column(
            "planning_days",
            CALENDAR_DAYS,
            "Calendar days from referral to ready.",
            "0",
            default=0,
            newer=True,
        ),
        Column(
            "gives_up_days",
            CALENDAR_DAYS,
            "Calendar days past the latest acceptable start that a patient will still wait.",
            "0",
            default=0,
            newer=True,
        ),
        Column(
            "urgent",
            kinds.YES_OR_NO,
            "Whether these patients go first, and may use held hours.",
            "no",
            default=False,
            newer=True,
        ),
        Column(
            "weekdays",
            kinds.WEEKDAYS,
            "The days on which they are treated.",
            "every open day",
            newer=True,
        ),
        Column(
            "most_days_prolonged",
            CALENDAR_DAYS,
            "Calendar days by which holidays, closures and breakdowns together may lengthen a "
            "course.",
            "7",
            default=7,
            newer=True,
        ),
        Column(
            "fields",
            FIELDS,
            "How many times a fraction asks for the beam. A mean such as 2.5 will do.",
            "1; but if the whole column is blank, no queue for the beam is worked out",
            newer=True,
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
        _check_planning(place, values, log)
    return Categories(table.file, table.unique("category", log))


def _check_planning(place: Place, values: dict[str, Any], log: Log) -> None:
    planning, wait = values["planning_days"], values["max_wait_days"]
    if planning and wait is not None and planning > wait:
        fate = "is turned away" if planning > wait + (values["gives_up_days"] or 0) else "is late"
        log.warn(
            place.at("planning_days"),
            f"{planning} is more than max_wait_days, {wait}, so no date is acceptable and every "
            f"new patient {fate}. Both count from referral: shorten the one or lengthen the other.",
        )
