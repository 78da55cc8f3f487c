"""The forecast against results that can be worked out exactly. Every test is seeded."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

from protoncap.model.diary.forecast import make_forecast
from protoncap.model.diary.year.estimates import Count
from protoncap.model.roster import Variant
from protoncap.model.scenario import Category, Gantry, RegularDay
from tests.centres import plain
from tests.model.diary.rosters import booked, busy_centre, random_roster, roster, simulated


def every_day(category, hours=24, **changes):
    room = Gantry("A", (RegularDay(hours),) * 7)
    return plain(categories=(category,), shares=(1,), gantries=(room,), **changes)


def assert_near(estimate, exact):
    assert abs(estimate.mean - exact) < 4 * estimate.error < 0.02 * exact


def test_with_ample_room_the_number_under_treatment_is_poisson_with_littles_mean():
    # A weekly course of one minute: a week's minutes count the patients under treatment.
    weekly = Category("Weekly", 6, 1, days_apart=7, expected_per_year=104)
    outcome = simulated(every_day(weekly), roster(), range(1000))
    minutes = (1440 - outcome.free_minutes[:, 0]).reshape(1000, 52, 7).sum(axis=2)
    under_treatment = minutes[:, ::6].ravel().round()  # No patient counts twice.
    law = stats.poisson(2 * 6)
    seen = np.bincount(under_treatment.clip(4, 22).astype(int))[4:]
    chances = np.diff([0, *law.cdf(range(4, 22)), 1])
    assert stats.chisquare(seen, chances * seen.sum()).pvalue > 0.001
    assert under_treatment.mean() == pytest.approx(12, rel=0.01)
    assert not outcome.counts[:, [Count.TURNED_AWAY, Count.DAYS_WAITED]].any()


@pytest.mark.parametrize(("places", "days", "rate"), [(1, 4, 0.3), (2, 3, 0.8), (3, 5, 0.5)])
def test_with_no_waiting_the_share_turned_away_is_a_markov_chains(places, days, rate):
    # A state is how many started on each of the dates whose courses still run.
    states = [s for s in product(range(places + 1), repeat=days - 1) if sum(s) <= places]
    moves, lost = np.zeros((len(states), len(states))), np.zeros(len(states))
    for (row, state), come in product(enumerate(states), range(30)):
        starts, chance = min(come, places - sum(state)), stats.poisson.pmf(come, rate)
        moves[row, states.index((*state[1:], starts))] += chance
        lost[row] += chance * (come - starts)
    share = np.linalg.matrix_power(moves, 4096)[0] @ lost / rate

    category = Category("C", days, 60, expected_per_year=364 * rate, max_wait_days=0)
    total = make_forecast(every_day(category, hours=places), roster(), 3000).total
    assert_near(total.turned_away, share * 364 * rate)
    assert_near(total.started, (1 - share) * 364 * rate)


@pytest.mark.parametrize("seed", range(10))
def test_every_random_patient_is_started_turned_away_or_still_waiting(seed):
    scenario = busy_centre(seed)
    counts = simulated(scenario, random_roster(scenario, seed), range(20), seed).counts
    started = counts[:, Count.STARTED] - counts[:, Count.STARTED_KNOWN]
    ended = started + counts[:, Count.TURNED_AWAY] + counts[:, Count.STILL_WAITING]
    assert ended.any()
    assert (counts[:, Count.REFERRED] == ended).all()


def test_lost_days_take_minutes_twice_and_cost_no_fraction():
    category = Category("C", 10, 6, expected_per_year=364, max_wait_days=99)
    forecast = make_forecast(every_day(category, downtime=0.1, missed=0.2), roster(), 1000)
    assert_near(forecast.total.fractions, 3640)
    booked_days = 1 + 9 / (0.9 * 0.8)  # A random patient's first day is never lost.
    assert forecast.room_use.mean.mean() == pytest.approx(booked_days * 6 / 1440, rel=0.01)


def test_a_patient_waits_out_the_down_dates():
    category = Category("C", 1, 1, expected_per_year=364, max_wait_days=99)
    forecast = make_forecast(every_day(category, downtime=0.4), roster(), 2000)
    assert_near(forecast.total.wait_days, 0.4 / 0.6)
    assert forecast.spreads[None].wait_days_high == 2  # 1 − 0.4³ is the first to pass 0.9.


@pytest.mark.parametrize("per_year", [20, 9000])
def test_referrals_are_poisson_from_the_lead_days_on(per_year):
    category = Category("C", 1, 0.1, expected_per_year=per_year)
    scenario = every_day(category, demand=1.2, lead_days=64)
    forecast = make_forecast(scenario, roster(booked("C", 0)), 40_000 // int(per_year**0.5))
    law, referred = stats.poisson(per_year * 1.2 * 300 / 364), forecast.total.referred
    assert_near(referred, law.mean())
    assert referred.error == pytest.approx(law.std() / forecast.replications**0.5, rel=0.15)
    assert forecast.spreads[None][:2] == pytest.approx(law.ppf([0.1, 0.9]) + 1, abs=law.std() / 3)


def test_variety_is_drawn_in_proportion_to_its_shares():
    scenario = every_day(Category("C", 10, 5, expected_per_year=364))
    variety = (Variant("C", 3, 2, 20), Variant("C", 1), Variant("C", 0, 99), Variant("Other", 1, 7))
    forecast = make_forecast(scenario, roster(variety=variety), 1000)
    assert_near(forecast.total.fractions, 364 * (3 * 2 + 10) / 4)
    minutes = (3 * 2 * 20 + 10 * 5) / 4
    assert forecast.room_use.mean.mean() == pytest.approx(minutes / 1440, rel=0.01)


def test_doubt_about_the_rate_widens_the_range_to_a_negative_binomials():
    category = Category("C", 1, 1, expected_per_year=100)
    forecast = make_forecast(every_day(replace(category, expected_error=20)), roster(), 4000)
    assert_near(forecast.total.started, 100)
    law = stats.nbinom(25, 25 / 125)
    assert forecast.spreads[None][:2] == pytest.approx(law.ppf([0.1, 0.9]), abs=2.5)
