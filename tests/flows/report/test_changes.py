"""The comparison with the last full run."""

import shutil

import pytest
from pytest import approx

from protoncap.flows.report.pages.first.changes import changes_since
from protoncap.flows.report.tables.summary import summary_row
from tests.flows.report.reports import solve, write
from tests.support import copy_case


def edited(tmp_path, **edits):
    """The scenario "plain" after replacing text in files of its drop."""
    folder = copy_case("corners", tmp_path)
    for name, (old, new) in edits.items():
        path = folder / f"{name}.csv"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
    return solve(folder, only=["plain"])


def since(previous, drop, studies):
    return changes_since(previous, drop, [summary_row(study) for study in studies])


def test_nothing_changed(planned, plain):
    changes = since(planned.folder, *plain)
    assert changes.text == "No input file changed. This scenario’s answer is the same as then."
    assert changes.detail == ""


def test_page_one_names_the_input_and_what_it_did(tmp_path, planned):
    solved = edited(tmp_path, gantries=("A,Tue-Fri,10", "A,Tue-Fri,12"))
    report = write(tmp_path / "run", *solved, previous=planned.folder)
    row = report.row("changes", figure="patients_per_year")
    assert row["before"] == planned.row("summary")["patients_per_year"]
    assert row["change"] == approx(row["after"] - row["before"])
    for text in (report.pages[0], report.brief.text):
        assert "Changed: gantries.csv." in text
        assert (
            f"Patients a year rose from 943 to {row['after']:,.0f} (+{row['change']:.0f})" in text
        )
        assert "In this scenario: A: hours from 10 to 12 on Tue–Fri." in text


@pytest.mark.parametrize(
    ("edits", "detail"),
    [
        (
            {"categories": ("Quick,10,1,15", "Quick,10,1,18")},
            "Quick: fraction minutes from 15 to 18",
        ),
        (
            {"scenarios": ("plain,Even", "plain,Only quick")},
            "Quick: target share from 40.0% to 100",
        ),
        (
            {"scenarios": ("plain,Even,2027-01-04", "plain,Even,2027-01-11")},
            "start from 4 Jan 2027",
        ),
        ({"scenarios": ("20,none,,", "20,none,calendar-holiday.csv,")}, "calendar entry added"),
        ({"gantries": ("B,Mon; Wed", "C,Mon; Wed")}, "room C added"),
    ],
)
def test_each_kind_of_input_change_is_described(tmp_path, planned, edits, detail):
    assert detail in since(planned.folder, *edited(tmp_path, **edits)).detail


def test_a_scenario_that_the_last_run_did_not_have(centre, plain):
    text = since(centre.folder, *plain).text
    assert "No longer used: calendar.csv" in text
    assert text.endswith("This scenario was not in that run.")


@pytest.mark.parametrize(
    ("name", "lost", "kept"),
    [("run.json", "its inputs", "answer is the same"), ("summary.csv", "its answer", "No input")],
)
@pytest.mark.parametrize("damage", [None, b"", b"\xff\x00", b"[]", b'{"inputs": 3}', "half"])
def test_a_damaged_file_is_reported_and_the_rest_used(
    tmp_path, planned, plain, name, lost, kept, damage
):
    previous = shutil.copytree(planned.folder, tmp_path / "earlier")
    path = previous / name
    content = path.read_bytes()
    path.unlink()
    if damage is not None:
        path.write_bytes(content[: len(content) // 2] if damage == "half" else damage)
    text = since(previous, *plain).text
    assert f"earlier, is damaged, so {lost} could not be compared" in text
    assert kept in text


def test_a_run_that_is_gone(tmp_path, plain):
    assert since(tmp_path / "gone", *plain).text.endswith("so nothing could be compared.")


def test_lost_inputs_cost_only_the_detail(tmp_path, planned):
    previous = shutil.copytree(planned.folder, tmp_path / "earlier", ignore=lambda *_: ["inputs"])
    changes = since(previous, *edited(tmp_path, gantries=("A,Tue-Fri,10", "A,Tue-Fri,8")))
    assert "Changed: gantries.csv. Patients a year fell" in changes.text
    assert changes.detail == ""
