"""Clean drops give the scenarios that they describe."""

import pickle
import subprocess
import sys
from datetime import date

import pytest

from protoncap.flows.drop import BadInput
from protoncap.model.scenario import CalendarEntry, Category, Exchange, RegularDay, Rule, Switching
from tests.flows.drop.drops import as_csv, fault, faults, first, read, write
from tests.support import case, expected


@pytest.mark.parametrize("name", ["centre", "thesis", "thesis-horizons", "large"])
def test_a_clean_case_has_its_scenarios_and_no_warning(name):
    drop = read(case(name))
    assert [scenario.name for scenario in drop.scenarios] == list(expected(name))
    assert drop.warnings == ()


def test_the_corners_earn_two_warnings():
    reopened, untreated = map(str, read(case("corners")).warnings)
    assert reopened.startswith(
        'calendar-one-room-open.csv, line 2: this row reopens "B" on 2027-01-13'
    )
    assert '"no anesthesia team", "Sedated" can never be treated' in untreated


def test_every_column_of_the_centre_reaches_its_scenario():
    plan, staffed, longer, children, short, switching, fourth, no_closures, year = read(
        case("centre")
    ).scenarios
    assert plan.categories[7] == Category(
        "Pediatric anesthesia", 28, 55, 1, 25, True, ("Gantry 1",), 15, 70, 6, 47000
    )
    assert plan.gantries[0].week[2:6] == (
        RegularDay(14, 4, 7, 900, 450),
        RegularDay(14, 4, 0, 900, 450),
        RegularDay(14, 4, 0, 900, 450),
        RegularDay(),
    )
    assert plan.calendar[11] == CalendarEntry(
        date(2027, 3, 15), date(2027, 3, 19), ("Gantry 1",), None, 3, None, "Anesthesia team short"
    )
    assert plan.groups == ("Staffing", "Clinical policy", "Equipment")
    assert (plan.mix, plan.shares[0], plan.rules) == ("Board target", 0.26, frozenset(Rule))
    assert staffed.extra_anesthesia_hours == {"Gantry 1": 2}
    assert longer.extra_hours == {"Gantry 1": 2, "Gantry 2": 2, "Gantry 3": 2}
    assert children.shares[0] == 0.2
    assert short.categories[0].treatment_days == 20
    assert switching.switching is Switching.YES
    assert len(fourth.gantries) == 4
    assert no_closures.calendar == ()
    assert year.days == 250


def test_the_other_scenario_columns(tmp_path):
    write(
        tmp_path,
        categories="category,treatment_days,fraction_minutes,beam_minutes\nProstate,9,18,4\nLung,9,9,\n",
        gantries="gantry,weekdays,hours,prime_hours,prime_cost_per_hour\nG1,Mon-Fri,12,3,80\n",
        scenarios="scenario,exchange,bid_gap_hours,extra_prime_hours,beam_hours,max_deviation\n"
        "S,Horizon,8,g1=-1,9,12.5\n",
    )
    one = first(tmp_path)
    assert (one.exchange, one.bid_gap_hours, one.beam_hours) == (Exchange.HORIZON, 8, 9)
    assert (one.extra_prime_hours, one.max_deviation) == ({"G1": -1}, 12.5)
    assert one.gantries[0].week[0].prime_cost_per_hour == 80


def test_the_columns_of_growth_and_the_forecast_in_a_row_and_in_a_what_if(tmp_path):
    cells = {"days": "year", "most_extra_hours": "2", "target_per_year": "700", "demand": "120%"}
    cells |= {"downtime": "2%", "missed": "0.03", "lead_days": "0"}
    write(
        tmp_path,
        categories="category,treatment_days,fraction_minutes,expected_per_year,max_wait_days\n"
        "Prostate,9,18,150,56\nLung,9,9,,\n",
        calendar="date,hours\n2027-12-24,0\n",
        scenarios=as_csv([["scenario", *cells], ["Plain"] + [""] * 7, ["S", *cells.values()]]),
    )
    plain, changed = read(tmp_path, what_if=cells).scenarios
    for one in (read(tmp_path).scenarios[1], changed):
        assert (one.days, one.whole_year, one.most_extra_hours, one.target_per_year) == (
            259,
            True,
            2,
            700,
        )
        assert (one.demand, one.downtime, one.missed, one.lead_days) == (1.2, 0.02, 0.03, 0)
    assert (plain.whole_year, plain.most_extra_hours, plain.demand, plain.lead_days) == (
        False,
        4,
        1,
        14,
    )
    assert [(c.expected_per_year, c.max_wait_days) for c in plain.categories] == [
        (150, 56),
        (0, 28),
    ]


def test_with_no_scenarios_file_each_mix_is_a_scenario_with_the_defaults(tmp_path):
    write(tmp_path, mix="category,Now,Later\nProstate,0.6,25\nLung,0.4,75\n")
    now, later = read(tmp_path).scenarios
    assert (now.name, later.name, later.mix, later.shares) == (
        "Now",
        "Later",
        "Later",
        (0.25, 0.75),
    )
    assert (now.days, now.bid_gap_hours, now.groups, now.rules) == (75, 6, (), frozenset())
    assert now.categories[0] == Category("Prostate", 39, 18)


@pytest.mark.parametrize(("day", "monday"), [(4, 4), (5, 11), (10, 11)])
def test_the_default_start_is_the_monday_on_or_after_the_run_date(tmp_path, day, monday):
    drop = read(write(tmp_path), date(2027, 1, day))
    assert drop.scenarios[0].start == date(2027, 1, monday)


def test_an_absurd_run_date_is_refused(tmp_path):
    assert "run date, 9999-12-31" in fault(write(tmp_path), run_date=date.max)


def test_chosen_scenarios_keep_the_files_order():
    drop = read(case("centre"), only=["full YEAR", "Longer day", "Longer day"])
    assert [scenario.name for scenario in drop.scenarios] == ["Longer day", "Full year"]


def test_an_unknown_scenario_gets_the_nearest_match():
    assert 'Did you mean "Longer day"?' in fault(case("centre"), only=["Long day"])


def test_a_what_if_follows_the_first_scenario_in_a_group_of_their_own():
    original, changed = read(case("centre"), what_if={"Extra hours": "Gantry 2=1:30"}).scenarios
    assert (original.name, changed.name) == ("Current plan", "Current plan (what-if)")
    assert original.groups == changed.groups == ("What-if on Current plan",)
    assert (original.extra_hours, changed.extra_hours) == ({}, {"Gantry 2": 1.5})
    assert changed.calendar == original.calendar


def test_a_what_if_applies_to_each_chosen_scenario_and_a_blank_is_the_default():
    drop = read(case("centre"), only=["Fourth room", "Full year"], what_if={"days": ""})
    assert [(s.days, len(s.gantries)) for s in drop.scenarios] == [
        (75, 4),
        (75, 4),
        (250, 3),
        (75, 3),
    ]


def test_a_what_if_is_checked_like_a_row():
    what_if = {"days": "0", "mix": "Bored target", "gantries_file": "../g.csv", "scenario": "X"}
    found = "\n".join(faults(case("centre"), what_if=what_if))
    assert 'what-if, column days: "0" is too small' in found
    assert 'Did you mean "Board target"?' in found
    assert "leads outside the drop" in found
    assert '"scenario" is not a column that can be changed' in found


def test_the_files_read_are_a_drop_for_every_scenario(tmp_path):
    drop = read(case("corners"), only=["plain"])
    for name, data in drop.files.items():
        (tmp_path / name).write_bytes(data)
    assert read(tmp_path) == read(case("corners"))


def test_results_and_refusals_cross_to_another_process():
    drop = read(case("corners"))
    assert pickle.loads(pickle.dumps(drop)) == drop
    assert str(pickle.loads(pickle.dumps(BadInput.of("No good.")))) == "No good."


def test_reading_csv_files_loads_no_heavy_library():
    code = (
        "import datetime, pathlib, sys\n"
        "from protoncap.flows.drop import read_drop\n"
        f"read_drop(pathlib.Path({str(case('centre'))!r}), datetime.date(2027, 1, 4))\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "protoncap.flows.sheets.table" in loaded
    assert not {
        "polars",
        "fastexcel",
        "scipy",
        "prefect",
        "pydantic",
        "babel",
        "icalendar",
        "fsspec",
        "xlsxwriter",
    }.intersection(loaded)
