"""Sentences on where whole patients cost most, and what would mend it."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from protoncap.model.findings import Point
from protoncap.model.plan.bounds.totals import Totals, summed
from protoncap.model.plan.notes.minutes import NOTABLE, Note, left_unused, shut_out
from protoncap.model.plan.notes.patients import minimums, too_rare, whole_totals
from protoncap.model.plan.packing import Packing, Pool
from protoncap.model.scenario import Scenario, Switching

__all__ = ["Note", "explain", "never_booked"]

_MOST_OF_A_KIND = 2
_SWITCHING = Note("The frontier lets patients switch gantries, and in a plan nobody switches.")
_GAPS = Note("Short days, start days and set-ups leave gaps that no whole course fills.")


def never_booked(scenario: Scenario, packing: Packing) -> list[Note]:
    """Notes on categories too rare to book, however little that costs. It solves nothing."""
    return list(map(Note, too_rare(scenario, packing)))


def explain(
    scenario: Scenario,
    packing: Packing,
    implied: Sequence[Pool],
    totals: Totals,
    point: Point,
    ceiling: float,
) -> list[Note]:
    """Why `ceiling`, which `totals` proved, lies below the frontier's point. The worst is first."""
    patients, notable = np.array(point.patients), NOTABLE * point.fractions
    rare = never_booked(scenario, packing)
    if point.fractions - ceiling <= notable:
        return rare
    losses: list[tuple[float, Iterable[Note]]] = [
        (math.inf, shut_out(scenario, packing, patients)),
        (math.inf, rare),
    ]

    unrounded = Totals(packing, summed(packing, packing.pools))
    plain = unrounded.most_in_parts()
    if scenario.switching is not Switching.NO:
        losses.append((point.fractions - plain, [_SWITCHING]))
    for kind in dict.fromkeys(pool.kind for pool in packing.pools):
        cuts = summed(packing, (pool for pool in implied if pool.kind is kind))
        if cuts and (loss := plain - unrounded.cut_by(cuts).most_in_parts()) > notable:
            losses.append((loss, left_unused(scenario, packing, kind, patients)))

    in_parts = min(totals.most_in_parts(), point.fractions)
    if ceiling == 0 and packing.least.any():
        losses.append((math.inf, map(Note, minimums(scenario, packing, totals))))
    elif (loss := in_parts - ceiling) > notable:
        losses.append((loss, map(Note, whole_totals(packing, totals, in_parts - notable))))
    losses.sort(key=lambda loss: -loss[0])
    return [note for _, notes in losses for note in islice(notes, _MOST_OF_A_KIND)] or [_GAPS]
