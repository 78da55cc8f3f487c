"""Which files are read."""

import os
from datetime import date

import pytest

from protoncap.flows.drop import maximums, sources
from tests.flows.drop.drops import TINY, as_workbook, fault, first, read, warning, write


def mix(prostate):
    return f"category,Target\nProstate,{prostate}\nLung,{100 - prostate}\n"


def naming(file):
    return f"scenario,gantries_file\nS,{file}\n"


@pytest.mark.parametrize(
    ("run_date", "used", "share"),
    [
        (date(2027, 2, 28), "mix.csv", 0.6),
        (date(2027, 3, 1), "mix_2027-03-01.csv", 0.3),
        (date(2028, 1, 1), "MIX_2027-06-01.CSV", 0.1),
    ],
)
def test_the_newest_file_that_is_due_wins(tmp_path, run_date, used, share):
    write(tmp_path, {"mix_2027-03-01.csv": mix(30), "MIX_2027-06-01.CSV": mix(10)})
    drop = read(tmp_path, run_date)
    assert (drop.scenarios[0].shares[0], drop.warnings) == (share, ())
    assert set(drop.files) == {"categories.csv", "gantries.csv", used}


def test_a_file_that_is_not_yet_due_is_named(tmp_path):
    write(tmp_path, {"mix_2027-03-01.csv": mix(30)}, mix=None)
    assert "mix_2027-03-01.csv is dated after the run date" in fault(tmp_path)


def test_strays_are_ignored(tmp_path):
    strays = [
        "~$mix.xlsx",
        "._mix.csv",
        ".~lock.mix.csv#",
        "expected.csv",
        "mix - Copy.csv",
        "a/mix.csv",
    ]
    assert first(write(tmp_path, dict.fromkeys(strays, b"\0\5"))).shares == (0.6, 0.4)


@pytest.mark.parametrize(
    "name",
    [
        "calender.csv",
        "calendar.xlsb",
        "Calendar 2027.csv",
        "calendar_2030-01-01.csv",
        "scenarios.csv.txt",
        "mix_2026-13-01.csv",
        "mix 01.03.2026.csv",
        "mix_2026-12-01.xlsb",
        "mix Q1 2027.csv",
    ],
)
def test_a_stray_that_was_probably_meant_gets_a_warning(tmp_path, name):
    assert warning(write(tmp_path, {name: "?"})).startswith(f"{name}: the file is not")


@pytest.mark.parametrize("twin", ["mix.xlsx", "Mix.csv"])
def test_two_files_for_one_table_are_refused(tmp_path, twin):
    write(tmp_path, {twin: as_workbook([["category", "A"], ["Lung", 1]])})
    assert "either could be the one meant" in fault(tmp_path)


@pytest.mark.parametrize("typed", ["Ideas/Rooms.csv", "ideas\\ROOMS.CSV", "./ideas/rooms"])
def test_a_scenario_may_name_a_file_in_a_subfolder(tmp_path, typed):
    rooms = "gantry,weekdays,hours\nAnnex,Mon,4\n"
    drop = read(write(tmp_path, {"Ideas/Rooms.csv": rooms}, scenarios=naming(typed)))
    assert drop.scenarios[0].gantries[0].name == "Annex"
    assert drop.files["Ideas/Rooms.csv"] == rooms.encode()


def test_a_named_file_that_is_missing_gets_the_nearest_match(tmp_path):
    assert 'Did you mean "gantries.csv"?' in fault(write(tmp_path, scenarios=naming("gantrys.csv")))


@pytest.mark.parametrize(
    "typed",
    ["../gantries.csv", "..\\gantries.csv", "{}/gantries.csv", "link.csv", "up/gantries.csv"],
)
def test_a_path_may_not_leave_the_drop(tmp_path, typed):
    folder = write(write(tmp_path) / "drop", scenarios=naming(typed.format(tmp_path)))
    (folder / "link.csv").symlink_to(tmp_path / "gantries.csv")
    (folder / "up").symlink_to(tmp_path)
    assert "leads outside the drop" in fault(folder)


def test_a_link_within_the_drop_or_to_the_drop_is_followed(tmp_path):
    folder = write(tmp_path / "drop", {"2027.csv": mix(30)}, mix=None)
    (folder / "mix.csv").symlink_to("2027.csv")
    (tmp_path / "current").symlink_to(folder)
    assert first(tmp_path / "current").shares == (0.3, 0.7)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (os.mkfifo, "not an ordinary file"),
        (os.mkdir, "not an ordinary file"),
        (lambda path: path.symlink_to("gone.csv"), "cannot be read"),
    ],
)
def test_a_calendar_that_is_no_file_is_not_taken_for_no_calendar(tmp_path, make, cause):
    make(write(tmp_path) / "calendar.csv")
    assert cause in fault(tmp_path)


def test_the_drop_must_be_a_folder(tmp_path):
    assert "no such folder" in fault(tmp_path / "absent")
    assert "Name the folder that holds it" in fault(write(tmp_path) / "mix.csv")


def test_the_files_together_have_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(maximums, "DROP_BYTES", sum(map(len, TINY.values())) - 1)
    assert "together are over the limit" in fault(write(tmp_path))


def after_each_parse(monkeypatch, action):
    parse = sources.read_table

    def parse_then_act(layout, file, *rest):
        table = parse(layout, file, *rest)
        action(file)
        return table

    monkeypatch.setattr(sources, "read_table", parse_then_act)


def test_a_file_saved_while_the_drop_is_read_is_read_again(tmp_path, monkeypatch):
    saves = [mix(5)]
    after_each_parse(
        monkeypatch,
        lambda file: file == "mix.csv" and saves and (tmp_path / file).write_text(saves.pop()),
    )
    drop = read(write(tmp_path, mix="category,Target\nProstate,5\n"))
    assert (drop.scenarios[0].shares, drop.files["mix.csv"]) == ((0.05, 0.95), mix(5).encode())


def test_a_file_that_keeps_changing_is_refused(tmp_path, monkeypatch):
    path = write(tmp_path) / "mix.csv"
    after_each_parse(monkeypatch, lambda _: path.write_text(path.read_text() + "\n"))
    assert fault(tmp_path).startswith("mix.csv: the file keeps changing")


def test_a_file_is_parsed_once_however_many_scenarios_use_it(tmp_path, monkeypatch):
    parsed = []
    after_each_parse(monkeypatch, parsed.append)
    read(write(tmp_path, scenarios=naming("gantries.csv") + "T,GANTRIES.csv\nU,\n"))
    assert sorted(parsed) == ["categories.csv", "gantries.csv", "mix.csv", "scenarios.csv"]
