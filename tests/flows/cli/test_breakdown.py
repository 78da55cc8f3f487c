"""`protoncap outlook` on the morning of a breakdown, and the warnings of a shut room."""

import csv
from collections import Counter

import pytest
from click.testing import CliRunner

from protoncap.flows.cli.outlook import command
from protoncap.flows.drop import read_drop
from tests.support import CLINIC_DATE, case, copy_case


def outlook(drop, *options):
    arguments = [str(drop), f"--date={CLINIC_DATE}", "--scenario=short", *options]
    done = CliRunner().invoke(command, arguments, catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return list(csv.DictReader(done.stdout.splitlines())), done


def warnings(drop, run_date=CLINIC_DATE, **options):
    found = read_drop(drop, run_date, only=["short"], patients=True, **options)
    return [str(each) for each in found.warnings if "unplanned" in each.message]


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture
def drop(tmp_path):
    """Every course has a code, and one more patient has two sessions in an export."""
    folder = copy_case("clinic-breakdown", tmp_path)
    header, *rows = (folder / "courses.csv").read_text().splitlines()
    coded = [f"{row},Zq-{line:03}" for line, row in enumerate(rows, 2)]
    (folder / "courses.csv").write_text("\n".join([f"{header},patient", *coded, ""]))
    (folder / "appointments.csv").write_text(
        "patient,category,gantry,start,minutes\n\n"
        "=Zq-900,Lung,Gantry 2,2027-01-25 09:00,30\n"
        "=Zq-900,Lung,Gantry 2,2027-01-26 09:00,30\n"
    )
    return folder


def test_the_moves_of_courses_are_named_by_line_alone():
    rows, done = outlook(case("clinic-breakdown"), "--table", "moves")
    assert done.stdout.split()[0] == "scenario,line,category,date,from,to"
    assert sum(not row["to"] for row in rows) == 25


def test_the_week_has_the_starts_and_the_moves_by_date_and_room_with_their_codes(drop):
    week, done = outlook(drop, "--show-codes")
    assert "zq" not in done.stderr.lower()
    assert week == sorted(week, key=lambda row: (row["date"], row["gantry"]))
    listed = [row for row in week if row["file"] == "courses.csv"]
    assert [row["patient"] for row in listed] == [f"Zq-{int(row['line']):03}" for row in listed]
    assert [(row["line"], row["patient"]) for row in week if row not in listed][-1] == (
        "4",
        "'=Zq-900",
    )

    moves, done = outlook(drop, "--table", "moves")
    assert "zq" not in done.stdout.lower()
    starts = outlook(drop, "--table", "waiting-list")[0]
    actions = Counter(row["action"] for row in week)
    assert actions["move"] == sum(bool(row["to"]) for row in moves) > 0
    assert actions["postpone"] == sum(bool(row["made_up"]) for row in week) > 0
    assert actions["move"] + actions["postpone"] == len(moves)
    assert actions["start"] == sum(row["start"] < "2027-02-01" for row in starts) > 0


def test_the_courses_come_most_prolonged_first_with_their_codes(drop):
    rows = outlook(drop, "--table", "course-ends", "--show-codes")[0]
    days = [int(row["days_prolonged"]) for row in rows]
    assert days == sorted(days, reverse=True) != sorted(days)
    assert len({row["patient"] for row in rows}) == len(rows) == 89


def test_no_code_is_kept_unless_asked_for_and_none_is_among_the_files(drop):
    assert read_drop(drop, CLINIC_DATE, patients=True).codes is None
    found = read_drop(drop, CLINIC_DATE, patients=True, codes=True)
    assert found.codes["courses.csv", 2] == "Zq-002"
    assert "zq-" not in repr(found).lower()


def test_a_closure_that_is_not_marked_warns_of_its_ends_and_its_sessions(drop):
    assert warnings(drop) == []
    replace_in(drop / "calendar-short.csv", "Breakdown,yes", "Breakdown,")
    found = "\n".join(warnings(drop))
    assert "courses.csv, line 2: 13 patients lose 50 fractions to planned closures" in found
    assert '"Gantry 2" has 1 booked session on dates when the calendar shuts it' in found


def test_an_end_that_passed_while_the_room_was_down_is_warned_of(drop):
    (warning,) = warnings(drop, CLINIC_DATE.replace(day=28))
    assert "line 7" in warning
    assert "move on each end that has passed" in warning


def test_taking_a_rooms_hours_away_says_how_many_are_stranded():
    (warning,) = warnings(case("clinic-breakdown"), what_if={"extra_hours": "Gantry 2=-14"})
    assert '19 patients are stranded: "Gantry 2" has no hours' in warning
