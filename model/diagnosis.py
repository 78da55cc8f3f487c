"""Why a scenario has no plan. Only yearly minimums can cause that: treating nobody fits."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from protoncap.model.horizon import build_horizon
from protoncap.model.lp.solver import NoSolution, SolverError
from protoncap.model.optimizer import Optimizer
from protoncap.model.scenario import Category, Rule, Scenario
from protoncap.model.words import listed

_RULE_WORDS = {
    Rule.ANESTHESIA: "the anesthesia hours",
    Rule.BID: "the gap between twice-daily fractions",
    Rule.PRIME: "the prime hours",
    Rule.BEAM: "the beam time",
    Rule.SPECIALIZATION: "the limits on which gantry treats whom",
}


def why_infeasible(scenario: Scenario) -> str:
    committed = [category for category in scenario.categories if category.min_per_year]
    with suppress(SolverError):
        alone = [_why_not_alone(scenario, c) for c in committed if not _fits(scenario, [c])]
        return " ".join(alone) or _why_not_together(scenario, committed)
    return f"No plan meets the yearly minimums of {listed([c.name for c in committed])}."


def _only(scenario: Scenario, chosen: list[Category]) -> Scenario:
    """The other categories stay, with no patients: they still bear on the twice-daily limit."""
    categories = [
        c if c in chosen else replace(c, min_per_year=None, max_per_year=0.0)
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
    horizon, rules = build_horizon(scenario), scenario.rules
    allowed = np.array(
        [Rule.SPECIALIZATION not in rules or category.allows(g.name) for g in scenario.gantries]
    )
    needed = [(horizon.open_minutes, "is open")]
    if Rule.ANESTHESIA in rules and category.anesthesia:
        needed.append((horizon.anesthesia_minutes, "has anesthesia hours"))
    if Rule.PRIME in rules:
        needed.append((horizon.prime_minutes, "has prime hours in which to start them"))
    for minutes, words in needed:
        if not minutes.any():
            return f"no gantry {words}"
        if not minutes[:, allowed].any():
            return f"no gantry that may treat them {words}"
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
    words = [
        _RULE_WORDS[rule]
        for rule in _RULE_WORDS
        if rule in scenario.rules
        and _fits(replace(scenario, rules=scenario.rules - {rule}), chosen)
    ]
    return listed(words) or "the gantries' hours"
