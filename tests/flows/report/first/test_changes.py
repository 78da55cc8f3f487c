"""The comparison with the last report."""

import json
import shutil
from dataclasses import replace
from datetime import date

import pytest
from pytest import approx

from protoncap.flows.drop import read_drop
from protoncap.flows.report import ReportOptions
from protoncap.flows.report.pages.first.changes import changes_since
from protoncap.flows.report.pages.first.differences import differences
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.changes import EarlierForecast
from protoncap.flows.runs.run_json import stored_facts
from protoncap.flows.solving import Results
from protoncap.model.diary.forecast import make_forecast
from tests.flows.harness import RELEASED
from tests.flows.report.reports import solve, solve_all, write, write_drop
from tests.flows.solved import results_of
from tests.support import copy_case

pytestmark = pytest.mark.slow


def edited(tmp_path, **edits):
    """The scenario "plain" after replacing text in files of its drop."""
    folder = copy_case("corners", tmp_path)
    for name, (old, new) in edits.items():
        path = folder / f"{name}.csv"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
    return solve(folder, only=["plain"])


def since(previous, drop, found, **options):
    results = found if isinstance(found, Results) else results_of(found)
    previous = previous and stored_facts(previous)
    return changes_since(SolvedRun(drop, results, ReportOptions(**options), previous=previous))


def test_nothing_changed(planned, plain):
    changes = since(planned.folder, *plain)
    assert changes.heading == "Since the report of 4 Jan 2027"
    assert (changes.text, changes.flag) == ("The answer is the same. No input file changed.", "")


def test_reports_that_were_not_delivered_are_counted(planned, plain):
    changes = since(planned.folder, *plain, previous_delivered=date(2027, 1, 4), undelivered=2)
    assert changes.text.endswith("2 later reports could not be delivered.")


def test_page_one_names_the_input_and_what_it_did(tmp_path, planned):
    solved = edited(tmp_path, gantries=("A,Tue-Fri,10", "A,Tue-Fri,12"))
    report = write(tmp_path / "run", *solved, previous=planned.folder)
    row = report.row("changes", figure="patients_per_year")
    assert row["before"] == planned.row("summary")["patients_per_year"]
    assert row["change"] == approx(row["after"] - row["before"])
    after = round(row["after"])
    assert report.brief.subject.startswith(f"[Ceiling up from 943 to {after:,}")
    for text in (report.pages[0], report.brief.text):
        assert "Changed: gantries.csv." in text
        assert f"rose from 943 to {after:,} patients a year (+{after - 943})" in text
        assert text.index("Since the report of 4 Jan 2027") < text.index("The rooms can")
        assert "In “plain”: A: hours changed from 10 to 12 on Tue–Fri." in text


@pytest.mark.parametrize(
    ("edits", "detail"),
    [
        (
            {"categories": ("Quick,10,1,15", "Quick,10,1,18")},
            "Quick: fraction minutes changed from 15 to 18",
        ),
        (
            {"scenarios": ("plain,Even", "plain,Only quick")},
            "Quick: target share from 40.0% to 100",
        ),
        (
            {"scenarios": ("plain,Even,2027-01-04", "plain,Even,2027-01-11")},
            "start changed from 4 Jan 2027",
        ),
        ({"scenarios": ("20,none,,", "20,none,calendar-holiday.csv,")}, "calendar entry added"),
        ({"gantries": ("B,Mon; Wed", "C,Mon; Wed")}, "room C added"),
    ],
)
def test_each_kind_of_input_change_is_described(tmp_path, planned, edits, detail):
    assert detail in since(planned.folder, *edited(tmp_path, **edits)).text


def test_a_scenario_that_the_last_run_did_not_have(centre, plain):
    text = since(centre.folder, *plain).text
    assert "No longer used: calendar.csv" in text
    assert text.startswith("“plain” was not in that run.")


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
    assert changes.text.startswith("The ceiling fell")
    assert changes.text.endswith("Changed: gantries.csv.")


def test_minutes_by_room_and_rest_days_are_told_as_they_are_typed(plain):
    (old,) = plain[0].scenarios
    quick = replace(old.categories[0], days_apart=2, minutes_by_gantry=(("B", 22.0), ("A", 16.5)))
    new = replace(old, categories=(quick, *old.categories[1:]), whole_year=True, days=260)
    assert list(differences(old, new)) == [
        "days from 20 to year",
        "Quick: days apart changed from 1 to 2",
        "Quick: minutes by room changed from none to A=16.5, B=22",
    ]


def test_a_horizon_that_moves_with_the_run_date_is_no_edit(tmp_path):
    folder = write_drop(copy_case("corners", tmp_path), scenarios=[("scenario", "days"), ("S", 20)])
    earlier = write(tmp_path / "run", *solve(folder))
    changes = since(earlier.folder, *solve_all(folder, date(2027, 1, 11)))
    assert changes.text.endswith("The ceiling’s dates move with the run date.")
    assert changes.flag == ""


def test_a_forecast_has_moved_only_beyond_chance(tmp_path, clinic, clinic_found):
    previous = shutil.copytree(clinic.folder, tmp_path / "earlier")
    treated = clinic_found[1].forecasts[0].total.treated.mean

    def after(earlier):
        header = "scenario,category,started,started_error,treated,treated_error"
        (previous / "forecast.csv").write_text(f"{header}\nCurrent plan,,1,1,{earlier},1\n")
        return since(previous, *clinic_found)

    assert after(treated + 2).flag == ""
    assert after(treated + 2).text.startswith("The answer is about the same.")
    assert after(treated + 30).flag == f"forecast down from {treated + 30:.0f} to {treated:.0f}"


@pytest.mark.parametrize("has_patients", [True, False])
def test_the_day_of_the_week_is_no_change(tmp_path, has_patients):
    folder = copy_case("clinic", tmp_path)
    if not has_patients:
        (folder / "courses.csv").unlink()
    monday, thursday = (
        make_forecast(drop.scenarios[0], drop.rosters[0], 2000, 0).total
        for day in (25, 28)
        if (drop := read_drop(folder, date(2027, 1, day), only=["Current plan"], patients=True))
    )
    assert (abs(thursday.started.mean - monday.started.mean) > 4) == has_patients
    for then, now in ((monday, thursday), (thursday, monday)):
        for treated in (then.treated.mean, None):  # An older run has none.
            stored = EarlierForecast(then.started.mean, then.still_waiting.mean, treated, 0)
            assert not stored.differs_from(now)
            fewer = stored._replace(started=stored.started - 20, treated=treated and treated - 20)
            assert fewer.differs_from(now)


def test_a_run_in_format_1_is_compared():
    previous = max(path.parent for path in RELEASED.glob("reports/2*/run.json"))
    run_date = date.fromisoformat(json.loads((previous / "run.json").read_text())["run_date"])
    changes = since(previous, *solve_all(previous / "inputs", run_date))
    assert changes.text == "The answer is the same. No input file changed."
