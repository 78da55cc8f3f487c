"""A drop with patients and its run, as commit 183c130 left them, open and give the same answers."""

import csv
import math
import shutil
from pathlib import Path

import pytest

from protoncap.flows.drop import read_drop
from protoncap.flows.runs.run_json import Request, find_run, read_earlier_drop
from tests.flows.harness import first_fractions, run
from tests.support import RUN_DATE

STORED = Path(__file__).parent / "with-patients"
(THEN,) = (STORED / "reports").iterdir()
EXACT = ("waiting-list", "next-starts", "overbooked", "quarter-rooms")


def rows(folder, table):
    return list(csv.DictReader((folder / f"{table}.csv").read_text("utf-8-sig").splitlines()))


def header(path):
    return set(next(csv.reader(path.read_text("utf-8-sig").splitlines())))


def test_the_drop_reads_as_its_stored_copy_does_and_names_what_it_passes_over(out):
    shutil.copytree(STORED / "reports", out)
    kept = read_earlier_drop(find_run(out, THEN.name), Request())
    drop = read_drop(STORED / "drop", RUN_DATE, patients=True)
    assert (kept.run_date, kept.scenarios) == (RUN_DATE, drop.scenarios)
    ours, theirs = drop.rosters[0], kept.rosters[0]
    assert (ours.courses, ours.variety) == (theirs.courses, theirs.variety)
    assert len(ours.courses) == 5
    assert len(ours.appointments.day) == len(theirs.appointments.day) == 55
    assert {(each.file, each.column) for each in drop.warnings if each.file} == {
        ("categories.csv", "urgent"),
        ("calendar.csv", "unplanned"),
        ("scenarios.csv", "budget"),
        ("courses.csv", "referred"),
        ("seasons.csv", None),
    }


@pytest.mark.slow
def test_a_rerun_keeps_every_table_and_column_and_their_figures(out):
    old = shutil.copytree(STORED / "reports", out) / THEN.name
    settings = {"PROTONCAP_PLAN_SECONDS": "600", "PROTONCAP_FORECAST_REPLICATIONS": "200"}
    done = run(old / "inputs", out, "--direct", env=settings)
    assert done.returncode == 0, done.stderr
    now = Path(done.stdout.strip())

    for path in THEN.glob("*.csv"):
        assert header(path) <= header(now / path.name), path.name
    assert first_fractions(now) == first_fractions(THEN)
    assert rows(now, "plan-summary")[0]["fractions"] == rows(THEN, "plan-summary")[0]["fractions"]
    for table in EXACT:
        for before, after in zip(rows(THEN, table), rows(now, table), strict=True):
            assert before.items() <= after.items(), table
    for before, after in zip(rows(THEN, "forecast"), rows(now, "forecast"), strict=True):
        for figure in ("started", "turned_away", "fractions"):
            error = math.hypot(*(float(row[f"{figure}_error"]) for row in (before, after)))
            assert float(after[figure]) == pytest.approx(float(before[figure]), abs=4 * error)
