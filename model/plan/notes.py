"""Sentences on where whole patients cost most, and what would mend it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.findings import Limit, Point
from protoncap.model.plan.packing import TOLERANCE, Packing, Pool
from protoncap.model.plan.totals import Totals, summed
from protoncap.model.scenario import Scenario, Switching
from protoncap.model.words import listed

_NOTABLE = 0.005
"""A loss gets a sentence from this share of the frontier's fractions on."""
_MOST_OF_A_KIND = 2
_TELLING = 1.05
"""A head count is told if parts of patients would fit this many times as much."""

_KINDS = {
    Limit.HOURS: "room",
    Limit.ANESTHESIA: "anesthesia",
    Limit.BID: "twice-daily",
    Limit.PRIME: "prime",
    Limit.BEAM: "beam",
}
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_ORDINALS = (
    "one",
    "a second",
    "a third",
    "a fourth",
    "a fifth",
    "a sixth",
    "a seventh",
    "an eighth",
)


def explain(
    scenario: Scenario,
    packing: Packing,
    implied: Sequence[Pool],
    totals: Totals,
    point: Point,
    ceiling: float,
) -> tuple[str, ...]:
    """Why `ceiling`, which `totals` proved, lies below the frontier's point. The worst is first."""
    patients, notable = np.array(point.patients), _NOTABLE * point.fractions
    if point.fractions - ceiling <= notable:
        return ()
    losses = [(math.inf, _shut_out(scenario, packing, patients))]

    unrounded = Totals(packing, summed(packing, packing.pools))
    plain = unrounded.most_in_parts()
    if scenario.switching is not Switching.NO:
        note = "The frontier lets patients switch gantries, and in a plan nobody switches."
        losses.append((point.fractions - plain, iter([note])))
    for kind in _KINDS:
        cuts = summed(packing, (pool for pool in implied if pool.kind is kind))
        if cuts and (loss := plain - unrounded.cut_by(cuts).most_in_parts()) > notable:
            losses.append((loss, _rounding(scenario, packing, kind, patients)))

    in_parts = min(totals.most_in_parts(), point.fractions)
    if ceiling == 0 and packing.least.any():
        losses.append((math.inf, _minimums(scenario, packing, totals)))
    elif in_parts - ceiling > notable:
        losses.append((in_parts - ceiling, _whole_totals(packing, totals, in_parts - notable)))
    losses.sort(key=lambda loss: -loss[0])
    told = tuple(note for _, notes in losses for note in islice(notes, _MOST_OF_A_KIND))
    return told or ("Short days, start days and set-ups leave gaps that no whole course fills.",)


def _shut_out(scenario: Scenario, packing: Packing, patients: Floats) -> Iterator[str]:
    """Categories on the frontier of which not one patient fits any gantry, or a needed one."""
    allowed = packing.allowed.max(axis=0)
    for k in np.lexsort((-patients, allowed.any(axis=1))).tolist():
        misses = list(_misses(packing, k)) if patients[k] > 1e-6 else []
        if not misses or (allowed[k].any() and not _is_worth_opening(packing, k)):
            continue
        short, day, g, pool = min(misses, key=lambda miss: miss[0])
        needed, limit = pool.minutes[k] + pool.setup[k], pool.limits[pool.rows[day]]
        where = f"in {scenario.gantries[g].name}" if allowed[k].any() else "at all"
        holder = scenario.gantries[g].name if len(pool.gantries) == 1 else "the centre"
        minutes = f"{_KINDS[pool.kind]} minutes"
        why = f"every course meets a day on which {holder} has too few {minutes}"
        if math.isclose(short, needed - limit):
            why = f"its first day takes {needed:g} {minutes}, and {holder} has {limit:g}"
        yield (
            f"{scenario.categories[k].name} cannot start {where}: {why}. "
            f"{_more_minutes(short)} would mend that."
        )


def _misses(packing: Packing, category: int) -> Iterator[tuple[float, int, int, Pool]]:
    """For each gantry that it cannot enter, the start that falls least short, and in what pool."""
    for g, days in enumerate(packing.open_days):
        offered = packing.offered[days, category, g]
        pools = [pool for pool in packing.pools if g in pool.gantries and pool.minutes[category]]
        is_staffed = all(pool.limits.any() for pool in pools)
        if is_staffed and offered.any() and not packing.allowed[:, category, g].any():
            short = np.array([pool.shortfall(category, days) for pool in pools])
            start = np.where(offered, short.max(axis=0), np.inf).argmin()
            yield short[:, start].max(), days[start], g, pools[short[:, start].argmax()]


def _is_worth_opening(packing: Packing, category: int) -> bool:
    allowed = packing.allowed.copy()
    allowed[:, category] = packing.offered[:, category]
    opened = replace(packing, allowed=allowed)
    before, after = (Totals(p, summed(p, p.pools)).most_in_parts() for p in (packing, opened))
    return before < (1 - _NOTABLE) * after


def _rounding(scenario: Scenario, packing: Packing, kind: Limit, patients: Floats) -> Iterator[str]:
    """Count heads in each pool's usual day, for the category that draws most on it."""
    pools = [pool for pool in packing.pools if pool.kind is kind and packing.users(pool).any()]
    places = defaultdict(list)
    for pool in pools:
        k = int(np.where(packing.users(pool), patients * pool.course_minutes, -1).argmax())
        limits, days = np.unique(pool.limits[pool.limits > 0], return_counts=True)
        limit, minutes, setup = limits[days.argmax()], pool.minutes[k], pool.setup[k]
        in_parts = limit * pool.days[k] / pool.course_minutes[k]
        whole = max(0, math.floor((limit - setup + TOLERANCE) / minutes))
        if whole < len(_ORDINALS) and round(in_parts, 1) > _TELLING * whole:
            missing = (whole + 1) * minutes + setup - limit
            place = listed([scenario.gantries[g].name for g in pool.gantries])
            places[(whole / in_parts, k, limit, whole, in_parts, missing)].append(place)

    for (_, k, limit, whole, in_parts, missing), names in sorted(places.items()):
        amount, unit = (limit / 60, "hour") if limit % 60 == 0 else (limit, "minute")
        where = f"each of {listed(names)}" if len(names) > 1 else names[0]
        what, when = ("start", "a day") if kind is Limit.PRIME else ("patient", "at a time")
        yield (
            f"{_opening(amount)} {_KINDS[kind]} {_plural(unit, amount)} in {where} "
            f"{'holds' if amount == 1 else 'hold'} {whole} {_plural(what, whole)} of "
            f"{scenario.categories[k].name} {when if len(pools[0].limits) > 1 else 'in all'}, not "
            f"{in_parts:.1f}. {_more_minutes(missing)} would hold {_ORDINALS[whole]}."
        )
    if places:
        return
    if (setup := min(pool.setup[packing.users(pool)].min() for pool in pools)) > 0:
        yield (
            f"A new patient needs {_figure(setup)} or more {_KINDS[kind]} minutes free for set-up, "
            "and those stay empty on days when nobody starts. Shorter set-ups, or longer hours on "
            "the days that courses start, would free them."
        )
    else:
        yield f"Whole patients do not add up to the {_KINDS[kind]} minutes, and leave some unused."


def _whole_totals(packing: Packing, totals: Totals, fractions: float) -> Iterator[str]:
    sentence = (
        "Each category's total must be a whole number, and few such totals stay within a "
        f"deviation of {_figure(packing.budget)}."
    )
    patients = totals.closest(fractions)
    if patients is None:
        yield "Each category's total must be a whole number, which leaves some hours unused."
    elif packing.deviation(patients) > packing.budget + TOLERANCE:
        yield (
            f"{sentence} A deviation of {_budget(packing.deviation(patients))} would allow totals "
            f"that give {patients @ packing.fractions:,} fractions, if the days can hold them."
        )


def _minimums(scenario: Scenario, packing: Packing, totals: Totals) -> Iterator[str]:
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
            f"{_figure(packing.budget)}. Try {_budget(packing.deviation(patients))}."
        )
    else:
        owed = zip(packing.least, scenario.categories, strict=True)
        counts = listed([f"{least} of {category.name}" for least, category in owed if least])
        yield f"In whole patients the yearly minimums come to {counts}, which does not fit."


def _figure(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def _budget(deviation: float) -> str:
    """Rounded up, so that it admits this deviation when it is typed in."""
    return _figure(math.ceil(100 * (deviation - TOLERANCE / 2)) / 100)


def _opening(value: float) -> str:
    """A number at the start of a sentence: a small whole one is a word."""
    figure = _figure(value)
    is_small = figure.isdigit() and int(figure) < len(_NUMBERS)
    return _NUMBERS[int(figure)].capitalize() if is_small else figure


def _plural(noun: str, count: float) -> str:
    return noun if count == 1 else f"{noun}s"


def _more_minutes(minutes: float) -> str:
    whole = max(1, math.ceil(minutes - TOLERANCE))
    return f"{_opening(whole)} more {_plural('minute', whole)}"
