"""Page one for a forecast, for a list with dates to come, and for random days of either."""

import re
from dataclasses import replace

import pytest

from protoncap.flows.drop import Drop
from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages import first
from protoncap.flows.report.tables.forecast import FORECAST, FORECAST_SUMMARY
from protoncap.flows.report.tables.in_time import IN_TIME, LIST_LEVERS
from protoncap.flows.report.tables.outlook import NEXT_STARTS, OUTLOOK_SUMMARY, NextStartRow
from protoncap.model.question import Effort
from protoncap.model.scenario import Booking
from tests.centres import MONDAY, entry
from tests.flows.report.ahead.years import HOURLY, small, solved
from tests.flows.report.reports import report_of
from tests.flows.solved import results_for
from tests.model.diary.rosters import booked, busy_centre, on, random_roster, waiting
from tests.support import seeds

CALM = replace(HOURLY, name="Calm", expected_per_year=50, max_wait_days=60)
HASTY = replace(HOURLY, name="Hasty", expected_per_year=40, max_wait_days=2, gives_up_days=4)
LISTED = replace(HOURLY, expected_per_year=0)


@pytest.mark.parametrize(("listed", "replications"), [(0, 1), (3, 7), (0, 30)])
def test_the_months_add_up_to_the_headline(listed, replications):
    run = solved(small(CALM, HASTY), courses=[waiting("Calm")] * listed, replications=replications)
    answer, treated = first.page(run.facts).answer, round(run.facts[FORECAST][-1].treated)
    assert f"about {treated} patients" in answer.headline
    assert sum(bar.starts for bar in answer.months) == treated


def test_the_worst_served_is_named_with_its_late_and_its_turned_away():
    facts = solved(small(CALM, HASTY), replications=30).facts
    _, row, _ = facts[IN_TIME]
    assert min(row.late, row.turned_away) > 1
    assert first.page(facts).answer.tiles[2] == (
        f"{row.in_time:.0%}",
        "of Hasty start in time",
        f"The worst served: {row.late:.0f} late and {row.turned_away:.0f} turned away",
    )


def test_a_backlog_is_an_alarm_though_nobody_is_turned_away():
    patient = replace(HOURLY, gives_up_days=700)
    facts = solved(small(patient), courses=[waiting("Hourly")], replications=5).facts
    left = facts[FORECAST_SUMMARY][0].waiting_at_last
    assert (facts[FORECAST][-1].turned_away, left > 100) == (0, True)
    assert f"backlog of {left}" in first.page(facts).flags
    assert not first.page(solved(small(CALM), replications=5).facts).flags


def test_a_year_in_which_most_are_turned_away_is_an_alarm_with_no_backlog():
    assert first.page(solved(small(), replications=5).facts).flags == ("most not in time",)


@pytest.mark.parametrize(("until", "flags"), [(4, ()), (11, ("1 course past the limit",))])
def test_only_a_course_past_its_limit_needs_attention(until, flags):
    scenario = small(LISTED, calendar=(entry(1, until=until, hours=0),))
    facts = solved(scenario, courses=[booked("Hourly", 0)]).facts
    page, days = first.page(facts), facts[OUTLOOK_SUMMARY][0].most_days_prolonged
    assert page.flags == flags
    assert page.caveats[0].endswith(f"the longest by {days}.")


def three_a_week():
    """For a room that starts two."""
    return [waiting("Hourly", ready=on(7 * week)) for week in range(20) for _ in range(3)]


def test_a_list_with_dates_to_come_is_the_year_and_an_hour_is_tried_on_it():
    facts = solved(small(LISTED, price=100), courses=three_a_week()).facts
    page, late = first.page(facts), facts[OUTLOOK_SUMMARY][0].late
    assert (
        page.headline == f"Of the 60 patients on the list, {1 - late / 60:.0%} will start in time"
    )
    assert sum(bar.late for bar in page.answer.months) == late > 30
    ((action, in_time, *_),) = page.action.grid.rows
    assert action == ("Add one room hour a day", "For $26,000 a year")
    assert in_time == ("100%", f"from {1 - late / 60:.0%}")


def test_a_list_s_first_action_is_a_scenario_that_serves_it_better():
    base = small(LISTED)
    ahead = replace(base, name="Ahead", booking=Booking.AHEAD)
    longer = replace(base, name="Longer", extra_hours={"A": 1})
    action = first.page(solved(base, ahead, longer, courses=three_a_week()).facts).action
    scenario, _ = action.grid.rows
    assert action.headline == "First, change to “Longer”"
    assert (scenario[0].note, scenario[-1].text) == ("One more room hour a day", "100%")


def test_a_list_for_the_next_weeks_leaves_the_ceiling_as_the_answer():
    page = first.page(solved(small(LISTED), courses=three_a_week()[:9]).facts)
    assert page.headline.startswith("The centre can treat up to 104 patients")


def test_a_list_says_whom_the_hour_leaves_behind():
    other = replace(LISTED, name="Other", max_wait_days=300)
    facts = solved(small(LISTED, other), courses=[*three_a_week() * 2, waiting("Other")]).facts
    share = facts[LIST_LEVERS][0].in_time
    assert (
        f"Hourly is then served worst, with {share:.0%} in time." in first.page(facts).action.text
    )


def test_many_next_starts_share_lines_and_none_is_promised_early():
    run = solved(small(LISTED)).facts.run
    rows = [NextStartRow(run.lead, f"C{day}", on(day), "A", 1) for day in (0, 1, 8, 9, 23)]
    rows.append(NextStartRow(run.lead, "X", None, None, 0))
    starts = first.next_starts(Facts(run, {NEXT_STARTS: rows}.get))
    assert starts.lines == [
        "By Tue 5 Jan: C0 and C1.",
        "By Wed 13 Jan: C8 and C9.",
        "Wed 27 Jan: C23.",
        "Not within a year: X.",
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", seeds(6, 60))
def test_any_day_has_plain_words(seed):
    """Every other one is a what-if, and every third has no forecast."""
    scenarios = [busy_centre(seed)]
    if seed % 2:
        change = {"demand": 2.0} if seed % 4 == 1 else {"extra_hours": {}}
        scenarios.append(replace(scenarios[0], name="Other", **change))
    rosters = (random_roster(scenarios[0], seed),) * len(scenarios)
    drop = Drop(MONDAY, tuple(scenarios), (), {}, rosters)
    report = report_of(drop, results_for(drop, Effort(600, replications=20 * (seed % 3)), seed % 2))
    mail, outlook = report.brief.text, report.facts.first(OUTLOOK_SUMMARY)
    for text in (report.sections["answer"], report.sections.get("comparisons", ""), mail):
        assert not re.search(
            r"(?i:deviation|operating point|prime)|\b(nan|inf|None(?! of))\b", text
        )
        assert not re.search(r"−0(?![.\d])|\b1 (more )?(patients|days)|−\d+ more", text)
    for total in report.facts.lead(FORECAST)[-1:]:
        assert f"about {total.treated:,.0f} patient" in report.content.first_page.answer.headline
    assert ("Overbooked" in mail.partition("attention")[2]) == bool(
        outlook and outlook.overbooked_days
    )
