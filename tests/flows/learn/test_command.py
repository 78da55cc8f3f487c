"""`protoncap learn`, from a file to a drop that is read back."""

import csv
import re
from dataclasses import replace
from functools import cache

import pytest

from protoncap.flows.drop import read_drop
from protoncap.model.learning.review import review_quarter
from protoncap.model.roster import Variant
from protoncap.model.scenario import Category
from tests.flows.learn.exports import export_rows, learn, save
from tests.model.learning.invented import live, on, scenario_of
from tests.support import protoncap

TODAY = on(140)
LUNG = Category("Lung", 15, 30, 1, 20, expected_per_year=200, minutes_by_gantry=(("Room 2", 22),))
EYE = Category("Eye", 4, 40, 1, 10, days_apart=2, expected_per_year=15, gantries=("Room 1",))


@cache
def life():
    variety = (Variant("Lung", 1, 10), Variant("Lung", 1, 20))
    return live(scenario_of(LUNG, EYE, hours=(6, 6), missed=0.03), variety, days=140, closed=(70,))


def rows(booked_days=90, without=(), **names):
    export = replace(life().export(0, 140, booked_days), **names)
    return [{k: v for k, v in row.items() if k not in without} for row in export_rows(export)]


def learnt(tmp_path, rows, *options, run_date=TODAY):
    """What was printed, on one line, and the drop."""
    result = learn(save(tmp_path / "export.csv", rows), tmp_path / "drop", run_date, *options)
    assert result.exit_code == 0, result.output
    return " ".join(result.output.split()), read_drop(tmp_path / "drop", run_date, patients=True)


def files(tmp_path):
    return {path.name: path.read_text("utf-8-sig") for path in (tmp_path / "drop").iterdir()}


def test_the_drop_reads_back_and_its_own_past_bears_it_out(tmp_path):
    said, drop = learnt(tmp_path, rows())
    (scenario,), (roster,) = drop.scenarios, drop.rosters
    lung, eye = scenario.categories
    assert (lung.name, eye.name, eye.days_apart, eye.gantries) == ("Lung", "Eye", 2, ("Room 1",))
    assert lung.minutes_in("Room 2") / lung.minutes_in("Room 1") == pytest.approx(22 / 30, rel=0.05)
    assert 0 < lung.expected_error < lung.expected_per_year / 5
    assert {row.treatment_days for row in roster.variety} == {10, 20}
    assert [entry.first for entry in scenario.calendar] == [on(70)]
    assert scenario.missed == pytest.approx(0.03, abs=0.01)
    assert drop.warnings == ()
    assert not any(c.differs for c in review_quarter(scenario, roster).comparisons)
    assert re.search(r"Eye 4\* \(\d\).*? thin", said)
    for unknown in ("Anesthesia", "Prices", "Waiting targets", "Staffed hours", "turned away"):
        assert unknown in said


def test_no_code_or_name_is_written_or_printed(tmp_path):
    said, _ = learnt(tmp_path, rows())
    assert "appointments.csv" in files(tmp_path)
    assert "zqx" not in (said + "".join(files(tmp_path).values())).lower()


def test_test_patients_change_nothing(tmp_path):
    tests = [row | {"patient": "$QA", "category": "Phantom"} for row in rows()[::9]]
    (tmp_path / "clean").mkdir()
    learnt(tmp_path / "clean", rows())
    said, _ = learnt(tmp_path, rows() + tests)
    assert files(tmp_path) == files(tmp_path / "clean")
    assert "1 test patient" in said


@pytest.mark.parametrize(
    ("without", "remark"),
    [
        (("status",), "No session is marked as missed"),
        (("patient",), '"name,patient"'),
        (("patient", "name"), "No row has a patient"),
        (("category",), "No row has a category"),
        (("status", "patient", "category", "name"), "No row has a patient"),
    ],
)
def test_an_export_that_lacks_columns_still_gives_the_right_load(tmp_path, without, remark):
    said, drop = learnt(tmp_path, rows(without=without))
    assert remark in said
    minutes = sum(
        c.expected_per_year * (c.treatment_days * c.daily_minutes + c.setup_minutes)
        for c in drop.scenarios[0].categories
    )
    assert minutes == pytest.approx(life().export(0, 140).minutes.sum() * 364 / 140, rel=0.2)


@pytest.mark.parametrize(
    ("rooms", "categories"),
    [
        (("=1+1", "@Room"), ("=SUM(A1,A2)", "-Eye")),
        (("+2", "=F(1,2)"), ("'=Lung", "Œil, «gauche»")),
    ],
)
def test_a_name_like_a_formula_stays_text_and_reads_back(tmp_path, rooms, categories):
    _, drop = learnt(tmp_path, rows(gantries=rooms, categories=categories))
    for text in files(tmp_path).values():
        assert not [c for row in csv.reader(text.splitlines()) for c in row if c[:1] in [*"=+-@"]]
    (scenario,), (roster,) = drop.scenarios, drop.rosters
    lung, eye = scenario.categories
    assert lung.name.lstrip("'") == categories[0].lstrip("'")
    assert (eye.name, eye.gantries) == (categories[1], rooms[:1])
    assert {g.name for g in scenario.gantries} == set(rooms) == set(roster.appointments.gantries)
    assert lung.minutes_in(rooms[1]) < lung.minutes_in(rooms[0])
    assert {row.category for row in roster.variety} == {lung.name}


def test_a_semicolon_in_a_room_gets_an_alias_that_the_nightly_export_needs(tmp_path):
    learnt(tmp_path, rows(gantries=("East; old", "West")))
    (tmp_path / "export.csv").replace(tmp_path / "drop" / "appointments.csv")
    drop = read_drop(tmp_path / "drop", TODAY, patients=True)
    assert drop.scenarios[0].categories[1].gantries == ("East, old",)
    assert set(drop.rosters[0].appointments.gantries) == {"East, old", "West"}


def test_what_cannot_be_placed_gets_a_line_that_places_it(tmp_path):
    given = [{"Technique" if k == "category" else k: v for k, v in r.items()} for r in rows()]
    for row in given[::50]:
        row["gantry"] = row["gantry"].replace(" ", "")
    given += [row | {"gantry": "Room 7", "patient": "A"} for row in given[:5]]
    result = learn(save(tmp_path / "export.csv", given), tmp_path / "first", TODAY)
    pasted = re.search(r"^name,means\n(?:.+\n)+", result.stdout, re.MULTILINE)[0]
    assert {"Room1,Room 1", "Room 7,ignore"} <= set(pasted.splitlines())
    (tmp_path / "mine.csv").write_text(pasted)
    said, drop = learnt(tmp_path, given, "--aliases", tmp_path / "mine.csv")
    assert [g.name for g in drop.scenarios[0].gantries] == ["Room 1", "Room 2"]
    assert [c.name for c in drop.scenarios[0].categories] == ["Lung", "Eye"]
    assert "name,means" not in said
    assert files(tmp_path)["aliases.csv"] == f"{pasted}Technique,category\n"


@pytest.mark.parametrize(
    ("booked_days", "run_day", "remark"),
    [(0, 140, "has no bookings"), (2, 140, "need is booked"), (90, 170, "33 days old")],
)
def test_bookings_that_would_mislead_are_left_out(tmp_path, booked_days, run_day, remark):
    said, drop = learnt(tmp_path, rows(booked_days), run_date=on(run_day))
    assert remark in said
    assert drop.rosters[0].appointments.day.max() < TODAY.toordinal()


def test_an_old_export_leaves_no_appointments(tmp_path):
    assert learnt(tmp_path, rows(), run_date=on(400))[1].rosters[0].appointments is None


def test_a_drop_is_never_overwritten(tmp_path):
    learnt(tmp_path, rows())
    before = files(tmp_path)
    result = learn(save(tmp_path / "other.csv", rows()[::2]), tmp_path / "drop", TODAY)
    assert (result.exit_code, files(tmp_path)) == (2, before)
    assert "nothing is overwritten" in result.stderr


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda rows: [r for r in rows if r["status"] == "booked"], "nothing to learn from"),
        (lambda rows: [r | {"status": "cancelled"} for r in rows], "nothing to learn from"),
        (lambda rows: [r | {"gantry": f"G{n % 21}"} for n, r in enumerate(rows)], ",ignore"),
        (lambda rows: [r | {"start": r["start"][:10], "end": ""} for r in rows], "minutes"),
    ],
)
def test_an_export_of_no_use_is_refused_and_nothing_is_written(tmp_path, spoil, cause):
    result = learn(save(tmp_path / "export.csv", spoil(rows())), tmp_path / "drop", TODAY)
    assert (result.exit_code, (tmp_path / "drop").exists()) == (2, False)
    assert cause in result.stderr


@pytest.mark.slow
def test_two_commands_lead_from_an_export_to_a_report(tmp_path):
    export = save(tmp_path / "export.csv", rows())
    assert protoncap("learn", export, tmp_path / "drop", "--date", TODAY).returncode == 0
    options = ("--date", TODAY, "--out", tmp_path / "out", "--direct")
    run = protoncap("run", tmp_path / "drop", *options, env={"PROTONCAP_PLAN_SECONDS": "0"})
    assert run.returncode == 0, run.stderr
    written = {path.name for path in (tmp_path / "out").rglob("*")}
    assert {"report.pdf", "forecast.csv", "next-starts.csv", "quarter.csv"} <= written


def test_with_no_times_it_says_that_second_sessions_are_lost(tmp_path):
    dated = [row | {"start": row["start"][:10], "minutes": 20} for row in rows(without=["end"])]
    said, _ = learnt(tmp_path, dated + dated[:50])
    assert "-50 repeats of an earlier row" in said and "With no times of day" in said
