"""No treatment day is lost in silence: small invented drops, each with its right answer."""

from datetime import UTC, date, datetime
from hashlib import sha256

import pytest

from protoncap.flows import job
from protoncap.flows.examples.tables import example_tables
from protoncap.flows.runs.run_json import Request, read_earlier_drop, write_inputs
from protoncap.flows.settings import Settings
from protoncap.model.diary.outlook import make_outlook
from protoncap.model.horizon import real_days
from tests.flows.drop.drops import read, warning, write
from tests.flows.harness import store_run
from tests.support import CASES, RUN_DATE

HOLIDAY = "2027-12-01,,,0,\n"
CALENDAR = "date,until,gantry,hours,unplanned\n"
COURSES = "category,gantry,start,end,treatment_days\n"
CLOSURE = {"closure_gantry": "G1", "closure_date": "2027-01-11", "closure_until": "2027-01-13"}


def january(day):
    return date(2027, 1, day)


def outlook_of(name, day):
    drop = read(CASES / "lost-days" / name, january(day), patients=True)
    return make_outlook(drop.scenarios[0], drop.rosters[0])


def warnings(folder, day=4, **options):
    return [str(each) for each in read(folder, january(day), patients=True, **options).warnings]


def test_the_second_night_of_a_breakdown_knows_what_the_first_lost():
    outlook = outlook_of("second-night", 12)
    lung = [move.target for move in outlook.rescue.moves if move.category == "Lung"]
    assert (lung.count("B"), len(lung)) == (2, 4)
    assert outlook.rescue.score.days_beyond == 0
    assert [(each.days_prolonged, each.is_past_limit) for each in outlook.courses] == [
        (5, False)
    ] * 2


def test_from_night_to_night_the_same_files_lose_no_fraction_and_forget_no_delay():
    nights = {day: outlook_of("second-night", day).courses for day in range(11, 17)}
    for line in (0, 1):
        assert [courses[line].fractions_left for courses in nights.values()] == [15] * 6
    prolonged = [[course.days_prolonged for course in courses] for courses in nights.values()]
    assert prolonged == [[5, 4], [5, 5], [5, 6], [5, 7], [6, 7], [7, 7]]


def test_days_that_were_down_are_owed_and_made_up():
    outlook = outlook_of("days-owed", 15)
    (course,), (affected,) = outlook.courses, outlook.rescue.courses
    assert [(each.line, each.day.day) for each in outlook.owed] == [
        (7, 1),
        (8, 2),
        (9, 3),
        (10, 4),
    ]
    assert (course.last_day, course.days_prolonged) == (date(2027, 2, 5), 7)
    assert (course.fractions_left, outlook.days_down) == (15, 4)
    assert outlook.rescue.score[:3] == (2, 1, 1)
    assert (affected.days_prolonged, affected.passes_limit) == (7, True)


def test_days_are_still_owed_after_the_breakdown_and_one_left_as_booked_is_warned_of():
    outlook = outlook_of("days-owed", 18)
    assert (outlook.rescue, len(outlook.owed), outlook.longest_prolongation) == (None, 4, 6)
    (said,) = warnings(CASES / "lost-days" / "days-owed", 18)
    assert '"A" still has 1 booked session on past dates when it was down' in said


def test_an_unplanned_row_does_not_open_the_weekend():
    (patient,) = outlook_of("weekend", 7).waiting
    assert patient.start == january(11)


def test_an_unplanned_row_raises_no_hours_of_any_kind(tmp_path):
    gantries = "gantry,weekdays,hours,anesthesia_hours,prime_hours\nG1,Mon-Fri,8,2,3\n"
    calendar = (
        "date,until,gantry,hours,anesthesia_hours,prime_hours,unplanned\n"
        "2027-01-05,,,0,,,\n2027-01-04,2027-01-09,G1,10,4,1,yes\n2027-12-01,,,0,,,\n"
    )
    drop = read(write(tmp_path, gantries=gantries, calendar=calendar))
    days = real_days(drop.scenarios[0], RUN_DATE, 6)
    hours = days.open_minutes, days.anesthesia_minutes, days.prime_minutes
    assert [(each[:, 0] / 60).tolist() for each in hours] == [
        [figure, 0, figure, figure, figure, 0] for figure in (8, 2, 1)
    ]
    assert not any("reopens" in str(each) for each in drop.warnings)


def test_a_planned_range_that_opens_a_weekend_is_warned_of(tmp_path):
    write(tmp_path, calendar=f"{CALENDAR}2027-01-07,2027-01-12,G2,4,\n{HOLIDAY}")
    assert (
        'calendar.csv, line 2: this range also opens "G2" on days that are regularly shut, such '
        "as Saturday 2027-01-09."
    ) in warning(tmp_path)


@pytest.mark.parametrize(
    "rows",
    [
        "2027-01-07,2027-01-12,G2,4,yes",
        "2027-01-09,2027-01-10,G2,4,",
        "2027-01-07,2027-01-12,G2,0,",
        "2027-01-07,2027-01-12,G2,4,\n2027-01-09,2027-01-10,G2,0,",
    ],
)
def test_a_range_that_opens_nothing_by_accident_is_not(tmp_path, rows):
    assert read(write(tmp_path, calendar=f"{CALENDAR}{rows}\n{HOLIDAY}")).warnings == ()


def test_a_planned_row_that_cuts_courses_short_is_warned_of_with_its_counts(tmp_path):
    courses = [
        "Lung,G1,2027-01-04,2027-01-15,10",  # It loses three days.
        "Lung,G1,2027-01-04,2027-01-19,10",  # Its end allows for two of them.
        "Lung,G1,2027-01-04,2027-01-20,10",
        "Lung,G1,2027-01-04,,10",
        "Lung,G2,2027-01-04,2027-01-15,",  # It is short, but not for the calendar.
    ]
    calendar = f"{CALENDAR}2027-01-11,2027-01-13,G1,0,\n{HOLIDAY}"
    (said,) = warnings(write(tmp_path, courses=COURSES + "\n".join(courses), calendar=calendar))
    assert "line 2: 2 patients lose 4 fractions to planned closures in the calendar" in said


def test_a_row_that_covers_an_end_was_not_allowed_for_and_all_its_days_count(tmp_path):
    today, files = date(2026, 12, 25), example_tables("clinic", date(2026, 12, 25))
    files["calendar.csv"] += b"2026-12-28,2027-01-10,Gantry 2,0,,\n"
    (said,) = read(write(tmp_path, files), today, patients=True, only=["Current plan"]).warnings
    assert "12 patients lose 59 fractions to planned closures" in said.message
    assert said.flag == "fractions lost"


def test_fractions_that_only_a_later_scenario_loses_are_no_alarm(tmp_path):
    tables = {
        "courses": f"{COURSES}Lung,G1,2027-01-04,2027-01-15,10\n",
        "calendar": CALENDAR + HOLIDAY,
        "calendar-shut": f"{CALENDAR}2027-01-11,2027-01-13,G1,0,\n{HOLIDAY}",
        "scenarios": "scenario,calendar_file\nNow,\nShut,calendar-shut.csv\n",
    }
    found = read(write(tmp_path, **tables), january(11), patients=True).warnings
    assert [each.flag for each in found if "loses 3 fractions" in each.message] == [""]


def test_a_breakdowns_past_dates_are_not_lost_in_silence_from_a_start_or_an_end(tmp_path):
    courses = f"{COURSES}Lung,G1,2027-01-04,2027-01-15,10\nLung,G1,2027-01-12,,\n"
    write(
        tmp_path, courses=courses, calendar=f"{CALENDAR}2027-01-11,2027-01-13,G1,0,yes\n{HOLIDAY}"
    )
    assert warnings(tmp_path, 11) == []
    ending, starting = warnings(tmp_path, 13)
    assert "line 2: 1 patient loses 2 fractions to a breakdown's past dates" in ending
    assert 'line 3: this course\'s start is 2027-01-12, when "G1" was down' in starting


def test_a_what_ifs_closure_loses_fractions_only_if_it_says_no_and_then_counts_them(tmp_path):
    today = date(2026, 12, 25)
    write(tmp_path, example_tables("clinic", today))
    cells = {
        "closure_gantry": "Gantry 2",
        "closure_date": "2026-12-28",
        "closure_until": "2027-01-10",
    }
    blank, planned = (
        read(tmp_path, today, patients=True, what_if=cells | {"closure_unplanned": each})
        for each in ("", "no")
    )
    assert blank.warnings == ()
    (said,) = map(str, planned.warnings)
    assert "12 patients lose 59 fractions to the what-if's planned closure" in said
    assert planned.warnings[0].flag == "fractions lost (hypothetical)"

    def fractions(drop):
        outlooks = map(make_outlook, drop.scenarios, drop.rosters)
        return [sum(course.fractions_left for course in each.courses) for each in outlooks]

    (before, kept), (_, cut) = fractions(blank), fractions(planned)
    assert (kept, cut) == (before, before - 59)


@pytest.mark.parametrize(
    ("stored", "asked", "meant"),
    [
        ({}, {}, "no"),
        ({"closure_unplanned": "yes"}, {}, "yes"),
        ({"closure_unplanned": "no"}, {"closure_unplanned": ""}, "no"),
        ({}, {"closure_until": "2027-01-14"}, "yes"),
        (None, {}, "yes"),
    ],
)
def test_a_stored_closure_reruns_as_it_ran(tmp_path, monkeypatch, stored, asked, meant):
    monkeypatch.setattr(job, "require_renderer", lambda: None)
    drop, out = read(write(tmp_path / "drop")), tmp_path / "out"
    digests = {name: sha256(data).hexdigest() for name, data in drop.files.items()}
    request = {"what_if": CLOSURE | (stored or {})}
    earlier = store_run(out, datetime(2027, 1, 4, tzinfo=UTC), inputs=digests, request=request)
    write_inputs(earlier, drop)
    again = Request(what_if=CLOSURE | asked, rerun_of=None if stored is None else earlier.name)
    found = job.prepare(
        tmp_path / "drop", out, RUN_DATE, again, settings=Settings(), time_limit=9, say=print
    )
    assert found.request.what_if["closure_unplanned"] == meant
    for each in (found.drop, *[read_earlier_drop(earlier, again)] * (stored is not None)):
        assert each.scenarios[1].calendar[-1].unplanned == (meant == "yes")
