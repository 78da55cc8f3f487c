"""The search without its process, and exact answers to compare it with."""

from collections import deque
from dataclasses import replace
from itertools import islice

import highspy
import numpy as np

from protoncap.flows.drop import read_drop
from protoncap.model.plan.search import search
from protoncap.model.scenario import Switching
from tests.centres import random_centre
from tests.literal import Literal, OnHighs
from tests.support import RUN_DATE, case


def named(drop, scenario):
    return read_drop(case(drop), RUN_DATE, only=[scenario]).scenarios[0]


def tiny_centre(seed):
    """Small enough for HiGHS to prove the optimum at once, with few exceptions."""
    scenario = random_centre(seed)
    shares = np.array(scenario.shares[:3])
    return replace(
        scenario,
        days=min(scenario.days, 4 + seed % 4),
        gantries=scenario.gantries[:2],
        categories=scenario.categories[:3],
        shares=tuple(shares / shares.sum()),
    )


def searched(scenario, budget, steps=None, effort=1):
    return deque(islice(search(scenario, budget, effort), steps), maxlen=1)[0]


def literal_in_whole_patients(scenario):
    """The model as its equations read, with whole starts and totals."""
    solver = OnHighs(Literal(replace(scenario, switching=Switching.NO), substitute=True))
    starts = [column for terms in solver.model.x.values() for _, column in terms]
    for column in [*starts, *solver.model.N]:
        solver.highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    solver.highs.setOptionValue("mip_rel_gap", 0)
    return solver


def optimum(scenario, budget):
    """The most fractions in whole patients, proven by HiGHS. None if there is no plan."""
    found = literal_in_whole_patients(scenario).solve(1, 0, budget + 1e-7)
    return found and round(found[1])


def best_known(scenario, budget):
    """Likewise, but where a proof would take over 1,000 nodes, the best that HiGHS has by then."""
    solver = literal_in_whole_patients(scenario)
    highs, columns = solver.highs, np.arange(len(solver.fractions), dtype=np.int32)
    highs.setOptionValue("mip_max_nodes", 1000)
    highs.changeColsCost(len(columns), columns, -solver.fractions)
    highs.changeRowBounds(solver.model.budget_row, -np.inf, budget + 1e-7)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    return round(-highs.getInfo().objective_function_value)


def literal_accepts(scenario, starts, budget):
    solver = literal_in_whole_patients(scenario)
    columns = {where: terms[0][1] for where, terms in solver.model.x.items() if terms}
    if any(tuple(where) not in columns for where in np.argwhere(starts).tolist()):
        return False
    for where, column in columns.items():
        solver.highs.changeColBounds(column, starts[where], starts[where])
    return solver.solve(1, 0, budget + 1e-7) is not None
