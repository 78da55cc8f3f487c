"""How time and memory grow as one dimension of the centre example grows tenfold."""

import csv
import tempfile
from pathlib import Path

from tests.benchmarks.measure import measure_product
from tests.support import case

SIZES = {
    "days": (75, 250, 750),
    "gantries": (3, 9, 18),
    "categories": (10, 30, 100),
    "scenarios": (9, 50, 500),
}


def read(name):
    with (case("centre") / f"{name}.csv").open() as lines:
        return list(csv.DictReader(lines))


def write(folder, name, rows):
    with (folder / f"{name}.csv").open("w", newline="") as lines:
        writer = csv.DictWriter(lines, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def write_drop(folder, days=75, gantries=3, categories=10, scenarios=1):
    """Copies of the rooms and categories, each a little different, so that none is a twin."""
    wings, variants = range(gantries // 3), range(categories // 10)

    def in_every_wing(names):
        return ";".join(f"{name.strip()}.{w}" for name in names.split(";") if name for w in wings)

    def variant(row, number):
        changed = {"category": f"{row['category']}.{number}"}
        if "gantries" in row:
            changed["gantries"] = in_every_wing(row["gantries"])
            changed["treatment_days"] = int(row["treatment_days"]) - number % 5
            changed["fraction_minutes"] = int(row["fraction_minutes"]) + number
            for bound in ("min_per_year", "max_per_year"):
                changed[bound] = row[bound] and int(row[bound]) * len(wings) // len(variants)
        return row | changed

    def in_wing(row, wing):
        return row | {"gantry": f"{row['gantry']}.{wing}", "hours": int(row["hours"]) - wing / 4}

    write(folder, "gantries", [in_wing(row, w) for w in wings for row in read("gantries")])
    write(
        folder, "calendar", [r | {"gantry": in_every_wing(r["gantry"])} for r in read("calendar")]
    )
    for name in ("categories", "mix"):
        write(folder, name, [variant(row, number) for number in variants for row in read(name)])
    # With many rooms, one accelerator would be the only limit, and the rest too easy.
    common = {"days": days, "rules": "anesthesia;bid;specialization;prime;referrals"}
    rows = [{"scenario": f"S{n}", "extra_hours": n / 500} | common for n in range(scenarios)]
    write(folder, "scenarios", rows)


def measured(command, *options, **size):
    with tempfile.TemporaryDirectory() as drop, tempfile.TemporaryDirectory() as out:
        write_drop(Path(drop), **size)
        return measure_product(command, drop, *options, *(["--out", out] if options else []))


def main():
    print("| Command | Dimension | Size | s | MB | Time against the first |")
    print("| --- | --- | --: | --: | --: | --: |")
    for dimension, sizes in SIZES.items():
        rows("frontier", dimension, [(n, measured("frontier", **{dimension: n})) for n in sizes])
    rows(
        "run --direct",
        "scenarios",
        [(n, measured("run", "--direct", scenarios=n)) for n in (50, 500)],
    )


def rows(command, dimension, runs):
    for size, run in runs:
        print(
            f"| `{command}` | {dimension} | {size} | {run.seconds:.1f} | {run.megabytes:.0f} "
            f"| {run.seconds / runs[0][1].seconds:.1f} |",
            flush=True,
        )
