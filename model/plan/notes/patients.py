"""Sentences on what it costs that each category's total is a whole number."""

from collections.abc import Iterator

import numpy as np

from protoncap.model.plan.bounds.totals import Totals
from protoncap.model.plan.notes.phrases import figure, typed_budget
from protoncap.model.plan.packing import TOLERANCE, Packing
from protoncap.model.scenario import Scenario
from protoncap.model.words import listed

_MOST_NAMED = 5


def too_rare(scenario: Scenario, packing: Packing) -> Iterator[str]:
    """The frontier takes the part of a patient that such a category has, and a plan cannot."""
    rare = np.flatnonzero((packing.referrals > 0) & (packing.most == 0) & (packing.least == 0))
    if not rare.size:
        return
    names = [scenario.categories[k].name for k in rare]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more categories"]
    verb, whose = ("is", "its") if len(names) == 1 else ("are", "each one's")
    cost = "That uses up some of the deviation, and so makes the plan look poor. "
    yield (
        f"{listed(names)} {verb} never booked: {whose} max_per_year comes to less than one patient "
        f"in {scenario.days} days. {cost if packing.shares[rare].any() else ''}"
        "A longer horizon would mend it."
    )


def whole_totals(packing: Packing, totals: Totals, fractions: float) -> Iterator[str]:
    sentence = (
        "Each category's total must be a whole number, and few such totals stay within a "
        f"deviation of {figure(packing.budget)}."
    )
    patients = totals.closest(fractions)
    if patients is None:
        yield "Each category's total must be a whole number, which leaves some hours unused."
    elif packing.deviation(patients) > packing.budget + TOLERANCE:
        yield (
            f"{sentence} A deviation of {typed_budget(packing.deviation(patients))} would allow "
            f"totals that give {patients @ packing.fractions:,} fractions, "
            "if the days can hold them."
        )


def minimums(scenario: Scenario, packing: Packing, totals: Totals) -> Iterator[str]:
    """Why no whole totals meet the referral minimums."""
    if (clashes := np.flatnonzero(packing.least > packing.most)).size:
        for k in clashes:
            yield (
                f"In whole patients, the yearly limits of {scenario.categories[k].name} come to at "
                f"least {packing.least[k]} and at most {packing.most[k]:.0f} in the horizon. "
                "Widen them, or lengthen the horizon."
            )
    elif (patients := totals.closest(0)) is not None:
        yield (
            "No whole totals that meet the yearly minimums stay within a deviation of "
            f"{figure(packing.budget)}. Try {typed_budget(packing.deviation(patients))}."
        )
    else:
        owed = zip(packing.least, scenario.categories, strict=True)
        counts = listed([f"{least} of {category.name}" for least, category in owed if least])
        yield f"In whole patients the yearly minimums come to {counts}, which does not fit."
