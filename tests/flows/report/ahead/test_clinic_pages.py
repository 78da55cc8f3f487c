"""The invented clinic: its saved tables against the commands, and what its pages say."""

import csv
import io
import re
from dataclasses import replace
from datetime import date

import pytest
from pypdf import PdfReader

from protoncap.flows.drop import read_drop
from protoncap.flows.report import ReportOptions
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.register import all_tables
from protoncap.flows.report.tables.saving import write_tables
from protoncap.flows.solving import gather, make_batches, solve_batch
from protoncap.templates.pdf import to_pdf
from tests.flows.report.ahead.years import sections, whole_page
from tests.support import ROOT, case, protoncap

pytestmark = pytest.mark.slow

TODAY = date(2027, 1, 25)
FIRST = "Current plan"


@pytest.fixture(scope="module")
def clinic():
    drop = read_drop(case("clinic"), TODAY, only=[FIRST, "One more anesthesia hour"], patients=True)
    batches = make_batches(
        drop.scenarios, drop.rosters, time_limit=600, plan_seconds=0, replications=400
    )
    return SolvedRun(drop, gather(map(solve_batch, batches)), ReportOptions())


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


def test_every_column_is_documented(folder):
    manual = "".join(p.read_text(encoding="utf-8") for p in (ROOT / "docs").glob("report*.md"))
    for path in folder.glob("*.csv"):
        columns = path.read_text(encoding="utf-8").partition("\n")[0].split(",")
        assert path.name in manual
        assert [name for name in columns if f"`{name}`" not in manual] == []


def test_each_chapter_is_one_sheet_even_on_letter_paper(clinic):
    letter = replace(clinic, options=ReportOptions(paper="Letter", scenario_pages=1))
    pages = PdfReader(io.BytesIO(to_pdf(whole_page(letter)))).pages
    sheets = [" ".join(page.extract_text().split()) for page in pages]
    for first, last in (
        ("from today’s patients alone", "Closures prolong"),
        ("The year was played out", "No gain beyond the noise"),
        ("for each budget", "Left out for want of a price"),
    ):
        (sheet,) = (each for each in sheets if first in each)
        assert last in sheet


def test_the_outlook_names_the_tight_day(text):
    assert "Wed 3 Feb Gantry 2 61 room minutes" in text["outlook"]
    assert "Room hours in Gantry 1 on 11 Feb Breast: 23 ·" in text["outlook"]
    assert "Room hours in Gantry 2 on 3 Feb Breast: 89 ·" in text["outlook"]
    assert "Room hours and twice-daily gap in Gantry 2 on 3 Feb Lung twice" in text["outlook"]
    assert "Pediatric anesthesia Mon 29 Mar Gantry 1 0 4 3, by up to 33 days" in text["outlook"]


def test_the_forecast_says_who_is_turned_away_and_why(text):
    assert re.search(
        r"Pediatric anesthesia makes up 1\d of the 2\d turned away; one more "
        r"anesthesia hour in Gantry 1 would help them most",
        text["forecast"],
    )
    assert re.search(r"\(Pediatric anesthesia \+[45]\S*, but fewer of the others", text["forecast"])


def test_growth_says_where_the_forecast_disagrees(text):
    assert re.search(
        r"The curve buys anesthesia hours last, yet 1\d of the 2\d patients turned away each year "
        r"need them \(Pediatric anesthesia\)",
        text["growth"],
    )


def test_the_ceiling_and_the_forecast_differ_on_the_anesthesia_hour(text):
    assert re.search(r"One more anesthesia hour 0 \+[123]\S* ±", text["comparisons"])
    assert "Sooner, from 29 Mar to 23 Feb: Pediatric anesthesia" in text["comparisons"]
