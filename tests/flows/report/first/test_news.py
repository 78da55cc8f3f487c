"""What has changed since the last report: the inputs, the answer and the weeks ahead."""

import json
import shutil
from dataclasses import replace
from datetime import date, timedelta

import pytest
from pytest import approx

from protoncap.flows.drop import Drop, Problem, read_drop
from protoncap.flows.report.pages import first
from protoncap.flows.report.pages.first.attention import news
from protoncap.flows.report.tables.changes import CHANGES, INPUT_CHANGES, OUTLOOK_CHANGES
from protoncap.flows.report.tables.forecast import FORECAST
from protoncap.flows.report.tables.warnings import INCOMPLETE
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.question import Effort
from tests.centres import entry
from tests.flows.harness import RELEASED
from tests.flows.report.ahead.years import HOURLY, small
from tests.flows.report.reports import report_of, solve, solve_all, write, write_drop
from tests.flows.solved import results_for, results_of
from tests.model.diary.rosters import booked, on, roster, waiting
from tests.support import ROOT, copy_case

pytestmark = pytest.mark.slow

CENTRE = small(name="=Plan")
ONE = [booked("Hourly", 0)]
OVERBOOKED = [*ONE, *[booked("Hourly", 2, treatment_days=1)] * 2]


def since(previous, drop, found, **options):
    return report_of(drop, found, previous=previous, **options).facts


def edited(tmp_path, **edits):
    """The scenario "plain" after replacing text in files of its drop."""
    folder = copy_case("corners", tmp_path)
    for name, (old, new) in edits.items():
        path = folder / f"{name}.csv"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
    return solve(folder, only=["plain"])


def night(courses, scenario=CENTRE, days_later=0, warnings=()):
    """Its file differs from any other night's, as a moving export does."""
    patients = replace(roster(*courses), run_date=on(days_later))
    files = {"courses.csv": repr((patients, scenario)).encode()}
    drop = Drop(patients.run_date, (scenario,), warnings, files, (patients,))
    return drop, results_for(drop, Effort(60, replications=0))


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    return write(tmp_path_factory.mktemp("calm"), *night(ONE)).folder


@pytest.fixture(scope="module")
def overbooked(tmp_path_factory):
    return write(tmp_path_factory.mktemp("overbooked"), *night(OVERBOOKED)).folder


def moves(facts):
    return [(row.figure, row.worse, row.before, row.after) for row in facts[OUTLOOK_CHANGES]]


def test_nothing_changed(planned, plain):
    assert news(since(planned.folder, *plain, undelivered=2)) == (
        "Since the report of 4 Jan 2027",
        "The ceiling is the same. No input file changed. 2 later reports could not be delivered.",
        "",
    )


@pytest.mark.parametrize("is_saved_again", [False, True])
def test_a_night_on_which_only_the_date_moved_raises_no_flag(tmp_path, is_saved_again):
    """The next start keeps a week ahead of the run date, and jumps over each weekend."""
    folder = write_drop(
        tmp_path / "drop",
        categories=[
            ("category", "treatment_days", "fraction_minutes", "planning_days"),
            ("Prostate", 20, 20, 7),
        ],
        courses=[("category", "gantry", "start"), ("Prostate", "A", "2026-12-14")],
        gantries=[("gantry", "weekdays", "hours"), ("A", "Mon-Fri", 8)],
        mix=[("category", "T"), ("Prostate", 1)],
        calendar=[("date", "until", "hours"), ("2027-04-12", "2027-04-16", 1)],
    )
    previous = None
    for day in (date(2026, 12, 22) + timedelta(later) for later in (0, 1, 4, 7)):
        with (folder / "mix.csv").open("a") as file:
            file.write("\n" * is_saved_again)
        report = write(tmp_path / str(day), *solve_all(folder, day), previous=previous)
        assert (report.brief.flags, report.facts[OUTLOOK_CHANGES]) == ((), ())
        previous = report.folder
    assert not report.facts[CHANGES][0].within_noise, "the horizon has moved on to the short days"


def test_an_edit_is_named_with_what_it_did(tmp_path, planned):
    solved = edited(tmp_path, gantries=("A,Tue-Fri,10", "A,Tue-Fri,12"))
    report = report_of(*solved, previous=planned.folder)
    row = report.facts[CHANGES][0]
    assert row.before == planned.row("summary")["patients_per_year"]
    assert (row.change, row.needs_attention) == (approx(row.after - row.before), True)
    assert [(each.file, each.change) for each in report.facts[INPUT_CHANGES]] == [
        ("gantries.csv", "changed"),
        (None, "A: hours changed from 10 to 12 on Tue–Fri"),
    ]
    assert report.brief.subject.startswith(f"[Ceiling up from 943 to {row.after:,.0f}")
    for text in (report.sections["answer"], report.brief.text):
        assert text.index("hours changed from 10 to 12") < text.index("The centre can")


def test_an_edit_that_moves_no_patient_is_flagged_too(tmp_path, planned):
    solved = edited(tmp_path, scenarios=("plain,Even,2027-01-04", "plain,Even,2027-01-11"))
    assert news(since(planned.folder, *solved)).flag == "inputs changed"


@pytest.mark.parametrize(("replications", "flag"), [(0, "answer lost"), (2, "ceiling lost")])
def test_beside_a_forecast_only_the_ceiling_is_lost(tmp_path, replications, flag):
    def solved(least):
        columns = ("treatment_days", "fraction_minutes", "expected_per_year", "min_per_year")
        folder = write_drop(
            tmp_path / "drop",
            categories=[("category", *columns), ("Eye", 5, 60, 100, least)],
            gantries=[("gantry", "weekdays", "hours"), ("A", "Mon-Fri", 8)],
            scenarios=[("scenario", "days"), ("S", 20)],
        )
        return solve_all(folder, replications=replications)

    earlier = write(tmp_path / "earlier", *solved(10)).folder
    assert news(since(earlier, *solved(9000))).flag == flag


def test_a_scenario_that_the_last_run_did_not_have(centre, plain):
    text = news(since(centre.folder, *plain)).text
    assert "No longer used: calendar.csv" in text
    assert text.startswith("“plain” was not in that run.")


@pytest.mark.parametrize(
    ("name", "lost", "kept"),
    [("run.json", "its inputs", "ceiling is the same"), ("summary.csv", "its answer", "No input")],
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
    text = news(since(previous, *plain)).text
    assert f"earlier, is damaged, so {lost} could not be compared" in text
    assert kept in text


def test_a_run_that_is_gone(tmp_path, plain):
    text = news(since(tmp_path / "gone", *plain)).text
    assert text.endswith("so its answer and inputs could not be compared.")


def test_lost_inputs_cost_only_the_detail(tmp_path, planned):
    previous = shutil.copytree(planned.folder, tmp_path / "earlier", ignore=lambda *_: ["inputs"])
    said = news(since(previous, *edited(tmp_path, gantries=("A,Tue-Fri,10", "A,Tue-Fri,8"))))
    assert said.flag.startswith("ceiling down from 943")
    assert said.text.endswith("Changed: gantries.csv.")


@pytest.mark.parametrize("has_treated", [True, False])
@pytest.mark.parametrize(("more", "has_moved"), [(2, False), (30, True)])
def test_a_forecast_has_moved_only_beyond_chance(
    tmp_path, clinic, clinic_found, has_treated, more, has_moved
):
    previous = shutil.copytree(clinic.folder, tmp_path / "earlier")
    (drop, results), total = clinic_found, clinic.facts[FORECAST][-1]
    cells = {"started": total.started + more, "still_waiting": total.still_waiting}
    cells |= {"treated": total.treated + more} if has_treated else {}
    (previous / "forecast.csv").write_text(
        f"scenario,category,{','.join(cells)}\nCurrent plan,,{','.join(map(str, cells.values()))}\n"
    )
    said = news(since(previous, replace(drop, files={**drop.files, "courses.csv": b""}), results))
    assert said.flag.startswith("forecast down from") == has_moved
    assert said.text.startswith("The forecast is about the same.") != has_moved


@pytest.mark.parametrize("has_patients", [True, False])
def test_the_day_of_the_week_is_no_change(tmp_path, clinic_found, has_patients):
    folder = copy_case("clinic", tmp_path)
    if not has_patients:
        (folder / "courses.csv").unlink()

    def forecast_on(day):
        drop = read_drop(folder, date(2027, 1, day), only=["Current plan"], patients=True)
        forecast = make_forecast(drop.scenarios[0], drop.rosters[0], 1000, 0)
        return drop, results_of(clinic_found[1].studies, forecast)

    facts = since(write(tmp_path / "monday", *forecast_on(25)).folder, *forecast_on(28))
    started, treated = facts[CHANGES][-2:]
    assert (abs(started.change) > 4) == has_patients
    assert treated.within_noise


def test_a_run_in_format_1_is_compared():
    previous = max(path.parent for path in RELEASED.glob("reports/2*/run.json"))
    run_date = date.fromisoformat(json.loads((previous / "run.json").read_text())["run_date"])
    said = news(since(previous, *solve_all(previous / "inputs", run_date)))
    assert said.text == "The ceiling is the same. No input file changed."
    facts = since(ROOT / "tests" / "flows" / "runs" / "format-1", *night(ONE))
    assert (moves(facts), "outlook" in news(facts).text) == ([], False)


def test_a_new_overbooked_day_and_a_longer_wait(calm):
    facts = since(calm, *night(OVERBOOKED))
    over, start = facts[OUTLOOK_CHANGES]
    assert (over.scenario, over.date, over.before, over.after) == ("=Plan", on(2), 0, 60)
    assert start[-4:] == (on(0), on(3), 0, 3)
    assert news(facts)[1:] == (
        "The ceiling is the same. Newly or further overbooked: A on 6 Jan. The wait for a start in "
        "Hourly grew from 0 days to 3 days. Changed: courses.csv.",
        "outlook worse",
    )


def test_good_news_is_no_alarm(overbooked):
    facts = since(overbooked, *night(ONE))
    assert moves(facts) == [("minutes_over", False, 60, 0), ("next_start", False, None, None)]
    assert news(facts).flag == ""


def test_a_longer_list_comes_before_good_news(overbooked):
    facts = since(overbooked, *night([*ONE, *[waiting("Hourly", ready=on(100))] * 5]))
    assert moves(facts)[-2:] == [("waiting", True, 0, 5), ("late", True, 0, 1)]
    assert news(facts).text.index("from 0 to 5") < news(facts).text.index("No longer")


def test_time_passing_is_no_change(overbooked):
    assert moves(since(overbooked, *night([*OVERBOOKED, booked("Hourly", 50)], days_later=5))) == []


def test_a_start_that_moves_on_with_the_run_date_is_no_longer_a_wait(overbooked):
    later = [*OVERBOOKED, booked("Hourly", 3, treatment_days=1)]
    assert moves(since(overbooked, *night(later))) == [("next_start", True, None, None)]
    assert moves(since(overbooked, *night(later, days_later=1))) == []


@pytest.mark.parametrize(
    ("scenario", "start"),
    [
        (replace(CENTRE, calendar=(entry(1, until=20, hours=0),)), on(21)),
        (small(replace(HOURLY, fraction_minutes=500), name="=Plan"), None),
    ],
)
def test_a_start_that_has_passed_slips_if_the_wait_is_now_long(calm, scenario, start):
    own = [booked("Hourly", 0, fraction_minutes=60)]
    facts = since(calm, *night(own, scenario, days_later=1))
    assert [(row.worse, row.start_after) for row in facts[OUTLOOK_CHANGES]] == [(True, start)]


def test_patients_who_vanish_are_an_alarm(calm):
    assert news(since(calm, *night([]))).flag == "outlook worse"


def test_an_incomplete_export_is_not_compared(overbooked):
    facts = since(overbooked, *night(ONE, warnings=(Problem("It was cut.", flag=INCOMPLETE),)))
    assert (moves(facts), first.page(facts).flags) == ([], (INCOMPLETE,))
    assert "not compared, since the export is incomplete" in news(facts).text


@pytest.fixture(scope="module")
def tonight():
    return night(ONE)


@pytest.mark.parametrize("name", ["outlook-summary", "next-starts", "overbooked-days"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(b"\xff\x00garbage\n"),
        lambda path: path.write_bytes(path.read_bytes()[:-3]),
        lambda path: path.write_bytes(path.read_bytes().partition(b"\n")[0] + b"\n"),
        lambda path: path.write_bytes(path.read_bytes().replace(b"2027-", b"x")),
        lambda path: path.write_bytes(path.read_bytes() + b"a,b\n"),
    ],
)
def test_damage_is_named_and_never_taken_for_a_change(tmp_path, overbooked, tonight, name, damage):
    previous = shutil.copytree(overbooked, tmp_path / "earlier")
    damage(previous / f"{name}.csv")
    facts = since(previous, *tonight)
    assert "so its outlook could not be compared" in news(facts).text
    assert (moves(facts), news(facts).flag) == ([], "")
