"""Everything that the report asks about one scenario."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from protoncap.model.findings import Frontier, Infeasible, NoAnswer, Point, Status, Study
from protoncap.model.frontier.sensitivity import (
    Probe,
    even_load,
    find_bottlenecks,
    find_calendar_costs,
    find_levers,
)
from protoncap.model.frontier.tracing import DEFAULT_TIME_LIMIT, cut_short_warning, trace_frontier
from protoncap.model.horizon import build_horizon
from protoncap.model.lp.solver import SolverError
from protoncap.model.question import Question
from protoncap.model.scenario import Scenario


def answer(question: Question) -> Iterator[Study]:
    yield study_scenario(question.scenario, question.effort.time_limit, lead=question.is_lead)


def study_scenario(
    scenario: Scenario, time_limit: float = DEFAULT_TIME_LIMIT, *, lead: bool = False
) -> Study:
    """The frontier, then what can be learnt at its operating point, within one time limit.

    The `lead` scenario also gets the cost of each calendar entry, and who needs each lever.
    """
    deadline = time.monotonic() + time_limit
    horizon = build_horizon(scenario)
    try:
        frontier = trace_frontier(scenario, time_limit)
    except NoAnswer as error:
        status = Status.INFEASIBLE if isinstance(error, Infeasible) else Status.FAILED
        return Study(scenario, horizon, status, str(error))

    point = read_off(frontier, scenario.max_deviation)
    study = Study(scenario, horizon, Status.SOLVED, "", frontier, point)
    warnings = [cut_short_warning(frontier)] if frontier.cut_short else []
    missing = ["levers", "bottlenecks", "room loads", *(["calendar costs"] if lead else [])]
    try:
        probe = Probe(scenario, point.deviation, deadline)
        if point not in frontier.points:
            study = replace(study, operating_point=probe.point)
        levers = list(find_levers(probe))
        if lead:
            levers = [
                replace(one, needing=probe.beyond_today(one.extra_patients)) for one in levers
            ]
        study = replace(study, levers=tuple(levers))
        missing.pop(0)
        study = replace(study, bottlenecks=find_bottlenecks(probe, study.levers))
        missing.pop(0)
        study = replace(study, load=even_load(probe))
        missing.pop(0)
        if lead:
            study = replace(study, calendar_costs=find_calendar_costs(probe))
    except SolverError as error:
        warnings.append(f"Left out, because {error}: {', '.join(missing)}.")
    return (
        replace(study, status=Status.CUT_SHORT, message=" ".join(warnings)) if warnings else study
    )


def read_off(frontier: Frontier, deviation: float | None) -> Point:
    """The frontier at a deviation: its first point for None or less, and its last for more."""
    if deviation is None or deviation <= frontier.points[0].deviation:
        return frontier.points[0]
    for left, right in pairwise(frontier.points):
        if deviation < right.deviation:
            share = (deviation - left.deviation) / (right.deviation - left.deviation)
            patients = (1 - share) * np.array(left.patients) + share * np.array(right.patients)
            fractions = (1 - share) * left.fractions + share * right.fractions
            return Point(deviation, fractions, tuple(patients.tolist()))
    return frontier.points[-1]
