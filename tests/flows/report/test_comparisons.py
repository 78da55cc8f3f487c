"""Each group against its baseline, and the one way in which a change is printed."""

from dataclasses import replace

import pytest
from pytest import approx

from protoncap.flows.report import ReportOptions
from protoncap.flows.report.pages import comparisons
from protoncap.flows.report.pages.before_after import changes_of
from protoncap.flows.report.tables.comparisons import (
    BEFORE_AFTER,
    COMPARISONS,
    DIFFERENCES,
    BeforeAfterRow,
)
from protoncap.flows.report.tables.forecast import FORECAST
from tests.flows.report.ahead.years import HOURLY, small, solved
from tests.flows.report.reports import assert_snapshot
from tests.model.diary.rosters import booked

BASE = small(name="Base", groups=("All",), price=100)
LONGER = replace(BASE, name="Longer", extra_hours={"A": 1})
SHORTER = replace(BASE, name="Shorter", extra_hours={"A": -1})


def cells(group):
    """By scenario and then by column."""
    head = group.grid.head
    return {row[0].text: dict(zip(head, row, strict=True)) for row in group.grid.rows}


@pytest.mark.parametrize(
    ("figure", "before", "after", "printed"),
    [
        ("treated", 371.6, 429.4, "+57"),
        ("treated", 1234.4, 1233.6, "no change"),
        ("wait_days", 2.04, 2.26, "+0.3"),
        ("fractions_per_day", 10.51, 10.49, "−1"),
        ("in_time", 0.85, 0.84, "−1 point"),
        ("in_time", 0.884, 0.896, "+2 points"),
        ("fractions", 40, 60, "+20, +50.0%"),
        ("revenue", 22_850_000, 21_966_600, "−$883,000"),
        ("treated", 1, None, "–"),
    ],
)
def test_a_change_is_that_of_the_printed_figures(figure, before, after, printed):
    row = BeforeAfterRow(None, "B", "A", figure, before, after, after and after - before)
    assert changes_of([row], "$")[figure].change == printed


def test_the_ceiling_is_compared_in_patients_a_year():
    facts = solved(BASE, LONGER, SHORTER).facts
    assert [row.extra_patients_per_year for row in facts[COMPARISONS]] == approx([0, 52, -52])
    (group,) = comparisons.page(facts)
    assert list(cells(group)["Longer"].values())[:3] == [
        ("Longer", "One more room hour a day."),
        ("156", "+52"),
        ("60", "+20, +50.0%"),
    ]
    assert (
        "“Longer” has room for 52 more a year, and “Shorter” has room for 52 fewer" in group.verdict
    )
    assert len(list(filter(None, group.curves))) == 3


def test_horizons_that_differ_are_compared_by_the_year():
    (group,) = comparisons.page(solved(BASE, replace(BASE, name="Long", days=40)).facts)
    assert cells(group)["Long"]["Fractions a year"] == ("520", "no change")
    assert [curve.operating_point[1] for curve in group.curves] == approx([520, 520])


def test_with_a_forecast_each_row_is_a_year_and_says_what_differs():
    none = replace(BASE, name="None", categories=(replace(HOURLY, expected_per_year=0),))
    facts = solved(BASE, LONGER, replace(BASE, name="Same"), none, replications=20).facts
    was, now, _ = (round(row.treated) for row in facts[FORECAST] if row.category is None)
    (group,) = comparisons.page(facts)
    treated = [row["Patients treated a year"] for row in cells(group).values()]
    assert treated == [
        (f"{was}", ""),
        (f"{now}", f"+{now - was}"),
        (f"{was}", "no change"),
        ("–", ""),
    ]
    assert cells(group)["Longer"]["Cost of hours and overtime"].text == "+$26,000"
    assert [row.subject for row in facts[DIFFERENCES]] == ["extra_hours", "categories"]


def test_a_gain_is_split_where_a_smaller_scenario_has_part_of_it():
    few = replace(BASE, demand=0.2)
    more = replace(few, name="More", demand=0.6)
    facts = solved(
        few, more, replace(more, name="Both", extra_hours={"A": 1}), replications=20
    ).facts
    base, part, whole = (round(row.treated) for row in facts[FORECAST] if row.category is None)
    assert comparisons.page(facts)[0].notes == [
        f"“Both” treats {whole - base} more, but {part - base} of them come with “More” alone."
    ]


def test_scenarios_in_no_group_are_set_against_the_first():
    facts = solved(*(replace(each, groups=()) for each in (BASE, LONGER)), replications=2).facts
    assert {row[:3] for row in facts[BEFORE_AFTER]} == {(None, "Longer", "Base")}
    assert list(cells(comparisons.page(facts)[0])) == ["Base", "Longer"]


def test_a_group_that_is_cut_short_says_so():
    run = solved(BASE, LONGER, SHORTER)
    two, one = (replace(run, options=ReportOptions(scenario_pages=n)).facts for n in (2, 1))
    assert comparisons.page(two)[0].notes == [
        "The tables beside this report compare 1 more scenario."
    ]
    assert comparisons.page(one) == []


def test_today_s_patients_are_compared_too():
    never = replace(BASE, name="Never", extra_hours={"A": -1.5})
    facts = solved(BASE, LONGER, never, courses=[booked("Hourly", 0)] * 2).facts
    found = {(row.scenario, row.figure): (row.before, row.after) for row in facts[BEFORE_AFTER]}
    assert found["Longer", "next_start_days"] == (7, 0)
    assert found["Never", "next_start_days"] == (7, None)
    assert found["Never", "overbooked_days"] == (0, 5)
    assert (
        "Overbooked days: from 0 to 5."
        in cells(comparisons.page(facts)[0])["Never"]["Scenario"].note
    )


@pytest.mark.slow
def test_the_beam_s_minutes_are_one_difference(advised):
    slower, faster = (row for row in advised.facts[DIFFERENCES] if row.subject == "beam")
    assert ("more minutes" in slower.difference, "fewer" in faster.difference) == (True, True)
    assert not any(
        "fraction minutes" in row.difference
        for row in advised.facts.of(DIFFERENCES, slower.scenario)
    )


@pytest.mark.slow
def test_the_wording(centre):
    assert_snapshot("comparisons", centre.sections["comparisons"])
