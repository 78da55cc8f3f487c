"""The invented clinic's 26 weeks of appointments, made by a separate program, give it back."""

import gzip
from collections import defaultdict
from datetime import date

import pytest

from protoncap.flows.drop import read_drop
from protoncap.flows.learn.export import read_export
from protoncap.model.learning.review import review_quarter
from protoncap.model.roster import Roster
from tests.flows.learn.exports import learn
from tests.support import CASES, case

TODAY = date(2027, 1, 25)


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    """The truth, the export and the learnt drop."""
    export = tmp_path_factory.mktemp("clinic") / "export.csv"
    export.write_bytes(gzip.decompress((CASES / "clinic-appointments.csv.gz").read_bytes()))
    assert learn(export, export.parent / "drop", TODAY).exit_code == 0
    return (
        read_drop(case("clinic"), TODAY).scenarios[0],
        read_export([export], TODAY).appointments,
        read_drop(export.parent / "drop", TODAY, patients=True),
    )


def test_categories_with_15_patients_come_out_right(clinic):
    truth, a, drop = clinic
    patients = defaultdict(set)
    for k, patient in zip(a.category, a.patient, strict=True):
        patients[a.categories[k]].add(patient)
    learnt = {category.name: category for category in drop.scenarios[0].categories}
    common = [category for category in truth.categories if len(patients[category.name]) >= 15]
    assert len(common) == 9
    for true in common:
        found = learnt[true.name]
        assert found.days_apart == true.days_apart
        assert found.fractions_per_day == true.fractions_per_day
        assert found.treatment_days == pytest.approx(true.treatment_days, rel=0.04)
        assert found.setup_minutes == pytest.approx(true.setup_minutes, rel=0.35)
        assert list(map(found.allows, a.gantries)) == list(map(true.allows, a.gantries))
        assert dict(found.minutes_by_gantry).keys() == dict(true.minutes_by_gantry).keys()
        for room in a.gantries:
            assert found.minutes_in(room) == pytest.approx(true.minutes_in(room), rel=0.06)
    assert not drop.rosters[0].variety


def test_every_session_counts_though_some_twice_daily_ones_are_back_to_back(clinic):
    assert len(clinic[1].day) == 9448


def test_the_centre_comes_out_right(clinic):
    truth, _, drop = clinic
    (found,) = drop.scenarios
    for room, true in zip(found.gantries, truth.gantries, strict=True):
        assert [d.hours for d in room.week] == pytest.approx([d.hours for d in true.week], abs=0.5)
        assert [d.prime_hours > 0 for d in room.week] == [d.prime_hours > 0 for d in true.week]
    closures = {(e.first, e.last, e.gantries) for e in truth.calendar if e.hours == 0}
    assert len(closures & {(e.first, e.last, e.gantries) for e in found.calendar}) == 3
    assert len(found.calendar) == 3
    assert (found.downtime, found.missed) == pytest.approx((0.02, 0.02), abs=0.005)


def test_the_clinics_own_past_raises_no_warning(clinic):
    truth, appointments, _ = clinic
    comparisons = review_quarter(truth, Roster(TODAY, (), appointments)).comparisons
    assert len(comparisons) > 50
    assert not any(c.differs for c in comparisons)
