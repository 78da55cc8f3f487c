"""An export with no drop around it."""

import pytest

from protoncap.flows.drop import BadInput
from protoncap.flows.learn.export import read_export
from protoncap.flows.sheets.aliases import Aliases
from tests.flows.drop.patients.tables import HEADER, ROW, TODAY, filler, listed, read


def export(folder, text, *aliases):
    (folder / "export.txt").write_text(text)
    return read_export([folder / "export.txt"], TODAY, Aliases(aliases))


def test_rooms_and_categories_are_whatever_it_names(tmp_path):
    rows = ROW + ROW.replace("A1,Lung,G1", "A2,lung,NOVA5") + ROW.replace("A1,Lung", "A3,=Eye")
    found = export(tmp_path, HEADER + rows)
    assert [row[2:4] for row in listed(found.appointments)] == [
        ("G1", "Lung"),
        ("NOVA5", "Lung"),
        ("G1", "=Eye"),
    ]
    assert found.warnings == ()


def test_aliases_rename_merge_and_ignore(tmp_path):
    rows = "".join(ROW.replace("G1", room).replace("A1", f"P{room}") for room in "ABC")
    found = export(tmp_path, HEADER + rows, ("A", "North"), ("B", "north"), ("C", "ignore"))
    assert (found.appointments.gantries, len(found.appointments.day)) == (("North",), 2)


def test_test_patients_are_left_out(tmp_path):
    found = export(tmp_path, HEADER + ROW + ROW.replace("A1,Lung", "$QA,Phantom") * 2)
    assert (found.appointments.categories, found.reading.rows) == (("Lung",), 3)
    assert found.reading.left_out == {"of test patients, as for machine checks": 2}


def test_a_column_that_is_judged_gets_a_line_for_aliases(tmp_path):
    found = export(tmp_path, HEADER.replace("category", "Technique") + filler(5))
    assert found.reading.plan == [("Technique", "category")]
    assert found.appointments.categories == ("Lung",)


def test_a_missing_file(tmp_path):
    with pytest.raises(BadInput, match=r"none\.csv: the file cannot be read"):
        read_export([tmp_path / "none.csv"], TODAY)


@pytest.mark.parametrize(
    ("category", "name"),
    [
        ("John Zqsmith", '"Zqsmith, John"'),
        ("Lung Zqsmith", "ZQSMITH^JOHN"),
        ("Zqsmith", '"Zqsmith, John"'),
        ("Lung 77050", "Nobody"),
    ],
)
def test_a_category_with_part_of_a_name_or_code_is_withheld(tmp_path, category, name):
    others = filler(5).replace("\n", ",Lung cancer\n")
    rare = ROW.replace("A1,Lung", "A2,Lung twice").replace("\n", ",Lung cancer\n")
    own = ROW.replace("A1,Lung", f"0077050,{category}").replace("\n", f",{name}\n")
    course = "".join(own.replace("01-25", f"01-{day}") for day in range(25, 30))
    found = export(tmp_path, HEADER.replace("\n", ",remark\n") + others + rare + course)
    assert found.appointments.categories == ("Lung", "Lung twice")
    (warning,) = found.warnings
    assert "in 5 rows, the category may be a patient's name or code." in str(warning)


def test_slots_that_are_held_for_somebody_name_no_category(tmp_path):
    held = ROW.replace("A1,Lung", ",For Zqsmith")
    text = HEADER + filler(5) + "".join(held.replace("08:", f"1{n}:") for n in range(5))
    assert export(tmp_path, text).appointments.categories == ("Lung",)
    drop = read(tmp_path / "drop", appointments=text)
    told = " ".join(map(str, (*drop.warnings, *drop.unused)))
    assert "in 5 rows" in told
    assert "Zqsmith" not in told
