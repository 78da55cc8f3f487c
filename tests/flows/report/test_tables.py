"""The CSV files and the workbook."""

from datetime import date, datetime
from itertools import pairwise

import openpyxl
import polars as pl
import pytest
from pytest import approx

from protoncap.flows.report.tables import writing

pytestmark = pytest.mark.slow

PROMISED = {
    "breakpoints": "scenario,point,deviation,fractions,patients",
    "marginal-costs": "scenario,from_deviation,to_deviation,from_fractions,to_fractions,"
    "deviation_per_extra_fraction,fractions_per_deviation",
    "patients": "scenario,point,category,patients,share,target_share",
    "levers": "scenario,lever,gantry,extra_fractions,extra_patients,cost_per_extra_fraction",
    "plan": "scenario,date,gantry,category,starts",
}


@pytest.mark.parametrize("name", PROMISED)
def test_the_promised_columns_come_first(planned, name):
    assert f"{planned.header(name)},".startswith(f"{PROMISED[name]},")


def test_every_segment_joins_two_breakpoints_of_one_scenario(centre):
    for scenario in (row["scenario"] for row in centre.table("summary")):
        points = centre.table("breakpoints", scenario=scenario)
        segments = centre.table("marginal-costs", scenario=scenario)
        assert [point["point"] for point in points] == list(range(1, len(points) + 1))
        for (start, end), segment in zip(pairwise(points), segments, strict=True):
            slope = (end["deviation"] - start["deviation"]) / (
                end["fractions"] - start["fractions"]
            )
            assert segment["from_deviation"] == start["deviation"]
            assert segment["to_fractions"] == end["fractions"]
            assert segment["deviation_per_extra_fraction"] == approx(slope, rel=1e-12)
            assert segment["fractions_per_deviation"] == approx(1 / slope, rel=1e-12)


def test_the_patients_of_a_point_give_its_deviation(thesis):
    for point in thesis.table("breakpoints", scenario="PMR1 anesthesia 4h"):
        rows = thesis.table("patients", scenario=point["scenario"], point=point["point"])
        total = sum(row["patients"] for row in rows)
        strayed = sum(abs(row["share"] - row["target_share"]) * total for row in rows)
        assert total == approx(point["patients"])
        assert strayed == approx(point["deviation"], abs=1e-5)


@pytest.mark.parametrize(
    ("scenario", "lever", "gantry", "gain"),
    [
        ("PMR1 anesthesia 4h", "anesthesia_hours", "G1", 385.28),
        ("PMR1 anesthesia 4h", "hours", "G1", 0),
        ("PMR1 base", "hours", "G2", 100.92),
        ("PMR1 base", "hours", "", 302.76),
    ],
)
def test_levers_of_the_thesis(thesis, scenario, lever, gantry, gain):
    row = thesis.row("levers", scenario=scenario, lever=lever, gantry=gantry)
    assert row["extra_fractions"] == approx(gain, abs=0.005)
    assert row["cost_per_extra_fraction"] == ""


def test_a_lever_costs_its_hours_on_the_days_the_room_is_open(centre):
    row = centre.row("levers", scenario="Current plan", lever="anesthesia_hours", gantry="Gantry 1")
    assert row["cost"] == 73 * 450
    assert row["cost_per_extra_fraction"] == approx(73 * 450 / row["extra_fractions"])
    assert row["cost_per_year"] == approx(73 * 450 * 253 / 75)


def test_stages_cover_the_frontier_in_twelve_rows(centre):
    stages = centre.table("stages", scenario="Current plan")
    segments = centre.table("marginal-costs", scenario="Current plan")
    assert len(stages) == 12 < len(segments) == sum(stage["segments"] for stage in stages)
    assert all(one["to_deviation"] == other["from_deviation"] for one, other in pairwise(stages))
    costs = [stage["deviation_per_extra_fraction"] for stage in stages]
    assert costs == sorted(costs)
    # The sharpest bend, where the anesthesia hours stop holding the others back, survives.
    assert stages[0]["to_deviation"] == approx(13.1, abs=0.15)


def test_stages_name_the_categories_that_move(planned):
    first, second = planned.table("stages")
    assert (first["growing"], first["shrinking"]) == ("Quick; Twice", "Sedated")
    assert (second["growing"], second["shrinking"]) == ("Quick", "Twice")


def test_comparisons_are_per_year_where_the_horizons_differ(centre):
    base, more, open_all_year = (
        centre.row("summary", scenario=name)
        for name in ("Current plan", "Two more anesthesia hours", "No closures")
    )
    same = centre.row("comparisons", scenario=more["scenario"])
    assert same["extra_fractions"] == approx(more["fractions"] - base["fractions"])
    other = centre.row("comparisons", scenario="No closures")
    assert other["extra_fractions"] == ""
    assert other["extra_fractions_per_year"] == approx(
        open_all_year["fractions"] * 260 / 75 - base["fractions"] * 253 / 75
    )


def test_the_plan_lists_starts_by_date_room_and_category(planned):
    assert (planned.folder / "plan.csv").read_text().splitlines()[1:] == [
        "plain,2027-01-04,A,Sedated,1",
        "plain,2027-01-04,B,Quick,2",
        "plain,2027-01-08,A,Quick,3",
        "plain,2027-01-11,A,Twice,4",
    ]
    weeks = planned.table("plan-weeks", category="Quick")
    assert [week["starts"] for week in weeks] == [5, 0, 0, 0]


def test_there_are_no_plan_files_without_a_search(centre):
    assert not list(centre.folder.glob("plan*"))


def test_the_workbook_holds_the_same_tables(planned):
    def as_in_csv(cell):
        if isinstance(cell, bool):
            return str(cell).lower()
        if isinstance(cell, datetime):
            return date.isoformat(cell)
        return "" if cell is None else cell

    book = openpyxl.load_workbook(planned.folder / "results.xlsx")
    assert set(book.sheetnames) == {path.stem for path in planned.folder.glob("*.csv")}
    for sheet in book:
        header, *rows = sheet.values
        assert ",".join(header) == planned.header(sheet.title)
        for cells, row in zip(rows, planned.table(sheet.title), strict=True):
            assert [as_in_csv(cell) for cell in cells] == approx(list(row.values()))


def test_a_large_workbook_waits_on_disk_and_comes_out_the_same(tmp_path, monkeypatch):
    frame = pl.DataFrame({"name": ["=1+1", "<r>&</r>", None], "share": [0.5, None, 2.0]})
    frame = frame.with_columns(day=date(2027, 1, 4))

    def saved():
        writing.write_tables(tmp_path, {"t": frame})
        sheet = openpyxl.load_workbook(tmp_path / "results.xlsx")["t"]
        return [(cell.value, cell.data_type, cell.number_format) for row in sheet for cell in row]

    in_memory = saved()
    monkeypatch.setattr(writing, "_CELLS_IN_MEMORY", 0)
    assert saved() == in_memory
    assert ("<r>&</r>", "s", "@") in in_memory
    assert {path.name for path in tmp_path.iterdir()} == {"t.csv", "results.xlsx"}
