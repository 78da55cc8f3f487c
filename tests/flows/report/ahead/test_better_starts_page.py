"""Better starts in a run's tables, in "The weeks ahead", and from the command."""

import csv
from dataclasses import replace
from datetime import timedelta

import pytest
from click.testing import CliRunner

from protoncap.flows.cli import outlook
from protoncap.flows.drop import Problem
from protoncap.flows.drop.patients.truncation import TRUNCATED
from protoncap.flows.report.pages.better_starts import remedy
from protoncap.flows.report.tables.better_starts import BETTER_STARTS, START_OVERTIME, START_PLANS
from protoncap.flows.report.tables.outlook import WAITING_LIST, WEEK
from protoncap.model.diary.better_starts import BetterStarts, has_plans
from protoncap.model.question import Effort, Question
from tests.flows.report.reference import unexplained
from tests.flows.report.reports import CLINIC_DATE, Report, assert_snapshot, report_of, text_of
from tests.flows.solved import with_findings
from tests.support import case, copy_case


def section(report):
    return text_of(report.html.partition('<div id="better-starts">')[2].partition("</div>")[0])


def printed(*options, scenario="Current plan", drop=None):
    arguments = [
        str(drop or case("clinic")),
        "--date",
        str(CLINIC_DATE),
        "--scenario",
        scenario,
        *options,
    ]
    result = CliRunner().invoke(outlook.command, arguments, catch_exceptions=False)
    assert result.exit_code == 0
    return result


def test_the_clinics_days_late_fall_to_47_by_rearranging_and_to_3_with_overtime(clinic):
    plans, listed = clinic.facts[START_PLANS], {r.line: r for r in clinic.facts[WAITING_LIST]}
    assert [(r.plan, r.days_late, r.changes) for r in plans] == [
        ("in turn", 64, 0),
        ("rearranged", 47, 5),
        ("overtime", 3, 4),
    ]
    for row in clinic.facts[BETTER_STARTS]:
        was = listed[row.line]
        assert row[-3:] == (was.start, was.gantry, was.days_late)
    assert not any(map(unexplained, (BETTER_STARTS, START_PLANS, START_OVERTIME)))


def test_overtime_costs_one_and_a_half_times_the_hours(clinic):
    *others, plan = clinic.facts[START_PLANS]
    days = clinic.facts[START_OVERTIME]
    assert [each.cost for each in others] == [0, 0] and {day.plan for day in days} == {"overtime"}
    assert plan.overtime_dates == len({day.date for day in days}) and plan.most_minutes <= 60
    price = sum(900 * day.room_minutes + 450 * day.anesthesia_minutes for day in days) / 60
    assert plan.cost == pytest.approx(1.5 * price) and price > 0


def test_the_week_has_the_plans_changes_within_its_dates(clinic):
    could = {(r.date, r.gantry, r.line) for r in clinic.facts[WEEK] if r.action == "could start"}
    every = clinic.facts[BETTER_STARTS]
    soon = {(r.start, r.gantry, r.line) for r in every if r.start < CLINIC_DATE + timedelta(7)}
    assert could == soon and 0 < len(soon) < len(every)
    for plan in ("rearranged", "overtime"):
        own = {(r.start, r.gantry, r.line) for r in every if r.plan == plan} & soon
        rows = (r for r in clinic.facts[WEEK] if r.plan in (plan, "both"))
        assert {(r.date, r.gantry, r.line) for r in rows} == own
    result = printed("--table", "week")
    assert result.stdout.count("could start") == len(soon) and "one plan whole" in result.stderr
    assert result.stdout.splitlines()[0].endswith(",from,made_up")


def test_the_wording(clinic):
    assert_snapshot("better-starts", f"{remedy(clinic.facts)} {section(clinic)}")


def test_with_no_proposal_there_is_no_remedy_and_a_gap_is_told(clinic):
    in_turn = clinic.run.one(BetterStarts).in_turn
    plans = (
        in_turn._replace(name=name, bound=share * in_turn.harm)
        for name, share in (("rearranged", 1), ("overtime", 0.75))
    )
    report = Report(with_findings(clinic.run, BetterStarts, BetterStarts(in_turn, *plans)))
    assert remedy(report.facts) == "" and report.facts.has(BETTER_STARTS)
    assert section(report).count("stopped early") == 1 and "25%" in section(report)


def test_a_truncated_table_gets_no_proposal(clinic_found):
    drop, results = clinic_found
    facts = report_of(replace(drop, warnings=(Problem("", flag=TRUNCATED),)), results).facts
    assert (facts[BETTER_STARTS], facts[START_PLANS], remedy(facts)) == ((), (), "")
    assert "could start" not in {row.action for row in facts[WEEK]}


def test_the_command_prints_the_runs_table_and_can_add_codes(clinic, tmp_path):
    result = printed("--table", "better-starts")
    assert result.stdout == (clinic.folder / "better-starts.csv").read_text()
    assert "rearranged, days late 47" in result.stderr and "gap" not in result.stderr
    courses = copy_case("clinic", tmp_path) / "courses.csv"
    header, *lines = courses.read_text().splitlines()
    coded = (f"{line},code-{number}" for number, line in enumerate(lines, 2))
    courses.write_text("\n".join([f"{header},patient", *coded]))
    result = printed("--table", "better-starts", "--show-codes", drop=courses.parent)
    rows = csv.DictReader(result.stdout.splitlines())
    assert [row["patient"] == f"code-{row['line']}" for row in rows] == [True] * 9


def test_the_command_says_so_if_no_plan_is_better():
    result = printed(
        "--table", "better-starts", scenario="Booked ahead", drop=case("clinic-booking")
    )
    assert len(result.stdout.splitlines()) == 1 and result.stderr.count("no better") == 2


@pytest.mark.parametrize(
    ("copies", "place", "is_lead", "is_planned"),
    [(1, 11, False, True), (1, 12, False, False), (2, 1, False, False), (2, 1, True, True)],
)
def test_a_run_plans_a_long_list_for_its_lead_alone(clinic, copies, place, is_lead, is_planned):
    scenario, roster = clinic.run.scenarios[0], clinic.run.drop.rosters[0]
    roster = replace(roster, courses=roster.courses * copies)
    assert has_plans(Question(scenario, roster, Effort(), place, is_lead, scenario)) == is_planned
