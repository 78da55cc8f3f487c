"""The figures that a manager reads: the headline, the months, the costs and the backlog."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from protoncap.flows.drop import read_drop
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.scenario import Category
from tests.centres import gantry, plain
from tests.model.diary.rosters import booked, busy_centre, random_roster, roster
from tests.support import case

COURSE = Category("C", 10, 30, expected_per_year=40, revenue_per_course=1000)


def one_room(category=COURSE, **changes):
    room = gantry("A", 1, cost_per_hour=100)
    return plain(**{"categories": (category,), "shares": (1,), "gantries": (room,)} | changes)


@pytest.mark.slow
def test_the_clinics_headline_hardly_moves_with_the_weekday():
    def total(day):
        drop = read_drop(case("clinic"), date(2027, 1, day), only=["Current plan"], patients=True)
        return make_forecast(drop.scenarios[0], drop.rosters[0]).total

    week = [total(day) for day in range(25, 32)]
    assert np.ptp([each.started.mean for each in week]) > 6
    assert np.ptp([each.treated.mean for each in week]) < 3


@pytest.mark.parametrize("seed", range(8))
def test_the_headline_is_the_sum_that_the_report_shows(seed):
    scenario = busy_centre(seed)
    forecast = make_forecast(scenario, random_roster(scenario, seed) if seed % 2 else roster(), 20)
    for own in (*forecast.categories, forecast.total):
        comes = own.started_known.mean + own.waiting_at_start.mean + own.referred.mean
        assert own.treated.mean == pytest.approx(
            comes - own.turned_away.mean - own.waiting_at_end.mean
        )
        assert own.treated.mean >= 0
    assert forecast.from_empty or forecast.total.waiting_at_start.mean == 0


def test_a_growing_queue_is_a_backlog_and_swells_no_headline():
    patient = replace(COURSE, expected_per_year=400, max_wait_days=365)
    forecast = make_forecast(one_room(patient), roster(booked("C", 0)), 100)
    assert forecast.total.turned_away.mean == 0 and forecast.backlog > 300
    assert forecast.total.treated.mean == pytest.approx(forecast.total.started.mean, abs=2)
    assert make_forecast(one_room(), roster(), 20).backlog is None


def test_where_nobody_fits_nobody_is_treated():
    forecast = make_forecast(one_room(replace(COURSE, fraction_minutes=900)), roster(), 20)
    assert forecast.total.treated.mean == pytest.approx(0) and forecast.worst_served.category == "C"


def test_months_and_weeks_add_up_to_the_year():
    forecast = make_forecast(one_room(missed=0.1), roster(), 50)
    total, months = forecast.total, forecast.months
    assert months.first_dates[:2] == (date(2027, 1, 4), date(2027, 2, 1))
    for figure in ("started", "fractions", "revenue"):
        band = getattr(months, figure)
        assert band.mean.sum() == pytest.approx(getattr(total, figure).mean)
        assert (band.low[:12] < band.mean[:12]).all() and (band.mean[:12] < band.high[:12]).all()
    low, mean, high = (line[-1] for line in forecast.so_far.started)
    assert (low, high, mean) == pytest.approx((*forecast.spreads[None][:2], total.started.mean))


def test_a_fraction_costs_the_years_hours_and_overtime():
    scenario = one_room(overtime_minutes={"A": 30}, overtime_rate=2)
    forecast = make_forecast(scenario, roster(), 50)
    assert forecast.overtime_cost.mean == pytest.approx(200 * forecast.overtime_hours.mean)
    assert forecast.overtime_dates.mean == pytest.approx(2 * forecast.overtime_hours.mean)
    cost = 26_000 + forecast.overtime_cost.mean
    assert (
        26_000 < cost == pytest.approx(forecast.cost_per_fraction * forecast.total.fractions.mean)
    )
    assert make_forecast(one_room(gantries=(gantry("A"),)), roster(), 2).cost_per_fraction is None
