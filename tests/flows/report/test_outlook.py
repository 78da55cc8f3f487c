"""The outlook's tables, and "The weeks ahead". Room A holds two Hourly patients at a time."""

from dataclasses import replace
from functools import cache

import pytest

from protoncap.flows.drop.patients.truncation import TRUNCATED
from protoncap.flows.report.pages import outlook
from protoncap.flows.report.tables import outlook as tables
from protoncap.flows.report.tables import rescue
from protoncap.flows.sheets.problems import Problem
from protoncap.model.diary.weeks import Outlook
from protoncap.model.roster import Attendance
from protoncap.model.scenario import Rule
from tests.centres import entry, gantry
from tests.flows.report.ahead.years import HOURLY, sections, small, solved
from tests.flows.solved import with_findings
from tests.model.diary.outages import outage
from tests.model.diary.rosters import appointments, booked, on, roster, session, waiting

ONE_DAY = booked("Hourly", 0, treatment_days=1)
CHILD = replace(HOURLY, name="Child", urgent=True, most_days_prolonged=2)


def text_of(run):
    return sections(run)["outlook"]


def remedy(*rooms, courses, **changes):
    scenario = small(gantries=(gantry("A", 2), *rooms), **changes)
    (day,) = solved(scenario, courses=courses).facts[tables.OVERBOOKED_DAYS]
    return outlook.overbooked_remedy(day)


@cache
def broken(minutes, until=2, **more):
    """A is down from Tuesday, and B is full. Every course ends on Friday."""
    rooms = (gantry("A", 2), gantry("B", 1))
    scenario = small(HOURLY, CHILD, gantries=rooms, calendar=(outage(1, until),))
    courses = [booked("Hourly", 0), booked("Child", 0), booked("Child", 0, "B")]
    return solved(replace(scenario, rescue_minutes=minutes), patients=roster(*courses, **more))


def test_with_no_patients_there_is_no_page_and_no_table():
    facts = solved(small()).facts
    assert outlook.page(facts) is None
    assert not any(map(facts.has, (tables.OUTLOOK_SUMMARY, tables.WEEK, rescue.RESCUE)))


def test_with_no_breakdown_its_tables_are_empty():
    facts = solved(small(), courses=[booked("Hourly", 0)]).facts
    assert (facts.has(rescue.RESCUE), facts[rescue.RESCUE]) == (True, ())
    assert outlook.page(facts).breakdown is None


def test_one_room_can_only_stay_open_and_minutes_round_up():
    courses = [ONE_DAY, booked("Hourly", 0, treatment_days=1, fraction_minutes=70.2)]
    assert remedy(courses=courses) == "Stay open 11 minutes longer."


@pytest.mark.parametrize(
    ("spare_hours", "text"),
    [
        (0.5, "Stay open 120 minutes longer."),
        (
            1,
            "Move 1 session to B and stay open 60 minutes longer, "
            "or else stay open 120 minutes longer.",
        ),
        (3, "Move 2 sessions to B, or else stay open 120 minutes longer."),
    ],
)
def test_an_overbooked_day_says_what_would_move(spare_hours, text):
    assert remedy(gantry("B", spare_hours), courses=[ONE_DAY] * 4) == text


@pytest.mark.parametrize(
    ("spare_hours", "text"),
    [
        (0.5, "Postpone 2 sessions."),
        (1, "Move 1 session to B and postpone 1 session."),
        (2, "Move 2 sessions to B."),
    ],
)
def test_a_shut_room_is_never_opened(spare_hours, text):
    shut = (entry(0, ("A",), hours=0),)
    told = remedy(gantry("B", spare_hours), courses=[ONE_DAY] * 2, calendar=shut)
    assert told == f"It is closed that day. {text}"


def test_a_longer_day_is_no_remedy_for_anesthesia_hours():
    scenario = small(
        replace(HOURLY, anesthesia=True),
        gantries=(gantry("A", 8, anesthesia_hours=1.5),),
        rules=frozenset({Rule.ANESTHESIA}),
    )
    text = text_of(solved(scenario, courses=[ONE_DAY] * 2))
    assert "Mon 4 Jan 30 anesthesia minutes Add 30 anesthesia minutes." in text


def test_no_session_moves_into_the_waiting_lists_hours():
    scenario = small(gantries=(gantry("A", 2), gantry("B", 1)))
    run = solved(scenario, courses=[*[ONE_DAY] * 3, waiting("Hourly")])
    assert run.facts.first(tables.OVERBOOKED_DAYS).movable == 0
    assert "only into hours that the waiting list leaves free" in text_of(run)


def test_a_day_within_the_scenarios_overtime_is_in_the_table_and_is_no_alarm():
    run = solved(small(overtime_minutes={"A": 60}), courses=[ONE_DAY] * 3)
    assert (len(run.facts[tables.OVERBOOKED]), run.facts[tables.OVERBOOKED_DAYS]) == (1, ())
    assert "Overbooked" not in sections(run)["answer"]


def test_the_waiting_list_is_in_counts():
    endless = waiting("Hourly", fraction_minutes=500)
    run = solved(small(), courses=[*[waiting("Hourly")] * 7, endless])
    # Two start on each Monday, and the longest wait allowed is a week.
    (row,) = run.facts[tables.WAITING_COUNTS]
    assert (row.waiting, row.late, row.never_fit, row.most_days_late) == (8, 3, 1, 14)
    assert "8 on the list 3 would start late; 1 fits nowhere" in text_of(run)


def test_a_tight_day_is_named_in_each_room():
    scenario = small(
        replace(HOURLY, treatment_days=10),
        gantries=(gantry("A", 2), gantry("B", 2)),
        calendar=(entry(11, ("A",), hours=0.5), entry(11, ("B",), hours=0.75)),
    )
    rows = solved(scenario, courses=[ONE_DAY]).facts[tables.SOONER_STARTS]
    assert [(r.gantry, r.date, r.extra_minutes) for r in rows] == [
        ("B", on(11), 15),
        ("A", on(11), 30),
    ]


def test_no_minutes_open_a_closed_week():
    facts = solved(
        small(calendar=(entry(0, until=11, hours=0),)), courses=[waiting("Hourly")]
    ).facts
    assert (facts[tables.SOONER_STARTS], facts.first(tables.WAITING_COUNTS).is_soon) == ((), False)


@pytest.mark.parametrize(
    ("limit", "past", "text"),
    [
        (
            3,
            0,
            "Closures prolong 2 courses by more than 2 days. The longest prolongation is 3 days",
        ),
        (2, 2, "2 courses are prolonged past the limit"),
    ],
)
def test_a_holiday_alone_can_take_courses_past_their_limit(limit, past, text):
    scenario = small(replace(HOURLY, most_days_prolonged=limit), calendar=(entry(2, hours=0),))
    run = solved(scenario, courses=[booked("Hourly", 0)] * 2)
    for row in (run.facts.first(tables.OUTLOOK_SUMMARY), run.facts.first(tables.WAITING_COUNTS)):
        assert (row.prolonged, row.most_days_prolonged, row.past_limit) == (2, 3, past)
    assert run.facts.first(tables.COURSE_ENDS)[4:9] == (5, on(7), on(4), 3, limit)
    assert text in text_of(run)


@pytest.mark.parametrize(("gives_up_days", "is_too_late"), [(6, True), (7, False)])
def test_a_start_after_the_patient_is_turned_away_is_marked(gives_up_days, is_too_late):
    scenario = small(replace(HOURLY, gives_up_days=gives_up_days))
    run = solved(scenario, courses=[waiting("Hourly")] * 4)
    row = run.facts.first(tables.WAITING_COUNTS)
    assert (row.wait_days, row.too_late) == (14, is_too_late)
    assert ("18 Jan too late" in text_of(run)) == is_too_late


def test_the_weeks_keep_the_waiting_list_apart():
    run = solved(small(), courses=[booked("Hourly", 0), waiting("Hourly", treatment_days=2)])
    weeks = run.facts[tables.OUTLOOK_WEEKS]
    assert (len(weeks), weeks[0]) == (12, ("plain", on(0), "A", 10, 5, 2, 3))


def test_stranded_patients_are_counted_and_no_day_is_said_to_fit():
    scenario = small(gantries=(gantry("A", 2), gantry("B", 2)), extra_hours={"B": -2})
    text = sections(solved(scenario, courses=[ONE_DAY, *[booked("Hourly", -3, "B")] * 2]))
    assert "No hours are left for 2 patients in B" in text["answer"]
    assert "2 patients have treatment days left in B" in text["outlook"]
    assert "2 stranded" in text["outlook"]
    assert "no day is over" not in text["outlook"]


def test_a_truncated_table_of_patients_offers_no_start_and_no_free_hours():
    run = solved(small(), courses=[booked("Hourly", 0)])
    cut = replace(run, drop=replace(run.drop, warnings=(Problem("cut short", flag=TRUNCATED),)))
    for words in ("When the next patient can start", "Hours in the next"):
        assert (words in text_of(run), words in text_of(cut)) == (True, False)


def test_a_breakdown_gives_its_days_and_what_another_hour_would_save():
    run = broken(60)
    row, text = run.facts.first(rescue.RESCUE), sections(run)
    assert (row.days_moved, row.days_postponed, row.longer_days_postponed) == (2, 2, 0)
    assert (row.patients_moved, row.past_limit, row.most_days_prolonged) == (1, 0, 4)
    assert [each.minutes_longer for each in run.facts[rescue.RESCUE_DAYS]] == [0, 60, 0, 60]
    assert [each.date for each in run.facts[tables.OVERBOOKED]] == [on(1), on(2)]
    for words in (
        "Breakdown in A, on 5 Jan and 6 Jan: 2 patients to rebook",
        "Tue 5 Jan A 1 1 B: 60 min Wed 6 Jan A 1 1 B: 60 min This is a proposal for the clinicians",
        "This plan 2 0 0 0 An hour more in the working rooms 0 0 0 0",
        "No course is prolonged past its limit",
        "overstates the delay for a weekly course",
    ):
        assert words in text["outlook"]
    assert "verbooked" not in text["answer"] + text["outlook"]


def test_courses_that_a_breakdown_takes_past_their_limit_are_counted_by_category():
    facts = broken(0).facts
    row, (_, child) = facts.first(rescue.RESCUE), facts[rescue.RESCUE_CATEGORIES]
    assert (row.urgent_postponed, row.past_limit, row.longer_past_limit) == (2, 1, 0)
    assert (child.limit_days, child.most_days_prolonged, child.past_limit) == (2, 4, 1)
    assert "1 course is prolonged past the limit" in text_of(broken(0))


def test_a_session_that_cannot_move_does_not_open_the_broken_room():
    run = broken(120, appointments=appointments(session(1, 30)))
    own = [row for row in run.facts[rescue.RESCUE_DAYS] if row.gantry == "A"]
    assert [(row.minutes_longer, row.stuck) for row in own] == [(0, 1), (0, 0)]
    assert "1 session with no patient or no category must be rebooked by hand" in text_of(run)


def test_sessions_of_no_patient_alone_are_not_said_to_be_treated():
    export = roster(appointments=appointments(session(1, 30), session(1, 30)))
    facts = solved(small(calendar=(outage(1, 1),)), patients=export).facts
    assert outlook.breakdown_headline(facts).endswith("on 5 Jan: 2 unnamed sessions to rebook")


def test_a_room_that_never_opens_again_leaves_courses_unfinished():
    assert "2 courses cannot finish" in text_of(broken(0, until=60_000))


def test_days_owed_are_this_weeks_work_and_all_days_down_are_counted():
    status = [Attendance.DOWN] * 2 + [Attendance.BOOKED] * 4
    days = zip((-4, -3, 0, 1, 2, 3), status, strict=True)
    export = appointments(*(session(day, 60, "Hourly", 0, status=each) for day, each in days))
    run = solved(small(calendar=(outage(-4, -3),)), patients=roster(appointments=export))
    rebook = [row for row in run.facts[tables.WEEK] if row.action == "rebook"]
    assert [(row.date, row.line, row.made_up) for row in rebook] == [(on(0), 3, on(4))]
    assert "1 lost day is still to be rebooked, of 2 marked as down" in text_of(run)


@pytest.mark.parametrize(
    ("figure", "text"),
    [("days_postponed", "up to 1 postponed visit."), ("trouble", "up to 1% of the overtime")],
)
def test_a_search_that_stopped_early_gives_its_gap(figure, text, monkeypatch):
    monkeypatch.setattr("protoncap.model.diary.rescue.TROUBLE_TOLERANCE", 0)
    found = broken(60).one(Outlook)
    bound = found.rescue.score._replace(**{figure: getattr(found.rescue.score, figure) - 1})
    run = with_findings(
        broken(60), Outlook, replace(found, rescue=replace(found.rescue, bound=bound))
    )
    (note,) = outlook.page(run.facts).breakdown.notes
    assert text in note
