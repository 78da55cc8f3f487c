"""Sentences on minutes that whole patients leave unused, and the few more that would mend it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.findings import Limit
from protoncap.model.plan.bounds.totals import Totals, summed
from protoncap.model.plan.notes.phrases import figure, opening, plural
from protoncap.model.plan.packing import TOLERANCE, Packing, Pool
from protoncap.model.rules import words
from protoncap.model.scenario import Scenario
from protoncap.model.words import listed

NOTABLE = 0.005
"""A loss gets a sentence from this share of the frontier's fractions on."""
_TELLING = 1.05
"""A head count is told if parts of patients would fit this many times as much."""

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


class Shortage(NamedTuple):
    """So many more minutes a day in each of the gantries would hold a patient of the category."""

    limit: Limit
    gantries: tuple[str, ...]
    minutes: int
    category: str


class Note(NamedTuple):
    text: str
    shortage: Shortage | None = None


def shut_out(scenario: Scenario, packing: Packing, patients: Floats) -> Iterator[Note]:
    """Categories on the frontier of which not one patient fits any gantry, or a needed one."""
    fits = packing.admitted.max(axis=1)
    for k in np.lexsort((-patients, fits)).tolist():
        misses = list(_misses(packing, k)) if patients[k] > 1e-6 else []
        if not misses or (fits[k] and not _is_worth_opening(packing, k)):
            continue
        short, day, g, pool = min(misses, key=lambda miss: miss[0])
        category, gantry = scenario.categories[k].name, scenario.gantries[g].name
        needed, limit = pool.minutes[k, g] + pool.setup[k, g], pool.limits[pool.rows[day]]
        holder = gantry if len(pool.gantries) == 1 else "the centre"
        minutes = f"{words(pool.kind).minutes} minutes"
        why = f"every course meets a day on which {holder} has too few {minutes}"
        if math.isclose(short, needed - limit):
            why = f"its first day takes {needed:g} {minutes}, and {holder} has {limit:g}"
        yield Note(
            f"{category} cannot start {f'in {gantry}' if fits[k] else 'at all'}: {why}. "
            f"{_more_minutes(short)} would mend that.",
            _shortage(pool, (gantry,), short, category),
        )


def _misses(packing: Packing, category: int) -> Iterator[tuple[float, int, int, Pool]]:
    """For each gantry that it cannot enter, the start that falls least short, and in what pool."""
    for g in np.flatnonzero(~packing.admitted[category]).tolist():
        offered = packing.offered[:, category, g]
        pools = [pool for pool in packing.pools if pool.minutes[category, g]]
        if offered.any() and all(pool.limits.any() for pool in pools):
            short = np.array([p.shortfall(category, g, packing.visits[category]) for p in pools])
            start = int(np.where(offered, short.max(axis=0), np.inf).argmin())
            yield short[:, start].max(), start, g, pools[short[:, start].argmax()]


def _is_worth_opening(packing: Packing, category: int) -> bool:
    allowed = packing.allowed.copy()
    allowed[:, category] = packing.offered[:, category]
    opened = replace(packing, allowed=allowed)
    before, after = (Totals(p, summed(p, p.pools)).most_in_parts() for p in (packing, opened))
    return before < (1 - NOTABLE) * after


def left_unused(
    scenario: Scenario, packing: Packing, kind: Limit, patients: Floats
) -> Iterator[Note]:
    """Count heads in each pool's usual day, for the category that draws most on it."""
    pools = [pool for pool in packing.pools if pool.kind is kind and packing.users(pool).any()]
    noun, places = words(kind).minutes, defaultdict(list)
    for pool in pools:
        drawn = np.where(packing.users(pool), patients[:, None] * pool.course_minutes, -1)
        k, g = divmod(int(drawn.argmax()), drawn.shape[1])
        limits, days = np.unique(pool.limits[pool.limits > 0], return_counts=True)
        limit, minutes, setup = limits[days.argmax()], pool.minutes[k, g], pool.setup[k, g]
        in_parts = limit * pool.days[k] / pool.course_minutes[k, g]
        whole = max(0, math.floor((limit - setup + TOLERANCE) / minutes))
        if whole < len(_ORDINALS) and round(in_parts, 1) > _TELLING * whole:
            missing = (whole + 1) * minutes + setup - limit
            place = listed([scenario.gantries[each].name for each in pool.gantries])
            key = whole / in_parts, k, limit, whole, in_parts, missing, packing.unbroken[k, g]
            places[key].append((place, scenario.gantries[g].name))

    for (_, k, limit, whole, in_parts, missing, unbroken), alike in sorted(places.items()):
        names, gantries = zip(*alike, strict=True)
        category = scenario.categories[k].name
        amount, unit = (limit / 60, "hour") if limit % 60 == 0 else (limit, "minute")
        where = f"each of {listed(names)}" if len(names) > 1 else names[0]
        what = "start" if (pools[0].days == 1).all() else "patient"
        when = "at a time" if unbroken and what == "patient" else "a day"
        yield Note(
            f"{opening(amount)} {noun} {plural(unit, amount)} in {where} "
            f"{'holds' if amount == 1 else 'hold'} {whole} {plural(what, whole)} of {category} "
            f"{when if len(pools[0].limits) > 1 else 'in all'}, not {in_parts:.1f}. "
            f"{_more_minutes(missing)} would hold {_ORDINALS[whole]}.",
            _shortage(pools[0], gantries, missing, category),
        )
    if places:
        return
    if (setup := min(pool.setup[packing.users(pool)].min() for pool in pools)) > 0:
        yield Note(
            f"A new patient needs {figure(setup)} or more {noun} minutes free for set-up, "
            "and those stay empty on days when nobody starts. Shorter set-ups, or longer hours on "
            "the days that courses start, would free them."
        )
    else:
        yield Note(f"Whole patients do not add up to the {noun} minutes, and leave some unused.")


def _shortage(
    pool: Pool, gantries: tuple[str, ...], minutes: float, category: str
) -> Shortage | None:
    """None for a pool of the whole horizon, whose minutes are not by the day."""
    is_daily = len(pool.limits) == len(pool.rows)
    return Shortage(pool.kind, gantries, _whole(minutes), category) if is_daily else None


def _whole(minutes: float) -> int:
    return max(1, math.ceil(minutes - TOLERANCE))


def _more_minutes(minutes: float) -> str:
    return f"{opening(_whole(minutes))} more {plural('minute', _whole(minutes))}"
