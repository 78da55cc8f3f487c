"""What the report says of a breakdown. Room A holds two Hourly patients at a time."""

from dataclasses import replace

import pytest

from protoncap.flows.report.pages.outlook import breakdown_lead
from protoncap.flows.report.pages.outlook.breakdown import breakdown_page
from protoncap.flows.report.tables.ahead.outlook import tables
from tests.centres import gantry
from tests.flows.report.ahead.years import HOURLY, rows, sections, small, solved
from tests.model.diary.outages import outage
from tests.model.diary.rosters import appointments, booked, on, roster, session

CHILD = replace(HOURLY, name="Child", urgent=True, most_days_prolonged=2)


def broken(minutes, until=2, **more):
    """A is down from Tuesday, and B is full. Every course ends on Friday."""
    rooms = (gantry("A", 2), gantry("B", 1))
    scenario = small(HOURLY, CHILD, gantries=rooms, calendar=(outage(1, until),))
    courses = [booked("Hourly", 0), booked("Child", 0), booked("Child", 0, "B")]
    return solved(replace(scenario, rescue_minutes=minutes), patients=roster(*courses, **more))


def test_the_lead_says_who_moves_how_long_rooms_stay_open_and_what_an_hour_would_save():
    assert breakdown_lead(broken(60)) == (
        "Breakdown in A, on 5 Jan and 6 Jan: 2 patients to rebook",
        [
            "Move 2 daily visits of 1 patient to another room, and postpone 2 daily visits of "
            "1 patient.",
            "Day by day, B stays open longer by 60 and 60 minutes.",
            "No course is prolonged past its limit; the longest delay is 4 days.",
            "Another hour a day in the working rooms would save 2 of the postponed visits.",
            "This is a proposal for the clinicians.",
        ],
        "breakdown in A",
    )


def test_courses_past_their_limit_are_counted_by_category():
    run = broken(0)
    text = " ".join(breakdown_lead(run).sentences)
    assert "including 2 visits of urgent patients" in text
    assert "1 course is prolonged past the limit: 1 Child. The longest delay is 4 days." in text
    assert "bring 1 course within the limit" in text
    (child,) = rows(tables(run)["rescue-categories"], category="Child")
    assert (child["limit_days"], child["most_days_prolonged"], child["past_limit"]) == (2, 4, 1)


def test_the_page_gives_the_days_and_the_rescues_overtime_is_no_alarm():
    run = broken(60)
    text = sections(run)
    days = "Tue 5 Jan Wed 6 Jan A Down Down B 1 h +60 1 h +60 Moved 1 1"
    assert days in text["outlook"]
    assert "overstates the delay for a weekly course" in text["outlook"]
    assert "verbooked" not in text["answer"] + text["outlook"]
    assert [row["date"] for row in rows(tables(run)["overbooked"])] == [on(1), on(2)]
    assert [row["minutes_longer"] for row in rows(tables(run)["rescue-days"])] == [0, 60, 0, 60]


def test_a_session_that_cannot_move_does_not_open_the_broken_room():
    run = broken(120, appointments=appointments(session(1, 30)))
    assert "1 session in a shut room" in " ".join(breakdown_lead(run).sentences)
    assert [row["minutes_longer"] for row in rows(tables(run)["rescue-days"], gantry="A")] == [0, 0]


def test_sessions_of_no_patient_alone_are_not_said_to_be_treated():
    export = roster(appointments=appointments(session(1, 30), session(1, 30)))
    lead = breakdown_lead(solved(small(calendar=(outage(1, 1),)), patients=export))
    assert lead.headline == "Breakdown in A, on 5 Jan: 2 sessions to rebook by hand"
    assert "as booked" not in " ".join(lead.sentences)


def test_a_room_that_never_opens_again_leaves_courses_unfinished():
    assert "2 cannot finish" in " ".join(breakdown_lead(broken(0, until=60_000)).sentences)


@pytest.mark.parametrize(
    ("figure", "text"),
    [("days_postponed", "up to 1 postponed day."), ("trouble", "up to 1% of the overtime")],
)
def test_a_search_that_stopped_early_gives_its_gap(figure, text, monkeypatch):
    monkeypatch.setattr("protoncap.model.diary.rescue.findings.TROUBLE_TOLERANCE", 0)
    outlook = broken(60).outlook
    bound = outlook.rescue.score._replace(**{figure: getattr(outlook.rescue.score, figure) - 1})
    (note,) = breakdown_page(replace(outlook, rescue=replace(outlook.rescue, bound=bound))).notes
    assert text in note


def test_with_no_breakdown_there_is_no_lead():
    assert breakdown_lead(solved(small(), courses=[booked("Hourly", 0)])) is None
