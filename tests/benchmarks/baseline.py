"""What a capable person would write from the thesis: the literal model, and warm-started NISE.

Run as a module, it prints the seconds spent solving. Building the model is not counted.
"""

import argparse
import math
import time
from pathlib import Path

import numpy as np
from cylp.cy import CyClpSimplex

from protoncap.flows.drop import read_drop
from tests.literal import Literal, OnHighs
from tests.support import RUN_DATE


class OnClp:
    def __init__(self, model):
        self.model = model
        self.fractions, self.deviation = map(model.vector, (model.fractions, model.deviation))
        matrix, self.clp = model.matrix(), CyClpSimplex()
        self.clp.logLevel = 0
        rows, columns = matrix.shape
        none = np.zeros(rows + 1, np.int32)
        self.clp.addConstraints(rows, *finite(model.row_bounds), none, none, np.zeros(1))
        starts, entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        bounds = finite(model.bounds)
        self.clp.addVariables(columns, *bounds, np.zeros(columns), starts, entries, matrix.data)

    def solve(self, gain, price, budget=1e30):
        self.clp.objective[:] = price * self.deviation - gain * self.fractions
        self.clp.setRowUpper(self.model.budget_row, budget)
        if self.clp.primal() != "optimal":
            return None
        values = self.clp.primalColumnSolution
        return values @ self.deviation, values @ self.fractions


def finite(bounds):
    return np.ascontiguousarray(np.clip(np.array(bounds, float).T, -1e30, 1e30))


def frontier(solver):
    """Depth first, so that each solve starts near the last."""
    least = solver.solve(0, 1)[0]
    first = solver.solve(1, 0, budget=least + 1e-9 * (1 + least))
    # With the fractions held by a row, CLP calls `large` infeasible. A tiny price does as well.
    last = solver.solve(1, 1e-4)
    most = last[1]
    done, ahead = [(*first, math.inf)], [(*last, 0)]
    while ahead:
        (x0, y0, steep), (x1, y1, flat) = done[-1], ahead[-1]
        slope = (y1 - y0) / (x1 - x0) if x1 > x0 + 1e-9 else flat
        share = 1 if steep == math.inf else (steep - slope) / (steep - flat)
        if share * (slope - flat) * (x1 - x0) > 1e-4 * most:
            x, y = solver.solve(1, slope)
            if y - y0 - slope * (x - x0) > 1e-7 * most:
                ahead.append((x, y, slope))
                continue
        done.append(ahead.pop())
    return [(x, y) for x, y, _ in done]


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("drop", type=Path)
    parser.add_argument("--scenario", action="append", default=[])
    parser.add_argument("--substitute", action="store_true")
    parser.add_argument("--highs", action="store_true")
    options = parser.parse_args()
    seconds = 0
    for scenario in read_drop(options.drop, RUN_DATE, only=options.scenario).scenarios:
        solver = (OnHighs if options.highs else OnClp)(Literal(scenario, options.substitute))
        began = time.perf_counter()
        frontier(solver)
        seconds += time.perf_counter() - began
    print(seconds)


if __name__ == "__main__":
    main()
