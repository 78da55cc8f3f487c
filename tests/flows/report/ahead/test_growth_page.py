"""Growth's page and tables. An hour a day treats 52 more a year, who bring 1,000 a fraction."""

from dataclasses import replace

import pytest

from protoncap.flows.report.pages import growth
from protoncap.flows.report.pages.growth.hours import hours_to_add
from protoncap.flows.report.tables.ahead.growth import tables
from protoncap.flows.solving import Unanswered
from protoncap.model.findings import LeverKind
from protoncap.model.growth.findings import Added, GrowthPoint
from protoncap.model.scenario import Rule
from tests.centres import gantry
from tests.flows.report.ahead.years import HOURLY, rows, sections, small, solved
from tests.flows.solved import with_findings


def two_prices(category=HOURLY, cheap=300, dear=1500, **changes):
    rooms = (gantry("A", 2, cost_per_hour=cheap), gantry("B", 2, cost_per_hour=dear))
    return small(category, gantries=rooms, most_extra_hours=1, **changes)


def bought(run):
    """The yearly cost of the last step that pays."""
    steps = rows(tables(run)["growth-steps"], worth_buying=True)
    return round(max((step["cost_per_year"] for step in steps), default=0))


def test_with_no_prices_one_line_says_so():
    run = solved(small())
    assert (growth.page(run), tables(run)) == (None, {})
    line = growth.no_growth(run)
    assert (
        line == "With a price for a room hour, the report would give the cheapest hours to grow by."
    )
    assert growth.no_growth(solved(small(price=300))) == ""


def test_a_failure_is_not_blamed_on_prices():
    run = solved(small())
    failed = with_findings(run, Unanswered, Unanswered("growth", "Time ran out"))
    assert growth.no_growth(failed).endswith("were not found. Time ran out.")


def test_the_mark_stands_where_a_fraction_costs_more_than_it_earns():
    run = solved(two_prices())
    assert bought(run) == 300 * 260
    assert growth.page(run).verdict == (
        "If the patients are there, extra hours pay up to $78,000 a year, "
        "which makes room for 260 patients instead of 208."
    )
    before, _, after = sections(run)["growth"].partition("Beyond here")
    assert "Room hours: 1 in A $78,000 260 1,300 $300 $1,000 +$182,000" in before
    assert "Room hours: 1 in every room $468,000 312 1,560 $1,500 $1,000 +$52,000" in after


def test_hours_that_cost_nothing_are_a_step_and_not_today():
    page = growth.page(solved(two_prices(cheap=0)))
    now, free = page.lines[:2]
    assert (now.hours, round(now.patients_per_year)) == ([], 208)
    assert (free.hours, free.step.cost_per_year) == (["Room hours: 1 in A"], 0)
    assert page.verdict.endswith("that costs nothing makes room for 260 patients instead of 208.")


def test_the_forecast_decides_the_mark():
    run = solved(two_prices(replace(HOURLY, expected_per_year=40)), replications=20)
    page = growth.page(run)
    assert (page.mark, bought(run)) == (0, 0)
    assert page.verdict == ""


def test_with_ample_referrals_the_forecast_buys_the_cheap_hour():
    run = solved(two_prices(replace(HOURLY, expected_per_year=900)), replications=20)
    assert bought(run) == 300 * 260


def test_a_step_within_the_noise_is_not_bought():
    run = solved(two_prices(replace(HOURLY, expected_per_year=900)), replications=1)
    page = growth.page(run)
    assert page.mark == 0
    assert page.beyond_the_mark.endswith("does not clearly pay, in the forecast")


def test_without_revenue_there_is_no_mark():
    run = solved(two_prices(replace(HOURLY, revenue_per_course=None)))
    text = sections(run)["growth"]
    assert "cannot be told without the revenue of a course" in text
    assert "Beyond here" not in text
    assert set(tables(run)["growth-steps"]["worth_buying"]) == {None}


@pytest.mark.parametrize(
    ("target", "text"),
    [
        (200, "fits in today’s hours, if the patients are there."),
        (230, "needs extra hours that cost $39,000 a year, if the patients are there."),
        (400, "is out of reach: the hours allowed make room for 312, at $468,000 a year."),
    ],
)
def test_the_target(target, text):
    run = solved(two_prices(target_per_year=target))
    page, (row,) = growth.page(run), rows(tables(run)["growth-target"])
    assert page.target == f"The target of {target} patients a year, with the mix held, {text}"
    assert row["reached"] == (target < 312) == (not page.target_detail)
    if not row["reached"]:
        assert page.target_detail.endswith("stands in the way: room hours in A and B.")


def test_a_target_that_the_referrals_cannot_fill():
    run = solved(
        two_prices(replace(HOURLY, expected_per_year=40), target_per_year=230), replications=9
    )
    treated = run.results.target_forecast.total.treated.mean
    assert growth.page(run).target.endswith(f"a year. The forecast then treats {treated:.0f}.")
    assert treated < 50


def test_hours_that_help_nobody_leave_a_sentence():
    scenario = two_prices(replace(HOURLY, max_per_year=10), rules=frozenset({Rule.REFERRALS}))
    text = sections(solved(scenario))["growth"]
    assert "No extra hour that has a price would let the rooms treat more." in text
    assert "Step" not in text


def test_hours_without_a_price_are_named():
    (note,) = growth.page(solved(two_prices(dear=None))).notes
    assert note == "Left out for want of a price: room hours in B."


def test_hours_in_many_rooms_are_summed():
    def told(*hours):
        added = tuple(Added(LeverKind.HOURS, f"Room {n}", h) for n, h in enumerate(hours))
        scenario = small(gantries=tuple(gantry(f"Room {n}") for n in range(18)))
        return hours_to_add(GrowthPoint(0, 0, (), added, scenario))

    assert told(0.01, 2, 2) == ["Room hours: 2 in each of Room 1 and Room 2; under 0.1 in Room 0"]
    assert told(*(n / 10 for n in range(1, 11))) == ["Room hours: 5.5, spread over 10 rooms"]


def test_a_target_that_only_the_mix_puts_out_of_reach():
    rare = replace(HOURLY, name="Rare", max_per_year=5, expected_per_year=5)
    rules = frozenset({Rule.REFERRALS})
    scenario = small(HOURLY, rare, price=100, rules=rules, target_per_year=50)
    assert growth.page(solved(scenario, replications=9)).target == (
        "The target of 50 patients a year, with the mix held, is out of reach: no extra hours take "
        "the rooms past 10. The forecast is not held to the mix, and meets the target already."
    )
