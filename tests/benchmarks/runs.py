"""The whole job, with its levers, its plan in whole patients and its report."""

import tempfile

from tests.benchmarks.measure import measure_product
from tests.support import case


def main():
    print("| Command | s | MB |\n| --- | --: | --: |")
    for drop, *options in [("centre", "--direct"), ("centre",), ("thesis", "--direct")]:
        with tempfile.TemporaryDirectory() as out:
            run = measure_product("run", case(drop), "--out", out, *options)
        command = " ".join(["run", drop, *options])
        print(f"| `{command}` | {run.seconds:.1f} | {run.megabytes:.0f} |", flush=True)
