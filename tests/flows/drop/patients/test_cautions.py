"""A roster that can be read, but that is probably not the whole truth."""

import pytest

from tests.flows.drop.patients.tables import HEADER, ROW, UNDER_WAY, read, roster, warning

COURSES = "category,start,gantry,end,ready,patient\n"
BARRED = "category,treatment_days,fraction_minutes,gantries\nProstate,39,18,\nLung,30,32,G2\n"
ONE_ROOM = {
    "scenarios.csv": "scenario,gantries_file\nBoth,\nSmall,small.csv\n",
    "small.csv": "gantry,weekdays,hours\nG2,Mon-Fri,12\n",
}


def test_courses_are_stale_after_three_weeks_with_no_start(tmp_path):
    assert roster(tmp_path, courses=UNDER_WAY.replace("01-18", "01-04")).courses
    message = warning(tmp_path, courses=UNDER_WAY.replace("01-18", "01-03"))
    assert message.startswith("courses.csv: the table looks stale: its latest start is 2027-01-03")


def test_an_export_is_stale_though_its_bookings_reach_today(tmp_path):
    old = ROW.replace("booked", "done")
    assert roster(tmp_path, appointments=HEADER + old.replace("01-25", "01-04") + ROW)
    message = warning(tmp_path, appointments=HEADER + old.replace("01-25", "01-03") + ROW)
    assert message.startswith("appointments.csv: the table looks stale")


@pytest.mark.parametrize("table", [{"courses": UNDER_WAY}, {"appointments": HEADER + ROW}])
def test_a_room_that_the_category_may_not_use(tmp_path, table):
    assert "may not use" in warning(tmp_path, categories=BARRED, **table)
    assert roster(tmp_path, categories=BARRED, scenarios="scenario,rules\nA,none\n", **table)


def test_a_waiting_patient_may_have_any_room_of_their_own(tmp_path):
    courses = COURSES + "Lung,2027-01-18,G2,,,\nLung,,G1,,,\n"
    assert len(roster(tmp_path, categories=BARRED, courses=courses).courses) == 2


@pytest.mark.parametrize("table", [{"courses": UNDER_WAY}, {"appointments": HEADER + ROW}])
def test_a_room_that_one_scenario_lacks(tmp_path, table):
    message = warning(tmp_path, ONE_ROOM, **table)
    assert 'in scenario "Small", there is no room "G1"' in message and "left out" in message


@pytest.mark.parametrize(
    ("begun", "is_under_way"),
    [
        ("", False),
        ("Lung,2027-01-04,G1,,,\n", True),
        ("Lung,2027-01-04,G1,2027-01-22,,\n", False),
        ("Lung,2027-01-04,G1,2027-01-25,,\n", True),
        (
            "Lung,2027-01-04,G1,2027-01-05,,\nLung,2026-12-14,G1,,,\n",
            False,
        ),  # Its 30th day is past.
        ("Lung,2027-01-04,G1,2027-01-05,,\nLung,2026-12-15,G1,,,\n", True),
    ],
)
def test_a_waiting_list_with_nobody_under_way(tmp_path, begun, is_under_way):
    warnings = read(tmp_path, courses=f"{COURSES}{begun}Lung,,,,,\n").warnings
    assert ["nobody is under way" in str(each) for each in warnings] == [True] * (not is_under_way)


def test_booked_appointments_count_as_under_way(tmp_path):
    assert roster(tmp_path, courses="category\nLung\n", appointments=HEADER + ROW).courses


@pytest.mark.parametrize(
    ("row", "words"),
    [("Lung,,,2027-03-01,,", "an end but no start"), ("Lung,2027-01-18,G2,,,a", "line 2 has the")],
)
def test_a_doubtful_row(tmp_path, row, words):
    message = warning(tmp_path, courses=f"{COURSES}Lung,2027-01-18,G1,,,A\n{row}\n")
    assert message.startswith("courses.csv, line 3") and words in message


def test_courses_that_the_export_holds_too_but_under_no_matching_code(tmp_path):
    rows = (
        ROW.replace("A1", f"A{n}").replace("-25", day) for n in range(5) for day in ("-18", "-25")
    )
    export = HEADER + "".join(rows)
    courses = COURSES + "".join(f"Lung,2027-01-18,G1,,,A{n}\n" for n in range(5))
    assert roster(tmp_path, appointments=export, courses=courses).courses == ()
    uncoded = courses.replace(",A", ",B")
    assert "5 courses" in warning(tmp_path, appointments=export, courses=uncoded)
    assert roster(tmp_path, appointments=export, courses=uncoded.replace("-18", "-19")).courses
