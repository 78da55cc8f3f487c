"""Page one and the year's page, for a forecast and for a list with dates to come."""

import re
from dataclasses import replace

import pytest

from protoncap.flows.report.pages import forecast
from protoncap.flows.report.pages.first.page import first_page
from protoncap.flows.report.tables.register import all_tables
from protoncap.model.scenario import Booking
from tests.flows.report.ahead.years import HOURLY, rows, sections, small, solved
from tests.model.diary.rosters import on, waiting

CALM = replace(HOURLY, name="Calm", expected_per_year=50, max_wait_days=60)
HASTY = replace(HOURLY, name="Hasty", expected_per_year=40, max_wait_days=2, gives_up_days=4)
LISTED = replace(HOURLY, expected_per_year=0)


def figures(text):
    return [int(each.replace(",", "")) for each in re.findall(r"\d[\d,]*", text)]


@pytest.mark.parametrize("listed", [0, 3])
@pytest.mark.parametrize("replications", [1, 7, 30])
def test_the_sum_the_categories_and_the_months_all_come_to_the_headline(listed, replications):
    run = solved(small(CALM, HASTY), courses=[waiting("Calm")] * listed, replications=replications)
    answer, page = first_page(run).answer, forecast.page(run)
    (treated,) = figures(answer.headline)
    terms, _, result = answer.sentences[0].partition("=")
    signed = re.findall(r"([+−]?) ?(\d+)", terms)
    assert sum(-int(n) if sign == "−" else int(n) for sign, n in signed) == treated
    assert figures(result) == [treated] == [round(run.forecast.total.treated.mean)]
    assert sum(bar.starts for bar in answer.months) == treated
    for column in ("treated", "referred", "late", "turned_away"):
        parts = sum(getattr(line, column) for line in page.categories)
        assert parts == pytest.approx(getattr(page.total, column), abs=0.5)
    assert sum(line.treated for line in page.categories) == treated


def test_the_worst_served_is_named_with_its_late_and_its_turned_away():
    run = solved(small(CALM, HASTY, price=300), replications=30)
    tables, text = all_tables(run), sections(run)
    (row,) = rows(tables["in-time"], category="Hasty")
    assert min(row["late"], row["turned_away"]) > 1
    assert (
        f"{row['in_time']:.0%} of Hasty start in time The worst served: {row['late']:.0f} late "
        f"and {row['turned_away']:.0f} turned away"
    ) in text["answer"]
    assert "no use to Hasty, which is held up most by room hours" in text["answer"]
    (summary,) = rows(tables["forecast-summary"])
    assert f"A fraction costs ${summary['cost_per_fraction']:,.0f} on" in text["forecast"]
    months = rows(tables["forecast-months"], figure="started")
    assert sum(month["days"] for month in months) == 364
    assert f"{months[1]['low']:.0f}–{months[1]['high']:.0f}" in text["forecast"]


def test_a_backlog_is_an_alarm_though_nobody_is_turned_away():
    run = solved(
        small(replace(HOURLY, gives_up_days=700)), courses=[waiting("Hourly")], replications=5
    )
    page = first_page(run)
    left = figures(page.answer.sentences[0])[-2]
    assert (run.forecast.total.turned_away.mean, left > 100) == (0, True)
    assert f"backlog of {left}" in page.flags
    assert page.answer.limit.endswith("so the queue grows.")
    assert not first_page(solved(small(CALM), replications=5)).flags


def test_a_year_in_which_most_are_turned_away_is_an_alarm_with_no_backlog():
    assert first_page(solved(small(), replications=5)).flags == ("most not in time",)


def three_a_week():
    """For a room that starts two."""
    return [waiting("Hourly", ready=on(7 * week)) for week in range(20) for _ in range(3)]


def test_a_list_with_dates_to_come_is_the_year_and_an_hour_is_tried_on_it():
    run = solved(small(LISTED, price=100), courses=three_a_week())
    page, tables = first_page(run), all_tables(run)
    late = sum(bool(row["days_late"]) for row in rows(tables["waiting-list"]))
    share = f"{1 - late / 60:.0%}"
    assert page.headline == f"Of the 60 patients on the list, {share} will start in time"
    assert sum(bar.late for bar in page.answer.months) == late > 30
    assert page.advice.first == (
        "First, add one room hour a day, for $26,000 a year. "
        f"Then 100% of the list start in time, instead of {share}."
    )
    assert page.picture is None


def test_a_list_s_first_action_is_a_scenario_that_serves_it_better():
    base = small(LISTED)
    ahead = replace(base, name="Ahead", booking=Booking.AHEAD)
    longer = replace(base, name="Longer", extra_hours={"A": 1})
    run = solved(base, ahead, longer, courses=three_a_week())
    advice = first_page(run).advice
    assert "With one more hour 1 more room hour a day. 100% 0" in sections(run)["comparisons"]
    assert advice.first.startswith(
        "First, change to “Longer”. That cuts the list’s lateness by 100%"
    )
    assert advice.detail.startswith("1 more room hour a day.")


def test_a_list_for_the_next_weeks_leaves_the_ceiling_as_the_answer():
    page = first_page(solved(small(LISTED), courses=three_a_week()[:9]))
    assert page.headline.startswith("The room can treat up to 104 patients")


def test_a_list_says_whom_the_hour_leaves_behind_and_why_a_new_patient_waits_longer():
    other = replace(LISTED, name="Other", max_wait_days=300)
    run = solved(small(LISTED, other), courses=[*three_a_week() * 2, waiting("Other")])
    text, (row,) = sections(run), rows(all_tables(run)["list-levers"], category="Hourly")
    assert f"Hourly is then served worst, with {row['in_time']:.0%} in time." in text["answer"]
    assert "the files give no rate of further referrals" in text["answer"]
    assert "even those on it who are not ready until 17 May." in text["outlook"]
