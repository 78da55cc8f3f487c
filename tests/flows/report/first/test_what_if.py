"""What a what-if leads with, and how its alarms are marked."""

import pytest
from pytest import approx

from protoncap.flows.report.pages import first
from protoncap.flows.report.tables.comparisons import BEFORE_AFTER
from protoncap.flows.report.tables.forecast import FORECAST, FORECAST_COMPARISONS
from tests.flows.drop.drops import write
from tests.flows.report.reports import CLINIC_DATE, assert_snapshot, report_of, solve_all
from tests.support import case

CENTRE = {
    "categories": "category,treatment_days,fraction_minutes,revenue_per_course\nEye,1,60,1000\n",
    "mix": "category,Target\nEye,1\n",
    "gantries": "gantry,weekdays,hours\nA,Mon-Fri,8\nB,Mon-Fri,8\n",
    "scenarios": "scenario,days\nS,20\n",
}
CLOSURE = {"closure_gantry": "B", "closure_date": "2027-01-12", "closure_until": "2027-01-15"}
REFERRED = "category,treatment_days,fraction_minutes,expected_per_year,max_wait_days\n"


@pytest.fixture
def page(tmp_path):
    def made(what_if, **tables):
        found = solve_all(write(tmp_path, **CENTRE | tables), what_if=what_if, replications=10)
        return first.page(report_of(*found, what_if=what_if).facts)

    return made


def table(page):
    return {
        name.text: tuple(cell.text for cell in cells) for name, *cells in page.opening.grid.rows
    }


@pytest.mark.slow
def test_it_leads_with_the_patients_in_time_and_the_whole_cost():
    cells = {"extra_anesthesia_hours": "Gantry 1=1", "overtime_minutes": "30"}
    found = solve_all(case("clinic"), CLINIC_DATE, what_if=cells, replications=200)
    report = report_of(*found, what_if=cells, paper="Letter")
    facts, opening = report.facts, report.content.first_page.opening
    was, now = (
        round(row.late + row.turned_away + row.listed_late)
        for row in facts[FORECAST]
        if row.category is None
    )
    costs = facts[FORECAST_COMPARISONS][-1]
    changes = {row.figure: row.change for row in facts[BEFORE_AFTER]}
    assert costs.extra_hours_cost == approx(112_500)
    assert changes["cost_per_year"] == approx(costs.extra_cost)
    assert changes["net_per_year"] == approx(changes["treated_revenue"] - costs.extra_cost)
    cost = f"${round(costs.extra_cost, -3):,.0f} a year"
    assert opening.headline.endswith(f"{was - now} more patients a year start in time, for {cost}")
    assert_snapshot("what-if", "\n".join([opening.headline, *opening.lines]))
    assert "Appendix" in report.pages[0]
    assert report.faults == []


@pytest.mark.slow
def test_on_the_ceiling_it_says_who_needs_the_hours():
    cells = {"extra_anesthesia_hours": "Gantry 1=1"}
    page = first.page(report_of(*solve_all(case("centre"), what_if=cells)).facts)
    assert page.headline.endswith("room for 102 more patients a year, for $111,000 a year")
    assert table(page)["Patients a year at the ceiling"] == ("388", "490", "+102")
    assert table(page)["Of the gain, those who need the added hours"][-1] == "+9"


def test_a_cost_without_a_price_is_said_to_be_left_out(page):
    gantries = "gantry,weekdays,hours,cost_per_hour\nA,Mon-Fri,8,100\nB,Mon-Fri,8,\n"
    priced, unpriced = (page({"extra_hours": f"{room}=-1"}, gantries=gantries) for room in "AB")
    assert priced.headline.endswith("260 fewer patients a year, saving $26,000 a year")
    assert "left out" not in priced.opening.text
    assert unpriced.headline.endswith("260 fewer patients a year")
    assert "The cost of the room hours is left out" in unpriced.opening.text


@pytest.mark.parametrize(
    ("cells", "cost"),
    [
        (CLOSURE, 0),
        (CLOSURE | {"extra_hours": "A=1"}, 260 * 100),
        ({"calendar_file": "calendar-saturday.csv"}, 4 * 100),
    ],
)
def test_a_closure_saves_no_wages_and_an_added_day_is_paid_for_in_both_tables(
    tmp_path, cells, cost
):
    tables = {
        "categories": f"{REFERRED}Eye,10,60,100,28\n",
        "gantries": "gantry,weekdays,hours,cost_per_hour\nA,Mon-Fri,8,100\nB,Mon-Fri,8,100\n",
        "calendar-saturday": "date,gantry,hours\n2027-01-16,A,4\n",
    }
    found = solve_all(write(tmp_path, **CENTRE | tables), what_if=cells, replications=2)
    facts = report_of(*found, what_if=cells).facts
    changes = {row.figure: row.change for row in facts[BEFORE_AFTER]}
    assert changes.get("cost_per_year", 0) == facts[FORECAST_COMPARISONS][-1].extra_cost == cost


def test_overtime_without_a_price_is_left_out_too(page):
    found = page({"overtime_minutes": "60"}, categories=f"{REFERRED}Eye,10,60,450,3\n")
    assert "The cost of the room hours is left out" in found.opening.text


def test_with_more_referrals_it_leads_with_those_treated(page):
    found = page({"demand": "2"}, categories=f"{REFERRED}Eye,10,60,100,28\n")
    change = table(found)["Patients treated a year"][-1].removeprefix("+")
    assert found.headline.endswith(f"the centre treats {change} more patients a year")


def test_one_with_no_answer_claims_no_saving(page):
    found = page(
        {"extra_hours": "-7"},
        categories="category,treatment_days,fraction_minutes,min_per_year\nEye,1,60,1000\n",
        gantries="gantry,weekdays,hours,cost_per_hour\nA,Mon-Fri,8,100\n",
    )
    assert found.headline.endswith("there is no answer")


def test_a_scenario_with_a_forecast_is_said_to_lack_only_its_ceiling(page):
    categories = f"{REFERRED.strip()},min_per_year\nEye,10,60,100,28,9000\n"
    found = page({"extra_hours": "1"}, categories=categories)
    assert "would treat about" in found.answer.headline
    assert any(each.text.startswith("“S” has no ceiling: ") for each in found.notices)


def test_a_centre_that_must_save_is_offered_no_extra_hour(tmp_path):
    tables = CENTRE | {"categories": f"{REFERRED}Eye,10,60,450,3\n"}
    folder, told = write(tmp_path, **tables), []
    for cells in ({"budget": "1000"}, {"budget": "-1000"}):
        found = solve_all(folder, what_if=cells, replications=20, advice=True)
        told.append(first.page(report_of(*found, what_if=cells).facts).action.text)
    assert ["Of single hours" in text for text in told] == [True, False]


def test_with_nowhere_to_move_a_breakdown_only_postpones(tmp_path):
    tables = {
        "categories": "category,treatment_days,fraction_minutes\nEye,10,60\n",
        "courses": "category,gantry,start\nEye,A,2027-01-01\n",
        "calendar": "date,hours,unplanned\n2027-01-04,0,yes\n",
    }
    facts = report_of(*solve_all(write(tmp_path, **CENTRE | tables))).facts
    assert first.page(facts).opening.text.startswith("Today, postpone 1 visit.")


def test_one_that_changes_nothing_says_so(page):
    assert page({"days": "20"}).headline == "What-if: nothing changes"


@pytest.mark.parametrize(
    ("left", "how", "lost"), [("0", "shut", 4 * 8), ("3", "cut to 3 hours a day", 4 * 5)]
)
def test_a_closure_costs_the_ceiling_its_hours_once(page, left, how, lost):
    found = page(CLOSURE | {"closure_hours": left})
    assert found.headline == (
        f"What-if: with B {how} (12–15 Jan 2027), there is room for {lost} fewer patients"
    )
    assert table(found)["Revenue in the ceiling’s dates"][-1] == f"−${lost},000"


def test_a_closure_beyond_the_ceiling_s_dates_is_not_called_free(page):
    opening = page({"closure_date": "2027-06-01", "closure_gantry": "A"}).opening
    assert opening.headline.endswith("the ceiling cannot tell")
    assert "outside its dates, 4–29 Jan 2027" in opening.text


def test_start_and_days_leave_a_room_shut_for_good(page):
    headline = page({"start": "2027-01-12", "days": "4", "extra_hours": "B=-8"}).headline
    assert "in B for good, there is room for 2,080 fewer patients a year" in headline


@pytest.mark.parametrize(
    ("unplanned", "rooms", "days"), [("no", "", "6"), ("yes", "", None), ("yes", "B", "6")]
)
def test_a_closure_gives_the_longest_prolongation(page, unplanned, rooms, days):
    """The course's last four days move to the next week, unless a rescue finds them a room."""
    categories = f"category,treatment_days,fraction_minutes,gantries\nEye,10,60,{rooms}\n"
    courses = "category,gantry,start\nEye,B,2027-01-04\n"
    found = page(CLOSURE | {"closure_unplanned": unplanned}, categories=categories, courses=courses)
    assert table(found).get("Longest prolongation, in days", (None, None))[1] == days


def test_only_the_alarms_that_it_brings_are_hypothetical(page):
    courses = "category,gantry,start\n" + "Eye,A,2027-01-05\n" * 8
    real = page({"demand": "2"}, courses=courses + "Eye,A,2027-01-05\n")
    assert real.flags == ("1 overbooked day",)
    shorter = page({"extra_hours": "-1"}, courses=courses)
    assert shorter.flags == ("1 overbooked day (hypothetical)",)
    assert shorter.notices[0].label == "Overbooked (hypothetical)"


def test_on_a_list_with_dates_to_come_it_counts_those_who_start_in_time(page):
    categories = "category,treatment_days,fraction_minutes,max_wait_days\nEye,1,60,0\n"
    courses = "category,ready\n" + "Eye,2027-03-01\n" * 20
    found = page({"overtime_minutes": "60"}, categories=categories, courses=courses)
    assert found.headline.endswith("2 more patients on the list start in time")
    assert table(found)["Start in time"] == ("80%", "90%", "+10 points")
