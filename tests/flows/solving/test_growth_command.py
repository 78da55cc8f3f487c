"""`protoncap growth` on the clinic, against a separate implementation."""

import csv
from collections import defaultdict
from functools import partial

import numpy as np
import pytest

from protoncap.flows.drop import read_drop
from protoncap.model.horizon import open_days_in_a_year
from tests.support import CASES, CLINIC_DATE, case, copy_case, curves, protoncap, worst_miss

growth = partial(protoncap, "growth", "--date", "2027-01-25")
HOURS = ["extra_hours", "extra_anesthesia_hours", "extra_prime_hours"]


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def by_cost(text):
    found = defaultdict(list)
    for row in rows(text):
        found[row["scenario"]].append((float(row["cost"]), float(row["fractions"])))
    return found


@pytest.fixture(scope="module")
def clinic():
    done = growth(case("clinic"), env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0, done.stderr
    return done


def test_matches_the_expected_curves(clinic):
    found = by_cost(clinic.stdout)
    assert clinic.stdout.startswith(
        f"scenario,cost,fractions,patients_per_year,{','.join(HOURS)},cost_per_year\n"
    )
    (today,) = read_drop(case("clinic"), CLINIC_DATE, only=["Current plan"]).scenarios
    last = [
        row for row in csv.DictReader(clinic.stdout.splitlines()) if row["scenario"] == today.name
    ][-1]
    horizons_a_year = open_days_in_a_year(today) / 75
    assert float(last["cost_per_year"]) == pytest.approx(float(last["cost"]) * horizons_a_year)
    for name, wanted in by_cost((CASES / "expected/clinic/growth.csv").read_text()).items():
        assert found[name] == sorted(found[name])
        assert worst_miss(found[name], wanted) <= 3e-4, name


def test_loads_neither_prefect_nor_the_reports_libraries(clinic):
    loaded = {line.rpartition("|")[2].strip() for line in clinic.stderr.splitlines()}
    assert "cylp" in loaded
    assert not loaded & {"prefect", "polars", "weasyprint", "matplotlib", "numba", "highspy"}


@pytest.mark.slow
def test_the_printed_hours_can_be_pasted_into_scenarios(clinic, tmp_path):
    points = [row for row in rows(clinic.stdout) if row["scenario"] == "Longer day"][::3]
    drop = copy_case("clinic", tmp_path)
    with (drop / "scenarios.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["scenario", "start", *HOURS])
        table.writerows([n, "2027-01-25", *map(row.get, HOURS)] for n, row in enumerate(points))
    done = protoncap("frontier", drop, "--date", "2027-01-25")
    for row, frontier in zip(points, curves(done.stdout.splitlines()).values(), strict=True):
        gap = 1e-4 * frontier[-1][1]
        reached = np.interp(15, *np.transpose(frontier))
        assert reached == pytest.approx(float(row["fractions"]), abs=gap)


@pytest.mark.parametrize("wanted", rows((CASES / "expected/clinic/targets.csv").read_text()))
def test_matches_the_expected_targets(wanted):
    done = growth(case("clinic"), "--scenario", wanted["scenario"], "--target", wanted["target"])
    if wanted["cost"]:
        (found,) = rows(done.stdout)
        assert float(found["cost"]) == pytest.approx(float(wanted["cost"]))
        assert float(found["patients_per_year"]) >= float(wanted["target"])
    else:
        assert (done.returncode, rows(done.stdout)) == (3, [])
        assert "go as far as 969" in done.stderr and "in the way: room hours" in done.stderr


def test_a_scenarios_own_target_is_told_beside_the_curve(tmp_path):
    drop = copy_case("clinic", tmp_path)
    (drop / "scenarios.csv").write_text("scenario,max_deviation,target_per_year\nMore,15,853\n")
    done = growth(drop)
    assert done.returncode == 0 and len(rows(done.stdout)) > 2
    assert 'The target of 853 patients a year is met with extra_hours "Gantry 1=1' in done.stderr


def test_a_drop_with_no_prices_is_told_what_to_add():
    done = growth(case("thesis"))
    assert (done.returncode, done.stdout) == (2, "")
    assert "Add cost_per_hour to gantries.csv" in done.stderr


def test_where_only_some_scenarios_have_prices_those_are_printed(tmp_path):
    drop = copy_case("clinic", tmp_path)
    rooms = "".join(f"Gantry {number},Mon-Fri,9\n" for number in (1, 2, 3))
    (drop / "unpriced.csv").write_text("gantry,weekdays,hours\n" + rooms)
    (drop / "scenarios.csv").write_text("scenario,gantries_file\nNone,unpriced.csv\nPriced,\n")
    done = growth(drop)
    assert (done.returncode, list(by_cost(done.stdout))) == (3, ["Priced"])
    assert '"None" has no answer. Growth needs the price of an hour' in done.stderr
