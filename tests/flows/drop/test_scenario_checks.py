"""Scenarios that would answer another question than the one that they seem to ask."""

import pytest

from tests.flows.drop.drops import TINY, fault, faults, first, read, stored, warning, write
from tests.support import CLINIC_DATE, EXAMPLES

HEADER = "category,treatment_days,fraction_minutes"
REFERRALS = f"{HEADER},expected_per_year\nProstate,39,18,150\nLung,30,32,50\n"
LISTS = f"{HEADER},gantries\nProstate,39,18,\nLung,30,32,G1\n"
THREE = {"gantries-three.csv": TINY["gantries.csv"] + "G3,Mon-Fri,10\n"}
THIRD_ROOM = "scenario,gantries_file\nToday,\nThree,gantries-three.csv\n"


def told(folder, **options):
    return "\n".join(map(str, read(folder, **options).warnings))


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        ("extra_hours", "G1=15", 'only 12 of the 15 hours can be added to the fullest day of "G1"'),
        ("extra_hours", "-11", 'only 10 of the 11 hours can be taken from "G2"'),
        ("extra_anesthesia_hours", "G1=9", "only 8 of the 9 hours can be added"),
        ("extra_anesthesia_hours", "-5", 'only 4 of the 5 hours can be taken from "G1"'),
        ("extra_prime_hours", "7", 'only 6 of the 7 hours can be added to the fullest day of "G1"'),
        ("extra_hours", "G1=12; G2=-10", ""),
        ("extra_anesthesia_hours", "-1", ""),
        ("extra_prime_hours", "6", ""),
    ],
)
def test_extra_hours_that_do_not_fit(tmp_path, column, cell, words):
    write(
        tmp_path,
        categories=f"{HEADER},anesthesia\nProstate,39,18,\nLung,30,32,yes\n",
        gantries="gantry,weekdays,hours,anesthesia_hours,prime_hours\n"
        "G1,Mon-Fri,12,4,6\nG2,Mon-Fri,10,0,0\n",
        calendar="date,hours\n2027-01-05,5\n2027-12-24,0\n",
        scenarios=f"scenario,{column}\nA,{cell}\n",
    )
    found = [each.message for each in read(tmp_path).warnings if each.column == column]
    assert [words in message for message in found] == [True] * bool(words)


@pytest.mark.parametrize(
    ("categories", "day", "words"),
    [
        (REFERRALS, "2027-11-05", ""),
        (
            REFERRALS,
            "2027-11-08",
            "in the last eight weeks of the forecast, which ends on 2028-01-02",
        ),
        (REFERRALS, "2028-01-03", "after the forecast, which ends on 2028-01-02"),
        (TINY["categories.csv"], "2027-04-16", ""),
        (TINY["categories.csv"], "2027-04-19", "after the horizon, which ends on 2027-04-16"),
    ],
    ids=["early", "late", "after", "in the horizon", "after the horizon"],
)
def test_a_closure_whose_harm_comes_too_late(tmp_path, categories, day, words):
    usual = "date,gantry,hours\n2027-12-24,,0\n2028-12-25,,0\n"
    write(tmp_path, {"shut.csv": f"{usual}{day},G1,0\n"}, categories=categories, calendar=usual)
    as_a_what_if = told(tmp_path, what_if={"closure_date": day, "closure_gantry": "G1"})
    (tmp_path / "scenarios.csv").write_text("scenario,calendar_file\nToday,\nShut,shut.csv\n")
    for found in (as_a_what_if, told(tmp_path), told(tmp_path, only=["Shut"])):
        assert words in found and (f"the closure on {day}" in found) == bool(words)


def test_hours_that_are_lost_all_year_or_by_the_baseline_too_are_no_late_closure(tmp_path):
    files = {
        "always.csv": "date,until,gantry,hours\n2027-01-04,2028-06-30,G1,0\n",
        "late.csv": "date,gantry,hours\n2027-12-20,G1,0\n",
    }
    scenarios = "scenario,calendar_file\nToday,\nAlways,always.csv\nLate,late.csv\n"
    write(tmp_path, files, categories=REFERRALS, scenarios=scenarios)
    assert 'in scenario "Late", the closure' in told(tmp_path)
    assert 'in scenario "Late", the' in told(tmp_path, only=["Late"], what_if={"demand": "1.1"})
    assert "the closure" not in told(tmp_path, only=["Always"])


@pytest.mark.parametrize(("days", "patients"), [("4", 7), ("20", 33), ("75", None)])
def test_a_deviation_that_frees_the_mix(tmp_path, days, patients):
    found = told(write(tmp_path, scenarios=f"scenario,days,max_deviation\nA,{days},15\n"))
    assert f"could start only about {patients}." in found if patients else not found


def test_a_room_that_is_added_and_in_no_list(tmp_path):
    found = warning(write(tmp_path, THREE, categories=LISTS, scenarios=THIRD_ROOM))
    assert 'no category lists "G3", which gantries-three.csv adds, so only "Prostate"' in found
    assert "G3" in warning(tmp_path, what_if={"gantries_file": "gantries-three.csv"})
    first(write(tmp_path, categories=LISTS.replace("G1", "G1; G3")))
    first(write(tmp_path, categories=TINY["categories.csv"]))


def test_a_listed_room_may_stand_in_a_file_that_no_scenario_names(tmp_path, tmp_path_factory):
    other = {"gantries-old.csv": TINY["gantries.csv"], "gantries-notes.csv": "MRN\n0042\n"}
    write(tmp_path, THREE | other, categories=LISTS.replace("G1", "G1; G3"))
    assert first(tmp_path).categories[1].gantries == ("G1",)
    assert read(tmp_path).files.keys() == TINY.keys() | THREE.keys()
    assert first(stored(read(tmp_path), tmp_path_factory.mktemp("inputs"))) == first(tmp_path)
    write(tmp_path, categories=LISTS.replace("G1", "G1; G4"))
    assert '"G4" is not in gantries.csv' in fault(tmp_path)


@pytest.mark.parametrize("example", ["centre", "clinic", "thesis"])
def test_the_examples_have_no_warning(example):
    assert read(EXAMPLES / example, CLINIC_DATE, patients=True).warnings == ()


def test_without_a_mix_the_referrals_give_the_shares(tmp_path):
    scenario = first(write(tmp_path, categories=REFERRALS, mix=None))
    assert (scenario.name, scenario.mix, scenario.shares) == ("Referrals",) * 2 + ((0.75, 0.25),)
    other = {"other.csv": REFERRALS.replace("150", "")}
    write(tmp_path, other, categories=REFERRALS, mix=None)
    assert read(tmp_path, what_if={"categories_file": "other.csv"}).scenarios[1].shares == (0, 1)
    assert 'no mix.csv to take "Board"' in fault(tmp_path, what_if={"mix": "Board"})


def test_without_a_mix_or_referrals_either_is_asked_for(tmp_path):
    found = fault(write(tmp_path, mix=None))
    assert found.startswith("mix.csv: the file is missing") and "expected_per_year" in found
    write(tmp_path, categories=REFERRALS.replace("150", "many").replace(",50", ","), mix=None)
    assert [each.partition(",")[0] for each in faults(tmp_path)] == ["categories.csv"]


@pytest.mark.parametrize("name", ["mix 2.csv", "mix_2027-06-01.csv"])
def test_a_mix_that_is_not_read_does_not_give_way_in_silence(tmp_path, name):
    write(tmp_path, {name: TINY["mix.csv"]}, categories=REFERRALS, mix=None)
    assert warning(tmp_path).startswith(f"{name}: the file is not")
