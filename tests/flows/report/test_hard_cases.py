"""Scenarios with no answer, half an answer, or an odd one."""

from dataclasses import replace

import pytest

from protoncap.flows.drop import Problem
from protoncap.model.findings import Status
from protoncap.model.plan.outcome import PlanOutcome
from tests.flows.report.reports import report_of, solve, solve_all, write_drop
from tests.support import case, copy_case

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """Two scenarios whose minimums do not fit, then one that is fine."""
    folder = copy_case("corners", tmp_path_factory.mktemp("troubled"))
    rows = [("scenario", "group", "days", "categories_file", "extra_hours", "rules")]
    rows += [(name, "G", 20, "categories-minimum.csv", -9.5, "referrals") for name in ("X", "Y")]
    return solve(write_drop(folder, scenarios=[*rows, ("Fine", "G", 20, "", "", "none")]))


def test_a_first_scenario_with_no_answer(troubled):
    report = report_of(*troubled)
    assert "“X” has no answer" in report.brief.subject
    assert "“Y” has no answer: Twice needs 260 patients a year" in report.sections["answer"]
    assert (
        "with an answer is “Fine”, with a ceiling of 943 patients a year"
        in report.sections["answer"]
    )
    assert [row["status"] for row in report.table("summary")] == [*["infeasible"] * 2, "solved"]
    assert {row["scenario"] for row in report.table("breakpoints")} == {"Fine"}
    assert report.faults == []


def test_no_scenario_with_an_answer(troubled):
    drop, studies = troubled
    report = report_of(drop, studies[:2])
    assert "No scenario has an answer" in report.sections["answer"]
    assert "Twice needs 260 patients a year" in report.brief.text
    assert report.header("patients").startswith("scenario,point")
    assert report.table("patients") == report.table("levers") == []


def test_nobody_treated_and_no_plan_found():
    drop, studies = solve(case("corners"), only=["no anesthesia team", "one point"])
    report = report_of(drop, studies[::-1], plan=PlanOutcome(1.5, 28, 20, None))
    page = report.sections["answer"]
    assert "No patient can be treated at the target mix" in page
    assert "No room has any anesthesia hours." in page
    assert "Also staffs A and B, with no anesthesia hours now." in page
    assert "No timetable in whole patients was found near the target mix" in page
    assert "was found within a deviation of 1.5 patients" in report.sections["plan"]
    assert "The frontier is a single point" in report.sections["frontiers"]
    assert report.table("plan") == report.table("marginal-costs", scenario="one point") == []
    assert {row["share"] for row in report.table("patients", point=1.0)} == {0, 1}
    assert " nan" not in " ".join(report.sections.values())


def test_a_what_if_on_a_target_out_of_reach():
    what_if = {"max_deviation": "30"}
    found = solve_all(case("corners"), only=["target out of reach"], what_if=what_if)
    report = report_of(*found)
    page = report.sections["answer"]
    assert "The yearly minimums put the target mix out of reach" in page
    assert "No single extra hour a day gains anything. Unlimited referrals for Quick" in page
    before, after = (round(row["patients_per_year"]) for row in report.table("summary"))
    headline = (
        "What-if: with freedom in the mix changed from blank to 30, "
        f"there is room for {after - before} more patients a year"
    )
    assert headline in report.brief.subject
    assert headline in page


def test_a_study_cut_short_claims_nothing_it_did_not_measure(plain):
    drop, (study,) = plain
    frontier = replace(study.frontier, gap=12.5, exact=False, cut_short="the time ran out")
    cut = replace(study, status=Status.CUT_SHORT, message="Cut short.", frontier=frontier)
    cut = replace(cut, levers=(), bottlenecks=(), load=None)
    report = report_of(drop, (cut,), no_plan="The time ran out")
    assert "No timetable in whole patients was made. The time ran out." in report.sections["answer"]
    assert "Extra hours were not tried." in report.sections["answer"]
    assert "“plain”: Cut short." in report.sections["answer"]
    assert "The largest is 12.5 fractions" in report.sections["method"]
    assert "stopped before it could tell what limits" in report.sections["frontiers"]
    assert "Extra hours were not tried." in report.sections["frontiers"]
    assert report.sections.keys().isdisjoint({"load", "plan"})
    assert report.row("unanswered")["reason"] == "The time ran out"


def test_many_categories_rooms_days_and_warnings(tmp_path):
    names = [f"Category {n} with a name that goes on and on, {'W' * 40}" for n in range(40)]
    drop = write_drop(
        tmp_path / "drop",
        categories=[
            ("category", "treatment_days", "fraction_minutes", "revenue_per_course"),
            *((name, 5 + n, 15 + n, 4_000_000 if n else "") for n, name in enumerate(names)),
        ],
        mix=[("category", "Target"), *((name, 5) for name in names[:20])],
        gantries=[
            ("gantry", "weekdays", "hours", "cost_per_hour"),
            *((f"Treatment room {n} of the east wing", "Mon-Fri", 8 + n, 90_000) for n in range(9)),
        ],
        scenarios=[("scenario", "days"), ("Long", 300)],
    )
    drop, studies = solve(drop)
    report = report_of(drop, studies, currency="CHF")
    assert f"See all {len(drop.warnings)}, on page " in report.pages[0]
    assert "from the priced categories" in report.pages[0]
    assert "29 other categories" in report.sections["frontiers"]
    assert len(report.table("operating-mix")) == 40
    assert report.faults == []


def test_like_scenarios_share_a_table_and_later_ones_keep_only_their_rows(tmp_path):
    folder = copy_case("corners", tmp_path)
    rows = [("scenario", "group", "days"), *((f"Number {n}", "G", 20) for n in range(5))]
    report = report_of(*solve(write_drop(folder, scenarios=rows)), scenario_pages=2)
    assert report.html.count('<article class="scenario') == 1
    assert [row["same_frontier_as"] for row in report.table("summary")[:3]] == ["", "Number 0", ""]
    assert "The same frontier: Number 1." in report.sections["frontiers"]
    assert " ".join(report.sections.values()).count("Number 4") == 1
    assert "Only the first 2 scenarios have their frontier" in report.sections["overview"]
    for name in ("summary", "breakpoints", "levers", "stages", "rooms", "comparisons"):
        assert len({row["scenario"] for row in report.table(name)}) == 5


def test_the_method_page_names_what_was_passed_over(plain):
    drop, studies = plain
    unused = (Problem("the column <Notes> is not used.", "mix.csv"),)
    report = report_of(replace(drop, unused=unused), studies)
    passed_over = report.sections["method"].partition("Passed over")[2]
    assert "mix.csv: the column <Notes> is not used." in passed_over
    assert "Notes" not in report.sections["answer"]
