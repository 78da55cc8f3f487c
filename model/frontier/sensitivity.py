"""What is learnt by solving again at the operating point, with one thing changed.

That gives the worth of one more hour a day, the bottlenecks, the load of each room, and the cost of
each calendar entry. A limit counts as a bottleneck only if relaxing it gains fractions.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from protoncap.model.findings import Bottleneck, CalendarCost, Lever, LeverKind, Limit, Load, Point
from protoncap.model.frontier.formulation import Formulation
from protoncap.model.frontier.optimizer import Optimizer
from protoncap.model.horizon import NeverOpen, build_horizon, hours_by_date, real_days
from protoncap.model.hours import ANESTHESIA, Hours
from protoncap.model.lp.solver import NoSolution, Solver
from protoncap.model.rules import LIMITS, Declaration, hours_in_force, in_force
from protoncap.model.scenario import Rule, Scenario

_LEAST_GAIN = 0.005
"""Fewer fractions than this count as none."""


class Gain(NamedTuple):
    fractions: float
    patients: tuple[float, ...]


class Probe:
    """Keeps the optimum within a deviation budget, and starts every variant from its basis.

    A dual price would be quicker, but it holds only for the first sliver of an hour.
    """

    def __init__(self, scenario: Scenario, budget: float, deadline: float = math.inf) -> None:
        self.scenario, self.budget, self.deadline = scenario, budget, deadline
        self._optimizer = optimizer = Optimizer(scenario, deadline)
        self.horizon = optimizer.horizon
        self.point: Point = optimizer.within(budget)
        self.basis = optimizer.solver.basis

    def gain(self, variant: Scenario, extra_deviation: float = 0.0) -> Gain:
        """Nothing is gained by a variant that has no plan within the budget."""
        base = self.point
        nothing = Gain(0.0, (0.0,) * len(base.patients))
        try:
            optimizer = Optimizer(variant, self.deadline, self.basis)
            point = optimizer.within(self.budget + extra_deviation)
        except (NoSolution, NeverOpen):
            return nothing
        fractions = point.fractions - base.fractions
        if abs(fractions) < _LEAST_GAIN:
            return nothing
        patients = (new - old for new, old in zip(point.patients, base.patients, strict=True))
        return Gain(fractions, tuple(round(change, 9) + 0.0 for change in patients))

    def beyond_today(self, extra_patients: tuple[float, ...]) -> tuple[float, ...]:
        """By category, those of some extra patients who do not fit today, even with no mix."""
        today, extra = np.array(self.point.patients), np.array(extra_patients)
        if not (extra > 0).any():
            return (0.0,) * len(today)
        wanted = np.maximum(today + extra, 0)
        fit = self._optimizer.most_patients(np.minimum(today, wanted) * (1 - 1e-9), wanted)
        return tuple(((wanted - fit.patients).clip(0, extra.clip(0)).round(6) + 0.0).tolist())


def find_levers(probe: Probe) -> Iterator[Lever]:
    """Each kind that applies, for each gantry and then for all."""
    scenario = probe.scenario
    for hours in hours_in_force(scenario):
        for gantry in (*(gantry.name for gantry in scenario.gantries), None):
            yield _gantry_lever(probe, hours, gantry)
    if Rule.BEAM in scenario.rules and scenario.beam_hours is not None:
        gain = probe.gain(replace(scenario, beam_hours=scenario.beam_hours + 1))
        yield Lever(LeverKind.BEAM_HOURS, None, *gain, float(scenario.days), None)


def _gantry_lever(probe: Probe, hours: Hours, gantry: str | None) -> Lever:
    scenario = probe.scenario
    variant = hours.one_more(scenario, gantry)
    span = (probe.horizon.dates[-1] - scenario.start).days + 1
    bought = hours.bought(scenario, variant, scenario.start, span)
    had = hours.minutes(real_days(scenario, scenario.start, span)).any(axis=0)
    first_hours = bought.hours.any(axis=0) & ~had & (hours is ANESTHESIA)
    return Lever(
        hours.kind,
        gantry,
        *probe.gain(variant),
        hours_added=float(bought.hours.sum()),
        price=bought.price,
        newly_staffed=tuple(scenario.gantries[g].name for g in np.flatnonzero(first_hours)),
    )


def find_bottlenecks(probe: Probe, levers: Sequence[Lever]) -> tuple[Bottleneck, ...]:
    hours = _by_gain(_hours(levers))
    prime_helps = any(found.limits == (Limit.PRIME,) for found in hours)
    rules = _by_gain([*_rules(probe, prime_helps), *_referrals(probe)])
    alone = hours + rules
    mix = Bottleneck((Limit.MIX,), None, probe.gain(probe.scenario, extra_deviation=1).fractions)
    return (*(alone or _together(probe)), *_by_gain([mix]))


def _by_gain(candidates: Iterable[Bottleneck]) -> list[Bottleneck]:
    """The candidates that gain, the best first. Equal gains keep their order."""
    gaining = [candidate for candidate in candidates if candidate.extra_fractions > 0]
    return sorted(gaining, key=lambda found: -round(found.extra_fractions, 3))


def _hours(levers: Sequence[Lever]) -> Iterator[Bottleneck]:
    for limit, declared in LIMITS.items():
        found = _by_gain(
            Bottleneck((limit,), lever.gantry, lever.extra_fractions)
            for lever in levers
            if declared.hours and lever.kind is declared.hours.kind
        )
        yield from [single for single in found if single.subject] or found


def _in_force(probe: Probe) -> dict[Limit, Declaration]:
    """In the order of `Limit`, which settles ties."""
    declared = in_force(probe.scenario)
    return {limit: declared[limit] for limit in Limit if limit in declared}


def _rules(probe: Probe, prime_helps: bool) -> Iterator[Bottleneck]:
    for limit, declared in _in_force(probe).items():
        if not (declared.hours or declared.bound or (limit is Limit.START_DAYS and prime_helps)):
            yield _tried(probe, [limit])


def _referrals(probe: Probe) -> Iterator[Bottleneck]:
    """Only a bound that the plan touches can matter, which spares most of the solves."""
    scenario = probe.scenario
    for limit, declared in _in_force(probe).items():
        if not declared.bound:
            continue
        touched = [
            category.name
            for category, patients in zip(scenario.categories, probe.point.patients, strict=True)
            if (bound := getattr(category, declared.bound)) is not None
            and abs(bound * probe.horizon.years - patients) < 1e-6 * (1 + patients)
        ]
        singles = _by_gain(_tried(probe, [limit], name) for name in touched)
        yield from singles
        if not singles and len(touched) > 1:
            yield _tried(probe, [limit])


def _together(probe: Probe) -> list[Bottleneck]:
    """Where no limit helps alone: the best of the smallest sets that help together."""
    limits = list(_in_force(probe))
    if _tried(probe, limits).extra_fractions <= 0:
        return []
    if pairs := _by_gain(_tried(probe, pair) for pair in combinations(limits, 2)):
        return pairs[:1]
    for limit in list(limits):
        rest = [other for other in limits if other is not limit]
        if _tried(probe, rest).extra_fractions > 0:
            limits = rest
    return [_tried(probe, limits)]


def _tried(probe: Probe, limits: Sequence[Limit], category: str | None = None) -> Bottleneck:
    variant = probe.scenario
    for limit in limits:
        variant = LIMITS[limit].relaxed(variant, category)
    return Bottleneck(tuple(limits), category, probe.gain(variant).fractions)


_SHOWN = (Limit.HOURS, Limit.ANESTHESIA, Limit.PRIME)


def even_load(probe: Probe) -> Load:
    """Many plans treat the same patients, and simplex would pick one that is full on some days
    and empty on others. This picks the one whose busiest days are lightest.
    """
    model = Formulation(probe.scenario, probe.horizon, evened=_SHOWN)
    lower, upper = model.program.lower.copy(), model.program.upper.copy()
    upper[model.patients] = np.array(probe.point.patients) / model.repeats
    lower[model.patients] = upper[model.patients] * (1 - 1e-7)
    solver = Solver(model.program, probe.deadline, probe.basis, same_cost=False)
    values = solver.minimize(
        model.unevenness(), *model.switched_minutes(), lower=lower, upper=upper
    )

    used = {limit.limit: model.minutes_used(limit, values) for limit in model.limits}
    unused = np.zeros_like(probe.horizon.open_minutes)
    return Load(*(np.maximum(used.get(name, unused), 0).round(6) for name in _SHOWN))


def find_calendar_costs(probe: Probe) -> tuple[CalendarCost, ...]:
    """Solve without each entry that touches the horizon, the most costly first.

    The variant keeps the horizon's first and last date, not its number of open days. Otherwise
    a holiday would seem free: dropping it would only move an open day from the end to the middle.
    """
    scenario, last = probe.scenario, probe.horizon.dates[-1]
    span = (last - scenario.start).days + 1
    costs = []
    for index, entry in enumerate(scenario.calendar):
        if entry.last < scenario.start or entry.first > last:
            continue
        others = scenario.calendar[:index] + scenario.calendar[index + 1 :]
        variant = replace(scenario, calendar=others)
        days = int(hours_by_date(variant, span)[0].any(axis=1).sum())
        if days:
            variant = _with_same_bounds(replace(variant, days=days), probe.horizon.years)
            costs.append(CalendarCost(entry, probe.gain(variant).fractions))
    return tuple(sorted(costs, key=lambda cost: -round(cost.fractions, 3)))


def _with_same_bounds(variant: Scenario, years: float) -> Scenario:
    """Yearly bounds scale with the open days, but opening on a holiday brings no more referrals."""
    scale = years / build_horizon(variant).years
    categories = (
        replace(
            each,
            min_per_year=each.min_per_year and each.min_per_year * scale,
            max_per_year=each.max_per_year and each.max_per_year * scale,
        )
        for each in variant.categories
    )
    return replace(variant, categories=tuple(categories))
