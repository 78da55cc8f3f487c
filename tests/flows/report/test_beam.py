"""The queue for the beam: its command, its tables and its section."""

import csv
from dataclasses import replace

import pytest
from click.testing import CliRunner

from protoncap.flows.cli import beam, forecast
from protoncap.flows.drop import read_drop
from protoncap.flows.report.facts import ReportOptions
from protoncap.flows.report.pages.beam import page
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.beam import BEAM, BEAM_SUMMARY
from protoncap.model.question import Effort
from tests.flows.report.reference import unexplained
from tests.flows.report.reports import Report
from tests.flows.solved import results_for
from tests.support import CASES, CLINIC_DATE, case, copy_case

FOURTH = "More referrals and a fourth room"


def ask(module, folder, *options):
    return CliRunner().invoke(module.command, [str(folder), f"--date={CLINIC_DATE}", *options])


def cells(text):
    def figure(cell):
        return pytest.approx(float(cell), abs=6e-5) if cell[:1].isdigit() else cell

    return [list(map(figure, row)) for row in csv.reader(text.splitlines())]


def solved(name, **options):
    """On a horizon of one week, which is quick and changes no wait."""
    drop = read_drop(case(name), CLINIC_DATE, **options)
    drop = replace(drop, scenarios=tuple(replace(each, days=5) for each in drop.scenarios))
    return SolvedRun(drop, results_for(drop, Effort()), ReportOptions())


def section(run):
    html = Report(run).html
    return html.partition('<section id="beam">')[2].partition("</section>")[0]


@pytest.fixture(scope="module")
def run():
    return solved("clinic-beam")


def test_the_command_prints_the_expected_waits():
    done = ask(beam, case("clinic-beam"))
    _, *rows = csv.reader(done.stdout.splitlines())
    header, *wanted = cells((CASES / "expected/clinic-beam/beam.csv").read_text())
    assert (done.exit_code, done.stderr, header) == (0, "", BEAM.header)
    assert [[name, *(cell and float(cell) for cell in rest)] for name, *rest in rows] == wanted
    alone = ask(beam, case("clinic-beam"), "--scenario=A fourth room")
    assert alone.stdout.splitlines()[1:] == done.stdout.splitlines()[-6:]


def test_the_command_says_what_is_missing_or_too_short(tmp_path):
    done = ask(beam, case("clinic"))
    assert (done.exit_code, done.stdout) == (2, "") and "fields and beam_minutes" in done.stderr
    table = copy_case("clinic-beam", tmp_path) / "categories.csv"
    table.write_text(table.read_text().replace("Prostate,28,1,1,18", "Prostate,28,1,1,5"))
    done = ask(beam, table.parent)
    assert (done.exit_code, len(done.stdout.splitlines())) == (3, 1)
    assert '"Prostate" are too short to hold' in done.stderr


def test_the_summary_gives_what_each_scenario_gains_or_loses(run):
    today, faster, fourth = run.facts[BEAM_SUMMARY]
    added = [row.added_minutes for row in (today, faster, fourth)]
    assert added == pytest.approx([0, 2.6065 - 5.0335, 8.666 - 5.0335], abs=1e-4)
    assert [(row.rooms, row.switch_seconds, row.today) for row in (faster, fourth)] == [
        (3, 10, "Today"),
        (4, 45, "Today"),
    ]
    assert unexplained(BEAM) == unexplained(BEAM_SUMMARY) == []


def test_the_section_is_about_today_and_says_that_it_is_a_model(run):
    shown, rates, left_out = page(run.facts)
    assert (shown, left_out) == (run.facts[BEAM_SUMMARY][0], [])
    assert rates == pytest.approx([2.3901, 4.3254, 5.9204, 7.0028], abs=1e-4)
    text = section(run)
    for words in ("5.0 minutes a fraction", "55% of an average room", "no centre’s measured waits"):
        assert words in text


def test_without_fields_only_an_added_room_brings_a_note():
    plain = solved("clinic", only=["Current plan"]).facts
    assert (page(plain), plain.has(BEAM), plain.has(BEAM_SUMMARY)) == (None, False, False)
    run = solved("clinic", only=[FOURTH])
    assert (page(run.facts).left_out, run.facts.has(BEAM)) == ([FOURTH], False)
    assert "fill in the column “fields”" in section(run)


@pytest.mark.parametrize(
    ("name", "scenario", "is_left_out"),
    [
        ("clinic", FOURTH, True),
        ("clinic", "Longer day", False),
        ("clinic-beam", "A fourth room", False),
    ],
)
def test_the_forecast_says_where_waiting_is_left_out(name, scenario, is_left_out):
    done = ask(forecast, case(name), f"--scenario={scenario}", "--replications=1")
    assert (done.exit_code, "Fill in the column fields" in done.stderr) == (0, is_left_out)
