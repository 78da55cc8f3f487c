"""One more hour a day: what it buys, and at what price."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.findings import Lever, LeverKind
from protoncap.model.horizon import hours_by_date
from protoncap.model.probe import Probe
from protoncap.model.scenario import Rule, Scenario

_GANTRY_KINDS = (LeverKind.HOURS, LeverKind.ANESTHESIA_HOURS, LeverKind.PRIME_HOURS)
"""In the order of the figures from `hours_by_date`, like the prices below."""
_PRICES = ("cost_per_hour", "anesthesia_cost_per_hour", "prime_cost_per_hour")
_NEEDS = {LeverKind.ANESTHESIA_HOURS: Rule.ANESTHESIA, LeverKind.PRIME_HOURS: Rule.PRIME}


def find_levers(probe: Probe) -> Iterator[Lever]:
    """Each kind that applies, for each gantry and then for all."""
    scenario = probe.scenario
    for kind in _GANTRY_KINDS:
        if kind not in _NEEDS or _NEEDS[kind] in scenario.rules:
            for gantry in (*(gantry.name for gantry in scenario.gantries), None):
                yield _gantry_lever(probe, kind, gantry)
    if Rule.BEAM in scenario.rules and scenario.beam_hours is not None:
        gain = probe.gain(replace(scenario, beam_hours=scenario.beam_hours + 1))
        yield Lever(LeverKind.BEAM_HOURS, None, *gain, float(scenario.days), None)


def with_extra_hour(scenario: Scenario, kind: LeverKind, gantry: str | None = None) -> Scenario:
    """The scenario with 1 added to its own `extra_*` column."""
    extra = dict(getattr(scenario, f"extra_{kind}"))
    for name in [gantry] if gantry else [gantry.name for gantry in scenario.gantries]:
        extra[name] = extra.get(name, 0.0) + 1
    change: dict[str, Any] = {f"extra_{kind}": extra}
    return replace(scenario, **change)


def _gantry_lever(probe: Probe, kind: LeverKind, gantry: str | None) -> Lever:
    scenario, figure = probe.scenario, _GANTRY_KINDS.index(kind)
    variant = with_extra_hour(scenario, kind, gantry)
    span = (probe.horizon.dates[-1] - scenario.start).days + 1
    before = hours_by_date(scenario, span)[figure]
    added = hours_by_date(variant, span)[figure] - before

    prices = _weekly_prices(scenario, _PRICES[figure])
    price = float(
        (added * prices[(scenario.start.weekday() + np.arange(span)) % 7])[added > 0].sum()
    )
    first_hours = added.any(axis=0) & ~before.any(axis=0) & (kind is LeverKind.ANESTHESIA_HOURS)
    return Lever(
        kind,
        gantry,
        *probe.gain(variant),
        hours_added=float(added.sum()),
        price=price if added.any() and np.isfinite(price) else None,
        newly_staffed=tuple(scenario.gantries[g].name for g in np.flatnonzero(first_hours)),
    )


def _weekly_prices(scenario: Scenario, attribute: str) -> Floats:
    """[weekday, gantry]. A day with no price of its own takes the gantry's highest, if any."""
    weeks = [[getattr(day, attribute) for day in gantry.week] for gantry in scenario.gantries]
    prices = np.array(weeks, dtype=float).T
    return np.where(np.isnan(prices), np.fmax.reduce(prices), prices)
