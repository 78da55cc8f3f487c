"""courses.csv and variety.csv."""

from datetime import date

import pytest

from protoncap.flows.drop import read_drop
from protoncap.model.roster import Course, Variant
from tests.flows.drop.drops import as_workbook, write
from tests.flows.drop.patients.tables import (
    HEADER,
    ROW,
    TODAY,
    UNDER_WAY,
    fault,
    read,
    roster,
    warning,
)

START = date(2027, 1, 18)
BEGUN = Course(2, "Lung", START, ("G1",))
VARIETY = "category,treatment_days,fraction_minutes,share\n"


def test_each_column_is_read_and_each_row_keeps_its_line(tmp_path):
    text = (
        "Waiting list\n\n"
        "Category;Start;Gantry;End;Ready;Treatment Days;Fraction minutes;Note\n"
        'lung;18.01.2027;g1;26.02.2027;;;;"two\nlines"\n'
        "\n"
        'Prostate;;"G2; G1";;01.02.2027;5;22,5;\n'
        "Prostate;NULL;all;;;;;\n"
    )
    assert roster(tmp_path, courses=text).courses == (
        Course(4, "Lung", START, ("G1",), end=date(2027, 2, 26)),
        Course(7, "Prostate", None, ("G2", "G1"), None, date(2027, 2, 1), 5, 22.5),
        Course(8, "Prostate", None, ("G1", "G2")),
    )


@pytest.mark.parametrize(
    "files",
    [
        {"courses.csv": UNDER_WAY.encode("utf-16")},
        {"courses.xlsx": as_workbook([["category", "start", "gantry"], ["Lung", START, "G1"]])},
        {"courses.csv": "x", "courses_2027-01-25.csv": UNDER_WAY, "courses_2027-01-26.csv": "x"},
        {
            "courses.csv": "Site,start,gantry\nThorax,2027-01-18,NOVA5\nQA,,\n",
            "aliases.csv": "name,means\nSite,category\nThorax,Lung\nNOVA5,G1\nQA,ignore\n",
        },
    ],
)
def test_the_table_is_found_and_read_like_any_other(tmp_path, files):
    assert roster(tmp_path, files).courses == (BEGUN,)


def test_an_empty_list_is_no_fault(tmp_path):
    assert roster(tmp_path, courses="category,ready\n").courses == ()


def test_the_tables_are_not_read_unless_asked_for(tmp_path):
    drop = read_drop(write(tmp_path, courses="x", appointments="x", variety="x"), TODAY)
    assert (drop.warnings, drop.rosters[0].courses, len(drop.files)) == ((), (), 3)


@pytest.mark.parametrize(
    ("row", "place", "words"),
    [
        ("Prostrate,,,", "category", '"Prostrate" is not in categories.csv. Did you mean "Prost'),
        ("Lung,2027-01-18,,", "gantry", "needs its room"),
        ("Lung,2027-01-18,G1; G2,", "gantry", "in one room"),
        ("Lung,,G9,", "gantry", '"G9" is not in gantries.csv'),
        ("Lung,soon,G1,", "start", "date"),
        ("Lung,01/02/2027,G1,", "start", "ambiguous"),
        ("Lung,2027-01-18,G1,2027-01-17", "end", "before the start"),
    ],
)
def test_a_fault_names_its_line_and_column(tmp_path, row, place, words):
    message = fault(tmp_path, courses=f"category,start,gantry,end\nLung,,,\n{row}\n")
    assert message.startswith(f"courses.csv, line 3, column {place}: ") and words in message


@pytest.mark.parametrize(
    ("appointment", "is_skipped"),
    [
        (ROW, True),
        (ROW.replace("booked", "done"), True),
        (ROW.replace("A1", "a1 "), True),
        (ROW.replace("booked", "cancelled"), False),
        (ROW.replace("booked", "missed"), False),
        (ROW.replace("Lung", "Prostate"), False),
        (ROW.replace("A1", "A2"), False),
        (ROW.replace("01-25", "01-24"), False),
    ],
)
def test_appointments_to_come_take_the_place_of_a_course(tmp_path, appointment, is_skipped):
    courses = "category,start,gantry,patient\nLung,2027-01-18,G1,A1\n"
    found = roster(tmp_path, courses=courses, appointments=HEADER + appointment)
    assert found.courses == (() if is_skipped else (BEGUN,))


def test_a_code_whose_zeros_a_spreadsheet_dropped_still_matches(tmp_path):
    courses = "category,start,gantry,patient\nLung,2027-01-18,G1,42\n"
    export = HEADER + ROW.replace("A1", "00042")
    assert roster(tmp_path, courses=courses, appointments=export).courses == ()


def test_names_are_spelt_as_each_scenario_spells_them(tmp_path):
    files = {
        "scenarios.csv": "scenario,gantries_file\nA,\nB,other.csv\n",
        "other.csv": "gantry,weekdays,hours\ng1,Mon-Fri,12\n",
    }
    drop = read(tmp_path, files, courses=UNDER_WAY, appointments=HEADER + ROW)
    assert [r.courses[0].gantries for r in drop.rosters] == [("G1",), ("g1",)]
    assert [r.appointments.gantries for r in drop.rosters] == [("G1",), ("g1",)]


@pytest.mark.parametrize(
    ("shares", "read_as"),
    [(("3", "1"), (3, 1)), (("75%", "0.25"), (0.75, 0.25)), (("75%", "25"), (75, 25))],
)
def test_variety(tmp_path, shares, read_as):
    text = VARIETY + "lung,32,,{}\nLung,24,31,{}\nLung,5,9,0\nProstate,,,\n".format(*shares)
    assert roster(tmp_path, variety=text).variety == (
        Variant("Lung", read_as[0], 32),
        Variant("Lung", read_as[1], 24, 31),
        Variant("Prostate", 1),
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Lungs,30,,1", "line 2, column category: the name here is not in categories.csv"),
        ("Lung,30,,0", "line 2, column share: every share"),
        ("Lung,30,,1\nLung,30,,", "line 3, column share: the cell is blank"),
    ],
)
def test_faults_of_variety(tmp_path, rows, words):
    assert words in fault(tmp_path, variety=f"{VARIETY}{rows}\n")


def test_variety_warns_only_past_a_tenth_of_the_minutes(tmp_path):
    assert roster(tmp_path, variety=VARIETY + "Lung,30,,1\nLung,36,,1\n").variety
    message = warning(tmp_path, variety=VARIETY + "Lung,30,,1\nLung,37,,1\n")
    assert "1,072 minutes on average, 12% more than the 960" in message
    assert "25% fewer" in warning(tmp_path, variety=VARIETY + "Lung,,24,1\n")


def test_variety_may_lie_anywhere_between_the_rooms_minutes(tmp_path):
    categories = "category,treatment_days,fraction_minutes,minutes_by_gantry\n"
    categories += "Prostate,39,18,\nLung,30,32,G2=20\n"
    assert roster(tmp_path, categories=categories, variety=VARIETY + "Lung,,24,1\n").variety
    assert "15% fewer" in warning(tmp_path, categories=categories, variety=VARIETY + "Lung,,17,1\n")


@pytest.mark.parametrize("today", [date.min, date.max])
def test_a_run_date_that_no_diary_could_reach(tmp_path, today):
    scenarios = "scenario,start\nA,2027-01-04\n"
    assert "run date" in fault(tmp_path, today=today, courses=UNDER_WAY, scenarios=scenarios)
