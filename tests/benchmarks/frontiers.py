"""`protoncap frontier`, as a whole process, beside the baseline's solving time alone."""

import sys

from tests.benchmarks.measure import measure, measure_product
from tests.support import case, curves, expected, worst_miss

FEW = ("PMR1 base", "PMR1 anesthesia 4h", "PMR2 prime hours")
ROWS = [
    # work, drop, scenarios, the baseline's options, repeats of the product
    ("thesis, 51 scenarios", "thesis", (), (), 5),
    ("centre, Full year", "centre", ("Full year",), (), 5),
    ("large", "large", (), ("--substitute",), 3),
    ("thesis, 3 scenarios", "thesis", FEW, (), 5),
    ("thesis, 3 scenarios", "thesis", FEW, ("--highs",), 5),
    ("centre, Current plan", "centre", ("Current plan",), (), 5),
    ("centre, Current plan", "centre", ("Current plan",), ("--highs",), 5),
]
BASELINES = {
    (): "literal, CLP",
    ("--substitute",): "y substituted, CLP",
    ("--highs",): "literal, HiGHS",
}


def arguments(drop, scenarios):
    return [case(drop), *(f"--scenario={name}" for name in scenarios)]


def main():
    print("| Work | Baseline | s | MB | protoncap s | MB | Ratio | Off expected by |")
    print("| --- | --- | --: | --: | --: | --: | --: | --: |")
    for work, drop, scenarios, options, repeats in ROWS:
        chosen = arguments(drop, scenarios)
        theirs = measure(sys.executable, "-m", "tests.benchmarks.baseline", *chosen, *options)
        ours, solving = measure_product("frontier", *chosen, repeats=repeats), float(theirs.output)
        wanted, found = expected(drop), curves(ours.output.splitlines())
        miss = max(worst_miss(found[name], wanted[name]) for name in scenarios or wanted)
        print(
            f"| {work} | {BASELINES[options]} | {solving:.1f} | {theirs.megabytes:.0f} "
            f"| {ours.seconds:.2f} | {ours.megabytes:.0f} | {solving / ours.seconds:.1f} "
            f"| {miss:.0e} |",
            flush=True,
        )
