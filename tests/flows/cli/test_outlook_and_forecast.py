"""The two commands on the clinic, against the results of a separate implementation."""

import csv
import os
import pty
import subprocess
from math import hypot

import pytest
from click.testing import CliRunner

from protoncap.flows.cli import forecast, outlook
from tests.support import CASES, COMMAND, case, copy_case, protoncap

DATE = ("--date", "2027-01-25")
FIRST = ("--scenario", "Current plan")


def invoke(module, drop, *options):
    return CliRunner().invoke(module.command, [str(drop), *DATE, *options], catch_exceptions=False)


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def expected(name, drop="clinic"):
    return rows((CASES / "expected" / drop / f"{name}.csv").read_text())


@pytest.mark.parametrize("table", ["next-starts", "waiting-list", "overbooked"])
@pytest.mark.parametrize("drop", ["clinic", "clinic-booking", "clinic-rooms"])
def test_the_clinics_outlook_is_as_expected(drop, table):
    result = invoke(outlook, case(drop), "--table", table)
    found, wanted = rows(result.stdout), expected(table, drop)
    for row in (*found, *wanted):
        if "minutes_over" in row:
            row["minutes_over"] = float(row["minutes_over"])
    assert result.exit_code == 0
    assert (list(found[0]), found) == (list(wanted[0]), wanted)


def assert_agrees(result, wanted, years=400):
    found = rows(result.stdout)
    assert result.exit_code == 0
    for ours, theirs in zip(found, wanted, strict=True):
        assert (ours["scenario"], ours["category"]) == (theirs["scenario"], theirs["category"])
        assert float(ours["started_low"]) < float(ours["started"]) < float(ours["started_high"])
        if "started_low" in theirs and not theirs["category"]:
            width, wanted_width = (
                float(row["started_high"]) - float(row["started_low"]) for row in (ours, theirs)
            )
            assert width == pytest.approx(wanted_width, rel=0.25)
        for figure in (name for name in theirs if theirs.get(f"{name}_error")):
            our_error, their_error = (float(row[f"{figure}_error"]) for row in (ours, theirs))
            if "shortfall" in theirs and 0 < float(theirs[figure]) < 1:
                # These come in a few bad years, too few of their 300 to show the spread.
                their_error = max(their_error, our_error * (years / 300) ** 0.5)
            error = hypot(our_error, their_error)
            miss = abs(float(ours[figure]) - float(theirs[figure]))
            assert miss <= max(3.5 * error, 0.03), (ours["scenario"], ours["category"], figure)


@pytest.mark.slow
@pytest.mark.parametrize("years", [400, pytest.param(1000, marks=pytest.mark.sweep)])
@pytest.mark.parametrize("drop", ["clinic", "clinic-booking", "clinic-rough", "clinic-rooms"])
def test_the_clinics_forecast_is_as_expected(drop, years):
    result = invoke(forecast, case(drop), f"--replications={years}")
    assert_agrees(result, expected("forecast", drop), years)


def test_without_todays_patients_the_forecast_starts_a_year_early(tmp_path):
    drop = copy_case("clinic", tmp_path)
    (drop / "courses.csv").unlink()
    assert_agrees(invoke(forecast, drop, *FIRST), expected("forecast-without-courses"))


def test_the_defaults_are_next_starts_and_400_replications_of_seed_0():
    def printed(module, *options):
        return invoke(module, case("clinic"), *FIRST, *options).stdout

    assert printed(outlook) == printed(outlook, "--table=next-starts")
    usual = printed(forecast)
    assert usual == printed(forecast, "--replications=400", "--seed=0", "--table=year")
    assert usual != printed(forecast, "--seed=1")


def test_the_months_add_up_to_the_years_figure_that_they_name():
    *_, year = rows(invoke(forecast, case("clinic"), *FIRST, "--replications=8").stdout)
    months = rows(
        invoke(forecast, case("clinic"), *FIRST, "--replications=8", "--table=months").stdout
    )
    for measure in ("treated", "fractions"):
        own = [float(row["mean"]) for row in months if row["measure"] == measure]
        assert (len(own), sum(own)) == (13, pytest.approx(float(year[measure])))


def test_a_comparison_has_the_change_in_the_cost_of_hours_and_overtime(tmp_path):
    files = {
        "categories": "category,treatment_days,fraction_minutes,expected_per_year\nC,5,60,250\n",
        "gantries": "gantry,weekdays,hours,cost_per_hour\nA,Mon-Fri,4,100\n",
        "scenarios": "scenario,group,extra_hours,overtime_minutes\nNow,G,,\nLess,G,-1,60\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    *_, less = rows(invoke(forecast, tmp_path, "--replications=8").stdout)
    one, total = rows(invoke(forecast, tmp_path, "--replications=8", "--table=comparisons").stdout)
    overtime = 150 * float(less["overtime_hours"])
    assert overtime > 0 and (one["extra_cost"], total["baseline"]) == ("", "Now")
    assert total["within_noise"] in ("true", "false")
    costs = ("extra_hours_cost", "extra_overtime_cost", "extra_cost")
    assert [float(total[name]) for name in costs] == pytest.approx(
        [-26_000, overtime, overtime - 26_000]
    )

    alone = invoke(forecast, tmp_path, "--replications=1", "--table=comparisons", "--scenario=Less")
    assert (alone.exit_code, rows(alone.stdout)) == (0, []) and "nothing to compare" in alone.stderr


def test_one_replication_leaves_the_errors_blank():
    total = rows(invoke(forecast, case("clinic"), *FIRST, "--replications=1").stdout)[-1]
    assert (total["started_error"], total["started_low"]) == ("", total["started"])


@pytest.mark.parametrize(
    ("module", "remedy"), [(outlook, "courses.csv"), (forecast, "expected_per_year")]
)
def test_a_drop_that_lacks_the_data_is_told_what_to_add(module, remedy):
    result = invoke(module, case("centre"))
    assert (result.exit_code, result.stdout) == (2, "")
    assert remedy in result.stderr


@pytest.mark.parametrize("module", [outlook, forecast])
def test_where_only_some_scenarios_have_an_answer_those_are_printed(module, tmp_path):
    files = {
        "categories": "category,treatment_days,fraction_minutes,expected_per_year\nC,5,20,6000\n",
        "gantries": "gantry,weekdays,hours\nA,Mon-Fri,8\nB,Mon-Fri,8\n",
        "gantries-one": "gantry,weekdays,hours\nA,Mon-Fri,8\n",
        "mix": "category,share\nC,1\n",
        "scenarios": "scenario,gantries_file,demand\nBoth,,0.01\nOne,gantries-one.csv,20\n",
        "courses": "category,gantry,start\nC,B,2027-01-25\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    result = invoke(module, tmp_path)
    assert (result.exit_code, {row["scenario"] for row in rows(result.stdout)}) == (3, {"Both"})
    assert 'Scenario "One" has no' in result.stderr
    assert result.stderr.count('there is no room "B"') == 1


@pytest.mark.slow
@pytest.mark.parametrize("command", ["outlook", "forecast"])
def test_a_warm_command_loads_no_heavy_library(command):
    arguments = (command, case("clinic"), *DATE, *FIRST)
    protoncap(*arguments)
    result = protoncap(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in result.stderr.splitlines()}
    heavy = {"prefect", "weasyprint", "matplotlib", "jinja2", "polars", "cylp"}
    assert result.returncode == 0
    assert "numpy" in loaded and not loaded & heavy


@pytest.mark.slow
def test_a_terminal_shows_progress():
    screen, terminal = pty.openpty()
    arguments = [COMMAND, "forecast", case("clinic"), *DATE, *FIRST, "--replications=80"]
    subprocess.run(arguments, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    shown = os.read(screen, 65536).decode()
    os.close(screen), os.close(terminal)
    assert "Simulating" in shown and "50%" in shown and "100%" in shown
