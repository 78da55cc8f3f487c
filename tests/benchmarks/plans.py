"""`protoncap plan` and a report's plan, beside CBC for 30 s on the plain integer model.

Run as a module with a case's number, it ends by printing the fractions of CBC's plan, or "none".
"""

import csv
import sys

import numpy as np

from protoncap.model.horizon import build_horizon
from protoncap.model.plan.checker import verify
from tests.benchmarks.baseline import OnClp
from tests.benchmarks.measure import measure, measure_product
from tests.literal import Literal
from tests.model.plan.helpers import named, searched
from tests.support import case

SECONDS = 30
CASES = [
    ("thesis", "PMR2 base", 5),
    ("thesis", "PMR2 anesthesia 4h", 25),
    ("centre", "Current plan", 40),
    ("clinic", "Current plan", 40),
]


def by_cbc(scenario, budget):
    """The literal model with y substituted and whole starts, under CBC's default strategy."""
    solver = OnClp(Literal(scenario, substitute=True))
    solver.clp.objective[:] = -solver.fractions
    solver.clp.setRowUpper(solver.model.budget_row, budget)
    columns = {where: terms[0][1] for where, terms in solver.model.x.items() if terms}
    for column in columns.values():
        solver.clp.setInteger(column)
    cbc = solver.clp.getCbcModel()
    cbc.logLevel, cbc.maximumSeconds = 0, SECONDS
    cbc.solve()
    if not cbc.solutionCount:
        return "none"
    starts = np.zeros((scenario.days, len(scenario.categories), len(scenario.gantries)), dtype=int)
    for where, column in columns.items():
        starts[where] = round(cbc.primalVariableSolution[column])
    return verify(scenario, build_horizon(scenario), starts, budget).fractions


def main():
    print(
        "| Case | Frontier | Whole bound | In a report | Plan | Of frontier | Of bound "
        "| s | MB | CBC | s | MB |"
    )
    print("| --- |" + " --: |" * 11)
    for number, (drop, name, budget) in enumerate(CASES):
        scenario = named(drop, name)
        # This also leaves the compiled code in its cache.
        known = searched(scenario, budget)
        options = (f"--scenario={name}", f"--max-deviation={budget}")
        ours = measure_product("plan", case(drop), *options)
        course = {category.name: category.fractions_per_course for category in scenario.categories}
        rows = csv.DictReader(ours.output.splitlines())
        fractions = sum(int(row["starts"]) * course[row["category"]] for row in rows)
        theirs = measure(sys.executable, "-m", __name__, number)
        print(
            f"| {drop}, {name}, budget {budget} | {known.bound:,.1f} "
            f"| {known.whole_bound:,.0f} | {known.plan.fractions:,} "
            f"| {fractions:,} | {fractions / known.bound:.1%} "
            f"| {fractions / known.whole_bound:.1%} "
            f"| {ours.seconds:.1f} | {ours.megabytes:.0f} "
            f"| {theirs.output.split()[-1]} | {theirs.seconds:.1f} | {theirs.megabytes:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    drop, name, budget = CASES[int(sys.argv[1])]
    print(by_cbc(named(drop, name), budget))
