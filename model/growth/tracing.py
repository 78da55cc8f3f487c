"""The curve of money against fractions, and the hours for a target."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from protoncap.model.diary.year.referrals import has_forecast
from protoncap.model.findings import NoAnswer
from protoncap.model.frontier import DEFAULT_TIME_LIMIT, explaining
from protoncap.model.growth import MOST_STEPS, Growth, GrowthPoint, Target
from protoncap.model.growth.market import Market
from protoncap.model.hours import KINDS
from protoncap.model.lp import nise
from protoncap.model.lp.curve import Clock, Runner, run_here, trace
from protoncap.model.lp.solver import SolverError
from protoncap.model.question import Question
from protoncap.model.scenario import Scenario


def answer(question: Question) -> Iterator[Growth]:
    growth = trace_growth(question.scenario, question.effort.time_limit)
    if (replications := question.effort.replications) and has_forecast(question.scenario):
        from protoncap.model.diary.forecast import Simulator  # It loads Numba.

        year = partial(
            Simulator(question.scenario, question.roster).totals, replications=replications
        )
        steps = tuple(year(growth.points[place].scenario) for place in growth.steps)
        target = year(growth.target.point.scenario) if growth.target else None
        growth = replace(growth, forecasts=steps, target_forecast=target)
    yield growth


def trace_growth(
    scenario: Scenario, time_limit: float = DEFAULT_TIME_LIMIT, *, runner: Runner = run_here
) -> Growth:
    """The curve, with the scenario's own target if it has one. Raises NoAnswer."""
    clock = Clock(time_limit)
    with explaining(scenario):
        market = Market(scenario, clock.for_the_ends)
        exact = market.formulation.repeats > 1 or scenario.days <= 7
        twin = partial(Market, scenario, clock.for_the_ends, market.deviation)
        curve = trace(market, None if exact else twin, clock, runner)
    points = _in_small_steps(market, list(curve.corners))
    skipped = 0 if points[0].added else 1  # Hours that cost nothing are a step too.
    costs, fractions = [p.cost for p in points], [p.fractions for p in points]
    steps = tuple(nise.fewest(costs, fractions, MOST_STEPS + skipped)[skipped:])
    unpriced = tuple(
        (KINDS[kind].kind, scenario.gantries[gantry].name)
        for kind, gantry in np.argwhere(np.isnan(market.offers.price))
    )
    years = market.horizon.years
    growth = Growth(points, steps, years, market.deviation, curve.gap, unpriced, curve.cut_short)
    if scenario.target_per_year is None:
        return growth
    try:
        return replace(growth, target=_reach(market, scenario.target_per_year, clock))
    except NoAnswer as error:
        return replace(growth, no_target=str(error))


def find_target(
    scenario: Scenario, patients_per_year: float, time_limit: float = DEFAULT_TIME_LIMIT
) -> Target:
    """The cheapest half hours that treat so many patients a year. Raises NoAnswer."""
    clock = Clock(time_limit)
    with explaining(scenario):
        market = Market(scenario, clock.for_the_ends)
    return _reach(market, patients_per_year, clock)


def cut_short_warning(growth: Growth) -> str:
    unknown = (
        "what any hours would bring is unknown"
        if growth.gap == math.inf
        else f"the same money may buy up to {growth.gap:,.1f} more fractions"
    )
    return (
        f"The curve of growth was cut short, because {growth.cut_short}. "
        f"Every point on it can be reached, but {unknown}."
    )


def _in_small_steps(market: Market, points: list[GrowthPoint]) -> tuple[GrowthPoint, ...]:
    """Halves the dearest steps of a curve with few corners, down to about half an hour.

    A forecast can then tell the first hour, which may pay, from the fourth, which may not.
    """
    while len(points) <= MOST_STEPS:
        hours = [sum(added.hours for added in point.added) for point in points]
        long = np.flatnonzero(np.diff(hours) >= 1 - 1e-6).tolist()
        if not long:
            break
        place = max(long, key=lambda place: round(points[place + 1].cost - points[place].cost, 3))
        points.insert(place + 1, market.halfway(points[place], points[place + 1]))
    return tuple(points)


def _reach(market: Market, patients_per_year: float, clock: Clock) -> Target:
    from protoncap.model.growth.target import reach  # HiGHS loads only for a target.

    market.solver.deadline = clock.deadline
    try:
        return reach(market, patients_per_year)
    except SolverError as error:
        raise NoAnswer(
            f"No hours were found for {patients_per_year:,.10g} patients a year, "
            f"because {clock.reason(error)}."
        ) from None
