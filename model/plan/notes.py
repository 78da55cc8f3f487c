"""Sentences on where whole patients cost most, and what would mend it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.findings import Limit, Point
from protoncap.model.horizon import Horizon
from protoncap.model.plan.packing import TOLERANCE, Packing, Pool
from protoncap.model.plan.totals import Totals, summed
from protoncap.model.scenario import Scenario

_NOTABLE = 0.005
"""A loss gets a sentence from this share of the frontier's fractions on."""
_MOST_OF_A_KIND = 3
_FEW_PATIENTS = 8
"""A pool that holds more than this is not explained by counting heads."""

_HOURS = {
    Limit.HOURS: "open",
    Limit.ANESTHESIA: "anesthesia",
    Limit.BID: "twice-daily",
    Limit.PRIME: "prime",
    Limit.BEAM: "beam",
}
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


def explain(
    scenario: Scenario,
    horizon: Horizon,
    packing: Packing,
    implied: Sequence[Pool],
    point: Point,
    ceiling: float,
) -> tuple[str, ...]:
    """Why `ceiling`, the bound on whole plans, lies below the frontier's point. Worst first."""
    patients = np.array(point.patients)
    notable = _NOTABLE * point.fractions
    if ceiling > 0 and point.fractions - ceiling < notable:
        return ()
    unrounded = Totals(packing, summed(packing, packing.pools))
    plain = unrounded.most_in_parts()

    shut_out = list(_shut_out(scenario, packing, patients))
    losses = []
    for kind in _HOURS:
        cuts = summed(packing, (pool for pool in implied if pool.kind is kind))
        if cuts and (loss := plain - unrounded.cut_by(cuts).most_in_parts()) > notable:
            pools = [pool for pool in packing.pools if pool.kind is kind]
            losses.append((loss, _rounding(scenario, packing, pools, patients)))

    totals = unrounded.cut_by(summed(packing, implied))
    in_parts = min(totals.most_in_parts(), point.fractions)
    if ceiling == 0 and packing.least.any():
        losses.append((math.inf, list(_no_totals(scenario, horizon, packing, totals))))
    elif in_parts - ceiling > notable:
        losses.append((in_parts - ceiling, [_whole_totals(packing, totals, in_parts, notable)]))
    losses.sort(key=lambda loss: -loss[0])
    kinds = [shut_out, *(sentences for _, sentences in losses)]
    return tuple(sentence for sentences in kinds for sentence in sentences[:_MOST_OF_A_KIND])


def _shut_out(scenario: Scenario, packing: Packing, patients: Floats) -> Iterator[str]:
    """Categories on the frontier whose first day is too long for every gantry, or a needed one."""
    offered, allowed = packing.offered.any(axis=0), packing.allowed.any(axis=0)
    for k in np.lexsort((-patients, allowed.any(axis=1))).tolist():
        closed = offered[k] & ~allowed[k]
        if patients[k] < 1e-6 or not closed.any():
            continue
        if allowed[k].any() and not _is_worth_opening(packing, k):
            continue
        # By how much each start falls short in each pool. The nearest miss is the one to tell.
        short = np.zeros((len(packing.pools), *packing.offered[:, k].shape))
        for p, pool in enumerate(packing.pools):
            first_day = pool.minutes[k] + pool.setup[k]
            short[p][:, pool.gantries] = first_day - pool.limits[pool.rows, None]
        worst = np.where(packing.offered[:, k] & closed, short.max(axis=0), np.inf)
        day, g = np.unravel_index(worst.argmin(), worst.shape)
        pool = packing.pools[short[:, day, g].argmax()]
        needed = pool.minutes[k] + pool.setup[k]
        if (limit := pool.limits[pool.rows[day]]) <= 0:
            continue
        gantry = scenario.gantries[g].name
        where = f"in {gantry}" if allowed[k].any() else "at all"
        yield (
            f"{scenario.categories[k].name} cannot start {where}: its first day takes "
            f"{_figure(needed)} {_HOURS[pool.kind]} minutes, and {gantry} has at most "
            f"{_figure(limit)}. {_more_minutes(needed - limit)} would let it start."
        )


def _is_worth_opening(packing: Packing, category: int) -> bool:
    allowed = packing.allowed.copy()
    allowed[:, category] = packing.offered[:, category]
    opened = replace(packing, allowed=allowed)
    before, after = (Totals(p, summed(p, p.pools)).most_in_parts() for p in (packing, opened))
    return before < (1 - _NOTABLE) * after


def _rounding(
    scenario: Scenario, packing: Packing, pools: Sequence[Pool], patients: Floats
) -> list[str]:
    """Count heads in each pool's usual day, for the category that draws most on it."""
    gantries_by_count = defaultdict(list)
    setups = []
    for pool in pools:
        using = packing.users(pool)
        if not using.any():
            continue
        setups.append(pool.setup[using].min())
        k = int(np.where(using, patients * pool.minutes * pool.days, -1).argmax())
        limits, days = np.unique(pool.limits[pool.limits > 0], return_counts=True)
        limit, minutes, setup = limits[days.argmax()], pool.minutes[k], pool.setup[k]
        in_parts = limit / (minutes + setup / pool.days[k])
        whole = max(0, math.floor((limit - setup + TOLERANCE) / minutes))
        if whole <= _FEW_PATIENTS and round(in_parts, 1) > whole:
            missing = (whole + 1) * minutes + setup - limit
            names = [scenario.gantries[g].name for g in pool.gantries]
            gantries_by_count[k, limit, whole, in_parts, missing].append(_listed(names))

    kind = pools[0].kind
    sentences = []
    for (k, limit, whole, in_parts, missing), places in gantries_by_count.items():
        hours, singular = _time(limit, _HOURS[kind])
        where = f"each of {_listed(places)}" if len(places) > 1 else places[0]
        what, when = ("start", "a day") if kind is Limit.PRIME else ("patient", "at a time")
        when = when if len(pools[0].limits) > 1 else "in the horizon"
        sentences.append(
            f"{hours} in {where} hold{'s' * singular} {whole} {what}{'s' * (whole != 1)} of "
            f"{scenario.categories[k].name} {when}, not {in_parts:.1f}. "
            f"{_more_minutes(missing)} would hold a {_ORDINALS[whole]}."
        )
    if sentences:
        return sentences
    if min(setups) > 0:
        return [
            f"A first day needs {_figure(min(setups))} or more {_HOURS[kind]} minutes free for "
            "its set-up, and those stay empty on days when nobody starts. Shorter set-ups, or a "
            "longer day when someone starts, would free them."
        ]
    return [f"Whole patients do not add up to the {_HOURS[kind]} minutes, and leave some unused."]


def _whole_totals(packing: Packing, totals: Totals, in_parts: float, notable: float) -> str:
    sentence = (
        "Each category's total must be a whole number too, and within a deviation of "
        f"{_figure(packing.budget)} that leaves little choice."
    )
    patients = totals.closest(in_parts - notable)
    if patients is None or packing.deviation(patients) <= packing.budget + TOLERANCE:
        return sentence
    return (
        f"{sentence} A deviation of {_budget(packing.deviation(patients))} would allow totals "
        f"that give {patients @ packing.fractions:,} fractions, if the days can hold them."
    )


def _no_totals(
    scenario: Scenario, horizon: Horizon, packing: Packing, totals: Totals
) -> Iterator[str]:
    """Why no whole totals meet the referral minimums."""
    if (clashes := np.flatnonzero(packing.least > packing.most)).size:
        for category in (scenario.categories[k] for k in clashes):
            least, most = category.min_per_year or 0, category.max_per_year or 0
            yield (
                f"{category.name} needs between {least * horizon.years:.2f} and "
                f"{most * horizon.years:.2f} patients in the horizon, and no whole number is. "
                "Widen its yearly limits, or lengthen the horizon."
            )
    elif (patients := totals.closest(0)) is not None:
        yield (
            "Whole totals that meet the yearly minimums do not fit within a deviation of "
            f"{_figure(packing.budget)}. Try {_budget(packing.deviation(patients))}."
        )
    else:
        owed = zip(packing.least, scenario.categories, strict=True)
        listed = _listed([f"{least} of {category.name}" for least, category in owed if least])
        yield f"In whole patients the yearly minimums come to {listed}, which does not fit."


def _figure(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def _budget(deviation: float) -> str:
    return _figure(math.ceil(100 * (deviation - TOLERANCE / 2)) / 100)


def _opening(value: float) -> str:
    """A number at the start of a sentence: a small whole one is a word."""
    figure = _figure(value)
    is_small = figure.isdigit() and int(figure) < len(_NUMBERS)
    return _NUMBERS[int(figure)].capitalize() if is_small else figure


def _time(minutes: float, kind: str) -> tuple[str, bool]:
    """Hours if they are whole and otherwise minutes, and whether that is just one."""
    value, unit = (minutes / 60, "hour") if minutes % 60 == 0 else (minutes, "minute")
    return f"{_opening(value)} {kind} {unit}{'s' * int(value != 1)}", bool(value == 1)


def _more_minutes(minutes: float) -> str:
    whole = max(1, math.ceil(minutes - TOLERANCE))
    return f"{_opening(whole)} more minute{'s' * (whole != 1)}"


def _listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
