import json
import shutil
from datetime import date
from pathlib import Path

import pytest

from protoncap.flows.drop import BadInput, read_drop
from protoncap.flows.runs.run_json import Request, find_run, last_full_run, read_earlier_drop
from protoncap.model.frontier import least_deviation
from tests.flows.harness import FRACTIONS_PER_HOUR, RELEASED, record
from tests.support import RUN_DATE, curves

STORED = Path(__file__).parent / "format-1"
"""run.json and inputs/ as the first release wrote them. Never edit or regenerate them."""


@pytest.fixture
def earlier(out):
    return Path(shutil.copytree(STORED, out / "2027-01-04T020000Z"))


def rewrite(folder, **changes):
    (folder / "run.json").write_text(json.dumps(record(folder) | changes))


def test_a_run_of_format_1_can_always_be_rerun(out, earlier):
    drop = read_earlier_drop(find_run(out, earlier.name), Request())
    assert drop.run_date == date(2027, 1, 4)
    fractions = [least_deviation(scenario).fractions for scenario in drop.scenarios]
    assert fractions == pytest.approx([10 * FRACTIONS_PER_HOUR, 12 * FRACTIONS_PER_HOUR])


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda run: (run / "run.json").unlink(), "run.json is missing"),
        (lambda run: (run / "run.json").write_text('{"format": 1, "run_'), "cannot be read"),
        (lambda run: rewrite(run, run_date="soon"), "cannot be read"),
        (lambda run: rewrite(run, format=2), "newer protoncap"),
        (lambda run: shutil.rmtree(run / "inputs"), "is missing"),
        (lambda run: (run / "inputs/scenarios.csv").unlink(), "scenarios.csv is missing"),
        (lambda run: (run / "inputs/mix.csv").write_text("category,A\nLong,1\n"), "been changed"),
        (
            lambda run: (run / "inputs/calendar.csv").write_text("date,hours\n2027-01-05,0\n"),
            "calendar.csv was not there",
        ),
    ],
)
def test_a_damaged_run_is_not_passed_off_as_the_original(earlier, damage, cause):
    damage(earlier)
    with pytest.raises(BadInput, match=cause):
        read_earlier_drop(earlier, Request())


def test_only_a_run_in_the_output_folder_can_be_named(out, earlier):
    outside = Path(shutil.copytree(earlier, out.parent / "2027-01-05T020000Z"))
    (out / outside.name).symlink_to(outside)
    (out / "latest").symlink_to(outside)
    for name in (outside.name, f"../{outside.name}", str(outside), ".", "a\0"):
        with pytest.raises(BadInput, match=f"not the name of a run's folder.*{earlier.name}"):
            find_run(out, name)
    assert find_run(out, "latest") == earlier


def test_the_last_full_run_is_found_without_latest(out, earlier):
    partial = Path(shutil.copytree(earlier, out / "2027-01-05T020000Z"))
    rewrite(partial, full=False)
    (out / "2027-01-06T020000Z").mkdir()
    (out / "latest").symlink_to("pruned")
    assert last_full_run(out) == earlier
    assert find_run(out, "latest") == earlier


def test_a_drop_that_the_first_release_wrote_gives_the_figures_that_it_did():
    scenarios = read_drop(RELEASED / "drop", RUN_DATE, patients=True).scenarios
    then = curves((RELEASED / "frontier.csv").read_text().splitlines())
    assert [scenario.name for scenario in scenarios] == list(then)
    for scenario in scenarios:
        point = least_deviation(scenario)
        assert (point.deviation, point.fractions) == pytest.approx(then[scenario.name][0], abs=1e-3)
