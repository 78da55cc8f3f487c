"""`protoncap init` and `protoncap check`."""

import pytest
from click.testing import CliRunner

from protoncap.flows.cli.drops import check, init
from tests.flows.drop.drops import write
from tests.support import EXAMPLES, protoncap


def ask(command, *arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("options", "example", "scenarios"),
    [([], "centre", 9), (["--example", "thesis"], "thesis", 51)],
)
def test_init_writes_an_example_that_passes_check(tmp_path, options, example, scenarios):
    folder = tmp_path / "new" / "drop"
    assert ask(init, folder, *options).exit_code == 0
    assert contents(folder) == contents(EXAMPLES / example)
    checked = ask(check, folder, "--date", "2027-01-04")
    assert (checked.exit_code, checked.stderr) == (0, "")
    assert f"{scenarios} scenarios, 0 warnings" in checked.stdout


@pytest.mark.parametrize("name", ["mix.csv", "Calendar.XLSX"])
def test_init_leaves_a_folder_with_tables_alone(tmp_path, name):
    (tmp_path / name).write_text("ours")
    for target in (tmp_path, tmp_path / name, tmp_path / name / "below"):
        refused = ask(init, target)
        assert refused.exit_code == 2 and "new or empty folder" in refused.stderr
    assert contents(tmp_path) == {name: b"ours"}


def test_check_lists_faults_and_warnings_together(tmp_path):
    write(tmp_path, gantries="gantry,weekdays,hours,prime_hour\nG1,Mon,25,1\nG2,Someday,8,1\n")
    checked = ask(check, tmp_path)
    assert (checked.exit_code, checked.stdout) == (2, "")
    assert [line.partition(": ")[0] for line in checked.stderr.splitlines()] == [
        "gantries.csv, line 2, column hours",
        "gantries.csv, line 3, column weekdays",
        "Warning",
    ]


def test_check_passes_with_warnings_and_names_the_files_for_its_date(tmp_path):
    write(tmp_path, {"mix_2031-03-01.csv": "category,Plan für 2031\nProstate,1\n"})
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    checked = protoncap("check", tmp_path, "--date", "2031-03-01", env=ascii_only)
    assert checked.returncode == 0
    assert '"Lung" is missing' in checked.stderr
    assert "mix_2031-03-01.csv" in checked.stdout and "Plan für 2031" in checked.stdout


def test_check_names_what_is_passed_over(tmp_path):
    checked = ask(check, write(tmp_path, {"notes.txt": "?"}))
    assert (checked.exit_code, checked.stderr) == (0, "")
    assert checked.stdout.endswith("\n  notes.txt: this is not read.\n")


def test_check_reads_todays_patients(tmp_path):
    courses = "category,start,gantry\nLung,2027-01-04,G1\nLung,,\nLung,,\n"
    checked = ask(
        check, write(tmp_path, {"courses_2027-01-01.csv": courses}), "--date", "2027-01-04"
    )
    assert "courses_2027-01-01.csv" in checked.stdout
    assert "1 course with a start, 2 waiting, and 0 appointments" in checked.stdout


def test_bytes_that_are_no_table_end_with_status_2_and_no_traceback(tmp_path):
    checked = ask(check, write(tmp_path, mix=bytes(range(256))))
    assert checked.exit_code == 2
    assert checked.stderr.startswith("mix.csv, line") and len(checked.stderr.splitlines()) == 1
