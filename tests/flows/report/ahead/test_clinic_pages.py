"""The invented clinic: its saved tables against the commands, and what its pages say."""

import csv
import re
from datetime import date

import pytest

from protoncap.flows.drop import read_drop
from protoncap.flows.report import ReportOptions
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.outlook import SOONER_STARTS
from protoncap.flows.report.tables.register import all_tables
from protoncap.flows.report.tables.writing import write_tables
from protoncap.model.question import Effort
from tests.flows.report.ahead.years import sections
from tests.flows.solved import results_for
from tests.support import case, protoncap

pytestmark = pytest.mark.slow

TODAY = date(2027, 1, 25)
FIRST = "Current plan"


@pytest.fixture(scope="module")
def clinic():
    drop = read_drop(case("clinic"), TODAY, only=[FIRST, "One more anesthesia hour"], patients=True)
    return SolvedRun(drop, results_for(drop, Effort(600, replications=400)), ReportOptions())


@pytest.fixture(scope="module")
def folder(clinic, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clinic")
    write_tables(folder, all_tables(clinic))
    return folder


@pytest.fixture(scope="module")
def text(clinic):
    return sections(clinic)


def cells(lines):
    def value(cell):
        return float(cell) if re.fullmatch(r"-?[\d.]+(e-?\d+)?", cell) else cell

    return [[value(cell) for cell in row] for row in csv.reader(lines)]


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("next-starts", ["outlook"]),
        ("waiting-list", ["outlook", "--table", "waiting-list"]),
        ("overbooked", ["outlook", "--table", "overbooked"]),
        ("forecast", ["forecast"]),
        ("growth", ["growth"]),
    ],
)
def test_a_run_saves_what_the_command_prints(folder, name, command):
    done = protoncap(*command, case("clinic"), "--date", TODAY, "--scenario", FIRST, check=True)
    printed = cells(done.stdout.splitlines())
    header, *saved = cells((folder / f"{name}.csv").read_text(encoding="utf-8").splitlines())
    assert header == printed[0]
    for row, other in zip((row for row in saved if row[0] == FIRST), printed[1:], strict=True):
        assert row == [c if isinstance(c, str) else pytest.approx(c, abs=1e-3) for c in other]


def test_the_outlook_names_the_tight_day(clinic, text):
    assert "Wed 3 Feb Gantry 2 61 room minutes" in text["outlook"]
    rows = clinic.facts.lead(SOONER_STARTS)
    tight = {(r.category, r.gantry, f"{r.date:%d %b}", r.limit): r.extra_minutes for r in rows}
    assert tight["Breast", "Gantry 1", "11 Feb", "hours"] == pytest.approx(23)
    assert tight["Breast", "Gantry 2", "03 Feb", "hours"] == pytest.approx(89)
    assert {("Lung twice daily", "Gantry 2", "03 Feb", each) for each in ("hours", "bid")} <= {
        *tight
    }
    assert (
        "Pediatric anesthesia Mon 29 Mar in Gantry 1 too late 0 4 3, by up to 33 days"
        in text["outlook"]
    )
