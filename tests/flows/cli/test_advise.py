"""`protoncap advise`, and its last row pasted into scenarios.csv."""

import csv

import pytest
from click.testing import CliRunner

from protoncap.flows.cli import advise, forecast
from tests.support import case, copy_case

COLUMNS = [
    *("scenario", "cost_per_year", "shortfall", "in_time", "started", "turned_away", "late"),
    *("revenue", "extra_hours", "extra_anesthesia_hours", "extra_prime_hours"),
    *("other_days_prime_hours", "overtime_minutes", "held_hours", "picked"),
]


def invoke(module, drop, *options):
    arguments = [str(drop), "--date=2027-01-25", *options]
    result = CliRunner().invoke(module.command, arguments, catch_exceptions=False)
    return result, list(csv.DictReader(result.stdout.splitlines()))


@pytest.mark.slow
def test_the_clinics_advice_holds_on_other_draws_and_equals_the_best_known(tmp_path):
    drop = copy_case("clinic", tmp_path)
    result, rows = invoke(advise, drop, "--budget=120000")
    assert (result.exit_code, list(rows[0])) == (0, COLUMNS)
    assert float(rows[0]["cost_per_year"]) == 0 and float(rows[-1]["cost_per_year"]) <= 120_000
    assert [row["picked"] for row in rows] == [""] * (len(rows) - 1) + ["yes"]
    assert "other_days_prime_hours" in result.stderr and "prime_cost_per_hour" in result.stderr

    # The best that a separate implementation found for that money.
    known = {"overtime_minutes": 60, "extra_anesthesia_hours": "Gantry 1=0.5"}
    advised = {name: rows[-1][name] for name in COLUMNS[8:-1]}
    with (drop / "scenarios.csv").open("w", newline="") as lines:
        table = csv.DictWriter(lines, ["scenario", "downtime", "missed", *advised])
        table.writeheader()
        for name, cells in (("Today", {}), ("Known", known), ("Advised", advised)):
            table.writerow({"scenario": name, "downtime": 0.02, "missed": 0.02, **cells})
    _, found = invoke(forecast, drop, "--seed=5")
    today, best, ours = (float(row["shortfall"]) for row in found if not row["category"])
    assert today - ours >= 0.9 * (today - best) > 10


@pytest.mark.sweep
@pytest.mark.parametrize(("budget", "most"), [(-290_000, 22), (-590_000, 1.05 * 26)])
def test_the_clinics_saving_equals_the_best_of_a_grid(budget, most):
    """The settled shortfall is 22 today, and 26 with the best of 87 cuts that save 590,000."""
    _, rows = invoke(advise, case("clinic"), f"--budget={budget}")
    assert float(rows[-1]["cost_per_year"]) <= budget and float(rows[-1]["shortfall"]) <= most


def small_drop(folder, price=100):
    files = {
        "categories": "category,treatment_days,fraction_minutes,expected_per_year,"
        "revenue_per_course\nC,20,30,60,5000\n",
        "gantries": f"gantry,weekdays,hours,cost_per_hour\nA,Mon-Fri,2,{price}\n",
        "mix": "category,share\nC,1\n",
        "scenarios": "scenario,budget,most_extra_hours\nRich,,1\nPoor,0,1\nSaving,-26000,1\n",
    }
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def test_with_no_money_it_says_that_nothing_helps(tmp_path):
    drop = small_drop(tmp_path)
    result, rows = invoke(advise, drop, "--scenario=Poor", "--replications=20")
    assert [(row["scenario"], row["picked"]) for row in rows] == [("Poor", "")]
    assert "No change" in result.stderr
    _, rows = invoke(advise, drop, "--scenario=Poor", "--replications=20", "--budget=50000")
    assert len(rows) > 1


def test_a_saving_is_printed_with_the_revenue_that_it_loses(tmp_path):
    result, rows = invoke(advise, small_drop(tmp_path), "--scenario=Saving", "--replications=20")
    saved = -float(rows[-1]["cost_per_year"])
    lost = float(rows[0]["revenue"]) - float(rows[-1]["revenue"])
    assert result.exit_code == 0 and rows[-1]["picked"] == "yes"
    assert rows[-1]["extra_hours"].startswith("A=-") and 26_000 <= saved < lost
    assert f"saves ${saved:,.0f} a year, and loses ${lost:,.0f} of revenue, which is more" in (
        result.stderr
    )


@pytest.mark.parametrize(
    ("price", "status", "words"),
    [(100, 3, "The most that was found is $39,000."), ("", 2, "Fill in cost_per_hour")],
)
def test_a_saving_that_cannot_be_made_prints_no_rows(tmp_path, price, status, words):
    result, rows = invoke(advise, small_drop(tmp_path, price), "--budget", "-50000")
    assert (result.exit_code, rows) == (status, []) and words in result.stderr


@pytest.mark.parametrize(
    ("options", "word"), [((), "expected_per_year"), (("--budget=nan",), "budget")]
)
def test_what_cannot_be_advised_on_is_refused(options, word):
    result, rows = invoke(advise, case("centre"), *options)
    assert (result.exit_code, rows) == (2, []) and word in result.stderr
