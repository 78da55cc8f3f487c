"""What a what-if's summary says of a closure, and how its alarms are marked."""

import pytest

from protoncap.flows.report import ReportOptions
from protoncap.flows.report.pages.first.page import first_page
from protoncap.flows.report.solved_run import SolvedRun
from tests.flows.drop.drops import write
from tests.flows.report.reports import solve_all

CENTRE = {
    "categories": "category,treatment_days,fraction_minutes,revenue_per_course\nEye,1,60,1000\n",
    "mix": "category,Target\nEye,1\n",
    "gantries": "gantry,weekdays,hours\nA,Mon-Fri,8\nB,Mon-Fri,8\n",
    "scenarios": "scenario,days\nS,20\n",
}
CLOSURE = {"closure_gantry": "B", "closure_date": "2027-01-12", "closure_until": "2027-01-15"}


@pytest.fixture
def page(tmp_path):
    def made(what_if, **tables):
        found = solve_all(write(tmp_path, **CENTRE | tables), what_if=what_if)
        return first_page(SolvedRun(*found, ReportOptions(what_if=what_if)))

    return made


@pytest.mark.parametrize(
    ("left", "how", "lost"), [("0", "shut", 4 * 8), ("3", "cut to 3 hours a day", 4 * 5)]
)
def test_a_closure_costs_the_ceiling_its_hours_once(page, left, how, lost):
    summary = page(CLOSURE | {"closure_hours": left}).what_if
    assert summary.headline == (
        f"What-if: with B {how} (12–15 Jan 2027), there is room for {lost} fewer patients"
    )
    assert f"Revenue falls by ${lost},000 in all." in summary.sentences


def test_a_closure_beyond_the_ceiling_s_dates_is_not_called_free(page):
    summary = page({"closure_date": "2027-06-01", "closure_gantry": "A"}).what_if
    assert summary.headline.endswith("the ceiling cannot tell")
    assert "outside its dates, 4–29 Jan 2027" in summary.sentences[0]


def test_start_and_days_leave_a_room_shut_for_good(page):
    headline = page({"start": "2027-01-12", "days": "4", "extra_hours": "B=-8"}).headline
    assert "in B for good, there is room for 2,080 fewer patients a year" in headline


def test_a_closure_gives_the_longest_prolongation(page):
    categories = "category,treatment_days,fraction_minutes,expected_per_year\nEye,10,60,50\n"
    courses = "category,gantry,start\nEye,B,2027-01-04\n"
    summary = page(CLOSURE, categories=categories, courses=courses).what_if
    assert summary.headline.endswith("patients in the year")
    # Its last four days move from Tuesday to Friday, to Monday to Thursday.
    assert "longest prolongation among today’s patients is 6 days" in " ".join(summary.sentences)


@pytest.mark.parametrize(("rooms", "days"), [("", 0), ("B", 6)])
def test_a_breakdown_gives_the_longest_prolongation_after_its_rescue(page, rooms, days):
    categories = f"category,treatment_days,fraction_minutes,gantries\nEye,10,60,{rooms}\n"
    courses = "category,gantry,start\nEye,B,2027-01-04\n"
    what_if = CLOSURE | {"closure_unplanned": "yes"}
    summary = page(what_if, categories=categories, courses=courses).what_if
    assert "B shut by a breakdown" in summary.headline
    assert summary.sentences[-1].endswith(f"longest prolongation is {days} days.")


def test_only_the_alarms_that_a_what_if_brings_are_hypothetical(page):
    courses = "category,gantry,start\n" + "Eye,A,2027-01-05\n" * 8
    assert page({"demand": "2"}, courses=courses + "Eye,A,2027-01-05\n").flags == (
        "1 overbooked day",
    )
    shorter = page({"extra_hours": "-1"}, courses=courses)
    assert shorter.flags == ("1 overbooked day (hypothetical)",)
    assert shorter.notices[0].label == "Overbooked (hypothetical)"


def test_on_a_list_with_dates_to_come_it_counts_those_who_start_in_time(page):
    categories = "category,treatment_days,fraction_minutes,max_wait_days\nEye,1,60,0\n"
    courses = "category,ready\n" + "Eye,2027-03-01\n" * 20
    summary = page({"overtime_minutes": "60"}, categories=categories, courses=courses).what_if
    assert summary.headline.endswith("2 more patients on the list start in time")
    assert "goes from 80% to 90%" in summary.sentences[0]
