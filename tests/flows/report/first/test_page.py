"""Page one and the mail of real reports: their wording, their order and their length."""

import re
from dataclasses import replace
from datetime import UTC, date, datetime

import pytest
from pytest import approx

from protoncap.flows.drop import Problem
from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages.first.attention import Notice, fitting
from protoncap.flows.report.pages.first.year import forecast_action
from protoncap.flows.report.tables.advice import PICK
from protoncap.flows.report.tables.answer import ANSWER
from protoncap.flows.report.tables.forecast import FORECAST, FORECAST_SUMMARY
from protoncap.flows.report.tables.outlook import OUTLOOK_SUMMARY
from protoncap.flows.report.tables.quarter import QUARTER_ASSUMPTIONS
from protoncap.flows.report.tables.rescue import RESCUE, RESCUE_DAYS
from protoncap.flows.report.tables.warnings import DATA_AGE, INCOMPLETE, LOST
from protoncap.templates.pdf import laid_out
from protoncap.templates.wording import money, roughly
from tests.flows.report.reports import CLINIC_DATE, assert_snapshot, report_of, solve_all
from tests.support import case

pytestmark = pytest.mark.slow


def sheets(report):
    """Of page one alone, which is far quicker to lay out than the whole report."""
    page_one, rest, _ = report.html.partition("<main")
    assert rest
    return len(laid_out(page_one).pages)


def in_order(text, *parts):
    places = [text.index(part) for part in parts]
    return places == sorted(places)


@pytest.fixture(scope="module")
def breakdown():
    found = solve_all(case("clinic-breakdown"), CLINIC_DATE, only=["short"])
    return report_of(*found, paper="Letter")


@pytest.mark.parametrize("name", ["clinic", "centre", "breakdown"])
def test_the_mail_s_wording(request, name):
    brief = request.getfixturevalue(name).brief
    assert_snapshot(f"mail-{name}", f"{brief.subject}\n\n{brief.text}")


@pytest.mark.parametrize("name", ["advised", "centre", "thesis", "breakdown"])
def test_it_is_one_page_in_plain_words(request, name):
    report = request.getfixturevalue(name)
    assert sheets(report) == 1
    for text in (report.sections["answer"], report.brief.text, report.brief.headline_markdown):
        assert not re.search(r"(?i)deviation|operating point|prime|frontier|option \d", text)


def test_the_clinic_leads_with_today_and_then_its_forecast(clinic):
    total, summary = clinic.facts[FORECAST][-1], clinic.facts[FORECAST_SUMMARY][0]
    for text in (clinic.sections["answer"], clinic.brief.text):
        assert in_order(
            text,
            "On Wed 3 Feb, Gantry 2 is 61 minutes over. Move 2 sessions to Gantry 1",
            "3 of 29 patients on the list will start late",
            "from 64 to 47",
            f"about {total.treated:.0f} patients a year",
            f"{total.treated_low:.0f} to {total.treated_high:.0f}",
            f"{total.turned_away:.0f} turned away",
            money(summary.treated_revenue, "$"),
            f"{summary.expected_per_year:.0f} referrals",
            "Mon 29 Mar",
        )
        assert f"{total.referred:.0f}" not in text, "referrals have one figure"
    assert clinic.facts[ANSWER][0].patients_per_year == approx(total.treated)


def test_the_mail_flags_its_alarms_and_names_what_it_holds(clinic, centre):
    brief = clinic.brief
    assert brief.subject.startswith("[1 overbooked day; 3 late starts")
    assert brief.subject.endswith(brief.headline)
    for body in (brief.text, brief.html):
        assert "attached as night.pdf" in body
        assert "http://planner.example/reports/run/report.html" in body
    treated = clinic.facts[FORECAST][-1].treated
    assert f"| Current plan | {treated:.0f} |" in brief.headline_markdown
    assert "http" not in centre.brief.text + centre.brief.html
    assert centre.brief.flags == ()


def test_one_action_with_its_cost_its_gain_and_whether_it_holds(advised):
    (pick,), action = advised.facts[PICK], advised.content.first_page.action
    text = advised.sections["answer"]
    assert all(change[1:] in text for change in pick.changes)
    assert [tile.figure for tile in action.tiles] == [
        money(roughly(pick.cost_per_year), "$"),
        f"{pick.more_in_time:.0f}",
        money(roughly(pick.net), "$"),
    ]
    assert f"If referrals are {1 - pick.lower_referrals:.0%} lower" in action.text
    assert money(abs(roughly(pick.lower_net)), "$") in action.text
    assert ("still pays" in action.text) == (pick.lower_net > 0)


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({"since": date(2027, 1, 4)}, "has stood since 4 Jan 2027"),
        ({"lower_net": -12_340}, "it does not pay, and loses $12,300 a year"),
        (
            {"net": None, "lower_net": None, "lower_more_in_time": 7},
            ", 7 more patients a year would",
        ),
        ({"lower_net": None, "lower_more_in_time": -8}, ", 8 fewer patients a year would"),
        ({"extra_revenue": 0}, "Revenue stays the same"),
        (
            {"cost_per_year": -3e5, "extra_revenue": -4e5, "net": -1e5},
            "$100,000 a year in net loss (Revenue falls by $400,000)",
        ),
        ({"protects_urgent": False}, "Urgent patients lose by it"),
        ({"step": None, "why_none": "no net gain"}, "Change nothing for now"),
    ],
)
def test_each_kind_of_pick_has_words(advised, cells, said):
    def action(pick):
        facts = Facts(advised.facts.run, lambda t: [pick] if t is PICK else advised.facts[t])
        part = forecast_action(facts)
        return " ".join([part.headline, *part.lines])

    (pick,) = advised.facts[PICK]
    assert said in action(pick._replace(**cells))
    assert said not in action(pick)


def test_what_could_change_the_decision_is_on_page_one(advised):
    (pace,) = (row for row in advised.facts[QUARTER_ASSUMPTIONS] if row.column == "demand")
    outlook, text = advised.facts.first(OUTLOOK_SUMMARY), advised.sections["answer"]
    assert f"ran {-pace.relative_difference:.0%} below" in text
    assert f"prolong {outlook.prolonged} courses" in text


def test_a_breakdown_opens_with_the_work_of_its_first_day(breakdown):
    days, rescue = breakdown.facts[RESCUE_DAYS], breakdown.facts.first(RESCUE)
    first = [row for row in days if row.date == days[0].date]
    assert breakdown.brief.headline.startswith("Breakdown in Gantry 2")
    assert "breakdown in Gantry 2" in breakdown.brief.flags
    assert breakdown.brief.subject.lower().count("breakdown") == 1
    for text in (breakdown.sections["answer"], breakdown.brief.text):
        assert in_order(
            text,
            "Breakdown in",
            f"move {sum(row.moved_out for row in first)} visits",
            f"move {rescue.days_moved} visits",
            "will treat about",
        )
        assert "Nothing needs attention" not in text


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_a_bad_night_fits_one_page_and_cuts_no_notice(example, planned, paper):
    drop, results = example
    warnings = tuple(Problem("this needs a look. " * 12, f"{n}.csv") for n in range(9))
    saved = {"courses.csv": datetime(2020, 1, 1, tzinfo=UTC)}
    drop = replace(drop, warnings=warnings, patients_modified=saved)
    report = report_of(drop, results, previous=planned.folder, paper=paper)
    one = report.content.first_page
    assert sheets(report) == 1
    assert in_order(report.sections["answer"], "Old data", "Overbooked", "See all", "What to do")
    assert one.shown == one.notices[: len(one.shown)]
    assert all(each.text.strip() in report.sections["warnings"] for each in one.notices)


def test_lost_fractions_stay_on_a_crowded_page(clinic_found):
    drop, results = clinic_found
    lesser = (Problem("this needs a look. " * 12, f"{n}.csv") for n in range(9))
    lost = Problem("12 patients lose 59 fractions. " * 10, "courses.csv", flag=LOST)
    report = report_of(replace(drop, warnings=(*lesser, lost)), results)
    assert report.content.first_page.shown[0] == Notice("Fractions lost", str(lost), LOST)
    assert report.brief.subject.startswith("[Fractions lost; ")


def test_a_notice_too_long_for_the_page_ends_at_a_whole_word():
    long, short = Notice("Warning", "extraordinarily " * 200), Notice("Warning", "Brief.")
    (shown,) = fitting([long, short], 4)
    assert set(shown.text.split()) == {"extraordinarily", "…"}
    assert shown.lines == 4
    assert fitting([short, long, short], 4) == [short]
    assert fitting([short] * 5, 4) == [short] * 4


def test_an_incomplete_export_offers_no_start(clinic_found):
    drop, results = clinic_found
    cut = Problem("courses.csv has lost its waiting list.", flag=INCOMPLETE)
    brief = report_of(replace(drop, warnings=(cut,)), results).brief
    assert brief.flags[0] == INCOMPLETE
    assert "can start" not in brief.text
    assert "from 64 to 47" not in brief.text


@pytest.mark.parametrize(("days", "flags"), [(4, ()), (5, ("patient data 5 days old",))])
def test_an_old_export_is_flagged_beside_a_fresh_list(plain, days, flags):
    saved = {
        name: datetime(2020, 1, day, 12).astimezone(UTC)
        for name, day in (("appointments.csv", 20 - days), ("courses.csv", 20))
    }
    drop = replace(plain[0], run_date=date(2020, 1, 20), patients_modified=saved, warnings=())
    report = report_of(drop, plain[1])
    assert [row.age_days for row in report.facts[DATA_AGE]] == [days, 0]
    assert report.brief.flags == flags
    age = f"Saved: appointments.csv on {20 - days} Jan 2020, {days} days ago; courses.csv today."
    assert age in report.brief.text
