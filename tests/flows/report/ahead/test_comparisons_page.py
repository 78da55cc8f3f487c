"""Each group against its baseline: the ceiling, the forecast and the next starts."""

from dataclasses import replace

import pytest

from protoncap.flows.report import ReportOptions
from protoncap.flows.report.pages import comparisons
from protoncap.flows.report.pages.comparisons.verdicts import printed_change
from protoncap.flows.report.tables.comparisons import tables
from tests.flows.report.ahead.years import HOURLY, rows, sections, small, solved
from tests.model.diary.rosters import booked

BASE = small(name="Base", groups=("All",))
LONGER = replace(BASE, name="Longer", extra_hours={"A": 1})
SHORTER = replace(BASE, name="Shorter", extra_hours={"A": -1})
TWO = [booked("Hourly", 0)] * 2


def group(*scenarios, **choices):
    (found,) = comparisons.page(solved(BASE, *scenarios, **choices))
    return found


def test_the_ceiling_is_compared_in_patients_a_year():
    run = solved(BASE, LONGER, SHORTER)
    assert "forecast-comparisons" not in tables(run)
    text = sections(run)["comparisons"]
    assert (
        "Against “Base”, at the ceiling: “Longer” has room for 52 more patients a year; "
        "“Shorter” has room for 52 fewer patients a year."
    ) in text
    assert "Longer 156 +52 60 +20 +50.0%" in text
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


def test_the_forecast_stands_beside_the_ceiling():
    none = replace(BASE, name="None", categories=(replace(HOURLY, expected_per_year=0),))
    run = solved(BASE, LONGER, replace(BASE, name="Same"), none, replications=20)
    (row,) = rows(tables(run)["forecast-comparisons"], scenario="Longer", category=None)
    text = sections(run)["comparisons"]
    assert f"“Longer” starts {row['extra_patients']:.0f} more patients a year" in text
    assert f"Longer +52 +{row['extra_patients']:.0f} ±" in text
    assert "Same 0 no change no change" in text
    assert "None 0 No forecast" in text


def test_a_difference_within_the_noise_gets_no_figure():
    run = solved(BASE, LONGER, replications=1)
    text = sections(run)["comparisons"]
    assert "Longer +52 within noise within noise" in text
    assert (
        "In the forecast, any change from “Base” in patients who start is within the noise." in text
    )


def test_a_group_that_is_cut_short_says_so():
    run = solved(BASE, LONGER, SHORTER)
    two, one = (replace(run, options=ReportOptions(scenario_pages=n)) for n in (2, 1))
    assert (
        "first 2 scenarios are compared here. comparisons.csv has 1" in sections(two)["comparisons"]
    )
    assert comparisons.page(one) == []


def test_next_starts_move():
    never = replace(BASE, name="Never", extra_hours={"A": -1.5})
    lines = group(LONGER, SHORTER, never, courses=TWO).starts
    assert [(line.summary.overbooked_days, line.moves) for line in lines] == [
        (0, []),
        (0, ["Sooner, from 11 Jan to 4 Jan: Hourly"]),
        (5, []),
        (5, ["Later, from 11 Jan to over a year away: Hourly"]),
    ]
