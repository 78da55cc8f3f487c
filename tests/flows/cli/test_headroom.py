"""`protoncap headroom`, and the headroom that `growth --target` prints."""

import csv

import pytest
from click.testing import CliRunner

from protoncap.flows.cli.drops import check
from protoncap.flows.cli.forecast import headroom
from protoncap.flows.cli.growth import command as growth

CATEGORIES = (
    "category,treatment_days,fraction_minutes,expected_per_year,max_wait_days,gantries\n"
    "Quick,5,20,60,7,\nSlow,10,40,50,7,A\n"
)


@pytest.fixture
def drop(tmp_path):
    (tmp_path / "categories.csv").write_text(CATEGORIES)
    rooms = "gantry,weekdays,hours,cost_per_hour\nA,Mon-Fri,3,100\nB,Mon-Fri,1,100\n"
    (tmp_path / "gantries.csv").write_text(rooms)
    (tmp_path / "scenarios.csv").write_text("scenario,growth_per_year\nToday,5%\n")
    return tmp_path


def invoke(command, drop, *options):
    arguments = [str(drop), "--date=2027-01-25", *options]
    return CliRunner().invoke(command, arguments, catch_exceptions=False)


def rows(result):
    return list(csv.DictReader(result.stdout.splitlines()))


def test_it_prints_the_demand_its_worst_served_and_the_years_of_growth(drop):
    result = invoke(headroom, drop, "--replications=20")
    header = "scenario,demand,referred,treated,in_time,worst_served,worst_in_time,years\n"
    assert (result.exit_code, result.stdout[: len(header)]) == (0, header)
    (row,) = rows(result)
    demand = float(row["demand"])
    assert 1.05 ** float(row["years"]) == pytest.approx(demand) and demand > 1
    assert float(row["referred"]) == pytest.approx(110 * demand, rel=0.05)
    assert row["worst_served"] == "Slow"
    assert float(row["worst_in_time"]) < 0.9 <= float(row["in_time"])
    assert invoke(headroom, drop, "--replications=20", "--seed=1").stdout != result.stdout


def test_a_scenario_that_even_a_tenth_overloads_has_no_row_and_names_the_category(drop):
    (drop / "scenarios.csv").write_text("scenario,extra_hours\nToday,\nShort,A=-2.5\n")
    result = invoke(headroom, drop, "--replications=8")
    assert result.exit_code == 3
    assert [(row["scenario"], row["years"]) for row in rows(result)] == [("Today", "")]
    assert '"Short" has no headroom' in result.stderr and '"Slow", with 0.0%' in result.stderr


def test_without_referrals_it_says_what_to_add(drop):
    (drop / "categories.csv").write_text("category,treatment_days,fraction_minutes\nQuick,5,20\n")
    (drop / "mix.csv").write_text("category,share\nQuick,1\n")
    result = invoke(headroom, drop)
    assert (result.exit_code, result.stdout) == (2, "") and "expected_per_year" in result.stderr
    result = invoke(growth, drop, "--target=700")
    assert "is a ceiling" in result.stderr and "expected_per_year" in result.stderr


def test_a_target_is_called_a_ceiling_beside_the_headroom_of_its_hours(drop):
    result = invoke(growth, drop, "--target=330")
    (point,) = rows(result)
    cells = f"scenario,extra_hours,target_per_year\nGrown,{point['extra_hours']},330\n"
    (drop / "scenarios.csv").write_text(cells)
    (row,) = rows(invoke(headroom, drop))
    assert point["extra_hours"] and float(row["treated"]) < 330
    assert "330 patients a year is a ceiling" in result.stderr
    assert f"about {float(row['referred']):.0f} referrals a year with 90% in time" in result.stderr
    assert "only as a ceiling" in invoke(check, drop).stderr


def test_a_fault_in_the_patients_files_does_not_cost_growth_its_answer(drop):
    (drop / "courses.csv").write_text("category,start,gantry\nQuick,soon,A\n")
    result = invoke(growth, drop, "--target=330")
    assert (result.exit_code, len(rows(result))) == (0, 1)
    assert "is a ceiling" in result.stderr and "protoncap check" in result.stderr
