"""The outlook's page and tables. Room A holds two Hourly patients at a time."""

from dataclasses import replace

import pytest

from protoncap.flows.report.pages import outlook
from protoncap.flows.report.tables.ahead.outlook import tables
from protoncap.model.scenario import Rule
from tests.centres import entry, gantry
from tests.flows.report.ahead.years import HOURLY, rows, sections, small, solved
from tests.model.diary.rosters import booked, on, waiting

ONE_DAY = booked("Hourly", 0, treatment_days=1)


def remedy(*rooms, courses, category=HOURLY, **changes):
    scenario = small(category, gantries=(gantry("A", 2), *rooms), **changes)
    (day,) = outlook.page(solved(scenario, courses=courses)).overbooked
    return day.remedy


def test_with_no_patients_there_is_no_page_and_no_table():
    run = solved(small())
    assert (outlook.page(run), tables(run)) == (None, {})


def test_one_room_can_only_stay_open_and_minutes_round_up():
    courses = [ONE_DAY, booked("Hourly", 0, treatment_days=1, fraction_minutes=70.2)]
    assert remedy(courses=courses) == "Stay open 11 minutes longer."


@pytest.mark.parametrize(
    ("spare_hours", "text"),
    [
        (0.5, "No session would fit in another room. Stay open 120 minutes longer."),
        (
            1,
            "Move 1 session to B and stay open 60 minutes longer; or else stay open 120 minutes "
            "longer.",
        ),
        (3, "Move 2 sessions to B, or stay open 120 minutes longer."),
    ],
)
def test_an_overbooked_day_says_what_would_move(spare_hours, text):
    assert remedy(gantry("B", spare_hours), courses=[ONE_DAY] * 4) == text


def test_a_longer_day_is_no_remedy_for_anesthesia_hours():
    scenario = small(
        replace(HOURLY, anesthesia=True),
        gantries=(gantry("A", 8, anesthesia_hours=1.5),),
        rules=frozenset({Rule.ANESTHESIA}),
    )
    (day,) = outlook.page(solved(scenario, courses=[ONE_DAY] * 2)).overbooked
    assert (day.over, day.remedy) == ("30 anesthesia minutes", "Add 30 anesthesia minutes.")


def test_the_waiting_list_is_in_counts():
    endless = waiting("Hourly", fraction_minutes=500)
    run = solved(small(), courses=[*[waiting("Hourly")] * 7, endless])
    # Two start on each Monday, and the longest wait allowed is a week.
    (counts,) = rows(tables(run)["waiting-counts"])
    assert [counts[name] for name in ("waiting", "late", "never_fit", "most_days_late")] == [
        8,
        3,
        1,
        14,
    ]
    assert "8 on the list 3 would start late; 1 fits nowhere" in sections(run)["outlook"]


def test_a_tight_day_is_named_in_each_room():
    scenario = small(
        replace(HOURLY, treatment_days=10),
        gantries=(gantry("A", 2), gantry("B", 2)),
        calendar=(entry(11, ("A",), hours=0.5), entry(11, ("B",), hours=0.75)),
    )
    run = solved(scenario, courses=[ONE_DAY])
    found = {each.text: each.held for each in outlook.page(run).obstacles}
    assert found == {
        "Room hours in B on 15 Jan": [("Hourly", 15, True)],
        "Room hours in A on 15 Jan": [("Hourly", 30, False)],
    }
    saved = rows(tables(run)["sooner-starts"])
    assert [(r["gantry"], r["date"], r["extra_minutes"]) for r in saved] == [
        ("B", on(11), 15),
        ("A", on(11), 30),
    ]


def test_no_minutes_open_a_closed_week():
    scenario = small(calendar=(entry(0, until=11, hours=0),))
    (obstacle,) = outlook.page(solved(scenario, courses=[waiting("Hourly")])).obstacles
    assert obstacle == (
        "No room that it may use takes new patients this week",
        [("Hourly", None, True)],
    )


def test_prolonged_courses_are_counted():
    scenario = small(calendar=(entry(2, hours=0),))
    assert (
        "Prolonged courses. Closures prolong 2 courses by more than 2 days (2 Hourly); the longest "
        "delay is 3 days. When the next"
    ) in sections(solved(scenario, courses=[booked("Hourly", 0)] * 2))["outlook"]


@pytest.mark.parametrize(("gives_up_days", "is_too_late"), [(6, True), (7, False)])
def test_a_start_after_the_patient_is_turned_away_is_marked(gives_up_days, is_too_late):
    scenario = small(replace(HOURLY, gives_up_days=gives_up_days))
    run = solved(scenario, courses=[waiting("Hourly")] * 4, replications=5)
    text = sections(run)
    assert run.outlook.next_starts[0].start == on(14)
    assert ("18 Jan too late" in text["outlook"]) == is_too_late
    assert ("Hourly (too late: turned away by then" in text["answer"]) == is_too_late
    assert "nobody on today’s list is, however late" in text["forecast"]


def test_the_weeks_keep_the_waiting_list_apart():
    run = solved(small(), courses=[booked("Hourly", 0), waiting("Hourly", treatment_days=2)])
    weeks = tables(run)["outlook-weeks"]
    assert weeks.height == 12
    assert weeks.row(0) == ("plain", on(0), "A", 10, 5, 2, 3)


@pytest.mark.parametrize(
    ("spare_hours", "text"),
    [
        (0.5, "Postpone its 2 sessions."),
        (1, "Move 1 session to B, and postpone the other 1."),
        (2, "Move 2 sessions to B."),
    ],
)
def test_a_shut_room_is_never_opened(spare_hours, text):
    shut = (entry(0, ("A",), hours=0),)
    told = remedy(gantry("B", spare_hours), courses=[ONE_DAY] * 2, calendar=shut)
    assert told == f"It is closed that day. {text}"


def test_a_day_within_the_scenarios_overtime_is_in_the_table_and_is_no_alarm():
    run = solved(small(overtime_minutes={"A": 60}), courses=[ONE_DAY] * 3)
    assert (tables(run)["overbooked"].height, tables(run)["overbooked-days"].height) == (1, 0)
    assert "Overbooked" not in sections(run)["answer"]


def test_stranded_patients_are_counted_and_no_booking_is_said_to_fit():
    scenario = small(gantries=(gantry("A", 2), gantry("B", 2)), extra_hours={"B": -2})
    text = sections(solved(scenario, courses=[ONE_DAY, *[booked("Hourly", -3, "B")] * 2]))
    assert "Stranded: 2 patients have treatment days left in B" in text["answer"]
    assert "2 stranded" in text["outlook"]
    assert "every booking fits" not in text["outlook"]


def test_a_room_that_only_the_waiting_list_fills_is_said_to_be():
    told = remedy(gantry("B", 1), courses=[*[ONE_DAY] * 3, waiting("Hourly")])
    assert "No session would fit in another room, once the waiting list has its places." in told
