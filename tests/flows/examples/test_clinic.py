"""The clinic example, and the same clinic with its bookings as an export."""

import csv
import shutil
from datetime import date, timedelta

import pytest

from protoncap.flows.cli.outlook import PRINTED
from protoncap.flows.drop import read_drop
from protoncap.flows.drop.writing import write_new_drop
from protoncap.flows.examples.tables import CLINIC_DATE, example_tables
from protoncap.model.diary.outlook import make_outlook
from protoncap.model.horizon import hours_by_date, real_days
from protoncap.model.learning.review import review_quarter
from tests.flows.drop.drops import as_csv
from tests.support import CASES, case, copy_case, protoncap, seeds


def clinic(folder, today):
    write_new_drop(folder, example_tables("clinic", today))
    return read_drop(folder, today, patients=True)


TABLES = ("next-starts", "waiting-list", "overbooked")
"""Those that the separate implementation has."""


def outlook_tables(drop):
    outlooks = list(map(make_outlook, drop.scenarios, drop.rosters))
    return {
        table.name: [
            ["" if cell is None else str(cell) for cell in row]
            for scenario, outlook in zip(drop.scenarios, outlooks, strict=True)
            for row in rows(scenario, outlook)
        ]
        for table, rows in PRINTED.items()
        if table.name in TABLES
    }


def expected_tables(weeks=0, name="clinic"):
    def moved(cell):
        is_date = cell.startswith("202")
        return str(date.fromisoformat(cell) + timedelta(weeks=weeks)) if is_date else cell

    texts = {n: (CASES / "expected" / name / f"{n}.csv").read_text() for n in TABLES}
    return {
        table: [list(map(moved, row)) for row in csv.reader(text.splitlines()[1:])]
        for table, text in texts.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("weeks", [pytest.param(0, marks=pytest.mark.sweep), 83])
def test_the_past_quarter_leaves_the_outlook_as_expected(tmp_path, weeks):
    drop = clinic(tmp_path, CLINIC_DATE + timedelta(weeks=weeks))
    assert len(drop.rosters[0].appointments.day) > 3000
    # Its first scenario is the first of clinic-booking, and with other categories it is clinic.
    found, booking = outlook_tables(drop), expected_tables(weeks, "clinic-booking")
    for table, rows in booking.items():
        ours = [row[1:] for row in found[table] if row[0] == "Current plan"]
        assert ours == [row[1:] for row in rows if row[0] == "Day by day"] != []
    shutil.copy(case("clinic") / "categories.csv", tmp_path)
    names = [scenario.name for scenario in drop.scenarios[:-1]]
    older = read_drop(tmp_path, drop.run_date, only=names, patients=True)
    assert outlook_tables(older) == expected_tables(weeks)


@pytest.mark.slow
@pytest.mark.parametrize("day", seeds(2, 7))
def test_it_has_no_warning_on_any_weekday_in_any_season(tmp_path, day):
    drop = clinic(tmp_path, date(2027, 12, 27) + timedelta(57 * day))
    assert (drop.warnings, drop.unused) == ((), ())
    review = review_quarter(drop.scenarios[0], drop.rosters[0])
    assert len(review.comparisons) > 30
    assert [each for each in review.comparisons if each.differs] == []


def test_init_moves_it_to_the_week_of_the_date(tmp_path):
    done = protoncap("init", tmp_path, "--example", "clinic", "--date", "2031-07-10")
    assert done.returncode == 0 and "--date 2031-07-10" in done.stderr
    moved = read_drop(tmp_path, date(2031, 7, 10)).scenarios[0]
    stored = read_drop(case("clinic"), CLINIC_DATE).scenarios[0]
    assert moved.start == date(2031, 7, 7)
    assert (hours_by_date(moved, 364) == hours_by_date(stored, 364)).all()


def test_a_date_that_no_drop_could_have_is_refused(tmp_path):
    done = protoncap("init", tmp_path, "--example", "clinic", "--date", "9999-12-31")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])


def sessions_of(scenario, course):
    """Laid out day by day, as a clerk would book them."""
    category = next(k for k in scenario.categories if k.name == course.category)
    (room,) = course.gantries
    column = [gantry.name for gantry in scenario.gantries].index(room)
    days = real_days(scenario, course.start, 120)
    dates = [day for n, day in enumerate(days.dates) if days.open_minutes[n, column]]
    assert (category.days_apart, category.fractions_per_day) == (1, 1)
    dates = (
        [d for d in dates if d <= course.end] if course.end else dates[: category.treatment_days]
    )
    for day in dates:
        minutes = category.minutes_in(room) + category.setup_minutes * (day == course.start)
        code, status = f"X{course.line}", "Open" if day >= CLINIC_DATE else "Completed"
        yield code, f"Invented {code}", category.name, room, f"{day} 08:00:00.000", minutes, status


@pytest.mark.slow
def test_bookings_as_appointments_give_the_same_outlook_but_for_lines(tmp_path):
    folder = copy_case("clinic", tmp_path)
    stored = read_drop(folder, CLINIC_DATE, patients=True)
    begun = [course for course in stored.rosters[0].courses if course.start]
    header = "PatientId Name category Machine ScheduledStartTime minutes ScheduledActivityCode"
    rows = [row for course in begun for row in sessions_of(stored.scenarios[0], course)]
    (folder / "appointments.csv").write_text(as_csv([header.split(), *rows]))
    lines = (folder / "courses.csv").read_text().splitlines(keepends=True)
    (folder / "courses.csv").write_text("".join([lines[0], *lines[1 + len(begun) :]]))

    drop, expected = read_drop(folder, CLINIC_DATE, patients=True), expected_tables()
    for row in expected["waiting-list"]:
        row[1] = str(int(row[1]) - len(begun))
    assert drop.warnings == ()
    assert outlook_tables(drop) == expected
