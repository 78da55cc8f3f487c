"""The advice's tables and page, from real searches of small centres."""

from dataclasses import replace
from datetime import timedelta

import pytest

from protoncap.flows.report.pages.advice import page, why_no_pick
from protoncap.flows.report.tables.advice import (
    ADVICE,
    KEPT_ROOMS,
    PICK,
    STEP_CHANGES,
    STEPS,
    in_words,
)
from protoncap.model.advice.steps import COLUMNS, Advice, Change
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.diary.year.estimates import difference
from protoncap.model.scenario import Rule
from protoncap.templates.wording import money, roughly
from tests.centres import gantry
from tests.flows.report.ahead.years import HOURLY, sections, small, solved
from tests.flows.report.reference import unexplained
from tests.flows.solved import with_findings

CALM = replace(HOURLY, name="Calm", expected_per_year=110, max_wait_days=60)
HASTY = replace(HOURLY, name="Hasty", expected_per_year=120, max_wait_days=2, urgent=True)
ROOMS = (gantry("A", 2, cost_per_hour=100), gantry("B", 2, cost_per_hour=100))
FEW = {"most_extra_hours": 1, "most_overtime_minutes": 0}


def advised(*categories, **changes):
    return solved(small(*categories, **FEW | changes), replications=30, advice=True)


def dollars(figure):
    return money(roughly(figure), "$")


@pytest.fixture(scope="module")
def run():
    return advised(CALM, HASTY, gantries=ROOMS)


def test_every_column_is_explained():
    assert not any(map(unexplained, (ADVICE, PICK, STEPS, STEP_CHANGES, KEPT_ROOMS)))


def test_the_pick_is_the_same_step_in_every_table(run):
    facts = run.facts
    pick = facts.first(PICK)
    step, printed = facts[STEPS][pick.step], facts[ADVICE][pick.step]
    assert [row.picked for row in facts[ADVICE] if row is not printed] == [None] * (
        len(facts[ADVICE]) - 1
    )
    assert (printed.picked, pick.basis, pick.since) == ("yes", "net", run.drop.run_date)
    assert pick.cost_per_year == step.cost_per_year == printed.cost_per_year
    assert pick.extra_revenue == pytest.approx(printed.revenue - facts[ADVICE][0].revenue)
    assert pick.net == pytest.approx(pick.extra_revenue - pick.cost_per_year)
    assert (pick.lower_referrals, pick.is_past_pace) == (0.9, False) and pick.lower_net < pick.net
    cells = {name: getattr(pick, name) for name in COLUMNS}
    assert cells == {name: getattr(printed, name) for name in COLUMNS} and any(cells.values())


def test_going_further_is_priced_for_each_more_patient_in_time(run):
    *_, before, last = run.facts[STEPS]
    each = (last.cost_per_year - before.cost_per_year) / (last.more_in_time - before.more_in_time)
    assert last.cost_per_patient_in_time == pytest.approx(each)
    text, pick = sections(run)["advice"], run.facts.first(PICK)
    assert f"Option {pick.step} is the one to take. It is the cheapest option with" in text
    assert dollars(each) in text and "stood since" not in text
    assert "brings Hasty, the worst served today, to 95% in time" in text


def test_those_who_lose_are_named(run):
    advice, holding = run.one(Advice), replace(run.lead.scenario, held_hours={"A": 2, "B": 1})
    gain = difference(make_forecast(holding, run.drop.rosters[0], 30), advice.steps[0].forecast)
    step = replace(advice.pick, gain=gain)
    run = with_findings(run, Advice, replace(advice, steps=(advice.steps[0], step), pick=step))
    assert run.facts[STEPS][1].losers == ("Calm",)
    assert "Fewer in time: Calm." in sections(run)["advice"]


def test_a_pick_of_an_earlier_day_says_since_when(run):
    advice = run.one(Advice)
    kept = with_findings(run, Advice, replace(advice, since=advice.since - timedelta(3)))
    assert "It has stood since 1 Jan 2027" in sections(kept)["advice"]


def test_changes_are_told_in_words(run):
    def words(**columns):
        scenario = replace(run.lead.scenario, **columns)
        changes = (Change(name, *pair) for name, own in columns.items() for pair in own.items())
        return in_words(replace(run.one(Advice).pick, scenario=scenario, changes=tuple(changes)))

    assert words(extra_hours={"A": 4, "B": 4}, overtime_minutes={"A": 30, "B": 60}) == (
        "lengthen each day by 4 hours in every room",
        "allow overtime, to start patients in time: up to 1 hour in B, 30 minutes in A",
    )
    assert words(held_hours={"A": 2, "B": 0.25}) == (
        "hold time each day for urgent patients: 2 hours in A, 15 minutes in B",
    )
    assert words(extra_hours={"A": -2, "B": -0.5}) == (
        "shut A",
        "shorten each day by 30 minutes in B",
    )


def test_a_step_that_does_not_pay_is_taken_only_within_a_budget():
    poor = replace(HOURLY, revenue_per_course=1)
    without = advised(poor, price=100).facts
    assert why_no_pick(without) == (
        "Change nothing for now: no option pays for itself, and no budget is set."
    )
    assert without[STEPS][1:] and not any(row.picked for row in without[ADVICE])
    within = advised(poor, price=100, budget=30_000).facts
    assert within.first(PICK).changes == ("lengthen each day by 1 hour",)
    assert not within[STEPS][-1].pays_for_itself and not why_no_pick(within)
    assert "within the budget of $30,000" in page(within).why


def test_what_lacks_a_price_is_told_in_words_and_its_column_in_the_appendix():
    run = advised()
    text, (_, idea) = sections(run), run.facts[STEPS]
    assert why_no_pick(run.facts) == "Advice needs the price of a room hour."
    assert (idea.step, idea.unpriced, idea.price_column) == (None, "extra_hours", "cost_per_hour")
    assert "Lengthen each day by 1 hour. That cuts lateness by" in text["advice"]
    assert (
        f"and {idea.more_in_time:.0f} more a year would start in time. It needs" in text["advice"]
    )
    assert "cost_per_hour" in text["method"]


def test_a_saving_shows_the_revenue_lost_and_says_if_that_is_more():
    run = advised(gantries=ROOMS, budget=-20_000)
    pick, text = run.facts.first(PICK), sections(run)["advice"]
    assert pick.basis == "saving" and pick.extra_revenue < pick.cost_per_year <= -20_000
    assert "It loses more revenue than it saves." in text and dollars(pick.extra_revenue) in text
    last = run.facts[STEPS][-1]
    assert not last.pays_for_itself and last.cost_per_patient_in_time > 0


@pytest.mark.parametrize(
    ("price", "why"),
    [
        (100, "Saving $1.00M a year is out of reach: the most found is $39,000."),
        (None, "Advice needs the price of a room hour."),
    ],
)
def test_a_saving_that_cannot_be_made_has_no_rows(price, why):
    run = advised(price=price, budget=-1e6)
    assert run.facts.has(ADVICE) and not run.facts[ADVICE]
    assert why_no_pick(run.facts) == why and why in sections(run)["advice"]


def test_kept_rooms_are_offered_apart_from_the_steps():
    # The patient take room B when A is full, and so shut out those who can use B alone.
    patient = replace(CALM, name="Patient", expected_per_year=100)
    tied = replace(HOURLY, name="Tied", expected_per_year=70, max_wait_days=3, gantries=("B",))
    run = advised(patient, tied, gantries=ROOMS, rules=frozenset({Rule.SPECIALIZATION}), budget=0)
    own, everyone = run.facts[KEPT_ROOMS]
    assert (own.category, own.waits_for) == ("Patient", ("A",)) and own.more_wait_days > 0
    assert everyone.category is None and everyone.shortfall_change < 0 < everyone.more_in_time
    assert all(step.scenario.any_room_days is None for step in run.one(Advice).steps)
    text = sections(run)["advice"]
    assert f"until {own.any_room_days} days before their due date" in text
    assert f"Patient A {own.wait_days:.1f} +{own.more_wait_days:.1f}" in text
