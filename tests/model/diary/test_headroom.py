"""Headroom is where the settled year's share in time crosses the target."""

from dataclasses import replace
from math import log

import pytest

from protoncap.model.diary import forecast
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.diary.year.headroom import _bisect, find_headroom
from tests.centres import QUICK, SLOW, gantry, plain
from tests.model.diary.rosters import booked, busy_centre, roster
from tests.support import seeds

CENTRE = plain(
    categories=(
        replace(QUICK, expected_per_year=60, max_wait_days=7),
        replace(SLOW, expected_per_year=50, max_wait_days=7),
    ),
    gantries=(gantry("A", 3),),
    missed=0.03,
)


def settled_year(scenario, demand, replications, seed=0):
    return make_forecast(replace(scenario, demand=round(demand, 2)), roster(), replications, seed)


@pytest.mark.parametrize("step", [1, 16])
def test_the_bisection_brackets_any_edge_from_any_start(step):
    for edge in (9, 10, 11, 99, 100, 101, 640, 999, 1000):
        for start in (10, 100, 1000):
            low, high = _bisect(edge.__ge__, start, step, 1000)
            assert low <= edge < high <= low + (step if 10 <= edge < 1000 else 1)


@pytest.mark.parametrize("seed", seeds(4, 40))
def test_the_settled_year_keeps_the_target_there_and_not_a_hundredth_higher(seed):
    scenario = replace(busy_centre(seed), in_time_target=(0.5, 0.8)[seed % 2])
    found = find_headroom(scenario, roster(), 20, seed)
    year = settled_year(scenario, found.demand or 0.1, 20, seed)
    assert found.year.total == year.total
    assert (year.total.in_time.mean >= scenario.in_time_target) == bool(found.demand)
    if found.demand and not found.at_least:
        above = settled_year(scenario, found.demand + 0.01, 20, seed)
        assert above.total.in_time.mean < scenario.in_time_target


def test_by_default_it_is_within_three_hundredths_in_under_4000_years(monkeypatch):
    close, years, play_out = find_headroom(CENTRE, roster(), 1200, 99), [], forecast.play_out

    def counted(*arguments, **named):
        years.append(len(found := play_out(*arguments, **named)))
        return found

    monkeypatch.setattr(forecast, "play_out", counted)
    for seed in range(2):
        years.clear()
        assert abs(find_headroom(CENTRE, roster(), seed=seed).demand - close.demand) < 0.0301
        assert sum(years) < 4000


def test_neither_todays_patients_nor_the_scenarios_own_demand_move_it():
    usual = find_headroom(CENTRE, roster(), 20)
    other = find_headroom(replace(CENTRE, demand=3), roster(*[booked("Slow", 0)] * 9), 20)
    assert (other.demand, other.year.total) == (usual.demand, usual.year.total)


def test_the_years_are_of_compound_growth_from_the_scenarios_own_demand():
    found = find_headroom(CENTRE, roster(), 20)

    def years(**cells):
        return replace(found, scenario=replace(CENTRE, **cells)).years

    assert years(demand=found.demand / 2, growth_per_year=0.1) == pytest.approx(log(2, 1.1))
    assert years(demand=found.demand + 1, growth_per_year=0.1) == 0
    assert years(demand=0, growth_per_year=0.1) is years() is None


def test_it_stops_at_either_end_of_the_demands():
    roomy = find_headroom(replace(CENTRE, gantries=(gantry("A", 24), gantry("B", 24))), roster(), 2)
    assert (roomy.demand, roomy.at_least) == (10, True)
    never_fits = replace(CENTRE.categories[1], fraction_minutes=900)
    short = find_headroom(replace(CENTRE, categories=(CENTRE.categories[0], never_fits)), roster())
    assert (short.demand, short.at_least, short.year.worst_served.category) == (None, False, "Slow")
