"""A plain run, a what-if and a breakdown, as commit 3d2788e stored them, give the same tables.

The archive holds its drop, which is the invented clinic, and the three runs' folders without their
PDF, HTML and workbook. It must never be edited. What a later release corrected is listed here.
"""

import csv
import json
import re
import tarfile
from pathlib import Path

import pytest
from pytest import approx

from protoncap.flows.drop import read_drop
from protoncap.flows.report import ReportOptions
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.register import all_tables, every_table
from protoncap.flows.runs.run_json import Request, read_earlier_drop, stored_facts
from protoncap.model.question import Effort
from tests.flows.solved import results_for
from tests.support import CLINIC_DATE

RUNS = ("plain", "what-if", "breakdown")
CORRECTED = {
    # The search finds other steps. Today's row is checked apart.
    "plain": r"advice.*",
    "what-if": r"",
    # The rescue now counts the days that a holiday has cost, so it makes other moves. That changes
    # the diary, and all that starts from it.
    "breakdown": r"rescue.*|moves|week|overbooked.*|next-starts|waiting-counts|outlook-.*"
    r"|forecast.*|in-time|so-far|growth-steps|growth-target|answer|changes",
}
"""The tables that keep their columns, but whose values were corrected."""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("frozen")
    with tarfile.open(Path(__file__).with_name("3d2788e.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return dict(zip(RUNS, sorted((folder / "reports").iterdir()), strict=True))


def solved_again(stored, name):
    asked = json.loads((stored[name] / "run.json").read_text())["request"]
    drop = read_earlier_drop(stored[name], Request(what_if=asked["what_if"] or None))
    effort = Effort(600, asked["plan_seconds"], asked["forecast_replications"], asked["advice"])
    results = results_for(drop, effort, lead=int(bool(asked["what_if"])))
    previous = None if name == "plain" else stored_facts(stored["plain"])
    options = ReportOptions(what_if=asked["what_if"] or None)
    return all_tables(SolvedRun(drop, results, options, stored[name].name, previous))


def cell(text):
    try:
        return float(text)
    except ValueError:
        return text


def nearly(value):
    return value if isinstance(value, str) else approx(value, rel=1e-6, abs=1e-6)


def columns(text):
    header, *rows = csv.reader(text.splitlines())
    rows = [row for row in rows if "could start" not in row]  # The week has gained these.
    return {name: [cell(row[place]) for row in rows] for place, name in enumerate(header)}


def test_the_drop_reads_as_its_stored_copy_does(stored):
    drop = read_drop(stored["plain"].parents[1] / "drop", CLINIC_DATE, patients=True)
    assert read_earlier_drop(stored["plain"], Request()).scenarios == drop.scenarios


@pytest.mark.parametrize("name", RUNS)
def test_every_stored_table_opens(stored, name):
    facts = stored_facts(stored[name])
    opened = {table.name for table in every_table() if facts.has(table)}
    assert opened == {path.stem for path in stored[name].glob("*.csv")}


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS)
def test_every_table_keeps_its_columns_in_order_and_their_values(stored, name):
    now, changed = solved_again(stored, name), []
    for path in sorted(stored[name].glob("*.csv")):
        before = columns(path.read_text(encoding="utf-8"))
        frame = now[path.stem]
        assert frame.columns[: len(before)] == list(before), path.name
        after = columns(frame.write_csv())
        if not re.fullmatch(CORRECTED[name], path.stem):
            same = {key: after[key] == list(map(nearly, before[key])) for key in before}
            changed += [f"{path.name}: {key}" for key in same if not same[key]]
        elif path.stem == "advice":
            assert {key: after[key][0] for key in before} == approx(
                {key: cells[0] for key, cells in before.items()}
            )
        elif path.stem == "forecast":
            assert after["treated"] == approx(before["treated"], abs=1)
    assert not changed, "\n".join(changed)
