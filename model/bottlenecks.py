"""What holds a centre back. A limit counts only if relaxing it gains fractions."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from protoncap.model.findings import Bottleneck, Lever, LeverKind, Limit
from protoncap.model.levers import with_extra_hour
from protoncap.model.probe import Probe
from protoncap.model.scenario import Rule, Scenario

_HOURS = {
    Limit.HOURS: LeverKind.HOURS,
    Limit.ANESTHESIA: LeverKind.ANESTHESIA_HOURS,
    Limit.PRIME: LeverKind.PRIME_HOURS,
}
_RULES = {
    Limit.START_DAYS: Rule.PRIME,
    Limit.BEAM: Rule.BEAM,
    Limit.BID: Rule.BID,
    Limit.SPECIALIZATION: Rule.SPECIALIZATION,
}
_REFERRALS = {Limit.REFERRAL_MAXIMUM: "max_per_year", Limit.REFERRAL_MINIMUM: "min_per_year"}


def find_bottlenecks(probe: Probe, levers: Sequence[Lever]) -> tuple[Bottleneck, ...]:
    hours = _by_gain(_hours(levers))
    prime_helps = any(found.limits == (Limit.PRIME,) for found in hours)
    rules = _by_gain([*_rules(probe, prime_helps), *_referrals(probe)])
    alone = hours + rules
    mix = Bottleneck((Limit.MIX,), None, probe.gain(probe.scenario, extra_deviation=1).fractions)
    return (*(alone or _together(probe, levers)), *_by_gain([mix]))


def _by_gain(candidates: Iterable[Bottleneck]) -> list[Bottleneck]:
    """Those that gain, the best first. Equal gains keep their order."""
    gaining = [candidate for candidate in candidates if candidate.extra_fractions > 0]
    return sorted(gaining, key=lambda found: -round(found.extra_fractions, 3))


def _hours(levers: Sequence[Lever]) -> Iterator[Bottleneck]:
    for limit, kind in _HOURS.items():
        found = _by_gain(
            Bottleneck((limit,), lever.gantry, lever.extra_fractions)
            for lever in levers
            if lever.kind is kind
        )
        yield from [single for single in found if single.subject] or found


def _rules(probe: Probe, prime_helps: bool) -> Iterator[Bottleneck]:
    for limit, rule in _RULES.items():
        if rule in probe.scenario.rules and not (limit is Limit.START_DAYS and prime_helps):
            yield _tried(probe, [limit])


def _referrals(probe: Probe) -> Iterator[Bottleneck]:
    """Only a bound that the plan touches can matter, which spares most of the solves."""
    scenario = probe.scenario
    if Rule.REFERRALS not in scenario.rules:
        return
    for limit, attribute in _REFERRALS.items():
        touched = [
            category.name
            for category, patients in zip(scenario.categories, probe.point.patients, strict=True)
            if (bound := getattr(category, attribute)) is not None
            and abs(bound * probe.horizon.years - patients) < 1e-6 * (1 + patients)
        ]
        singles = _by_gain(_tried(probe, [limit], name) for name in touched)
        yield from singles
        if not singles and len(touched) > 1:
            yield _tried(probe, [limit])


def _together(probe: Probe, levers: Sequence[Lever]) -> list[Bottleneck]:
    """Where no limit helps alone: the best of the smallest sets that help together."""
    scenario, kinds = probe.scenario, {lever.kind for lever in levers}
    limits = [limit for limit, kind in _HOURS.items() if kind in kinds]
    limits += [limit for limit, rule in _RULES.items() if rule in scenario.rules]
    limits += _REFERRALS if Rule.REFERRALS in scenario.rules else []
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
        variant = _relaxed(variant, limit, category)
    return Bottleneck(tuple(limits), category, probe.gain(variant).fractions)


def _relaxed(scenario: Scenario, limit: Limit, category: str | None) -> Scenario:
    if limit in _HOURS:
        return with_extra_hour(scenario, _HOURS[limit])
    if limit in _RULES:
        return replace(scenario, rules=scenario.rules - {_RULES[limit]})
    unbound: dict[str, Any] = {_REFERRALS[limit]: None}
    categories = tuple(
        replace(c, **unbound) if category in (None, c.name) else c for c in scenario.categories
    )
    return replace(scenario, categories=categories)
