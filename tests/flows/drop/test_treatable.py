"""The warning that a category can never be treated agrees with the frontier."""

from dataclasses import replace

import pytest

from protoncap.flows.drop.treatable import never_treated
from protoncap.model.frontier import trace_frontier
from protoncap.model.horizon import build_horizon
from protoncap.model.scenario import Rule
from tests.centres import random_centre
from tests.flows.drop.drops import first, warning, write

HEADER = "category,treatment_days,fraction_minutes"


def most_fractions(scenario, k):
    """With every other category's referrals cut to none."""
    only = [
        replace(c, min_per_year=None, max_per_year=None if n == k else 0)
        for n, c in enumerate(scenario.categories)
    ]
    alone = replace(scenario, categories=tuple(only), rules=scenario.rules | {Rule.REFERRALS})
    return trace_frontier(alone).points[-1].fractions


@pytest.mark.slow
def test_on_random_centres():
    shut_out = 0
    for seed in range(60):
        scenario = random_centre(seed)
        scenario = replace(scenario, rules=scenario.rules - {Rule.REFERRALS})
        found = dict(never_treated(scenario, build_horizon(scenario)))
        for k in range(len(scenario.categories)):
            assert (most_fractions(scenario, k) < 1e-7) == (k in found), (seed, k, found)
        shut_out += len(found)
    assert shut_out >= 5


def test_a_rooms_own_minutes_can_close_the_twice_daily_window(tmp_path):
    def drop(minutes):
        categories = (
            f"{HEADER},fractions_per_day,minutes_by_gantry\nProstate,9,30,2,{minutes}\nLung,9,9,,\n"
        )
        return write(
            tmp_path, categories=categories, gantries="gantry,weekdays,hours\nG1,Mon-Fri,7\n"
        )

    assert first(drop("G1=50")).categories[0].minutes_by_gantry == (("G1", 50),)
    assert '"Prostate" can never be treated' in warning(drop("G1=60"))


def test_a_weekly_course_needs_anesthesia_on_one_weekday_only(tmp_path):
    def drop(days_apart):
        categories = f"{HEADER},anesthesia,days_apart\nProstate,9,30,yes,{days_apart}\nLung,9,9,,\n"
        gantries = "gantry,weekdays,hours,anesthesia_hours\nG1,Mon,9,4\nG1,Tue-Fri,9,0\n"
        return write(tmp_path, categories=categories, gantries=gantries)

    assert first(drop(7)).categories[0].days_apart == 7
    assert "on enough days in a row" in warning(drop(2))
