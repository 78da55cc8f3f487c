"""What a step is, and what the search may not do."""

import pickle
from dataclasses import replace
from datetime import date
from itertools import pairwise

import pytest

from protoncap.model.advice import trials
from protoncap.model.advice.steps import Change, Standing
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.diary.year.estimates import difference
from protoncap.model.learning.review import review_quarter
from protoncap.model.roster import Roster
from protoncap.model.scenario import Booking, Category, Rule
from tests.centres import gantry, plain
from tests.model.advice.centres import TODAY, advised, cost_a_year, small_centre
from tests.model.diary.rosters import roster, waiting
from tests.model.learning.invented import live, on, scenario_of

CENTRE = replace(small_centre(2), budget=None)
FULL_DAYS = Category("Long", 20, 30, expected_per_year=30, max_wait_days=7, revenue_per_course=900)


def one_room(*categories, room=None, **changes):
    rooms = (room or gantry("A", 1, cost_per_hour=100),)
    shares = (1 / len(categories),) * len(categories)
    return plain(categories=categories, shares=shares, gantries=rooms, **changes)


LONG = replace(FULL_DAYS, expected_per_year=90, revenue_per_course=9000)
BUSY = one_room(LONG, most_overtime_minutes=0)


@pytest.fixture(scope="module")
def advice():
    return advised(CENTRE, TODAY, 200)


def test_each_step_stands_alone_with_its_own_forecast_and_cost(advice):
    today = advice.steps[0].forecast
    assert (advice.steps[0].scenario, advice.steps[0].cost_per_year) == (CENTRE, 0)
    for step in advice.steps:
        assert step.forecast.total == make_forecast(step.scenario, TODAY, 200).total
        assert step.cost_per_year == pytest.approx(cost_a_year(step.scenario, step.forecast, today))


def test_each_step_costs_no_less_and_gains_beyond_the_noise(advice):
    assert len(advice.steps) > 3
    for before, step in pairwise(advice.steps):
        assert step.cost_per_year >= before.cost_per_year
        assert difference(step.forecast, before.forecast).total.shortfall.high < 0


def test_it_depends_on_the_seed_and_not_on_the_cores(advice):
    shares = []
    again = advised(CENTRE, TODAY, 200, cores=3, on_progress=shares.append)
    assert pickle.dumps(again.steps[-1].forecast.sums) == pickle.dumps(
        advice.steps[-1].forecast.sums
    )
    assert [step.changes for step in again.steps] == [step.changes for step in advice.steps]
    assert shares == sorted(shares) and shares[-1] == 1


def test_a_step_adds_to_the_scenarios_own_and_keeps_within_its_limits():
    own = {"extra_hours": {"A": 0.25}, "overtime_minutes": {"A": 5}, "most_overtime_minutes": 30}
    scenario = one_room(replace(FULL_DAYS, expected_per_year=90), most_extra_hours=1, **own)
    last = advised(scenario).steps[-1].scenario
    assert (last.extra_hours, last.overtime_minutes) == ({"A": 1.25}, {"A": 20})


def test_anesthesia_hours_are_bought_with_the_room_hours_that_they_need():
    child = replace(FULL_DAYS, anesthesia=True)
    room = gantry("A", 1, anesthesia_hours=1, cost_per_hour=100, anesthesia_cost_per_hour=50)
    rules = frozenset({Rule.ANESTHESIA})
    scenario = one_room(child, room=room, rules=rules, most_overtime_minutes=0, budget=20_000)
    step = advised(scenario).steps[-1]
    assert step.changes == (
        Change("extra_hours", "A", 0.5),
        Change("extra_anesthesia_hours", "A", 0.5),
    )
    assert step.cost_per_year == 260 * 75


def test_time_is_held_in_one_room_though_a_little_shows_nothing():
    urgent = Category("Urgent", 2, 100, expected_per_year=60, max_wait_days=2, urgent=True)
    slow = Category("Slow", 20, 20, expected_per_year=330, max_wait_days=300)
    rooms = tuple(gantry(name, 3) for name in "ABC")
    scenario = plain(categories=(urgent, slow), gantries=rooms, booking=Booking.AHEAD, lead_days=0)
    today, held = advised(scenario, roster(), 40).steps
    assert held.cost_per_year == 0
    (change,) = held.changes
    assert change.column == "held_hours" and change.amount >= 1.5
    assert (
        held.forecast.categories[0].in_time.mean > 0.5 > today.forecast.categories[0].in_time.mean
    )


def test_no_gain_is_bought_from_the_urgent():
    # With start days all week, long courses would take the minutes that the urgent get on Monday.
    urgent = Category("Urgent", 10, 60, expected_per_year=12, max_wait_days=14, urgent=True)
    brief = Category("Brief", 10, 10, expected_per_year=100, max_wait_days=1)
    room = gantry("A", 1, prime_cost_per_hour=1)
    room = replace(room, week=(replace(room.week[0], prime_hours=1), *room.week[1:]))
    scenario = one_room(urgent, brief, room=room, rules=frozenset({Rule.PRIME}))
    today, *steps = advised(scenario, roster(), 100).steps
    tempting = replace(scenario, other_days_prime_hours={"A": 1})
    gain = difference(make_forecast(tempting, roster(), 100), today.forecast)
    assert gain.total.shortfall.high < 0 < gain.categories[0].shortfall.low
    assert all(step.gain.categories[0].shortfall.low <= 0 for step in steps)


def test_what_lacks_its_price_is_told_and_not_advised():
    advice = advised(one_room(FULL_DAYS, room=gantry("A", 1)))
    assert len(advice.steps) == 1 and advice.pick is advice.well_served_step is None
    assert {(each.column, each.price_column) for each in advice.unpriced} == {
        ("extra_hours", "cost_per_hour"),
        ("overtime_minutes", "cost_per_hour"),
    }
    assert all(each.step.gain.total.shortfall.high < 0 for each in advice.unpriced)


def test_the_pick_has_most_of_the_best_net_gain_or_else_half_of_the_best_cut():
    def earning(revenue):
        return advised(replace(BUSY, categories=(replace(LONG, revenue_per_course=revenue),)))

    def is_the_cheapest_with(share, found, gain):
        gains = [getattr(step, gain) for step in found.steps]
        place = found.steps.index(found.pick)
        return gains[place] >= share * max(gains) > max(gains[:place]) and place < len(gains) - 1

    assert is_the_cheapest_with(0.8, earning(9000), "net")
    assert is_the_cheapest_with(0.5, earning(None), "cut")


def test_a_step_that_does_not_pay_is_picked_only_within_a_budget():
    def earning(revenue, budget=None):
        category = replace(FULL_DAYS, revenue_per_course=revenue)
        return advised(one_room(category, budget=budget, most_extra_hours=1))

    poor, rich, budgeted = earning(1), earning(10**6), earning(1, 15_000)
    assert poor.steps[1:] and poor.pick is poor.since is poor.fewer_referrals is None
    assert budgeted.pick is budgeted.steps[-1] and 0 < budgeted.pick.cost_per_year <= 15_000
    shares = [step.forecast.total.in_time.mean for step in rich.steps]
    place = rich.steps.index(rich.well_served_step)
    assert shares[place] >= 0.95 > max(shares[:place])


def test_the_pick_is_tried_again_with_a_tenth_fewer_referrals():
    scenario = one_room(replace(FULL_DAYS, revenue_per_course=9000), most_extra_hours=1, demand=2)
    advice = advised(scenario)
    share, is_past_pace, step = advice.fewer_referrals
    before, after = (
        make_forecast(replace(each, demand=1.8), roster(), 50)
        for each in (scenario, advice.pick.scenario)
    )
    revenue = after.total.revenue.mean - before.total.revenue.mean
    assert (share, is_past_pace) == (0.9, False)
    assert step.net == pytest.approx(revenue - cost_a_year(advice.pick.scenario, after, before))


@pytest.mark.parametrize(("expected", "is_past_pace"), [(60, False), (120, True)])
def test_or_at_the_past_quarters_pace_if_that_is_lower_still(expected, is_past_pace):
    lived = scenario_of(replace(FULL_DAYS, expected_per_year=70), hours=(4,), lead_days=0)
    patients = Roster(on(200), appointments=live(lived, days=220).export(200 - 91, 200, 0))
    room = gantry(lived.gantries[0].name, 1, cost_per_hour=100)
    category = replace(FULL_DAYS, expected_per_year=expected)
    scenario = one_room(category, room=room, budget=13_000, most_overtime_minutes=0)
    fewer = advised(scenario, patients).fewer_referrals
    pace = review_quarter(scenario, patients).started_per_year / expected
    assert fewer.is_past_pace == is_past_pace and fewer.share == pytest.approx(min(pace, 0.9))


EARLIER = date(2026, 12, 1)


def standing(hours, gantry="A"):
    return Standing({("extra_hours", gantry): hours}, EARLIER)


def test_an_earlier_pick_stands_while_it_has_nine_tenths_of_the_gain():
    tonight = advised(BUSY)
    hours = tonight.pick.scenario.extra_hours["A"]
    same = advised(BUSY, standing=standing(hours))
    assert [each.changes for each in same.steps] == [each.changes for each in tonight.steps]
    assert (tonight.since, same.since) == (roster().run_date, EARLIER)

    kept = advised(BUSY, standing=standing(hours + 0.5))
    assert (kept.pick.scenario.extra_hours, kept.since) == ({"A": hours + 0.5}, EARLIER)
    assert kept.pick in kept.steps and kept.pick.net >= 0.9 * tonight.pick.net
    assert tonight.pick.changes not in [each.changes for each in kept.steps]
    assert all(a.cost_per_year < b.cost_per_year and a.cut < b.cut for a, b in pairwise(kept.steps))


@pytest.mark.parametrize(
    ("changes", "earlier"),
    [
        ({}, standing(0.5)),
        ({"budget": 40_000}, standing(2)),
        ({"extra_hours": {"A": 1}}, standing(1)),
        ({"most_extra_hours": 2}, standing(2.5)),
        ({}, standing(3, "A room that is gone")),
    ],
    ids=["too little gain", "past the budget", "adopted", "past the most hours", "no such room"],
)
def test_an_earlier_pick_gives_way(changes, earlier):
    scenario = replace(BUSY, **changes)
    advice = advised(scenario, standing=earlier)
    assert advice.since == roster().run_date
    assert advice.pick.changes == advised(scenario).pick.changes


def test_no_pick_stands_on_a_night_that_has_none():
    poor = one_room(replace(FULL_DAYS, revenue_per_course=1), most_extra_hours=1)
    assert advised(poor, standing=standing(0.5)).pick is None


def test_a_saving_is_judged_on_the_settled_year_and_each_step_saves_more():
    rooms = (gantry("A", 3, cost_per_hour=100), gantry("B", 1, cost_per_hour=300))
    scenario = replace(one_room(FULL_DAYS, budget=-110_000, most_extra_hours=0), gantries=rooms)
    advice = advised(scenario, roster(*[waiting("Long")] * 9))
    *others, last = costs = [step.cost_per_year for step in advice.steps]
    assert len(costs) > 2 and costs == sorted(set(costs), reverse=True)
    assert last <= -110_000 < min(others) and advice.pick is advice.steps[-1]
    assert advice.pick.scenario.extra_hours["B"] == -1, "the dear room is shut"
    for step in advice.steps:
        assert step.forecast.total == make_forecast(step.scenario, roster(), 50).total


def test_a_saving_says_when_the_urgent_cannot_be_spared():
    urgent = replace(FULL_DAYS, urgent=True)
    advice = advised(one_room(urgent, budget=-10_000, most_overtime_minutes=0))
    assert advice.pick.changes == (Change("extra_hours", "A", -0.5),)
    assert not advice.protects_urgent


def test_a_saving_out_of_reach_has_no_steps_and_never_shuts_the_centre():
    advice = advised(one_room(FULL_DAYS, budget=-26_000))
    assert (len(advice.steps), advice.pick, advice.most_saving) == (1, None, 13_000)


def test_the_worst_served_are_served_well_by_no_more_than_it_takes():
    scenario = one_room(replace(FULL_DAYS, expected_per_year=45), most_overtime_minutes=0)

    def in_time(hours):
        longer = replace(scenario, extra_hours={"A": hours})
        return make_forecast(longer, roster(), 400).total.in_time.mean

    enough = advised(scenario, replications=400).well_served_step.scenario.extra_hours["A"]
    assert in_time(enough) >= 0.95 > in_time(enough - 0.5)


def test_a_centre_with_room_to_spare_is_advised_nothing():
    advice = advised(one_room(FULL_DAYS, room=gantry("A", 12, cost_per_hour=100)), roster(), 20)
    assert (len(advice.steps), advice.unpriced, advice.is_cut_short) == (1, (), False)


def test_a_room_that_the_scenario_shuts_is_not_opened():
    rooms = (gantry("A", 1), gantry("B", 1, cost_per_hour=1))
    scenario = replace(one_room(FULL_DAYS), gantries=rooms, extra_hours={"B": -1})
    assert len(advised(scenario, roster(), 20).steps) == 1


def test_at_its_bound_on_work_it_stops_with_what_it_has(monkeypatch, advice):
    monkeypatch.setattr(trials, "_MOST_WORK", 300_000)
    bounded = advised(CENTRE, TODAY, 200)
    assert bounded.is_cut_short and not advice.is_cut_short
    assert bounded.years_searched < advice.years_searched / 2 and len(bounded.steps) > 1
