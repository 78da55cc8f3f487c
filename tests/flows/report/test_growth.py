"""Growth's page and tables. An hour a day treats 52 more a year, who bring 1,000 a fraction."""

from dataclasses import replace

import pytest
from pytest import approx

from protoncap.flows.report.pages import growth
from protoncap.flows.report.tables.growth import (
    GROWTH,
    GROWTH_HOURS,
    GROWTH_STEPS,
    GROWTH_SUMMARY,
    GROWTH_TARGET,
    AddedRow,
)
from protoncap.flows.solving import Unanswered
from protoncap.model.growth import Growth
from protoncap.model.scenario import Rule
from tests.centres import gantry
from tests.flows.report.ahead.years import HOURLY, small, solved
from tests.flows.report.reports import Report, assert_snapshot
from tests.flows.solved import with_findings

AMPLE = replace(HOURLY, expected_per_year=900)
SCARCE = replace(HOURLY, expected_per_year=40)


def two_prices(category=HOURLY, cheap=300, dear=1500, replications=0, **changes):
    rooms = (gantry("A", 2, cost_per_hour=cheap), gantry("B", 2, cost_per_hour=dear))
    scenario = small(category, gantries=rooms, most_extra_hours=1, **changes)
    return Report(solved(scenario, replications=replications))


def bought(report):
    """The yearly cost of the last step that pays."""
    steps = report.facts[GROWTH_STEPS]
    return round(max((step.cost_per_year for step in steps if step.worth_buying), default=0))


def test_with_no_prices_or_no_answer_one_line_says_which():
    run = solved(small())
    assert (growth.page(run.facts), run.facts.has(GROWTH)) == (None, False)
    assert growth.no_growth(run.facts).startswith("With a price for a room hour")
    failed = with_findings(run, Unanswered, Unanswered("growth", "Time ran out"))
    assert growth.no_growth(failed.facts).endswith("were not found. Time ran out.")


def test_the_mark_stands_where_a_fraction_costs_more_than_it_earns():
    report = two_prices()
    assert bought(report) == 300 * 260
    assert growth.no_growth(report.facts) == ""
    verdict = growth.page(report.facts).verdict
    assert verdict.endswith("costs $78,000 a year, and makes room for 260 patients instead of 208.")
    before, _, after = report.sections["growth"].partition("Beyond here")
    assert "Room hours: 1 in A $78,000 260 1,300 $300 $1,000 +$182,000" in before
    assert "Room hours: 1 in every room $468,000 312 1,560 $1,500 $1,000 +$52,000" in after


def test_hours_that_cost_nothing_are_a_step_and_not_today():
    facts = two_prices(cheap=0).facts
    now, free = facts[GROWTH_STEPS][:2]
    assert (now.extra_hours, now.patients_per_year) == ("", approx(208))
    assert (free.cost_per_year, free.patients_per_year) == (0, approx(260))
    assert facts[GROWTH_HOURS][0][1:] == (1, "hours", "A", approx(1))
    assert "costs $0 a year, and makes room for 260" in growth.page(facts).verdict


def test_the_forecast_decides_the_mark():
    report = two_prices(SCARCE, replications=20)
    page = growth.page(report.facts)
    assert (page.mark, bought(report), page.verdict) == (0, 0, "")


def test_with_ample_referrals_the_forecast_buys_the_cheap_hour():
    assert bought(two_prices(AMPLE, replications=20)) == 300 * 260


def test_a_step_within_the_noise_is_not_bought():
    report = two_prices(AMPLE, replications=1)
    assert growth.page(report.facts).mark == 0
    assert "do not clearly pay in the forecast" in report.sections["growth"]
    assert "$1,000 unclear unclear" in report.sections["growth"]


def test_without_revenue_there_is_no_mark():
    report = two_prices(replace(HOURLY, revenue_per_course=None))
    assert "cannot be told without the revenue of a course" in report.sections["growth"]
    assert "Beyond here" not in report.sections["growth"]
    assert {step.worth_buying for step in report.facts[GROWTH_STEPS]} == {None}


@pytest.mark.parametrize(
    ("target", "cost", "text"),
    [
        (200, 0, "fits in today’s hours."),
        (230, 39_000, "needs extra hours that cost $39,000 a year."),
        (400, 468_000, "is out of reach: the hours allowed make room for 312, at $468,000 a year."),
    ],
)
def test_the_target(target, cost, text):
    report = two_prices(target_per_year=target)
    (row,) = report.facts[GROWTH_TARGET]
    assert (row.reached, row.cost_per_year) == (target < 312, approx(cost))
    assert growth.target_sentence(report.facts).endswith(f"{target} patients a year {text}")
    assert row.in_the_way_words == (() if row.reached else ("room hours in A and B",))
    if not row.reached:
        assert_snapshot("growth", report.sections["growth"])


def test_a_target_that_the_referrals_cannot_fill():
    report = two_prices(SCARCE, target_per_year=230, replications=9)
    treated = report.run.one(Growth).target_forecast.total.treated.mean
    assert report.facts.first(GROWTH_TARGET).forecast_treated == treated < 50
    assert growth.target_sentence(report.facts).endswith(f"those hours treat {treated:.0f}.")


def test_hours_that_help_nobody_leave_a_sentence():
    report = two_prices(replace(HOURLY, max_per_year=10), rules=frozenset({Rule.REFERRALS}))
    assert "No extra hour that has a price would let" in report.sections["growth"]
    assert "Step" not in report.sections["growth"]


def test_hours_without_a_price_are_named():
    facts = two_prices(dear=None).facts
    assert facts.first(GROWTH_SUMMARY).unpriced_hours == ("B",)
    assert growth.page(facts).notes == ["Left out because they have no price: room hours in B."]


def test_hours_in_many_rooms_are_summed():
    def told(*hours):
        added = [AddedRow("s", 1, "hours", f"Room {n}", h) for n, h in enumerate(hours)]
        return growth.hours_to_add(added, rooms=18)

    assert told(0.01, 2, 2) == ["Room hours: 2 in each of Room 1 and Room 2; under 0.1 in Room 0"]
    assert told(*(n / 10 for n in range(1, 11))) == ["Room hours: 5.5, spread over 10 rooms"]


def test_a_target_that_only_the_mix_puts_out_of_reach():
    rare = replace(HOURLY, name="Rare", max_per_year=5, expected_per_year=5)
    rules = frozenset({Rule.REFERRALS})
    scenario = small(HOURLY, rare, price=100, rules=rules, target_per_year=50)
    assert growth.target_sentence(solved(scenario, replications=9).facts).endswith(
        "is out of reach: no extra hours take the rooms past 10. "
        "The forecast is not held to the target mix, and meets it already."
    )
