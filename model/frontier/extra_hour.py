"""One more hour a day: what it buys, and at what price."""

from collections.abc import Iterator

import numpy as np

from protoncap.model.findings import Lever, LeverKind
from protoncap.model.frontier.probe import Probe
from protoncap.model.horizon import real_days
from protoncap.model.hours import ANESTHESIA, Hours, with_extra_hour
from protoncap.model.rules import hours_in_force
from protoncap.model.scenario import Rule


def find_levers(probe: Probe) -> Iterator[Lever]:
    """Each kind that applies, for each gantry and then for all."""
    scenario = probe.scenario
    for hours in hours_in_force(scenario):
        for gantry in (*(gantry.name for gantry in scenario.gantries), None):
            yield _gantry_lever(probe, hours, gantry)
    if Rule.BEAM in scenario.rules and scenario.beam_hours is not None:
        gain = probe.gain(with_extra_hour(scenario, LeverKind.BEAM_HOURS))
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
