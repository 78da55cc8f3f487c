"""Page one of real reports, read back as text and held against the CSV files."""

import re
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from pytest import approx

from protoncap.flows.drop import Problem
from tests.flows.report.reports import CLINIC_DATE, layout_faults, solve_all, write
from tests.support import case

pytestmark = pytest.mark.slow

MORE_ANESTHESIA = {"extra_anesthesia_hours": "Gantry 1=1"}


def in_order(text, *parts):
    places = [text.index(part) for part in parts]
    return places == sorted(places)


@pytest.mark.parametrize("name", ["clinic", "centre", "thesis"])
def test_it_is_one_page_in_plain_words(request, name):
    report = request.getfixturevalue(name)
    assert "Appendix" in report.pages[0], "the contents end page one"
    for text in (report.pages[0], report.brief.text, report.brief.headline_markdown):
        assert not re.search(r"(?i)deviation|operating point|prime|frontier", text)


def test_the_clinic_leads_with_today_then_the_forecast(clinic):
    total = clinic.row("forecast", category="")
    for text in (clinic.pages[0], clinic.brief.text):
        assert in_order(
            text,
            "On Wed 3 Feb, Gantry 2 is 61 minutes over.",
            "Move 2 sessions to Gantry 1",
            "3 of 29 patients on the list will start late",
            f"The centre will treat about {total['treated']:.0f} patients a year",
            f"8 in 10 chance: {total['treated_low']:.0f} to {total['treated_high']:.0f}",
            f"{total['turned_away']:.0f} turned away",
            "Mon 8 Feb",
            "Mon 29 Mar",
        )
    assert clinic.row("answer", basis="forecast")["patients_per_year"] == approx(total["treated"])


def test_the_mail_flags_its_alarms_and_names_what_it_holds(clinic):
    brief = clinic.brief
    assert brief.subject.startswith("[1 overbooked day; 3 late starts] Capacity report, 25 Jan")
    assert brief.subject.endswith(brief.headline)
    assert brief.text.startswith("Needs attention today\n- Overbooked:")
    for body in (brief.text, brief.html):
        assert "attached as night.pdf" in body
        assert f"http://planner.example/reports/{clinic.folder.name}/report.html" in body


def test_with_no_service_the_mail_has_no_link(centre):
    assert "http" not in centre.brief.text + centre.brief.html
    assert centre.brief.flags == ()


def test_the_centre_shows_what_the_mix_holds_back(centre):
    page = centre.pages[0]
    held, freer = (centre.row("answer", basis=basis) for basis in ("target_mix", "freedom"))
    summary = centre.row("summary", scenario="Current plan")
    assert held["patients_per_year"] == approx(summary["patients_per_year"])
    assert [round(row["patients_per_year"]) for row in (held, freer)] == [388, 634]
    assert "388 patients a year at the target mix, or 634 with a little freedom" in page
    assert (
        "the share of Pediatric anesthesia falls short of its target: 5.5% instead of 9.0%" in page
    )
    assert "not a forecast" in page


def test_the_centre_splits_its_lever(centre):
    row = centre.row("levers", scenario="Current plan", lever="anesthesia_hours", gantry="Gantry 1")
    earned, page = row["needing_revenue_per_year"], centre.pages[0]
    assert [round(row[f"{part}_patients_per_year"]) for part in ("extra", "needing")] == [102, 9]
    rest = (row["extra_revenue_per_year"] - earned) / 1e6
    assert f"+102 +13 fractions a day +9 +${earned:,.0f} +93 +${rest:.2f}M $110,814" in page
    assert "$4.10M" not in page
    assert "More room hours or hours for new starts gain nothing." in page


def test_the_centre_says_what_limits_it_with_no_second_count_of_days(centre):
    team = centre.row("rooms", scenario="Current plan", kind="anesthesia_hours")
    share = team["full_days"] / team["days"]
    assert f"Anesthesia hours in Gantry 1 are full on {share:.0%} of days" in centre.pages[0]


def test_the_thesis_says_what_to_do_and_that_it_has_no_holidays(thesis):
    row = thesis.row("levers", scenario="PMR1 base", lever="hours", gantry="")
    gain = f"{row['extra_patients_per_year']:.0f} more patients a year"
    assert f"First, add one room hour a day in every room. That brings {gain}" in thesis.pages[0]
    assert "No holidays are listed" in thesis.pages[0]
    assert "With a price for a room hour" in thesis.pages[0]
    assert "Give cost_per_hour" in thesis.text.partition("What to fill in")[2]


def test_a_what_if_leads_with_its_gain_and_has_its_own_forecast(tmp_path):
    found = solve_all(case("clinic"), CLINIC_DATE, what_if=MORE_ANESTHESIA, replications=200)
    report = write(tmp_path, *found, what_if=MORE_ANESTHESIA, paper="Letter")
    before, after = (round(row["treated"]) for row in report.table("forecast", category=""))
    headline = (
        "What-if: with 1 more anesthesia hour a day in Gantry 1, "
        f"the centre treats {after - before} more patients a year"
    )
    assert report.brief.text.startswith(headline)
    assert in_order(report.pages[0], headline, "Overbooked", f"would treat about {after} patients")
    assert "The extra hours cost $112,500 a year, so they pay for themselves." in report.pages[0]
    assert "Appendix" in report.pages[0]
    assert {row["scenario"] for row in report.table("answer")} == {"Current plan (what-if)"}
    assert layout_faults(report.html) == []


def test_a_what_if_on_the_ceiling_is_split_too(tmp_path):
    page = write(tmp_path, *solve_all(case("centre"), what_if=MORE_ANESTHESIA)).pages[0]
    assert "from 388 to 490 patients a year" in page
    assert "But only 9 of the 102 need anesthesia hours" in page
    assert "The extra hours cost $110,814 a year." in page


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_a_bad_night_still_fits_one_page(tmp_path, example, planned, paper):
    drop, results = example
    warnings = tuple(Problem("this needs a look. " * 12, f"{n}.csv") for n in range(9))
    drop = replace(
        drop, warnings=warnings, patients_modified={"courses.csv": datetime(2020, 1, 1, tzinfo=UTC)}
    )
    report = write(tmp_path, drop, results, previous=planned.folder, paper=paper)
    assert in_order(report.pages[0], "Old data", "Overbooked", "See all", "What to do", "Appendix")
    assert "8.csv: this needs a look" in report.text.partition("All that needs attention")[2]


def test_a_breakdown_leads_the_page_and_the_mail(tmp_path):
    found = solve_all(case("clinic-breakdown"), CLINIC_DATE, only=["short"])
    report = write(tmp_path, *found, paper="Letter")
    assert report.brief.subject.startswith("[Breakdown in Gantry 2")
    assert report.brief.text.startswith("Breakdown in Gantry 2, on ")
    for text in (report.pages[0], report.brief.text):
        assert in_order(text, "Breakdown in", "postpone", "for the clinicians", "will treat about")
        assert text.count("Breakdown in") == 1
        assert "Nothing needs attention" not in text
    assert "Appendix" in report.pages[0]
