"""What holds a centre back. A limit counts only if relaxing it gains fractions."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from protoncap.model.findings import Bottleneck, Lever, Limit
from protoncap.model.frontier.probe import Probe
from protoncap.model.rules import LIMITS, Declaration, in_force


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
