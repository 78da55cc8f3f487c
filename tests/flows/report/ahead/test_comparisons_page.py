"""Each group against its baseline: the ceiling, the forecast and the next starts."""

from dataclasses import replace

import pytest

from protoncap.flows.report import ReportOptions
from protoncap.flows.report.pages.comparisons import ceilings
from protoncap.flows.report.pages.comparisons.verdicts import printed_change
from protoncap.flows.report.pages.first.differences import differences
from protoncap.flows.report.tables.comparisons import tables
from tests.flows.report.ahead.years import HOURLY, sections, small, solved
from tests.model.diary.outages import outage
from tests.model.diary.rosters import booked

BASE = small(name="Base", groups=("All",))
LONGER = replace(BASE, name="Longer", extra_hours={"A": 1})
SHORTER = replace(BASE, name="Shorter", extra_hours={"A": -1})
TWO = [booked("Hourly", 0)] * 2


def group(*scenarios, **choices):
    (found,) = ceilings.page(solved(BASE, *scenarios, **choices))
    return found


def test_the_ceiling_is_compared_in_patients_a_year():
    run = solved(BASE, LONGER, SHORTER)
    assert "forecast-comparisons" not in tables(run)
    text = sections(run)["ceilings"]
    assert (
        "Against “Base”, at the ceiling: “Longer” has room for 52 more patients a year; "
        "“Shorter” has room for 52 fewer patients a year."
    ) in text
    assert "Longer 1 more room hour a day. 156 +52 60 +20 +50.0%" in text
    assert "forecast" not in text


def test_more_patients_with_fewer_fractions_is_said():
    brief = replace(HOURLY, treatment_days=2, fraction_minutes=120)
    verdict = group(replace(BASE, name="Brief", categories=(brief,))).verdict
    assert verdict.endswith("has room for 26 more patients a year, but 50.0% fewer fractions.")


@pytest.mark.parametrize(
    ("before", "after", "change"),
    [
        (371.6, 429.4, 57),
        (1234.4, 1233.6, 0),
        (2.04, 2.26, 0.3),
        (10.49, 10.51, 0),
        (1, None, None),
    ],
)
def test_a_change_is_that_of_the_printed_figures(before, after, change):
    assert printed_change(before, after) == pytest.approx(change)


def test_with_a_forecast_each_row_is_a_year_and_says_what_differs():
    none = replace(BASE, name="None", categories=(replace(HOURLY, expected_per_year=0),))
    run = solved(BASE, LONGER, replace(BASE, name="Same"), none, replications=20)
    was, now = (round(each.total.treated.mean) for each in run.results.forecasts[:2])
    text = sections(run)["comparisons"]
    assert f"Longer 1 more room hour a day. {now} +{now - was} " in text
    assert f"Same {was} about the same" in text
    assert "None Hourly: expected per year changed from 250 to 0. No forecast" in text
    assert "ceiling" not in text


def test_a_gain_is_split_where_a_smaller_scenario_has_part_of_it():
    few = replace(BASE, demand=0.2)
    more = replace(few, name="More", demand=0.6)
    both = replace(more, name="Both", extra_hours={"A": 1})
    run = solved(few, more, both, replications=20)
    base, part, whole = (round(each.total.treated.mean) for each in run.results.forecasts)
    text = sections(run)["comparisons"]
    assert "Both 1 more room hour a day; 200% more referrals." in text
    assert (
        f"“Both” treats {whole - base} more, but {part - base} of them come with “More” alone. "
        f"That leaves {whole - part} for the rest: 1 more room hour a day."
    ) in text


def test_scenarios_in_no_group_are_set_against_the_first():
    run = solved(*(replace(each, groups=()) for each in (BASE, LONGER)), replications=2)
    assert "Longer 1 more room hour a day." in sections(run)["comparisons"]


def test_a_group_that_is_cut_short_says_so():
    run = solved(BASE, LONGER, SHORTER)
    two, one = (replace(run, options=ReportOptions(scenario_pages=n)) for n in (2, 1))
    assert (
        "first 2 scenarios are compared here. The tables beside this report have 1"
        in sections(two)["ceilings"]
    )
    assert ceilings.page(one) == []


def test_next_starts_move():
    never = replace(BASE, name="Never", extra_hours={"A": -1.5})
    lines = group(LONGER, SHORTER, never, courses=TWO).starts
    assert [(line.summary.overbooked_days, line.moves) for line in lines] == [
        (0, []),
        (0, ["Sooner, from 11 Jan to 4 Jan: Hourly"]),
        (5, []),
        (5, ["Later, from 11 Jan to over a year away: Hourly"]),
    ]


def test_a_breakdown_in_the_place_of_another_is_one_difference():
    short, long = (replace(BASE, calendar=(outage(1, until),)) for until in (2, 4))
    assert list(differences(short, long)) == [
        "a breakdown in A (5–8 Jan 2027), instead of that in A (5–6 Jan 2027)"
    ]
    assert list(differences(BASE, short)) == ["a breakdown in A (5–6 Jan 2027)"]
    assert list(differences(short, BASE)) == ["no breakdown in A (5–6 Jan 2027)"]
