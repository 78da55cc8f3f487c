"""An export with no drop around it."""

import pytest

from protoncap.flows.drop import BadInput
from protoncap.flows.drop.patients.export import read_export
from tests.flows.drop.patients.tables import HEADER, ROW, TODAY, filler, listed


def export(folder, text, aliases=None):
    (folder / "export.txt").write_text(text)
    if aliases:
        (folder / "aliases.csv").write_text(f"name,means\n{aliases}")
    return read_export(folder / "export.txt", TODAY, aliases and folder / "aliases.csv")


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
    found = export(tmp_path, HEADER + rows, "A,North\nB,north\nC,ignore\n")
    assert (found.appointments.gantries, len(found.appointments.day)) == (("North",), 2)


def test_test_patients_are_left_out(tmp_path):
    found = export(tmp_path, HEADER + ROW + ROW.replace("A1,Lung", "$QA,Phantom") * 2)
    assert (found.appointments.categories, found.rows, found.test_patients) == (("Lung",), 3, 1)


def test_what_is_not_placed_gets_a_line_for_aliases(tmp_path):
    found = export(tmp_path, HEADER.replace("category", "Technique") + filler(5))
    assert (found.unplaced_columns, found.alias_lines) == (("Technique",), ("Technique,category",))
    assert "category" not in found.has


def test_a_missing_file(tmp_path):
    with pytest.raises(BadInput, match=r"none\.csv: the file cannot be read"):
        read_export(tmp_path / "none.csv", TODAY)
