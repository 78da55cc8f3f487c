"""Page one where the ceiling is the answer."""

import os

import numpy as np
import pytest
from pytest import approx

from protoncap.flows.drop import read_drop
from protoncap.flows.report.pages import first
from protoncap.flows.report.tables.answer import ANSWER, Basis
from protoncap.flows.report.tables.ceiling import SUMMARY
from protoncap.flows.report.tables.limits import LEVERS, ROOMS
from protoncap.model.findings import Limit
from protoncap.model.hours import ANESTHESIA
from protoncap.model.plan.outcome import MoreMinutes, Plan, PlanOutcome
from tests.flows.report.reports import report_of, solve, write_drop

TWO_ROOMS = [("gantry", "weekdays", "hours"), ("A", "Mon-Fri", 8), ("B", "Mon-Fri", 8)]
ALIKE = [("category", "treatment_days", "fraction_minutes"), ("Adult", 10, 20), ("Child", 5, 20)]
ONE_ROOM = {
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
"""A child's two anesthesia hours hold back the adults."""


@pytest.fixture
def facts(tmp_path):
    def made(plan=None, more=None, **tables):
        outcome = plan and PlanOutcome(5, 300, 290, plan, more_minutes=more)
        return report_of(*solve(write_drop(tmp_path, **ONE_ROOM | tables)), plan=outcome).facts

    return made


def plan_of(adults, children):
    starts = np.zeros((20, 2, 1), dtype=np.int64)
    starts[0, :, 0] = adults, children
    deviation = 2 * abs(0.2 * (adults + children) - children)
    return Plan(starts, 10 * (adults + children), deviation, np.zeros((20, 1)))


def texts(row):
    return [cell.text for cell in row]


def test_a_little_freedom_is_at_most_one_patient_in_twenty(facts):
    held, freer = facts()[ANSWER]
    assert (round(held.patients_per_year), freer.basis) == (252, Basis.FREEDOM)
    assert freer.outside_mix_per_year == approx(0.05 * freer.patients_per_year)
    assert (freer.short_category, freer.short_share) == ("Child", approx(0.15))


def test_freedom_goes_before_an_hour_that_mostly_frees_the_mix(facts):
    freedom, hour = map(texts, first.page(facts()).action.grid.rows)
    assert freedom[:3] == ["Let the share of Child fall below its target", "+83", "0"]
    # Half as many anesthesia hours again bring half as many patients, of whom a fifth are children.
    assert hour[:3] == ["Add one anesthesia hour a day", "+126", "+25"]


def test_a_few_more_minutes_come_first_with_their_value(facts):
    more = MoreMinutes(Limit.ANESTHESIA, ANESTHESIA, ("A",), 4, "Child", plan_of(16, 4))
    action = first.page(facts(plan_of(8, 2), more)).action
    # 20 days are a thirteenth of the year, and 4 minutes on 260 days at 300 an hour cost 5,200.
    assert action.headline == "First, add 4 anesthesia minutes a day, for $5,200 a year"
    assert texts(action.grid.rows[0])[1:3] == ["+130", "+26"]


@pytest.mark.parametrize(("plan", "passes"), [(plan_of(8, 2), False), (plan_of(20, 3), True)])
def test_a_plan_that_passes_the_ceiling_gets_a_reason(facts, plan, passes):
    assert ("can pass the ceiling’s 252" in first.page(facts(plan)).answer.note) == passes


def test_a_flat_frontier_gets_a_sentence(facts):
    answer = first.page(facts(categories=ALIKE, gantries=TWO_ROOMS)).answer
    assert answer.curve is None
    assert "no trade-off to draw" in answer.note
    assert answer.headline.endswith("at the target mix")


@pytest.mark.parametrize(("days", "is_pace"), [(75, True), ("year", False)])
def test_a_closure_that_the_horizon_repeats_makes_a_pace(facts, days, is_pace):
    found = facts(
        categories=ALIKE,
        gantries=TWO_ROOMS,
        calendar=[("date", "until", "gantry", "hours"), ("2027-02-01", "2027-02-05", "B", 0)],
        scenarios=[("scenario", "days"), ("S", days)],
    )
    page, (row,) = first.page(found), found[SUMMARY]
    assert row.pace == ("pace" in page.headline) == ("pace" in page.answer.note) == is_pace
    if is_pace:
        assert row.pace_error == approx(70 / 75 * 260 / 255 - 1)
        assert "the hours of B come out 4.8% below" in page.answer.note
    assert "No holidays" in page.caveats[0], "one room's closure is no holiday"


@pytest.mark.parametrize(("note", "is_said"), [("No bookings in the export", True), ("", False)])
def test_a_closure_that_was_learnt_is_no_list_of_holidays(facts, note, is_said):
    calendar = [("date", "hours", "note"), ("2027-02-01", 0, note)]
    page = first.page(facts(categories=ALIKE, gantries=TWO_ROOMS, calendar=calendar))
    assert ("No holidays" in str(page.caveats)) == is_said


def test_a_holiday_silences_the_remark(facts):
    assert first.page(facts(calendar=[("date", "hours"), ("2027-12-24", 0)])).caveats == []


def test_a_stale_drop_is_flagged_once(tmp_path):
    drop, studies = solve(write_drop(tmp_path, **ONE_ROOM))
    for path in tmp_path.glob("*.csv"):
        os.utime(path, (1e9, 1e9))
    page = first.page(report_of(read_drop(tmp_path, drop.run_date), studies).facts)
    assert page.flags == ("inputs over 90 days old",)
    assert "Sep 2001" in page.age


@pytest.mark.slow
def test_the_centre_shows_what_the_mix_holds_back(centre):
    facts, text = centre.facts, centre.sections["answer"]
    held, _ = facts[ANSWER]
    assert held.patients_per_year == approx(facts[SUMMARY][0].patients_per_year)
    assert "388 patients a year at the target mix, or 634 with a little freedom" in text
    assert "Pediatric anesthesia falls short of its target: 5.5% instead of 9.0%" in text
    hour = next(row for row in facts.lead(LEVERS) if row.lever == "anesthesia_hours" and row.gantry)
    assert f"+9 Revenue +${hour.needing_revenue_per_year:,.0f} +13 $110,814" in text
    assert (round(hour.extra_patients_per_year), round(hour.needing_patients_per_year)) == (102, 9)
    (team,) = (row for row in facts.lead(ROOMS) if row.kind == "anesthesia_hours")
    assert f"are full on {team.full_days / team.days:.0%} of days" in text


@pytest.mark.slow
def test_the_thesis_says_what_to_do_and_what_it_lacks(thesis):
    row = next(
        row for row in thesis.facts.lead(LEVERS) if (row.lever, row.gantry) == ("hours", None)
    )
    action = thesis.content.first_page.action
    assert action.headline == "First, add one room hour a day in every room"
    assert f"{row.extra_patients_per_year:.0f} more patients a year" in action.text
    assert "With a price for a room hour" in action.note
