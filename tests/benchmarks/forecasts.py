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
from tests.benchmarks.release import released_command
from tests.model.diary.plain_forecast import fates, plain_years
from tests.support import COMMAND, case

RUN_DATE, SCENARIO = date(2027, 1, 25), "Current plan"
REPLICATIONS, PLAIN_REPLICATIONS = 2000, 40
MUST, PUSH_FOR = 200, 400
RELEASE = "183c130"
"""A simulated year may take as long as it did there."""


def forecast(drop, replications, command=(COMMAND,)):
    options = ("--date", RUN_DATE, "--scenario", SCENARIO, "--replications", replications)
    return *command, "forecast", drop, *options


def total(run):
    return next(row for row in csv.DictReader(run.output.splitlines()) if not row["category"])


def against_plain(name, drop, plain_replications):
    found = read_drop(drop, RUN_DATE, only=[SCENARIO], patients=True)
    scenario, roster = found.scenarios[0], found.rosters[0]
    drawn = list(fates(scenario, roster, plain_replications))
    began = time.perf_counter()
    years = list(plain_years(scenario, roster, drawn))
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


def write_large(folder, count=10):
    """An invented centre of 60 categories, whose 500 referrals for each room nearly fill it."""
    rooms, kinds = [f"Room {g}" for g in range(count)], range(60)
    tables = {
        "gantries": [
            {
                "gantry": room,
                "weekdays": "Mon-Fri",
                "hours": 14,
                "anesthesia_hours": 5 * (g < 0.3 * count),
                "prime_hours": 7,
                "cost_per_hour": 900,
                "anesthesia_cost_per_hour": 450,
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
                "gantries": "; ".join(rooms[: (4 + k % 7) * count // 10]),
                "expected_per_year": 500 * count / len(kinds),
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
    against_the_release(clinic)


def against_the_release(clinic, years=10_000):
    with tempfile.TemporaryDirectory() as folder:
        if not (old := released_command(Path(folder), RELEASE)):
            return
        measure(*forecast(clinic, 1, old))
        commands = [
            forecast(clinic, size, each) for each in (old, (COMMAND,)) for size in (1, years)
        ]
        runs = [run.seconds for run in measure_in_turn(commands, repeats=3)]
    then, now = ((many - one) / (years - 1) for one, many in (runs[:2], runs[2:]))
    print(f"\n| Clinic | At {RELEASE} | Now | Ratio | At most |\n| --- | --: | --: | --: | --: |")
    print(f"| ms for each year | {1000 * then:.2f} | {1000 * now:.2f} | {now / then:.2f} | 1.00 |")
    print(f"| s for the first | {runs[0]:.2f} | {runs[2]:.2f} | {runs[2] / runs[0]:.1f} | |")
