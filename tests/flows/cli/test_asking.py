"""`--what-if` and `--format` on every command that takes them."""

import os
import pty
import re
import subprocess

import pytest
from rich.cells import cell_len

from protoncap.flows.cli import commands, display
from protoncap.flows.settings import misspelt_settings, read_settings
from tests.flows.cli.asking import ask, figure, rows, tables
from tests.support import COMMAND, ROOT

DATE = "--date=2027-01-25"
LONG = "Head and neck with a simultaneous integrated boost, after surgery and chemotherapy"
CJK = "小児脳腫瘍および頭蓋底腫瘍の陽子線治療"
FILES = {
    "categories": "category,treatment_days,fraction_minutes,expected_per_year,max_wait_days,"
    "revenue_per_course,beam_minutes,fields\n"
    f'"{LONG}",10,40,60,3,30000,6,2\n{CJK},5,30,80,3,20000,4,2\n[red]x[/] :smile:,5,20,9,3,1,4,1\n',
    "gantries": "gantry,weekdays,hours,cost_per_hour\nA,Mon-Fri,2,100\nB,Mon-Fri,1,100\n",
    "scenarios": "scenario,days,most_extra_hours\n[b]Today,10,1\nOther,5,1\n",
    "courses": f'category,gantry,start,ready\n{CJK},B,2027-01-25,\n"{LONG}",A,2027-01-25,\n'
    + f"{CJK},B,2027-01-26,\n" * 2
    + f'"{LONG}",,,2027-01-25\n' * 3,
}
DOWN = ("--what-if=closure_gantry=B", "--what-if=closure_date=today")
FEW = "--replications=8"
QUESTIONS = {
    **{
        name: ("outlook", "--table", name, *DOWN)
        for name in commands.get_command(None, "outlook").params[-2].type.choices
    },
    "forecast": ("forecast", FEW),
    "forecast-months": ("forecast", FEW, "--table=months"),
    "forecast-comparisons": ("forecast", FEW, "--table=comparisons", "--what-if=extra_hours=1"),
    "headroom": ("headroom", FEW, "--what-if=growth_per_year=5%"),
    "advice": ("advise", FEW),
    "frontier": ("frontier",),
    "plan": ("plan", "--what-if=days=2", "--effort=0.1"),
    "growth": ("growth",),
    "beam": ("beam",),
}


def written(folder, **changes):
    for name, text in (FILES | changes).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def drop(tmp_path_factory):
    return written(tmp_path_factory.mktemp("drop"))


@pytest.mark.parametrize(
    "name", ["frontier", "plan", "outlook", "forecast", "advise", "growth", "beam", "headroom"]
)
def test_a_what_if_gives_what_a_scenario_with_those_cells_gives(drop, tmp_path, name):
    options = [DATE] + [FEW] * (name in ("forecast", "advise", "headroom"))
    cells = ("--what-if", "Extra Hours=A=1", "--what-if", "switch_seconds=60")
    found = ask(name, drop, "--scenario=other", *cells, *options)

    header = "scenario,days,most_extra_hours,extra_hours,switch_seconds\n"
    written(tmp_path, scenarios=f"{header}Other,5,1,,\nOther (what-if),5,1,A=1,60\n")
    alone = ["--scenario=Other (what-if)"] * (name in ("plan", "advise"))
    wanted = ask(name, tmp_path, *alone, *options)
    assert (found.exit_code, found.stdout) == (0, wanted.stdout)
    assert rows(found)[-1]["scenario"] == "Other (what-if)"


def test_a_what_if_is_of_the_first_scenario_and_is_compared_with_it(drop):
    options = (drop, DATE, FEW, "--what-if=extra_hours=1")
    before, after = (row for row in rows(ask("forecast", *options)) if not row["category"])
    total = rows(ask("forecast", *options, "--table=comparisons"))[-1]
    assert (total["scenario"], total["baseline"]) == ("[b]Today (what-if)", "[b]Today")
    missed = [
        sum(float(row[name]) for name in ("late", "turned_away", "listed_late"))
        for row in (before, after)
    ]
    assert float(total["more_in_time"]) == pytest.approx(missed[0] - missed[1])
    assert missed[0] > missed[1] and float(total["extra_hours_cost"]) == 2 * 260 * 100
    assert rows(ask("plan", drop, DATE, "--what-if=days=2"))[0]["scenario"] == "[b]Today (what-if)"


def test_check_reads_a_what_if_and_counts_today_from_the_run_date(drop):
    done = ask("check", drop, DATE, *DOWN, "--what-if", "closure_until=Today + 14")
    assert "closure_date=2027-01-25, closure_until=2027-02-08: [b]Today (what-if)" in done.stdout


@pytest.mark.parametrize("name", ["check", "beam", "advise", "run"])
@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["extra_hours"], "not a column and its value"),
        (["demand=1", "Demand=2"], "given twice"),
        (["closure_date=today-1"], "today+14"),
        (["extra_hour=1"], 'Did you mean "extra_hours"?'),
    ],
)
def test_a_bad_what_if_is_refused(drop, tmp_path, name, cells, words):
    direct = ["--direct", f"--out={tmp_path}"] * (name == "run")
    done = ask(name, drop, DATE, *direct, *(f"--what-if={cell}" for cell in cells))
    assert (done.exit_code, done.stdout) == (2, "") and words in done.stderr


def test_every_printed_table_has_a_view():
    assert QUESTIONS.keys() == display.VIEWS.keys()


@pytest.mark.parametrize("table", QUESTIONS)
def test_a_table_fits_the_terminal_and_loses_no_figure(drop, table, monkeypatch):
    calls, displayed = [], display.displayed
    monkeypatch.setattr(display, "displayed", lambda *given: calls.append(given) or "")
    name, *options = QUESTIONS[table]
    assert ask(name, drop, DATE, *options, "--format=table").exit_code == 0

    def words(width):
        monkeypatch.setenv("COLUMNS", str(width))
        text = displayed(*calls[0])
        assert max(map(cell_len, text.splitlines())) <= width and "…" not in text
        return set(text.split())

    whole = words(400)
    figures = {word for word in whole if word.isascii() and word.strip("+$%M,.").isdigit()}
    assert figures and "[b]Today" in " ".join(whole)
    headings = display.VIEWS[table].columns
    lacking = {name for name, heading in headings.items() if not set(heading.split()) <= whole}
    assert lacking <= {"file", "patient", "made_up", "extra_anesthesia_hours", "extra_prime_hours"}
    headings = set(" ".join(headings.values()).split())
    for width in (60, 80, 120):
        assert figures | (headings & whole) <= words(width)


def test_a_table_rounds_the_figures_of_the_csv_and_names_the_total(drop):
    question = ("forecast", drop, DATE, FEW, "--scenario=Other")
    exact = rows(ask(*question))[-1]
    shown = ask(*question, PROTONCAP_FORMAT="table", PROTONCAP_CURRENCY="CHF", COLUMNS="400").stdout
    total = shown.splitlines()[-3].split()
    low, mean, high = (f"{float(exact[f'treated{end}']):.0f}" for end in ("_low", "", "_high"))
    assert total[:7] == [
        "All",
        "categories",
        mean,
        low,
        "to",
        high,
        f"{float(exact['in_time']):.0%}",
    ]
    assert total[-2:] == ["CHF", f"{float(exact['revenue']) / 1e6:.2f}M"]
    assert "[red]x[/] :smile:" in shown


def test_the_months_are_rows_with_a_column_for_each_figure(drop):
    question = ("forecast", drop, DATE, FEW, "--scenario=Other", "--table=months")
    use = [float(row["mean"]) for row in rows(ask(*question)) if row["measure"] == "room_use"]
    (months,) = tables(ask(*question, "--format=table", COLUMNS="400").stdout)
    assert [figure(row["Room use"]) for row in months] == pytest.approx(use, abs=0.0051)
    assert (months[0]["Month"], months[0]["Days"]) == ("Jan 2027", "7")


def test_a_terminal_never_gets_a_control_character_of_the_users(drop):
    done = ask("growth", drop, DATE, "--format=table", PROTONCAP_CURRENCY="\x1b[2J\x9b")
    assert r"\x1b[2J\x9b" in done.stdout and not {"\x1b", "\x9b"} & set(done.stdout)


def test_the_option_wins_over_the_setting_and_a_bad_setting_is_named(drop):
    plain = ask("beam", drop, DATE)
    assert "--format" not in plain.stderr
    assert ask("beam", drop, DATE, "--format=csv", PROTONCAP_FORMAT="table").stdout == plain.stdout
    assert ask("beam", drop, DATE, PROTONCAP_FORMAT="").stdout == plain.stdout
    refused = ask("beam", drop, DATE, PROTONCAP_FORMAT="tabel")
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert all(word in refused.stderr for word in ("PROTONCAP_FORMAT", "tabel", "'table'"))


def test_the_setting_means_nothing_to_a_command_that_prints_no_table(drop, monkeypatch):
    usual = read_settings()
    monkeypatch.setenv("PROTONCAP_FORMAT", "tabel")
    assert (read_settings(), misspelt_settings()) == (usual, [])
    assert ask("check", drop, DATE).exit_code == 0
    monkeypatch.setenv("PROTONCAP_FROMAT", "table")
    assert "Did you mean PROTONCAP_FORMAT?" in misspelt_settings()[0]


@pytest.mark.slow
def test_csv_on_a_terminal_points_to_the_table_and_loads_no_rich(drop):
    screen, terminal = pty.openpty()
    done = subprocess.run(
        [COMMAND, "frontier", drop, DATE, "--scenario=Other"],
        stdout=terminal,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"},
    )
    shown = os.read(screen, 65536).decode()
    os.close(screen), os.close(terminal)
    assert shown.startswith("scenario,deviation,fractions")
    assert done.stderr.count("--format table") == 1
    assert " numpy\n" in done.stderr and " rich\n" not in done.stderr


@pytest.mark.parametrize("name", commands.list_commands(None))
def test_the_manual_lists_a_commands_options_and_no_others(name):
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    (usage,) = re.findall(rf"^\| `protoncap {name} (.*?)`", page, re.MULTILINE)
    shared = re.findall(rf"^\| `(--[\w-]+) [^`]*` \| [^|]*`{name}`", page, re.MULTILINE)
    options = (each for param in commands.get_command(None, name).params for each in param.opts)
    assert {*re.findall(r"--[\w-]+", usage), *shared} == {o for o in options if o[0] == "-"}
