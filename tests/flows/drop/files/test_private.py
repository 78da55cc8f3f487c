"""No byte of a table of patients is stored or quoted, by whatever way it is reached."""

import io
import zipfile

import pytest

from protoncap.flows.drop import BadInput
from tests.flows.drop.drops import TINY, add_sheet, as_workbook, fault, first, read, stored, write

NAME = "Quux"
COURSES = (
    f"category,treatment_days,fraction_minutes,name\nProstate,39,18,{NAME}\nLung,30,32,{NAME}\n"
)
EXPORT = f"PatientId,date,gantry,hours\n{NAME},2027-04-01,{NAME},0\n"


def rows(text):
    return [line.split(",") for line in text.splitlines()]


def all_that_comes_out(folder, **options):
    try:
        drop = read(folder, **options)
    except BadInput as error:
        return f"{error} {error.warnings}"
    parts = [f"{drop.warnings} {drop.unused}".encode()]
    for data in drop.files.values():
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        parts += map(archive.read, archive.namelist()) if archive else [data]
    return b"".join(parts).decode()


@pytest.mark.parametrize(
    ("column", "file", "content"),
    [
        ("categories_file", "courses.csv", COURSES),
        ("categories_file", "old/Courses_2026-01-01.csv", COURSES),
        ("gantries_file", "appointments.csv", EXPORT),
        ("calendar_file", "appointments.csv", f"{NAME},2027-04-01\n"),
        ("calendar_file", "export.csv", EXPORT),
        ("calendar_file", "export.csv", EXPORT.replace("PatientId", "patient")),
        ("calendar_file", "export.csv", EXPORT.replace("PatientId", "Dossier")),
    ],
)
def test_a_scenario_cannot_name_one_as_another_table(tmp_path, column, file, content):
    aliases = "name,means\nDossier,patient\n"
    write(tmp_path, {file: content}, scenarios=f"scenario,{column}\nS,{file}\n", aliases=aliases)
    assert fault(tmp_path).startswith(file)
    assert NAME not in all_that_comes_out(tmp_path)


def test_nor_can_a_what_if_or_a_link(tmp_path):
    write(tmp_path, courses=COURSES, appointments=EXPORT)
    assert "a table of patients" in fault(tmp_path, what_if={"categories_file": "courses"})
    (tmp_path / "calendar.csv").symlink_to("appointments.csv")
    assert "a table of patients" in fault(tmp_path)


def test_a_table_of_categories_may_still_be_called_courses(tmp_path):
    write(
        tmp_path,
        courses=TINY["categories.csv"],
        scenarios="scenario,categories_file\nS,courses.csv\n",
    )
    assert read(tmp_path, patients=True).rosters[0].courses == ()
    assert len(first(tmp_path).categories) == 2


@pytest.mark.parametrize("state", ["visible", "hidden", "veryHidden"])
def test_a_sheet_of_patients_is_cut_out_of_a_workbook(tmp_path, state):
    data = as_workbook(rows(TINY["mix.csv"]), add_sheet("Sheet7", rows(EXPORT), state))
    write(tmp_path, {"mix.xlsx": data}, mix=None)
    assert first(tmp_path).shares == (0.6, 0.4)
    assert NAME not in all_that_comes_out(tmp_path)


def test_a_sheet_of_courses_is_not_taken_for_the_categories(tmp_path):
    data = as_workbook([["To do"]], add_sheet("Courses", rows(COURSES)))
    assert "a table of patients" in fault(
        write(tmp_path, {"categories.xlsx": data}, categories=None)
    )


def test_one_workbook_for_two_tables_keeps_both(tmp_path):
    def edit(book):
        add_sheet("gantries", rows(TINY["gantries.csv"]))(book)
        add_sheet("categories", rows(TINY["categories.csv"]))(book)

    scenarios = "scenario,categories_file,gantries_file\nS,all.xlsx,all.xlsx\n"
    files = {"all.xlsx": as_workbook(rows(COURSES), edit)}
    folder = write(tmp_path / "a", files, scenarios=scenarios, categories=None, gantries=None)
    assert NAME not in all_that_comes_out(folder)
    assert read(stored(read(folder), tmp_path / "b")) == read(folder)


def test_a_workbook_with_one_sheet_is_kept_as_it_is_and_so_is_any_in_a_stored_run(tmp_path):
    for folder, edit in (("drop", None), ("inputs", add_sheet("Notes", [["By Ann"]]))):
        data = as_workbook(rows(TINY["mix.csv"]), edit)
        (tmp_path / "run.json").write_text("{}")
        assert (
            read(write(tmp_path / folder, {"mix.xlsx": data}, mix=None)).files["mix.xlsx"] == data
        )


def test_unless_patients_are_asked_for_their_files_are_neither_read_nor_named(tmp_path):
    names = ["courses.csv", "appointments_2026-01-01.xlsx", "appointments (1).csv", "variety.csv"]
    drop = read(write(tmp_path, dict.fromkeys(names, b"\0")))
    assert (drop.warnings, drop.unused, set(drop.files)) == ((), (), set(TINY))
    assert drop.patients_modified == {}


def test_old_copies_and_strays_are_named_but_not_opened(tmp_path):
    files = {"courses.csv": COURSES, "courses_2027-01-01.csv": COURSES, "export.csv": EXPORT}
    drop = read(write(tmp_path, files), patients=True)
    assert {"courses.csv", "export.csv"} <= {problem.file for problem in drop.unused}
    assert list(drop.patients_modified) == ["courses_2027-01-01.csv"]
    assert NAME not in all_that_comes_out(tmp_path, patients=True)
