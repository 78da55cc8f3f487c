"""A changed scenario gets the forecast that it would get on its own, however it was changed."""

import random
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from protoncap.flows.drop import read_drop
from protoncap.model.diary import forecast as module
from protoncap.model.diary.forecast import Simulator, make_forecast
from protoncap.model.diary.policy import kept_rooms, policy_of
from protoncap.model.scenario import CalendarEntry
from tests.model.diary.rosters import busy_centre, random_roster
from tests.support import CLINIC_DATE, case


@pytest.fixture(scope="module")
def clinic():
    drop = read_drop(case("clinic-rooms"), CLINIC_DATE, patients=True)
    return Simulator(drop.scenarios[0], drop.rosters[0])


@pytest.mark.parametrize("seed", range(12))
def test_other_hours_and_rules_give_the_forecast_of_a_scenario_prepared_afresh(seed):
    scenario, rng = busy_centre(seed), random.Random(seed)
    today = random_roster(scenario, seed)

    def more(name, amounts):
        own = getattr(scenario, name)
        return {g.name: own.get(g.name, 0) + rng.choice(amounts) for g in scenario.gantries}

    hours = ("extra_hours", "extra_anesthesia_hours", "extra_prime_hours", "other_days_prime_hours")
    variant = replace(
        scenario,
        overtime_minutes=more("overtime_minutes", (0, 30)),
        any_room_days=rng.choice([None, 3]),
        demand=rng.choice([scenario.demand, 0.7]),
        **{name: more(name, (0, 0.5, 2)) for name in (*hours, "held_hours")},
    )
    simulator, afresh = Simulator(scenario, today), make_forecast(variant, today, 4)
    simulator.totals(scenario, 4)
    assert simulator.totals(variant, 4).sums == pytest.approx(afresh.sums)
    shared = simulator.forecast(variant, 4)
    assert np.nan_to_num(shared.room_use) == pytest.approx(np.nan_to_num(afresh.room_use))


@pytest.mark.parametrize("change", ["calendar", "extra_hours", "downtime"])
def test_a_change_beyond_the_policy_is_prepared_again_and_never_ignored(clinic, change):
    first = CLINIC_DATE + timedelta(70)
    eight_weeks = CalendarEntry(first, first + timedelta(55), ("Gantry 2",), hours=0)
    cell = {
        "calendar": (*clinic.scenario.calendar, eight_weeks),
        "extra_hours": {"Gantry 3": -24},
        "downtime": 0.15,
    }
    changed = replace(clinic.scenario, **{change: cell[change]})
    found, today = (clinic.totals(each, 40).total for each in (changed, clinic.scenario))
    assert found == make_forecast(changed, clinic.roster, 40).total
    assert found.referred == today.referred
    assert found.treated.mean < today.treated.mean - 10
    with pytest.raises(ValueError, match="more than the policy"):
        policy_of(clinic.instance, changed)


def test_nothing_is_prepared_drawn_or_simulated_twice(clinic, monkeypatch):
    calls = []

    def count(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(name) or real(*a, **k))

    for owner, name in ((module, "prepare"), (module.Sampler, "draw"), (module, "play_out")):
        count(owner, name)
    simulator = Simulator(clinic.scenario, clinic.roster.settled())
    assert simulator.forecast(clinic.scenario, 5).from_empty
    levers = simulator.levers(5)
    assert calls == ["prepare", "draw", *["play_out"] * (1 + len(levers))]

    calls.clear()
    for minutes in (0, 30):
        shut = {"extra_hours": {"Gantry 3": -24}, "overtime_minutes": {"Gantry 1": minutes}}
        simulator.totals(replace(clinic.scenario, **shut), 5)
    assert calls == ["prepare", "draw", "play_out", "play_out"]


def test_kept_rooms_name_those_who_have_time_to_wait_for_a_less_shared_room(clinic):
    assert kept_rooms(clinic.instance, 14) == {
        "Prostate": ("Gantry 3",),
        "Prostate five fractions": ("Gantry 3",),
        "Breast": ("Gantry 2",),
    }
    assert list(kept_rooms(clinic.instance, 21)) == ["Prostate", "Prostate five fractions"]
