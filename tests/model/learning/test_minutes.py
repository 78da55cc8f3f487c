"""Minutes and set-ups, despite wild durations and slow patients."""

from dataclasses import replace

import numpy as np
import pytest

from protoncap.model.roster import Attendance
from protoncap.model.scenario import Category
from tests.model.learning.invented import learnt, live, scenario_of

LUNG = Category("Lung", 15, 30, setup_minutes=20, expected_per_year=300)


def three_rooms(category, **options):
    return live(scenario_of(category, hours=(8, 8, 8)), days=182, **options).export(0, 182)


@pytest.mark.parametrize("wild", [0, 1, 240, 1440])
def test_wild_durations_are_left_out(wild):
    export = three_rooms(LUNG)
    spoilt = np.random.default_rng(1).random(len(export.day)) < 0.04
    clean = learnt(export, 182)["Lung"]
    found = learnt(replace(export, minutes=np.where(spoilt, wild, export.minutes)), 182)["Lung"]
    assert clean.wild < clean.sessions / 1000
    assert found.wild == pytest.approx(spoilt.sum(), rel=0.1)
    assert found.category.fraction_minutes == pytest.approx(30, rel=0.01)
    assert found.category.setup_minutes == pytest.approx(clean.category.setup_minutes, rel=0.06)


def test_skewed_durations_give_their_mean_and_not_their_median():
    export = three_rooms(replace(LUNG, setup_minutes=0))
    minutes = 30 * np.random.default_rng(2).lognormal(-0.125, 0.5, len(export.day))
    found = learnt(replace(export, minutes=minutes), 182)["Lung"].category
    assert found.fraction_minutes + found.setup_minutes / 15 == pytest.approx(30, rel=0.03)


def test_the_slots_of_bookings_and_lost_sessions_are_not_timings():
    life = live(scenario_of(LUNG, missed=0.2), days=182)
    export = life.export(0, 182, 60)
    minutes = np.where(export.status == Attendance.DONE, export.minutes, 60)
    found = learnt(replace(export, minutes=minutes), 182)["Lung"].category
    assert found.fraction_minutes == pytest.approx(30, rel=0.02)


def test_a_room_that_differs_gets_its_own_minutes():
    export = three_rooms(replace(LUNG, minutes_by_gantry=(("Room 2", 24),)), pace=0.1)
    found = learnt(export, 182)["Lung"].category
    assert found.fraction_minutes == pytest.approx(30, rel=0.04)
    assert dict(found.minutes_by_gantry) == {"Room 2": pytest.approx(24, rel=0.04)}


@pytest.mark.parametrize("seed", range(8))
def test_a_few_slow_patients_do_not_make_a_room_slow(seed):
    export = three_rooms(replace(LUNG, expected_per_year=40), pace=0.25, seed=seed)
    assert learnt(export, 182)["Lung"].category.minutes_by_gantry == ()


def test_patients_who_differ_in_their_minutes_are_variety():
    slow, quick = sorted(
        (row.fraction_minutes for row in learnt(three_rooms(LUNG, pace=0.3), 182)["Lung"].variety),
        reverse=True,
    )
    assert quick < 26 < 34 < slow


def test_a_single_fraction_has_its_set_up_in_its_minutes():
    found = learnt(three_rooms(replace(LUNG, treatment_days=1)), 182)["Lung"].category
    assert (found.treatment_days, found.setup_minutes) == (1, 0)
    assert found.fraction_minutes == pytest.approx(50, rel=0.04)


def test_a_session_moved_in_a_breakdown_does_not_open_a_room_to_the_category():
    barred = replace(LUNG, name="Barred", gantries=("Room 1",), expected_per_year=60)
    export = live(scenario_of(barred, LUNG, hours=(12, 12)), days=182).export(0, 182)
    moved = (export.category == 0) & (export.day == export.day.min() + 49)
    found = learnt(replace(export, gantry=np.where(moved, 1, export.gantry)), 182)
    assert moved.any()
    assert (found["Barred"].category.gantries, found["Lung"].category.gantries) == (
        ("Room 1",),
        None,
    )
