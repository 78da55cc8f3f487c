"""What the outlook says has moved since the last run."""

from dataclasses import replace

import pytest

from protoncap.flows.report.pages.outlook import outlook_changes
from protoncap.flows.report.tables.ahead import outlook
from protoncap.flows.report.tables.ahead.outlook_changes import tables
from protoncap.flows.report.tables.saving import write_tables
from protoncap.model.diary.outlook import make_outlook
from tests.centres import entry
from tests.flows.report.ahead.years import HOURLY, rows, small, solved
from tests.flows.solved import with_findings
from tests.model.diary.rosters import booked, on, roster, waiting
from tests.support import ROOT

CENTRE = small(name="=Plan")
ONE = [booked("Hourly", 0)]
OVERBOOKED = [*ONE, *[booked("Hourly", 2, treatment_days=1)] * 2]


@pytest.fixture
def since(tmp_path):
    def compare(before, after, scenario=CENTRE, days_later=0, now=None):
        write_tables(tmp_path, outlook.tables(solved(scenario, courses=before)))
        run = solved(now or scenario, previous=tmp_path)
        patients = replace(roster(*after), run_date=on(days_later))
        outlooks = (make_outlook(now or scenario, patients),)
        return with_findings(run, type(run.outlook), *outlooks)

    return compare


def test_nothing_is_said_if_nothing_moved(since):
    run = since(OVERBOOKED, OVERBOOKED)
    assert outlook_changes(run) == ([], False)
    assert tables(run)["outlook-changes"].is_empty()


def test_a_new_overbooked_day_and_a_slipped_start(since):
    run = since(ONE, OVERBOOKED)
    assert outlook_changes(run) == (
        [
            "Newly overbooked: A on 6 Jan.",
            "The next start for Hourly slipped from 4 Jan to 7 Jan.",
        ],
        True,
    )
    (row,) = rows(tables(run)["outlook-changes"], figure="minutes_over")
    assert (row["scenario"], row["date"], row["before"], row["after"]) == ("=Plan", on(2), 0, 60)


def test_good_news_is_no_alarm(since):
    assert outlook_changes(since(OVERBOOKED, ONE)) == (
        [
            "No longer overbooked: A on 6 Jan.",
            "The next start for Hourly came forward from 7 Jan to 4 Jan.",
        ],
        False,
    )


def test_a_longer_list_comes_before_good_news(since):
    later = waiting("Hourly", ready=on(100))
    sentences, worse = outlook_changes(since([*OVERBOOKED, later], [*ONE, *[later] * 5]))
    assert sentences[0] == "The waiting list grew from 1 to 5; late starts rose from 0 to 1."
    assert worse


def test_time_passing_is_no_change(since):
    courses = [*OVERBOOKED, booked("Hourly", 50)]
    assert outlook_changes(since(courses, courses, days_later=5)) == ([], False)


def test_a_start_that_has_passed_slips_if_the_wait_is_now_long(since):
    shut = replace(CENTRE, calendar=(entry(1, until=20, hours=0),))
    sentences, _ = outlook_changes(since(ONE, ONE, days_later=1, now=shut))
    assert sentences == ["The next start for Hourly slipped from 4 Jan to 25 Jan."]


def test_a_start_may_slip_out_of_the_year(since):
    longer = small(replace(HOURLY, fraction_minutes=500), name="=Plan")
    own = [booked("Hourly", 0, fraction_minutes=60)]
    sentences, _ = outlook_changes(since(own, own, now=longer))
    assert sentences == ["The next start for Hourly slipped from 4 Jan to over a year away."]


def test_patients_who_vanish_are_an_alarm(since):
    assert outlook_changes(since(ONE, [])) == (
        ["That run had patients waiting or booked, and this has none."],
        True,
    )


def test_a_run_in_format_1_has_no_outlook():
    previous = ROOT / "tests" / "flows" / "runs" / "format-1"
    assert previous.is_dir()
    said = outlook_changes(solved(CENTRE, courses=ONE, previous=previous))
    assert said == (["That run had no outlook to compare with."], False)
    assert outlook_changes(solved(CENTRE, previous=previous)) == ([], False)


@pytest.mark.parametrize("name", ["outlook-summary", "next-starts", "overbooked-days"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(b"\xff\x00garbage\n"),
        lambda path: path.write_bytes(path.read_bytes()[:-3]),
        lambda path: path.write_bytes(path.read_bytes().partition(b"\n")[0] + b"\n"),
        lambda path: path.write_bytes(path.read_bytes().replace(b"2027-", b"x")),
        lambda path: path.write_bytes(path.read_bytes() + b"a,b\n"),
    ],
)
def test_damage_is_named_and_never_taken_for_a_change(since, name, damage):
    run = since(OVERBOOKED, OVERBOOKED)
    damage(run.previous / f"{name}.csv")
    said = outlook_changes(run)
    assert said == (["That run’s outlook is damaged, so it could not be compared."], False)
    assert tables(run)["outlook-changes"].is_empty()
