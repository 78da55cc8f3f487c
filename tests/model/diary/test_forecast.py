"""What the forecast counts, and how its random draws are shared."""

import pickle
import tracemalloc
from dataclasses import replace
from math import hypot, isnan

import numpy as np
import pytest
from scipy import stats

from protoncap.model.diary.forecast import Simulator, make_forecast
from protoncap.model.diary.year.estimates import Count, difference, yearly
from protoncap.model.diary.year.figures import Stop
from protoncap.model.diary.year.referrals import has_forecast, why_no_forecast
from protoncap.model.diary.year.tally import Spreads
from protoncap.model.findings import LeverKind, Limit
from protoncap.model.roster import Attendance
from protoncap.model.scenario import Rule
from tests.centres import QUICK, SLOW, gantry, plain
from tests.model.diary.rosters import appointments, booked, on, roster, session, waiting

BUSY = plain(
    categories=(
        replace(QUICK, expected_per_year=60, revenue_per_course=1000),
        replace(SLOW, expected_per_year=50, revenue_per_course=3000),
    ),
    gantries=(gantry("A", 2, cost_per_hour=100),),
    downtime=0.03,
    missed=0.03,
)
NO_MORE = replace(BUSY, demand=0, downtime=0, missed=0)
"""Only today's patients."""


def test_without_referrals_or_with_too_many_there_is_a_reason_and_no_forecast():
    for scenario, word in ((plain(), "expected_per_year"), (replace(BUSY, demand=1000), "100,000")):
        assert not has_forecast(scenario)
        assert word in why_no_forecast(scenario)


def test_todays_patients_count_from_the_run_date_until_the_years_end():
    today = roster(booked("Quick", -7), booked("Slow", 357), waiting("Slow", ready=on(-3)))
    forecast = make_forecast(NO_MORE, today, 3)
    total = forecast.total
    assert not forecast.from_empty
    assert total.started == total.started_known == (2, 0, 0)
    assert (total.fractions.mean, total.revenue.mean, total.wait_days) == (5 + 5 + 10, 6000, None)
    assert forecast.room_use.mean[:3, 0] == pytest.approx([1 / 2, 1 / 3, 0])


def test_appointments_are_fractions_with_a_category_and_a_course_with_a_patient_too():
    table = appointments(
        session(-1, 20, "Quick", 0, status=Attendance.DONE),
        session(0, 20, "Quick", 0),
        session(0, 20, "Quick", 1),
        session(0, 20, "Quick", 1, clock=900),
        session(0, 20, "Quick"),
        session(0, 20, None, 2),
    )
    total = make_forecast(NO_MORE, roster(appointments=table), 2).total
    assert (total.started.mean, total.fractions.mean) == (1, 4)


def test_a_missed_day_is_made_up_in_the_last_room_at_the_categorys_minutes_even_if_it_overbooks():
    scenario = replace(NO_MORE, gantries=(gantry("A", 1), gantry("B", 0.5)), missed=1)
    rows = [session(day, 6, "Slow", 0, room) for day, room in ((3, "A"), (4, "B"))]
    table = appointments(*rows, session(0, 12, "Quick"))
    forecast = make_forecast(scenario, roster(appointments=table), 2)
    assert forecast.total.fractions.mean == 1  # The first is never missed, and the second always.
    assert forecast.room_use.mean[:2].ravel() == pytest.approx([18 / 300, 6 / 150, 0, 4 / 3])
    assert forecast.overtime_days.mean == 51 * 5
    assert forecast.overtime_by_gantry == pytest.approx((0, 51 * 5 * 10 / 60))


def test_when_every_date_is_down_nobody_starts_and_nobody_works_late():
    forecast = make_forecast(replace(BUSY, downtime=1), roster(*[booked("Slow", 0)] * 4), 20)
    total = forecast.total
    assert total.started.mean == total.fractions.mean == forecast.overtime_hours.mean == 0
    assert total.turned_away.mean + total.still_waiting.mean == pytest.approx(total.referred.mean)


def test_the_waiting_band_holds_todays_list_until_it_starts():
    today = roster(*[waiting("Slow")] * 4, waiting("Slow", fraction_minutes=500, ready=on(21)))
    for line in make_forecast(NO_MORE, today, 2).waiting_list:
        assert line[[0, 1, 2, 3, 51]].tolist() == [1, 1, 0, 1, 1]


def test_a_stop_names_the_limit_the_room_and_the_category():
    child = replace(SLOW, name="Child", anesthesia=True, expected_per_year=50)
    rooms = (gantry("A"), gantry("B", anesthesia_hours=1))
    scenario = plain(categories=(QUICK, child), gantries=rooms, rules=frozenset({Rule.ANESTHESIA}))
    forecast = make_forecast(scenario, roster(), 20)
    assert forecast.stops == (Stop(Limit.ANESTHESIA, "B", 1, "Child"),)
    assert forecast.stop_by_category == {"Child": forecast.stops[0]}


def test_of_two_limits_in_the_way_the_one_broken_on_more_days_is_blamed():
    child = replace(SLOW, name="Child", anesthesia=True, expected_per_year=50)
    rooms = (gantry("A", anesthesia_hours=0.5),)
    scenario = plain(categories=(child,), gantries=rooms, rules=frozenset({Rule.ANESTHESIA}))
    full_mondays = appointments(*[session(day, 600) for day in range(0, 400, 7)])
    (stop,) = make_forecast(scenario, roster(appointments=full_mondays), 5).stops
    assert stop.limit is Limit.ANESTHESIA


def test_revenue_is_unknown_where_a_started_category_has_none():
    unpriced = replace(BUSY.categories[1], revenue_per_course=None)
    forecast = make_forecast(replace(BUSY, categories=(BUSY.categories[0], unpriced)), roster(), 5)
    quick, slow = forecast.categories
    assert quick.revenue.mean == pytest.approx(1000 * quick.started.mean)
    assert slow.revenue is forecast.total.revenue is None


def test_results_depend_on_the_seed_alone():
    done = []
    one, three = (
        make_forecast(BUSY, roster(), 450, 7, cores=cores, on_progress=done.append)
        for cores in (1, 3)
    )
    assert pickle.dumps(one) == pickle.dumps(three)
    assert sum(done) == 900
    assert make_forecast(BUSY, roster(), 450, 8).total != one.total


def test_the_same_files_give_the_same_figures_a_week_later():
    later = replace(roster(waiting("Slow")), run_date=on(7))
    assert (
        make_forecast(BUSY, later, 9).total == make_forecast(BUSY, roster(waiting("Slow")), 9).total
    )


def test_scenarios_share_their_referrals_whatever_else_differs():
    def referred(**changes):
        return make_forecast(replace(BUSY, **changes), roster(), 30).sums[:, Count.REFERRED]

    usual = referred()
    assert (referred(downtime=0.3, missed=0, gantries=(gantry("B"),)) == usual).all()
    assert (referred(categories=BUSY.categories[::-1]) == usual[:, ::-1]).all()
    assert (referred(demand=1.05) >= usual).all()


def test_a_difference_is_paired_and_so_much_tighter_than_either_forecast():
    base, more = (make_forecast(replace(BUSY, demand=d), roster(), 200) for d in (1, 1.02))
    gain = difference(more, base).total
    by_year = (more.sums - base.sums)[:, Count.TURNED_AWAY].sum(axis=1)
    interval = stats.ttest_1samp(by_year, 0).confidence_interval()
    assert (gain.turned_away.low, gain.turned_away.high) == pytest.approx(tuple(interval))
    assert not gain.turned_away.within_noise
    assert (
        gain.turned_away.error
        < hypot(base.total.turned_away.error, more.total.turned_away.error) / 3
    )
    assert difference(base, base).total.wait_days.within_noise
    with pytest.raises(ValueError, match="same seed"):
        difference(make_forecast(BUSY, roster(), 200, seed=1), base)


def test_the_waits_error_is_the_spread_between_seeds():
    waits = [make_forecast(BUSY, roster(), 30, seed).total.wait_days for seed in range(60)]
    means, errors, _ = np.transpose(waits)
    assert means.std(ddof=1) == pytest.approx(errors.mean(), rel=0.25)


@pytest.mark.parametrize("count", [2, 3, 4, 10, 400])
def test_an_interval_is_students(count):
    values = np.arange(count, dtype=float) ** 2
    expected = stats.t.ppf(0.975, count - 1) * stats.sem(values)
    assert yearly(values, count).margin == pytest.approx(expected, rel=0.002)


def test_one_replication_has_no_error():
    started = make_forecast(BUSY, roster(), 1).total.started
    assert isnan(started.error) and started.within_noise


def test_percentiles_are_numpys():
    values, spreads = np.random.default_rng(0).poisson([[3, 40]], (37, 1, 2)), Spreads()
    for part in np.split(values, [1, 20]):
        spreads.add(part)
    low, high = np.quantile(values, (0.1, 0.9), axis=0)
    assert np.array(spreads.band()) == pytest.approx(np.array((low, values.mean(axis=0), high)))


def test_memory_does_not_grow_with_replications():
    def peak(replications):
        tracemalloc.start()
        make_forecast(BUSY, roster(), replications)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    make_forecast(BUSY, roster(), 1)
    assert peak(2000) < 1.1 * peak(400)


def test_a_lever_has_its_yearly_cost_and_its_paired_gain():
    scenario = replace(BUSY, gantries=(*BUSY.gantries, gantry("Shut", 0)))
    helpful, idle = Simulator(scenario, roster()).levers(50)
    assert (helpful.kind, helpful.gantry) == (LeverKind.HOURS, "A")
    assert (helpful.hours_added, helpful.cost) == (260, 26_000)
    gain = helpful.gain.total
    assert gain.started.low > 0 > gain.turned_away.high
    assert gain.revenue.low > 0 > gain.wait_days.high
    assert (idle.hours_added, idle.cost, idle.gain.total.started) == (0, None, (0, 0, 0))
