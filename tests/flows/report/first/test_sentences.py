"""What page one says of small centres, each made to show one thing."""

import os
from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pytest

from protoncap.flows.drop import read_drop
from protoncap.flows.report import ReportOptions
from protoncap.flows.report.pages import method
from protoncap.flows.report.pages.first.next_starts import next_starts
from protoncap.flows.report.pages.first.page import first_page
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.answer import Basis, answer_rows
from protoncap.flows.report.tables.summary import summary_row
from protoncap.model.diary.weeks.findings import NextStart
from protoncap.model.findings import Limit
from protoncap.model.hours import ANESTHESIA
from protoncap.model.plan.outcome import MoreMinutes, Plan, PlanOutcome
from tests.flows.report.reports import solve_all, write_drop
from tests.flows.solved import with_findings

TWO_ROOMS = [("gantry", "weekdays", "hours"), ("A", "Mon-Fri", 8), ("B", "Mon-Fri", 8)]
ALIKE = [("category", "treatment_days", "fraction_minutes"), ("Adult", 10, 20), ("Child", 5, 20)]


@pytest.fixture
def centre(tmp_path):
    """One room, where a child's two anesthesia hours hold back the adults."""

    def made(what_if=None, **tables):
        usual = {
            "categories": [
                ("category", "treatment_days", "fraction_minutes", "anesthesia"),
                ("Adult", 10, 20, "no"),
                ("Child", 10, 62, "yes"),
            ],
            "mix": [("category", "Target"), ("Adult", 80), ("Child", 20)],
            "gantries": [
                ("gantry", "weekdays", "hours", "anesthesia_hours", "anesthesia_cost_per_hour"),
                ("A", "Mon-Fri", 12, 2, 300),
            ],
            "scenarios": [("scenario", "days"), ("S", 20)],
        }
        choices = {"what_if": what_if} if what_if else {}
        found = solve_all(write_drop(tmp_path, **usual | tables), **choices)
        return SolvedRun(*found, ReportOptions(what_if=what_if))

    return made


def plan_of(adults, children):
    starts = np.zeros((20, 2, 1), dtype=np.int64)
    starts[0, :, 0] = adults, children
    deviation = 2 * abs(0.2 * (adults + children) - children)
    return Plan(starts, 10 * (adults + children), deviation, np.zeros((20, 1)))


def with_plan(run, plan, more=None):
    outcome = PlanOutcome(5, 300, 290, plan, more_minutes=more)
    return with_findings(run, PlanOutcome, outcome)


def test_one_room_is_not_named_or_counted(centre):
    page = first_page(centre())
    assert page.headline.startswith("The room can treat up to 252 patients a year")
    assert page.answer.limit.startswith("Anesthesia hours are full every day, while the room")
    assert "add one anesthesia hour a day" in [action.what for action in page.advice.actions]


def test_a_little_freedom_is_at_most_one_patient_in_twenty(centre):
    row = answer_rows(centre())[Basis.FREEDOM]
    assert row.outside_mix_per_year == pytest.approx(0.05 * row.patients_per_year)
    assert (row.short_category, row.short_share) == ("Child", pytest.approx(0.15))


def test_freedom_goes_before_an_hour_that_mostly_frees_the_mix(centre):
    freedom, hour = first_page(centre()).advice.actions
    assert freedom.what == "let the share of Child fall below its target"
    assert hour.needing.patients == pytest.approx(hour.gain.patients / 5)
    assert round(hour.needing.patients) + hour.held.patients == round(hour.gain.patients)


def test_a_few_more_minutes_come_first_with_their_value(centre):
    more = MoreMinutes(Limit.ANESTHESIA, ANESTHESIA, ("A",), 4, "Child", plan_of(16, 4))
    advice = first_page(with_plan(centre(), plan_of(8, 2), more)).advice
    # 20 days are a thirteenth of the year, and 4 minutes on 260 days at 300 an hour cost 5,200.
    assert advice.first == (
        "First, add 4 anesthesia minutes a day, for $5,200 a year. "
        "That brings 130 more patients a year, but only 26 of them need that time."
    )
    assert advice.detail.startswith("The other 104 would fit today")


def test_a_plan_that_passes_the_ceiling_gets_its_reason(centre):
    run = centre()
    assert first_page(with_plan(run, plan_of(8, 2))).picture.notes == []
    assert first_page(with_plan(run, plan_of(20, 3))).picture.notes == [
        "The timetable passes the ceiling’s 252 only because it strays further from the target mix."
    ]


def test_a_flat_frontier_gets_a_sentence(centre):
    page = first_page(centre(categories=ALIKE, gantries=TWO_ROOMS))
    assert page.picture.curve is None
    assert "no trade-off to draw" in page.picture.notes[0]
    assert page.headline.endswith("at the target mix")


@pytest.mark.parametrize(("days", "is_pace"), [(75, True), ("year", False)])
def test_a_closure_that_the_horizon_repeats_makes_a_pace(centre, days, is_pace):
    run = centre(
        categories=ALIKE,
        gantries=TWO_ROOMS,
        calendar=[("date", "until", "gantry", "hours"), ("2027-02-01", "2027-02-05", "B", 0)],
        scenarios=[("scenario", "days"), ("S", days)],
    )
    answer, row = first_page(run).answer, summary_row(run.lead)
    assert row.pace == ("pace" in answer.headline) == bool(answer.pace) == is_pace
    if is_pace:
        assert row.pace_error == pytest.approx(70 / 75 * 260 / 255 - 1)
        assert "the hours of B come out 4.8% below" in answer.pace
        assert method.page(run.facts).missing[0].columns == ("days",)
    assert answer.holidays, "one room's closure is no holiday"


def test_a_holiday_silences_the_remark(centre):
    run = centre(calendar=[("date", "hours"), ("2027-12-24", 0)])
    assert first_page(run).answer.holidays == ""


@pytest.mark.parametrize(("days", "flags"), [(4, ()), (5, ("patient data 5 days old",))])
def test_an_old_export_is_flagged_beside_a_fresh_list(centre, days, flags):
    run, saved = centre(), datetime(2020, 1, 20 - days, 12).astimezone(UTC)
    tables = {"appointments.csv": saved, "courses.csv": datetime(2020, 1, 20, 12).astimezone(UTC)}
    drop = replace(run.drop, run_date=date(2020, 1, 20), patients_modified=tables)
    page = first_page(replace(run, drop=drop))
    assert page.flags == flags
    assert page.age == (
        f"Saved: appointments.csv on {20 - days} Jan 2020, {days} days ago; courses.csv today."
    )


def test_a_stale_drop_is_flagged_once(centre, tmp_path):
    run = centre()
    for path in tmp_path.glob("*.csv"):
        os.utime(path, (1e9, 1e9))
    page = first_page(replace(run, drop=read_drop(tmp_path, run.drop.run_date)))
    assert page.flags == ("inputs over 90 days old",)
    assert "Sep 2001" in page.age


def test_a_what_if_that_changes_nothing_says_so(centre):
    assert first_page(centre(what_if={"days": "20"})).headline == "What-if: nothing changes"


def test_a_what_if_s_gain_is_that_of_its_printed_figures(centre):
    # The ceiling goes from 251.6 to 259.2, which is 7.5 more and would be printed as 8.
    what_if = first_page(centre(what_if={"extra_anesthesia_hours": "0.06"})).what_if
    assert "from 252 to 259 patients" in what_if.sentences[0]
    assert what_if.headline.endswith("room for 7 more patients a year")


@pytest.fixture
def referred(centre):
    """Few referrals for ample rooms, and a long list waiting today."""
    header, *rows = ALIKE
    return centre(
        categories=[(*header, "expected_per_year"), *((*row, 10) for row in rows)],
        gantries=TWO_ROOMS,
        courses=[("category",), *[("Adult",)] * 12],
    )


@pytest.mark.slow
def test_more_may_start_than_are_referred_and_idle_rooms_need_no_hours(referred):
    page = first_page(referred)
    assert " + 12 waiting or booked today " in page.answer.sentences[0]
    assert page.advice.actions == []


@pytest.mark.slow
def test_many_next_starts_share_lines_and_none_is_promised_early(referred):
    days = [4, 5, 12, 13, 27]
    starts = [NextStart(f"C{day}", date(2027, 1, day), "A", 1) for day in days]
    outlook = replace(referred.outlook, next_starts=(*starts, NextStart("X", None, None, 0)))
    assert [(line.when, line.categories) for line in next_starts(outlook)] == [
        ("By Tue 5 Jan", "C4 and C5"),
        ("By Wed 13 Jan", "C12 and C13"),
        ("Wed 27 Jan", "C27"),
        ("Not within a year", "X"),
    ]
