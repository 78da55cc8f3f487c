"""The past quarter's page, its warnings and its tables."""

import re
from dataclasses import replace
from functools import cache

import pytest

from protoncap.flows.drop import Problem
from protoncap.flows.drop.patients.truncation import TRUNCATED
from protoncap.flows.report import ReportOptions
from protoncap.flows.report.pages import quarter
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.quarter import QUARTER, QUARTER_ASSUMPTIONS
from protoncap.flows.report.tables.register import every_table
from protoncap.model.learning.review import Review, review_quarter
from protoncap.model.roster import Roster, Variant
from tests.flows.report.reports import Report, assert_snapshot, solve
from tests.flows.solved import results_of
from tests.model.learning.invented import live, on
from tests.support import case


@cache
def clinic():
    drop, studies = solve(case("clinic"), only=["Current plan"])
    life = live(drop.scenarios[0], days=140)
    export = life.export(0, 140)
    referred = on(0).toordinal() + life.began[export.patient] - export.patient % 30
    return drop, studies, Roster(on(140), (), replace(export, referred=referred))


def solved_run(variety=(), prostate=None, referrals=1, **changes):
    """The clinic as it was, compared with a drop that has been changed."""
    drop, studies, roster = clinic()
    first, *others = drop.scenarios[0].categories
    categories = (replace(first, **(prostate or {})), *others)
    categories = tuple(
        replace(c, expected_per_year=referrals * c.expected_per_year) for c in categories
    )
    scenario = replace(drop.scenarios[0], categories=categories, **changes)
    review = review_quarter(scenario, replace(roster, variety=variety))
    return SolvedRun(drop, results_of(studies, review), ReportOptions())


def quarter_warnings(run):
    return quarter.quarter_warnings(run.facts)


def page(run):
    return quarter.page(run.facts)


def test_no_past_gives_no_page_and_no_tables():
    drop, studies, _ = clinic()
    bare = SolvedRun(drop, results_of(studies), ReportOptions())
    assert (page(bare), bare.facts.has(QUARTER), quarter_warnings(bare)) == (None, False, [])


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"prostate": {"treatment_days": 39}}, r"took 28 treatment days, not 39\. Put 28 in treat"),
        (
            {"prostate": {"minutes_by_gantry": (("Gantry 3", 25),)}},
            r"16 minutes in Gantry 3, not 25\. Put Gantry 3=16 in minutes_by_gantry\.",
        ),
        ({"prostate": {"setup_minutes": 40}}, r"not 40\. Put 1\d in setup_minutes\."),
        ({"prostate": {"fractions_per_day": 2}}, r"averaged 1, not 2\. Put 1 in fractions_"),
        ({"missed": 0.1}, r"missed, not 10\.0%\. Put [12]\.\d% in missed\."),
        ({"variety": (Variant("Prostate", 1, 39),)}, r"not 39\. .*correct variety\.csv"),
    ],
)
def test_a_warning_gives_the_figure_to_put_in(changes, said):
    (warning,) = quarter_warnings(solved_run(**changes))
    assert re.search(said, warning), warning
    assert len(warning) <= 150


def test_referrals_are_not_corrected_twice():
    made = solved_run(prostate={"expected_per_year": 600})
    started = made.one(Review).started
    in_all, own = quarter_warnings(made)
    assert f"Put {4 * started[0]} in expected_per_year, plus any turned away." in own
    assert f"Make expected_per_year add up to {4 * sum(started)}" in in_all


def test_referrals_that_are_all_a_little_out_are_a_matter_of_demand():
    made = solved_run(referrals=1.4)
    figure = 4 * sum(made.one(Review).started) / 660 / 1.4
    assert any(f"Put {figure:.2f} in demand" in warning for warning in quarter_warnings(made))


def test_a_scenarios_own_demand_is_never_corrected():
    assert quarter_warnings(solved_run(demand=1.4)) == []
    warnings = " ".join(quarter_warnings(solved_run(referrals=1.4, demand=1.1)))
    assert "Make expected_per_year add up to" in warnings and "in demand" not in warnings


def test_a_pace_that_is_no_warning_is_given_its_reason():
    pace = solved_run().one(Review).started_per_year
    made = solved_run(referrals=1.15 * pace / 660)
    assert quarter_warnings(made) == []
    assert re.search(r"13% below the \d+ referrals .* 1 of every \d+ quarters", page(made).pace)
    assert page(solved_run(referrals=pace / 660)).pace == ""


def test_a_truncated_export_corrects_nothing():
    made = solved_run(referrals=2)
    truncated = replace(made, drop=replace(made.drop, warnings=(Problem("", flag=TRUNCATED),)))
    assert quarter_warnings(made) and not quarter_warnings(truncated)


def test_every_figure_on_the_page_is_in_a_table():
    report = Report(solved_run(prostate={"treatment_days": 39}))
    section = re.search(r'<section id="quarter".*?</section>', report.html, re.DOTALL)[0]
    shown = re.findall(r"<(?:td|b)\b[^>]*>(?:<[^>]*>|▸|&nbsp;)*([\d,.]+)(%?)", section)
    figures = [
        cell
        for table in every_table()
        if table.name.startswith("quarter")
        for row in report.facts[table]
        for cell in row
        if type(cell) in (int, float)
    ]
    assert len(shown) > 170 and "Days from referral" in section
    for text, sign in shown:
        decimals = len(text.partition(".")[2])
        written = {f"{figure * (100 if sign else 1):,.{decimals}f}" for figure in figures}
        assert text in written
    (row,) = (row for row in report.facts[QUARTER_ASSUMPTIONS] if row.warning)
    assert (row.column, row.category) == ("treatment_days", "Prostate")
    assert row.to_put_in == pytest.approx(28)
    assert "Put 28 in treatment_days" in report.sections["quarter"]
    assert_snapshot("quarter", report.sections["quarter"])
