"""`protoncap advise`, and its last row pasted into scenarios.csv."""

import csv

import pytest
from click.testing import CliRunner

from protoncap.flows.cli import advise, forecast
from tests.support import case, copy_case

COLUMNS = [
    *("scenario", "cost_per_year", "shortfall", "in_time", "started", "turned_away", "late"),
    *("revenue", "extra_hours", "extra_anesthesia_hours", "extra_prime_hours"),
    *("other_days_prime_hours", "overtime_minutes", "held_hours"),
]


def invoke(module, drop, *options):
    arguments = [str(drop), "--date=2027-01-25", *options]
    result = CliRunner().invoke(module.command, arguments, catch_exceptions=False)
    return result, list(csv.DictReader(result.stdout.splitlines()))


@pytest.mark.slow
def test_the_clinics_advice_holds_on_other_luck_and_equals_the_best_known(tmp_path):
    drop = copy_case("clinic", tmp_path)
    result, rows = invoke(advise, drop, "--budget=120000")
    assert (result.exit_code, list(rows[0])) == (0, COLUMNS)
    assert float(rows[0]["cost_per_year"]) == 0 and float(rows[-1]["cost_per_year"]) <= 120_000
    assert "other_days_prime_hours" in result.stderr and "prime_cost_per_hour" in result.stderr

    # The best that a separate implementation found for that money.
    known = {"overtime_minutes": 60, "extra_anesthesia_hours": "Gantry 1=0.5"}
    advised = {name: rows[-1][name] for name in COLUMNS[8:]}
    with (drop / "scenarios.csv").open("w", newline="") as lines:
        table = csv.DictWriter(lines, ["scenario", "downtime", "missed", *advised])
        table.writeheader()
        for name, cells in (("Today", {}), ("Known", known), ("Advised", advised)):
            table.writerow({"scenario": name, "downtime": 0.02, "missed": 0.02, **cells})
    _, found = invoke(forecast, drop, "--seed=5")
    today, best, ours = (float(row["shortfall"]) for row in found if not row["category"])
    assert today - ours >= 0.9 * (today - best) > 10


def test_with_no_money_it_says_that_nothing_helps(tmp_path):
    files = {
        "categories": "category,treatment_days,fraction_minutes,expected_per_year\nC,20,30,40\n",
        "gantries": "gantry,weekdays,hours,cost_per_hour\nA,Mon-Fri,1,100\n",
        "mix": "category,share\nC,1\n",
        "scenarios": "scenario,budget\nRich,\nPoor,0\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    result, rows = invoke(advise, tmp_path, "--scenario=Poor", "--replications=20")
    assert [row["scenario"] for row in rows] == ["Poor"] and "No change" in result.stderr
    _, rows = invoke(advise, tmp_path, "--scenario=Poor", "--replications=20", "--budget=50000")
    assert len(rows) > 1


@pytest.mark.parametrize(
    ("options", "word"), [((), "expected_per_year"), (("--budget=nan",), "budget")]
)
def test_what_cannot_be_advised_on_is_refused(options, word):
    result, rows = invoke(advise, case("centre"), *options)
    assert (result.exit_code, rows) == (2, []) and word in result.stderr
