"""`protoncap plan`, on cases whose search ends by itself with a proof."""

import csv
from datetime import date

import numpy as np
import pytest
from click.testing import CliRunner

from protoncap.flows.cli import plan as plan_module
from protoncap.model.horizon import build_horizon
from protoncap.model.plan.outcome import PlanOutcome
from tests.model.plan.helpers import literal_accepts, named, searched
from tests.support import RUN_DATE, case

HEADER = "scenario,date,gantry,category,starts\n"


def plan(drop, scenario, *options):
    arguments = [drop, "--scenario", scenario, "--date", RUN_DATE, "--seconds=600", *options]
    return CliRunner().invoke(plan_module.command, [*map(str, arguments)], catch_exceptions=False)


def small_drop(folder, least="", name="Quick"):
    with (folder / "categories.csv").open("w", encoding="utf-8", newline="") as file:
        header = ("category", "treatment_days", "fraction_minutes", "min_per_year")
        csv.writer(file).writerows([header, (name, 15, 20, least), ("Slow", 15, 40, "")])
    with (folder / "mix.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("category", "Target"), (name, 0.501), ("Slow", 0.499)])
    (folder / "gantries.csv").write_text("gantry,weekdays,hours\nA,Mon-Fri,2\n")
    return folder


@pytest.mark.slow
def test_the_printed_plan_keeps_every_rule_and_is_set_beside_the_bound():
    done = plan(case("centre"), "Current plan", "--max-deviation", 15)
    assert done.exit_code == 0
    assert done.stdout.startswith(HEADER)
    scenario, rows = named("centre", "Current plan"), list(csv.DictReader(done.stdout.splitlines()))
    dates = build_horizon(scenario).dates
    categories, gantries = (
        [each.name for each in part] for part in (scenario.categories, scenario.gantries)
    )
    starts = np.zeros((len(dates), len(categories), len(gantries)), dtype=int)
    for row in rows:
        day = dates.index(date.fromisoformat(row["date"]))
        starts[day, categories.index(row["category"]), gantries.index(row["gantry"])] = row[
            "starts"
        ]
    assert np.count_nonzero(starts) == len(rows)
    assert [row["date"] for row in rows] == sorted(row["date"] for row in rows)
    assert literal_accepts(scenario, starts, 15)
    assert starts.sum(axis=(0, 2)) @ [c.fractions_per_course for c in scenario.categories] == 5034
    for words in ("Plan: 5,034", "Bound: 5,970.0", "Ratio: 84.3%", "does better", "a fourth"):
        assert words in done.stderr
    assert "Planned again with 5 more anesthesia minutes a day in Gantry 1: 5," in done.stderr


@pytest.mark.parametrize(
    ("name", "printed"), [('Pädiatrie, "klein"', 'Pädiatrie, "klein"'), ("=1+1", "'=1+1")]
)
@pytest.mark.slow
def test_names_stay_text(tmp_path, name, printed):
    rows = csv.DictReader(plan(small_drop(tmp_path, name=name), "Target").stdout.splitlines())
    assert {row["category"] for row in rows} == {printed, "Slow"}


@pytest.mark.slow
def test_an_empty_plan_that_is_proven_best_is_an_answer(tmp_path):
    done = plan(small_drop(tmp_path), "Target", "--max-deviation=0")
    assert (done.exit_code, done.stdout) == (0, HEADER)
    assert "The plan is empty" in done.stderr


@pytest.mark.parametrize(
    ("least", "options", "words"),
    [
        (1, ["--max-deviation=0"], "No plan in whole patients meets the rules"),
        (5000, [], "No plan was found. Quick"),
        ("", ["--seconds=0.001"], "The time ran out"),
    ],
)
@pytest.mark.slow
def test_no_plan_is_status_3_and_prints_no_data(tmp_path, least, options, words):
    done = plan(small_drop(tmp_path, least), "Target", *options)
    assert (done.exit_code, done.stdout) == (3, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("outcome", "status", "words"),
    [
        (lambda: PlanOutcome(5, 99.5, 99, None), 3, "No plan was found. Try more --effort"),
        (
            lambda: searched(named("thesis", "PMR2 base"), 5, steps=4),
            0,
            "No plan in whole patients passes 4,046 fractions",
        ),
        (
            lambda: searched(named("thesis", "PMR2 base"), 5, steps=1),
            0,
            "The time ran out before the frontier was solved",
        ),
    ],
)
def test_a_search_that_the_clock_cut_off(monkeypatch, outcome, status, words):
    monkeypatch.setattr(plan_module, "find_plan", lambda *_: outcome())
    done = CliRunner().invoke(plan_module.command, [str(case("thesis")), "--scenario=PMR2 base"])
    assert done.exit_code == status
    assert words in done.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--scenario=Curent plan"], "Current plan"),
        (["--seconds=0"], "--seconds"),
        (["--effort=0"], "--effort"),
        (["--seconds=inf"], "finite"),
        (["--max-deviation=-1"], "--max-deviation"),
        (["--max-deviation=nan"], "finite"),
    ],
)
def test_bad_usage_is_status_2(options, words):
    done = plan(case("centre"), "Current plan", *options)
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr
