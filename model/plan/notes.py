"""Sentences on where whole patients cost most, and what would mend it.

They lose fractions in two ways: they leave minutes unused, and each category's total must be whole.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.findings import Limit, Point
from protoncap.model.plan.bounds import Totals, summed
from protoncap.model.plan.packing import TOLERANCE, Packing, Pool
from protoncap.model.rules import words
from protoncap.model.scenario import Scenario, Switching
from protoncap.model.words import listed

_NOTABLE = 0.005
"""A loss gets a sentence from this share of the frontier's fractions on."""
_TELLING = 1.05
"""A note counts heads if parts of patients would fit this many times as much."""

_MOST_NAMED, _MOST_OF_A_KIND = 5, 2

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


class Shortage(NamedTuple):
    """So many more minutes a day in each of the gantries would hold a patient of the category."""

    limit: Limit
    gantries: tuple[str, ...]
    minutes: int
    category: str


class Note(NamedTuple):
    text: str
    shortage: Shortage | None = None


_SWITCHING = Note("The frontier lets patients switch gantries, and in a plan nobody switches.")
_GAPS = Note("Short days, start days and set-ups leave gaps that no whole course fills.")


def never_booked(scenario: Scenario, packing: Packing) -> list[Note]:
    """Notes on categories too rare to book, however little that costs. It solves nothing."""
    return list(map(Note, _too_rare(scenario, packing)))


def explain(
    scenario: Scenario,
    packing: Packing,
    implied: Sequence[Pool],
    totals: Totals,
    point: Point,
    ceiling: float,
) -> list[Note]:
    """Why `ceiling`, which `totals` proved, lies below the frontier's point. The worst is first."""
    patients, notable = np.array(point.patients), _NOTABLE * point.fractions
    rare = never_booked(scenario, packing)
    if point.fractions - ceiling <= notable:
        return rare
    losses: list[tuple[float, Iterable[Note]]] = [
        (math.inf, _shut_out(scenario, packing, patients)),
        (math.inf, rare),
    ]

    unrounded = Totals(packing, summed(packing, packing.pools))
    plain = unrounded.most_in_parts()
    if scenario.switching is not Switching.NO:
        losses.append((point.fractions - plain, [_SWITCHING]))
    for kind in dict.fromkeys(pool.kind for pool in packing.pools):
        cuts = summed(packing, (pool for pool in implied if pool.kind is kind))
        if cuts and (loss := plain - unrounded.cut_by(cuts).most_in_parts()) > notable:
            losses.append((loss, _left_unused(scenario, packing, kind, patients)))

    in_parts = min(totals.most_in_parts(), point.fractions)
    if ceiling == 0 and packing.least.any():
        losses.append((math.inf, map(Note, _minimums(scenario, packing, totals))))
    elif (loss := in_parts - ceiling) > notable:
        losses.append((loss, map(Note, _whole_totals(packing, totals, in_parts - notable))))
    losses.sort(key=lambda loss: -loss[0])
    return [note for _, notes in losses for note in islice(notes, _MOST_OF_A_KIND)] or [_GAPS]


def _shut_out(scenario: Scenario, packing: Packing, patients: Floats) -> Iterator[Note]:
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
    return before < (1 - _NOTABLE) * after


def _left_unused(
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
            f"{_opening(amount)} {noun} {_plural(unit, amount)} in {where} "
            f"{'holds' if amount == 1 else 'hold'} {whole} {_plural(what, whole)} of {category} "
            f"{when if len(pools[0].limits) > 1 else 'in all'}, not {in_parts:.1f}. "
            f"{_more_minutes(missing)} would hold {_ORDINALS[whole]}.",
            _shortage(pools[0], gantries, missing, category),
        )
    if places:
        return
    if (setup := min(pool.setup[packing.users(pool)].min() for pool in pools)) > 0:
        yield Note(
            f"A new patient needs {_figure(setup)} or more {noun} minutes free for set-up, "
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
    return f"{_opening(_whole(minutes))} more {_plural('minute', _whole(minutes))}"


def _too_rare(scenario: Scenario, packing: Packing) -> Iterator[str]:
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
            f"{sentence} A deviation of {_typed_budget(packing.deviation(patients))} would allow "
            f"totals that give {patients @ packing.fractions:,} fractions, "
            "if the days can hold them."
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
            f"{_figure(packing.budget)}. Try {_typed_budget(packing.deviation(patients))}."
        )
    else:
        owed = zip(packing.least, scenario.categories, strict=True)
        counts = listed([f"{least} of {category.name}" for least, category in owed if least])
        yield f"In whole patients the yearly minimums come to {counts}, which does not fit."


def _figure(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def _typed_budget(deviation: float) -> str:
    """Rounded up, so that it admits this deviation when it is typed in."""
    return _figure(math.ceil(100 * (deviation - TOLERANCE / 2)) / 100)


def _opening(value: float) -> str:
    """A number at the start of a sentence: a small whole one is a word."""
    text = _figure(value)
    is_small = text.isdigit() and int(text) < len(_NUMBERS)
    return _NUMBERS[int(text)].capitalize() if is_small else text


def _plural(noun: str, count: float) -> str:
    return noun if count == 1 else f"{noun}s"
