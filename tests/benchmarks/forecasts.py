"""`protoncap forecast`, as a whole process, beside the same model written plainly on SimPy.

The plain model runs a few replications on one core, and its time is scaled up: its replications are
independent. Its start and its reading of the drop are not counted.
"""

import csv
import os
import tempfile
import time
from datetime import date
from pathlib import Path
from statistics import fmean, stdev
from unittest.mock import patch

from protoncap.flows.drop import read_drop
from tests.benchmarks.measure import measure, measure_in_turn
from tests.model.diary.plain_forecast import fates, plain_years
from tests.support import COMMAND, case

RUN_DATE, SCENARIO = date(2027, 1, 25), "Current plan"
REPLICATIONS, PLAIN_REPLICATIONS = 2000, 40
MUST, PUSH_FOR = 200, 400


def forecast(drop, replications):
    options = ("--date", RUN_DATE, "--scenario", SCENARIO, "--replications", replications)
    return COMMAND, "forecast", drop, *options


def total(run):
    return next(row for row in csv.DictReader(run.output.splitlines()) if not row["category"])


def against_plain(name, drop, plain_replications):
    found = read_drop(drop, RUN_DATE, only=[SCENARIO], patients=True)
    scenario, roster = found.scenarios[0], found.rosters[0]
    luck = list(fates(scenario, roster, plain_replications))
    began = time.perf_counter()
    years = list(plain_years(scenario, roster, luck))
    scaled = (time.perf_counter() - began) * REPLICATIONS / plain_replications
    (ours,) = measure_in_turn([forecast(drop, REPLICATIONS)], repeats=5)
    started = [sum(year.counts["started", c.name] for c in scenario.categories) for year in years]
    mean, error = fmean(started), stdev(started) / len(years) ** 0.5
    print(
        f"| {name} | {scaled:,.0f}, scaled from {plain_replications} | {ours.seconds:.2f} "
        f"| {ours.megabytes:.0f} | {scaled / ours.seconds:,.0f} "
        f"| {mean:,.0f} ± {error:.0f} | {float(total(ours)['started']):,.0f} |",
        flush=True,
    )


def write_large(folder):
    """An invented centre of 10 rooms and 60 categories, whose 5,000 referrals nearly fill it."""
    rooms, kinds = [f"Room {g}" for g in range(10)], range(60)
    tables = {
        "gantries": [
            {
                "gantry": room,
                "weekdays": "Mon-Fri",
                "hours": 14,
                "anesthesia_hours": 5 * (g < 3),
                "prime_hours": 7,
            }
            for g, room in enumerate(rooms)
        ],
        "categories": [
            {
                "category": f"C{k}",
                "treatment_days": (5, 15, 20, 28, 33)[k % 5],
                "days_apart": 2 if k % 5 == 0 else 1,
                "fractions_per_day": 2 if k % 30 == 1 else 1,
                "fraction_minutes": 12 + 2 * (k % 8),
                "setup_minutes": 20,
                "anesthesia": "yes" if k % 15 == 2 else "no",
                "gantries": "; ".join(rooms[: 4 + k % 7]),
                "expected_per_year": 5000 / len(kinds),
                "max_wait_days": (14, 21, 28)[k % 3],
            }
            for k in kinds
        ],
        "mix": [{"category": f"C{k}", "share": 1 / len(kinds)} for k in kinds],
        "scenarios": [{"scenario": SCENARIO, "downtime": 0.02, "missed": 0.02}],
    }
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as lines:
            writer = csv.DictWriter(lines, rows[0])
            writer.writeheader()
            writer.writerows(rows)


def main():
    clinic = case("clinic")
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        cold = measure(*forecast(clinic, REPLICATIONS))
    measure(*forecast(clinic, 1))

    print(f"{REPLICATIONS:,} replications, warm. On clinic, must: {MUST}; push for: {PUSH_FOR}.\n")
    print("| Drop | Plain s | protoncap s | MB | Ratio | Started, plain | Started, protoncap |")
    print("| --- | --: | --: | --: | --: | --: | --: |")
    against_plain(f"clinic, {SCENARIO}", clinic, PLAIN_REPLICATIONS)
    with tempfile.TemporaryDirectory() as large:
        write_large(Path(large))
        against_plain("10 rooms, 60 categories, 5,000 referrals", Path(large), 3)
    print(f"\nThe first run on clinic, which compiles, took {cold.seconds:.1f} s.\n")

    print("| Replications of clinic | s | MB | ms for each one more |")
    print("| --: | --: | --: | --: |")
    sizes = (1, 2_000, 20_000, 60_000)
    runs = measure_in_turn([forecast(clinic, size) for size in sizes], repeats=1)
    for size, run in zip(sizes, runs, strict=True):
        each = f"{1000 * (run.seconds - runs[0].seconds) / (size - 1):.2f}" if size > 1 else ""
        print(f"| {size:,} | {run.seconds:.2f} | {run.megabytes:.0f} | {each} |")
