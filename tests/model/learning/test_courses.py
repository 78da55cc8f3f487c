"""Lengths, spacing, referrals and variety, from exports that cut courses off at both ends."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from protoncap.model.learning.categories import GUESSED_DAYS
from protoncap.model.learning.estimates import NothingToLearn, estimate
from protoncap.model.roster import Attendance, Variant
from protoncap.model.scenario import Category
from tests.model.learning.invented import FIRST, joined, learnt, live, on, only, scenario_of

DAILY = Category("Daily", 30, 20, setup_minutes=15, expected_per_year=300)
MIXED = replace(DAILY, name="Mixed", treatment_days=20)
SHORT_OR_LONG = (Variant("Mixed", 1, 5, 40), Variant("Mixed", 1, 35, 15))


@cache
def daily():
    return live(scenario_of(DAILY, hours=(24,), missed=0.03, downtime=0.02))


@cache
def mixed(seed=0):
    return live(scenario_of(MIXED, hours=(24,)), SHORT_OR_LONG, seed=seed)


@pytest.mark.parametrize("booked_days", [0, 5, 200])
@pytest.mark.parametrize("first", [0, 2, 4])
def test_cut_courses_bias_nothing(first, booked_days):
    stop = 91 + 2 * first
    found = learnt(daily().export(first, stop, booked_days), stop)["Daily"]
    assert found.category.treatment_days == 30
    assert found.variety == ()
    assert found.category.setup_minutes == pytest.approx(15, rel=0.2)
    assert found.starts == daily().started(first + 7, stop)
    pace = found.starts * 364 / (stop - first - 7)
    assert found.category.expected_per_year == pytest.approx(pace, rel=0.04)


@pytest.mark.parametrize("booked_days", [0, 5, 200])
def test_long_courses_count_though_few_finish_in_the_export(booked_days):
    """Of the courses that begin and end within 13 weeks, two in three are short."""
    exports = [
        (mixed(n).export(t, t + 91, booked_days), t + 91) for n in (0, 1) for t in (0, 91, 182, 273)
    ]
    days = [learnt(*export)["Mixed"].category.treatment_days for export in exports]
    assert np.mean(days) == pytest.approx(20, rel=0.07)


def test_variety_keeps_the_total_minutes():
    found = learnt(mixed().export(0, 364), 364)["Mixed"]
    rows, category = found.variety, found.category
    assert {row.treatment_days for row in rows} == {5, 35}
    for row in rows:
        assert row.fraction_minutes == pytest.approx({5: 40, 35: 15}[row.treatment_days], rel=0.1)
    by_rows = sum(row.share * row.treatment_days * row.fraction_minutes for row in rows)
    assert by_rows == pytest.approx(category.treatment_days * category.fraction_minutes)
    assert by_rows == pytest.approx((5 * 40 + 35 * 15) / 2, rel=0.06)


def test_minutes_make_up_for_a_length_that_is_not_whole():
    rows = (Variant("Mixed", 0.6, 1), Variant("Mixed", 0.4, 2))
    found = learnt(live(scenario_of(MIXED), rows).export(0, 364), 364)["Mixed"]
    assert found.category.treatment_days == 1
    assert found.category.fraction_minutes == pytest.approx(1.4 * 20, rel=0.08)
    for row in found.variety:
        assert row.fraction_minutes == pytest.approx(20, rel=0.08)


def test_many_lengths_become_a_few_rows_with_the_same_spread():
    rows = tuple(Variant("Mixed", 1, days) for days in range(5, 36))
    variety = learnt(live(scenario_of(MIXED), rows).export(0, 364), 364)["Mixed"].variety
    days, shares = np.array([(row.treatment_days, row.share) for row in variety]).T
    assert len(variety) <= 8
    assert np.sqrt(np.cov(days, aweights=shares, ddof=0)) == pytest.approx(8.9, rel=0.1)
    assert {row.fraction_minutes for row in variety} == {None}


@pytest.mark.parametrize(("apart", "fractions"), [(1, 2), (2, 1), (3, 1), (7, 1), (14, 1)])
def test_spacing_and_fractions_a_day(apart, fractions):
    spaced = Category("Spaced", 5, 30, fractions, 10, days_apart=apart, expected_per_year=60)
    life = live(scenario_of(spaced, missed=0.05, downtime=0.03), closed=(30, 31, 100))
    found = learnt(life.export(0, 300), 300)["Spaced"].category
    assert (found.treatment_days, found.days_apart, found.fractions_per_day) == (
        5,
        apart,
        fractions,
    )
    assert found.fraction_minutes == pytest.approx(30, rel=0.06)


def test_an_export_shorter_than_a_course_takes_the_length_from_bookings_or_guesses():
    booked, bare = (learnt(daily().export(0, 28, ahead), 28)["Daily"] for ahead in (200, 0))
    assert booked.category.treatment_days == pytest.approx(30, abs=1)
    assert bare.category.treatment_days == pytest.approx(30, rel=0.4)
    assert "treatment_days" in bare.thin


def test_the_run_date_does_not_matter_to_an_export_with_statuses():
    export = daily().export(0, 182, 200)
    assert learnt(export, 100) == learnt(export, 182) == learnt(export, 900)


def test_the_tail_of_an_old_export_with_no_statuses_does_not_thin_its_referrals():
    export = daily().export(0, 182, 200)
    export = only(export, export.status <= Attendance.DONE)
    found = learnt(replace(export, status=np.full_like(export.status, Attendance.DONE)), 900)
    true = learnt(export, 182)["Daily"].category.expected_per_year
    assert found["Daily"].category.expected_per_year == pytest.approx(true, rel=0.03)


def test_stray_dates_and_a_hole_do_not_count_as_time():
    export = joined(daily().export(0, 140), daily().export(196, 364))
    stray = only(export, np.arange(3))
    found = estimate(joined(export, replace(stray, day=stray.day - 3000)), on(364))
    assert (found.period.firsts - FIRST.toordinal()).tolist() == [0, 196]
    (each,) = found.categories
    assert each.category.treatment_days == 30
    assert each.starts == daily().started(7, 140) + daily().started(203, 364)
    assert not found.calendar


def test_a_centre_that_has_grown_is_learnt_from_its_last_year():
    small = live(scenario_of(replace(DAILY, expected_per_year=100)), seed=3).export(0, 364)
    small = replace(small, day=small.day - 364, patient=small.patient + 10_000)
    found = learnt(joined(small, daily().export(0, 364)), 364)["Daily"]
    assert found.category.expected_per_year == pytest.approx(300, rel=0.2)


def test_with_no_patients_the_length_is_a_guess_and_the_fractions_are_right():
    export = daily().export(0, 364)
    found = learnt(replace(export, patient=np.full_like(export.patient, -1)), 364)["Daily"]
    assert found.category.treatment_days == GUESSED_DAYS
    assert found.category.expected_per_year * GUESSED_DAYS == pytest.approx(
        daily().fractions(0, 364)
    )
    assert {"treatment_days", "expected_per_year"} <= found.thin


def test_with_no_categories_everyone_is_one():
    export = daily().export(0, 182)
    blank = replace(export, categories=(), category=np.full_like(export.category, -1))
    assert learnt(blank, 182)["All patients"].category.treatment_days == 30


def test_blank_categories_neither_shorten_a_course_nor_hide_a_patient():
    export = daily().export(0, 364)
    blank = (np.random.default_rng(0).random(len(export.day)) < 0.1) | (export.patient % 10 == 0)
    found = learnt(replace(export, category=np.where(blank, -1, 0)), 364)
    assert [each.category.treatment_days for each in found.values()] == [30, 30]
    assert found["No category"].starts == pytest.approx(found["Daily"].starts / 9, abs=2)


def test_bookings_alone_teach_nothing():
    export = daily().export(0, 91, 200)
    with pytest.raises(NothingToLearn):
        estimate(only(export, export.status == Attendance.BOOKED), on(91))
