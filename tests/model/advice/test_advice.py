"""What a step is, and what the search may not do."""

import pickle
from dataclasses import replace
from itertools import pairwise

import pytest

from protoncap.model.advice import trials
from protoncap.model.advice.advise import advise
from protoncap.model.advice.findings import Change
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.diary.year.estimates import difference
from protoncap.model.scenario import Booking, Category, Rule
from tests.centres import gantry, plain
from tests.model.advice.centres import TODAY, cost_a_year, forecast_of, small_centre
from tests.model.diary.rosters import roster

CENTRE = replace(small_centre(2), budget=None)
FULL_DAYS = Category("Long", 20, 30, expected_per_year=30, max_wait_days=7, revenue_per_course=900)


def one_room(*categories, room=None, **changes):
    rooms = (room or gantry("A", 1, cost_per_hour=100),)
    shares = (1 / len(categories),) * len(categories)
    return plain(categories=categories, shares=shares, gantries=rooms, **changes)


@pytest.fixture(scope="module")
def advice():
    return advise(CENTRE, TODAY, 200)


def test_each_step_stands_alone_with_its_own_forecast_and_cost(advice):
    today = advice.steps[0].forecast
    assert (advice.steps[0].scenario, advice.steps[0].cost_per_year) == (CENTRE, 0)
    for step in advice.steps:
        assert step.forecast.total == forecast_of(step.scenario).total
        assert step.cost_per_year == pytest.approx(cost_a_year(step.scenario, step.forecast, today))


def test_each_step_costs_no_less_and_gains_beyond_the_noise(advice):
    assert len(advice.steps) > 3
    for (before, step), margin in zip(pairwise(advice.steps), advice.margins[1:], strict=True):
        gain, cost = difference(step.forecast, before.forecast).total, step.cost_per_year
        assert cost >= before.cost_per_year and gain.shortfall.high < 0
        if margin.patient_in_time is not None:
            assert margin.patient_in_time * gain.more_in_time == pytest.approx(
                cost - before.cost_per_year
            )


def test_it_depends_on_the_seed_and_not_on_the_cores(advice):
    shares = []
    again = advise(CENTRE, TODAY, 200, cores=3, on_progress=shares.append)
    assert pickle.dumps(again.steps[-1].forecast.sums) == pickle.dumps(
        advice.steps[-1].forecast.sums
    )
    assert [step.changes for step in again.steps] == [step.changes for step in advice.steps]
    assert shares == sorted(shares) and shares[-1] == 1


def test_a_step_adds_to_the_scenarios_own_and_keeps_within_its_limits():
    own = {"extra_hours": {"A": 0.25}, "overtime_minutes": {"A": 5}, "most_overtime_minutes": 30}
    scenario = one_room(replace(FULL_DAYS, expected_per_year=90), most_extra_hours=1, **own)
    last = advise(scenario, roster(), 50).steps[-1].scenario
    assert (last.extra_hours, last.overtime_minutes) == ({"A": 1.25}, {"A": 20})


def test_anesthesia_hours_are_bought_with_the_room_hours_that_they_need():
    child = replace(FULL_DAYS, anesthesia=True)
    room = gantry("A", 1, anesthesia_hours=1, cost_per_hour=100, anesthesia_cost_per_hour=50)
    rules = frozenset({Rule.ANESTHESIA})
    scenario = one_room(child, room=room, rules=rules, most_overtime_minutes=0, budget=20_000)
    step = advise(scenario, roster(), 50).steps[-1]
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
    today, held = advise(scenario, roster(), 40).steps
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
    today, *steps = advise(scenario, roster(), 100).steps
    tempting = replace(scenario, other_days_prime_hours={"A": 1})
    gain = difference(advise(tempting, roster(), 100).steps[0].forecast, today.forecast)
    assert gain.total.shortfall.high < 0 < gain.categories[0].shortfall.low
    assert all(step.gain.categories[0].shortfall.low <= 0 for step in steps)


def test_what_lacks_its_price_is_told_and_not_advised():
    advice = advise(one_room(FULL_DAYS, room=gantry("A", 1)), roster(), 50)
    assert len(advice.steps) == 1 and advice.first_action is advice.worst_served_step is None
    assert {(each.column, each.price_column) for each in advice.unpriced} == {
        ("extra_hours", "cost_per_hour"),
        ("overtime_minutes", "cost_per_hour"),
    }
    assert all(each.step.gain.total.shortfall.high < 0 for each in advice.unpriced)


def test_the_first_action_pays_for_itself_or_fits_the_budget():
    def advised(revenue, budget=None):
        category = replace(FULL_DAYS, revenue_per_course=revenue)
        return advise(one_room(category, budget=budget, most_extra_hours=1), roster(), 50)

    assert advised(1).first_action is None
    rich, budgeted = advised(10**6), advised(1, 15_000)
    assert rich.first_action is rich.steps[-1] and budgeted.first_action is budgeted.steps[-1]
    assert 0 < budgeted.first_action.cost_per_year <= 15_000
    shares = [step.forecast.total.in_time.mean for step in rich.steps]
    place = rich.steps.index(rich.worst_served_step)
    assert shares[place] >= 0.95 > max(shares[:place])


def test_the_worst_served_are_served_well_by_no_more_than_it_takes():
    scenario = one_room(replace(FULL_DAYS, expected_per_year=45), most_overtime_minutes=0)

    def in_time(hours):
        longer = replace(scenario, extra_hours={"A": hours})
        return make_forecast(longer, roster(), 400).total.in_time.mean

    enough = advise(scenario, roster()).worst_served_step.scenario.extra_hours["A"]
    assert in_time(enough) >= 0.95 > in_time(enough - 0.5)


def test_a_centre_with_room_to_spare_is_advised_nothing():
    advice = advise(one_room(FULL_DAYS, room=gantry("A", 12, cost_per_hour=100)), roster(), 20)
    assert (len(advice.steps), advice.unpriced, advice.is_cut_short) == (1, (), False)
    assert advise(plain(), roster()) is None


def test_a_room_that_the_scenario_shuts_is_not_opened():
    rooms = (gantry("A", 1), gantry("B", 1, cost_per_hour=1))
    scenario = replace(one_room(FULL_DAYS), gantries=rooms, extra_hours={"B": -1})
    assert len(advise(scenario, roster(), 20).steps) == 1


def test_at_its_bound_on_work_it_stops_with_what_it_has(monkeypatch, advice):
    monkeypatch.setattr(trials, "_MOST_WORK", 300_000)
    bounded = advise(CENTRE, TODAY, 200)
    assert bounded.is_cut_short and not advice.is_cut_short
    assert bounded.years_searched < advice.years_searched / 2 and len(bounded.steps) > 1
