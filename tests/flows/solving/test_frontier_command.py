"""`protoncap frontier` on whole drops, against frontiers from a separate implementation."""

import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from tests.flows.sheets.books import xlsx
from tests.support import case, copy_case, curves, expected, protoncap, worst_miss

frontier = partial(protoncap, "frontier", "--date", "2027-01-04")


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("thesis", 1e-5),
        ("thesis-horizons", 1e-5),
        ("corners", 2e-4),
        ("centre", 2e-4),
        ("clinic", 2e-4),
        ("clinic-booking", 2e-4),
        pytest.param("large", 2e-4, marks=pytest.mark.slow),
    ],
)
def test_matches_the_expected_frontiers(name, tolerance):
    done = frontier(case(name))
    assert done.returncode == 0, done.stderr
    found, wanted = curves(done.stdout.splitlines()), expected(name)
    assert list(found) == list(wanted)
    for scenario in wanted:
        ours, theirs = np.array(found[scenario]), np.array(wanted[scenario])
        assert worst_miss(ours, theirs) <= tolerance, scenario
        assert ours[[0, -1], 0] == pytest.approx(theirs[[0, -1], 0], rel=1e-4, abs=1e-5), scenario
        if name.startswith("thesis"):
            assert len(ours) == len(theirs), scenario


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs to choose its cores")
@pytest.mark.parametrize("only", [[], ["--scenario", "Full year"]], ids=["many", "one split"])
def test_one_core_gives_the_same_bytes_as_all(only):
    one_core = partial(os.sched_setaffinity, 0, {min(os.sched_getaffinity(0))})
    alone = frontier(case("centre"), *only, preexec_fn=one_core)
    assert "Full year" in alone.stdout
    assert alone.stdout == frontier(case("centre"), *only).stdout


def test_loads_neither_prefect_nor_the_reports_libraries():
    done = frontier(case("corners"), env={"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "cylp" in loaded
    heavy = {"prefect", "polars", "weasyprint", "matplotlib", "jinja2", "numba", "pydantic"}
    assert not loaded & heavy


def test_a_scenario_with_no_plan_is_named_and_the_others_are_printed(tmp_path):
    drop = copy_case("centre", tmp_path)
    (drop / "scenarios.csv").write_text(
        "scenario,days,extra_anesthesia_hours\nNo team,20,-4\n=1+1,20,\n"
    )
    done = frontier(drop)
    assert done.returncode == 3
    assert list(curves(done.stdout.splitlines())) == ["'=1+1"]
    assert (
        '"No team" has no answer. Pediatric anesthesia needs 15 patients a year, '
        "and no gantry has anesthesia hours." in done.stderr
    )


def test_a_frontier_cut_short_is_an_answer_with_a_warning():
    done = frontier(case("centre"), "--scenario", "Full year", "--time-limit", "0.000001")
    assert done.returncode == 0
    assert len(curves(done.stdout.splitlines())["Full year"]) == 2
    assert "cut short" in done.stderr and "a gap of" in done.stderr


@pytest.mark.parametrize("option", [("--scenario", "Ful year"), ("--time-limit", "nan")])
def test_bad_usage_prints_no_data(option):
    done = frontier(case("centre"), *option)
    assert (done.returncode, done.stdout) == (2, "")
    assert "Traceback" not in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_drop_of_workbooks_leaves_the_command_free_to_fork(tmp_path):
    drop = copy_case("thesis", tmp_path)
    rows = [line.split(",") for line in (drop / "mix.csv").read_text().splitlines()]
    (drop / "mix.xlsx").write_bytes(xlsx({"mix": rows}))
    (drop / "mix.csv").unlink()
    code = f"""
import datetime, pathlib
from protoncap.flows.cli import frontier
from protoncap.flows.workers import can_fork
found = frontier.common.Question(pathlib.Path({str(drop)!r}), datetime.date(2027, 1, 4))
print(len(found.read_scenarios()), can_fork())
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "51 True\n"
