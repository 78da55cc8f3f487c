"""Drift, seasons, bunches and breakdowns are found where they are, and only there."""

from dataclasses import replace

import numpy as np
import pytest

from protoncap.model.learning.demand import estimate_demand
from protoncap.model.learning.losses import estimate_breakdowns
from protoncap.model.learning.sessions import by_category, recorded_period
from protoncap.model.roster import Appointments, Attendance
from protoncap.model.scenario import Category
from tests.model.learning.invented import FIRST, live, on, scenario_of

WAVE = 1 + 0.25 * np.cos(2 * np.pi * np.arange(12) / 12)


def demand(days, seed, *, bunching=0.0, shape=lambda day: 1.0, per_year=1500, queue=False):
    """Of one-day courses on weekdays. With `queue`, starts are evened out after their referral."""
    rng, day = np.random.default_rng(seed), np.flatnonzero(np.arange(days) % 7 < 5)
    weeks = rng.gamma(bunching**-2, bunching**2, days) if bunching else np.ones(days)
    counts = rng.poisson(per_year / 260 * weeks[day // 7] * [shape(each) for each in day])
    referred = starts = np.repeat(day, counts) + FIRST.toordinal()
    if queue:
        starts = day[np.arange(len(referred)) * len(day) // len(referred)] + FIRST.toordinal() + 70
    n = len(starts)
    zeros, done = np.zeros(n, dtype=np.int64), np.full(n, Attendance.DONE)
    a = Appointments(
        ("G",), ("K",), starts, zeros + 480.0, zeros + 20.0, zeros, zeros, np.arange(n), done
    )
    a = replace(a, referred=referred if queue else None)
    period = recorded_period(a, on(days + 70))
    return estimate_demand(by_category(a, period), period)


def test_steady_referrals_seldom_show_any_roughness():
    found = [demand(728, seed) for seed in range(100)]
    for shows in (
        lambda d: d.bunching > 0,
        lambda d: d.seasons is not None,
        lambda d: d.demand_error != 0.08,
        lambda d: d.shift is not None,
    ):
        assert sum(map(shows, found)) <= 9


@pytest.mark.parametrize("queue", [False, True])
def test_bunching(queue):
    found = [demand(364, seed, bunching=0.3, queue=queue) for seed in range(30)]
    assert np.mean([each.bunching for each in found]) == pytest.approx(0.3, abs=0.025)
    assert {each.by_referral for each in found} == {queue}


def test_bunches_do_not_pass_for_seasons_or_a_shift():
    found = [demand(728, seed, bunching=0.3) for seed in range(60)]
    assert sum(each.seasons is not None for each in found) <= 6
    assert sum(each.shift is not None for each in found) <= 4


def test_seasons_take_two_years_and_are_then_no_bunches():
    def shape(day):
        return WAVE[on(day).month - 1]

    assert demand(600, 0, shape=shape).seasons is None
    found = [demand(728, seed, shape=shape) for seed in range(20)]
    assert np.mean([each.seasons for each in found], axis=0) == pytest.approx(WAVE, abs=0.06)
    assert sum(each.bunching > 0 for each in found) <= 3
    assert sum(each.shift is not None for each in found) <= 1


@pytest.mark.parametrize(
    "shape", [lambda day: 1.3 ** (day // 364), lambda day: 1.3 ** (day / 364)], ids=["step", "rise"]
)
def test_years_that_differ_raise_the_error_and_are_no_season(shape):
    found = [demand(728, seed, shape=shape) for seed in range(20)]
    assert np.mean([each.demand_error for each in found]) == pytest.approx(0.3 / 1.15, abs=0.02)
    assert sum(each.seasons is not None for each in found) <= 2
    assert demand(364, 0, shape=shape).demand_error == 0.08


@pytest.mark.parametrize("factor", [0.7, 1.3])
def test_the_last_months_stand_out(factor):
    shift = demand(364, 1, shape=lambda day: factor if day >= 273 else 1).shift
    assert shift == pytest.approx((13, 1500 * factor, 1500), rel=0.08)


@pytest.mark.parametrize("days", [1, 9, 40, 70, 100, 400, 800])
@pytest.mark.parametrize("per_year", [30, 3000])
def test_any_span_gives_finite_figures(days, per_year):
    found = demand(days + 20, 3, per_year=per_year, bunching=1)
    assert np.isfinite([found.bunching, found.demand_error, *(found.seasons or ())]).all()


def breakdowns(days, **options):
    centre = scenario_of(Category("K", 30, 60, expected_per_year=150), hours=(9, 9, 9), **options)
    export = live(centre, days=days).export(0, days)
    return estimate_breakdowns(export, recorded_period(export, on(days)))


def test_a_rooms_breakdowns_are_told_from_the_centres():
    found = breakdowns(2500, downtime=0.05, room_downtime={"Room 2": 0.1}, outage_days=3)
    assert found.downtime == pytest.approx(0.05, abs=0.02)
    assert found.room_downtime == {"Room 2": pytest.approx(0.1, abs=0.03)}
    assert found.outage_days == pytest.approx(3, abs=0.5)  # In dates, though weekends are unseen.


def test_dates_that_are_down_each_on_its_own_have_no_length():
    found = breakdowns(728, downtime=0.05)
    assert (found.outage_days, found.room_downtime) == (None, {})
    assert breakdowns(50) is None
