"""One scenario's frontier of fractions against deviation from the mix, or why it has none."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from protoncap.model.constraints import Ban, MinuteLimit, Scope, Sessions, permissions
from protoncap.model.courses import course_minutes
from protoncap.model.findings import Frontier, Infeasible, Limit, NoAnswer, Point
from protoncap.model.frontier.optimizer import Optimizer
from protoncap.model.horizon import build_horizon
from protoncap.model.lp.curve import Clock, Runner, run_here, trace
from protoncap.model.lp.solver import NoSolution, OutOfTime, SolverError
from protoncap.model.rules import Declaration, constraints, in_force, words
from protoncap.model.scenario import Category, Scenario
from protoncap.model.words import listed

DEFAULT_TIME_LIMIT = 1800.0


def trace_frontier(
    scenario: Scenario,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    settle_ties: bool = True,
    runner: Runner = run_here,
) -> Frontier:
    """The whole frontier, or as much as the time allows. Raises NoAnswer.

    With `settle_ties` off, the points are the same but their patients may be any that fit them.
    `runner` may run half of the work in another process, which changes no result.
    """
    clock = Clock(time_limit)
    make = partial(Optimizer, scenario, clock.for_the_ends)
    optimizer = make()
    exact = optimizer.formulation.repeats > 1 or scenario.days <= 7
    if exact and not settle_ties:
        optimizer.tie_breaks.clear()
    with explaining(scenario):
        curve = trace(optimizer, None if exact else make, clock, runner)
    gap = curve.gap
    if gap == math.inf:
        gap = max(optimizer.most_conceivable - curve.corners[0].fractions, 0.0)
    return Frontier(curve.corners, gap, gap == 0, curve.cut_short)


def cut_short_warning(frontier: Frontier) -> str:
    return (
        f"The frontier was cut short, because {frontier.cut_short}. Every point on it can be "
        f"reached, but the true curve may lie up to {frontier.gap:,.1f} fractions higher "
        f"(a gap of {frontier.relative_gap:.2%})."
    )


def least_deviation(scenario: Scenario) -> Point:
    """The first point of the frontier. Raises NoAnswer."""
    with explaining(scenario):
        return Optimizer(scenario).at_price(math.inf)


def best_within(scenario: Scenario, budget: float) -> Point:
    """The most fractions within a deviation budget. Raises NoAnswer."""
    with explaining(scenario):
        optimizer = Optimizer(scenario)
        try:
            return optimizer.within(budget)
        except NoSolution:
            least = optimizer.at_price(math.inf).deviation
    raise Infeasible(
        f"The yearly minimums force a deviation of at least {least:,.2f} patients, "
        f"which is more than the {budget:g} allowed."
    )


@contextmanager
def explaining(scenario: Scenario) -> Iterator[None]:
    """Turns a solver's error into one with a cause that a planner can act on."""
    try:
        yield
    except NoSolution:
        raise Infeasible(_why_infeasible(scenario)) from None
    except OutOfTime:
        raise NoAnswer(
            "The time limit ran out before the first plan was found. "
            "Allow more time, or shorten the horizon."
        ) from None
    except SolverError as error:
        raise NoAnswer(f"The solver failed: {error}.") from None


def _why_infeasible(scenario: Scenario) -> str:
    """Only yearly minimums can leave a scenario with no plan, since treating nobody fits."""
    committed = [category for category in scenario.categories if category.min_per_year]
    with suppress(SolverError):
        alone = [_why_not_alone(scenario, c) for c in committed if not _fits(scenario, [c])]
        return " ".join(alone) or _why_not_together(scenario, committed)
    return f"No plan meets the yearly minimums of {listed([c.name for c in committed])}."


def _only(scenario: Scenario, chosen: list[Category]) -> Scenario:
    """The other categories stay, with no patients: they still bear on the twice-daily limit."""
    names = {category.name for category in chosen}
    categories = [
        c if c.name in names else replace(c, min_per_year=None, max_per_year=0.0)
        for c in scenario.categories
    ]
    return replace(scenario, categories=tuple(categories))


def _fits(scenario: Scenario, chosen: list[Category]) -> bool:
    try:
        Optimizer(_only(scenario, chosen)).at_price(0)
    except NoSolution:
        return False
    return True


def _why_not_alone(scenario: Scenario, category: Category) -> str:
    needs = f"{category.name} needs {category.min_per_year:,.10g} patients a year"
    if blocked := _why_never(scenario, category):
        return f"{needs}, and {blocked}."
    free = replace(category, min_per_year=None)
    others = tuple(free if c is category else c for c in scenario.categories)
    optimizer = Optimizer(_only(replace(scenario, categories=others), [free]))
    most = (
        math.floor(10 * sum(optimizer.at_price(0).patients) / optimizer.horizon.years + 1e-6) / 10
    )
    return (
        f"{needs}, and at most {most:,.10g} fit given {_culprits(scenario, [category])}, "
        "even with nobody else treated."
    )


def _why_never(scenario: Scenario, category: Category) -> str | None:
    """Some limit that it draws on has no minutes at all, or none where it may be treated."""
    horizon, k = build_horizon(scenario), scenario.categories.index(category)
    found, minutes = constraints(scenario, horizon), course_minutes(scenario)
    bans = [ban for ban in found if isinstance(ban, Ban) and ban.limit is Limit.SPECIALIZATION]
    allowed = permissions(bans, horizon, len(scenario.categories))[0][:, k]
    if not allowed.any():
        return "no gantry that may treat them is open"
    for limit in found:
        if isinstance(limit, MinuteLimit) and any(part[k].any() for part in limit.draw(minutes)):
            need = words(limit.limit).need
            if limit.sessions is Sessions.FIRST_OF_COURSE:
                need += " in which to start them"
            if not limit.minutes.any():
                return f"no gantry has {need}"
            if limit.scope is Scope.GANTRY_DAY and not limit.minutes[allowed].any():
                return f"no gantry that may treat them has {need}"
    return None


def _why_not_together(scenario: Scenario, committed: list[Category]) -> str:
    """Drop every minimum that the conflict does not need, and name the rest."""
    for category in list(committed):
        rest = [c for c in committed if c is not category]
        if not _fits(scenario, rest):
            committed = rest
    minimums = listed([f"{c.name} ({c.min_per_year:,.10g})" for c in committed])
    return (
        f"The yearly minimums of {minimums} do not fit together, given "
        f"{_culprits(scenario, committed)}."
    )


def _culprits(scenario: Scenario, chosen: list[Category]) -> str:
    """The rules that, dropped alone, would let the minimums be met."""
    switches: dict[object, Declaration] = {}
    for declared in in_force(scenario).values():
        if (switch := declared.option or declared.rule or declared.trait) and not declared.bound:
            switches.setdefault(switch, declared)
    names = [
        f"the {declared.words.name.removeprefix('the ')}"
        for declared in switches.values()
        if _fits(declared.dropped(scenario), chosen)
    ]
    return listed(names) or "the gantries' hours"
