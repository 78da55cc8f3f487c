"""The page of advice, from steps that are chosen here and forecast for real."""

from dataclasses import replace

import pytest

from protoncap.flows.report.pages import advice
from protoncap.flows.report.pages.first.page import first_page
from protoncap.flows.report.tables.ahead.advice import tables
from protoncap.model.advice.findings import Advice, Change, Step, Unpriced
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.diary.year.estimates import difference
from protoncap.templates.wording import roughly
from tests.centres import gantry
from tests.flows.report.ahead.years import HOURLY, rows, sections, small, solved
from tests.flows.solved import with_findings

CALM = replace(HOURLY, name="Calm", expected_per_year=110, max_wait_days=60)
HASTY = replace(HOURLY, name="Hasty", expected_per_year=120, max_wait_days=2, urgent=True)
REPLICATIONS = 30


@pytest.fixture(scope="module")
def run():
    rooms = (gantry("A", 2, cost_per_hour=100), gantry("B", 2, cost_per_hour=100))
    return solved(small(CALM, HASTY, gantries=rooms), replications=REPLICATIONS)


def step(run, cost, **columns):
    scenario = replace(run.lead.scenario, **columns)
    changes = (Change(name, *pair) for name, rooms in columns.items() for pair in rooms.items())
    forecast = make_forecast(scenario, run.drop.rosters[0], REPLICATIONS)
    return Step(scenario, tuple(changes), cost, forecast, difference(forecast, run.forecast))


def advised(run, *steps, budget=None, unpriced=()):
    found = Advice((step(run, 0), *steps), budget, unpriced, 0, False)
    return with_findings(run, type(found), found)


def test_the_first_action_is_the_best_step_that_pays_and_the_worst_served_get_theirs(run):
    cheap = step(run, 14_040, overtime_minutes={"A": 60})
    dear = step(run, 9e6, extra_hours={"A": 4, "B": 4}, overtime_minutes={"A": 30, "B": 60})
    run = advised(run, cheap, dear)
    text, (_, first, last) = sections(run), rows(tables(run)["advice-steps"])
    assert (
        "First, allow overtime, to start patients in time: up to 1 hour in A. "
        f"Then {first['more_in_time']:.0f} more patients a year start in time. It costs $14,000 a "
        f"year and brings in ${float(format(first['extra_revenue'], '.3g')):,.0f}, so it pays for "
        "itself. Hasty goes from "
    ) in text["answer"]
    assert (
        "to bring them to 95% is option 2, which costs $9.00M a year and does not" in text["answer"]
    )
    assert "Option 1 does most for patients, of those whose revenue covers" in text["advice"]
    assert "single hours" not in text["answer"]
    assert (
        "Lengthen each day by 4 hours in every room. Allow overtime, to start patients in time: "
        "up to 1 hour in B, 30 minutes in A. $9.00M"
    ) in text["advice"]
    assert f"room hours a year, on {first['overtime_dates']:.0f} days" in text["advice"]
    each = (9e6 - 14_040) / (last["more_in_time"] - first["more_in_time"])
    assert last["cost_per_patient_in_time"] == pytest.approx(each)


def test_a_step_that_does_not_pay_is_taken_only_within_a_budget(run):
    dear = step(run, 5e6, extra_hours={"A": 1})
    without = first_page(advised(run, dear)).advice
    assert (
        without.first == "Change nothing for now: no option pays for itself, and no budget is set."
    )
    assert "No option brings Hasty to 95% in time: the most is" in without.detail
    within = first_page(advised(run, dear, budget=6e6)).advice
    assert within.first == "First, lengthen each day by 1 hour in A."
    assert "It costs $5.00M a year, within the budget of $6.00M" in within.detail


def test_those_who_lose_are_named(run):
    page = advice.page(advised(run, step(run, 0, held_hours={"A": 2, "B": 1})))
    assert page.lines[1].orders == [
        "hold time each day for urgent patients: 2 hours in A, 1 hour in B"
    ]
    assert "Gain: Hasty (+" in page.lines[1].effects
    assert "Lose: Calm (−" in page.lines[1].effects


def test_what_lacks_a_price_is_told_in_words_and_its_column_in_the_appendix(run):
    idea = Unpriced("extra_hours", "cost_per_hour", step(run, 0, extra_hours={"B": 1}))
    text = sections(advised(run, unpriced=(idea,)))
    assert "Advice needs the price of an hour. This would do most: lengthen each" in text["answer"]
    assert f"by 1 hour in B. Then {idea.step.more_in_time:.0f} more patients" in text["advice"]
    assert "It needs the price of a room hour." in text["advice"]
    assert "No option brings" not in text["answer"]
    assert "Give cost_per_hour in gantries.csv" in text["method"]


def test_several_changes_are_listed_on_page_one(run):
    both = step(run, 0, extra_hours={"A": 0.5}, held_hours={"B": 0.25})
    found = first_page(advised(run, both)).advice
    assert found.first == "First, make these changes together (option 1)."
    assert found.orders == [
        "Lengthen each day by 30 minutes in A",
        "Hold time each day for urgent patients: 15 minutes in B",
    ]


def test_a_last_step_that_does_not_pay_is_told_with_the_cheaper_option(run):
    cheap = step(run, 10_000, extra_hours={"A": 3, "B": 3})
    dear = step(run, 90_000, extra_hours={"A": 5, "B": 5})
    run = advised(run, cheap, dear)
    page, earned = advice.page(run), [roughly(s.gain.total.revenue.mean) for s in (cheap, dear)]
    assert page.chosen == 2
    assert page.detail.endswith(
        "so it pays for itself as a whole. The step up from option 1 is for the patients’ sake: "
        f"it costs $80,000 and brings in ${earned[1] - earned[0]:,.0f}."
    )
    assert page.for_the_worst.endswith(
        "Take option 1 only if money is short: it brings them to 95%, for $10,000 a year."
    )
    assert f" +{dear.more_in_time:.1f} " in sections(run)["advice"]


@pytest.mark.parametrize("categories", [(CALM,), (CALM, HASTY)])
def test_with_no_price_at_all_page_one_asks_for_one(categories):
    found = first_page(solved(small(*categories, hours=4), replications=10, advice=True)).advice
    assert "needs the price of an hour." in found.first + found.detail
    assert "Change nothing" not in found.first
