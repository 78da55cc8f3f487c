"""Finds the categories that a scenario's rules shut out altogether."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from protoncap.model.horizon import Horizon
from protoncap.model.scenario import Category, Rule, Scenario, Switching

Mask = NDArray[np.bool_]
"""Indexed [day, gantry] like the horizon."""


def never_treated(scenario: Scenario, horizon: Horizon) -> Iterator[tuple[int, str]]:
    """The position of each category of which no plan holds any patient, with the cause."""
    rules = scenario.rules
    rooms: dict[tuple[object, ...], tuple[float, str]] = {}
    for index, category in enumerate(scenario.categories):
        needs = (category.gantries, category.anesthesia, category.fractions_per_day)
        if needs not in rooms:
            rooms[needs] = _longest_course(scenario, horizon, category)
        longest, cause = rooms[needs]
        if Rule.REFERRALS in rules and category.max_per_year == 0:
            if scenario.shares[index]:
                yield index, "its max_per_year is 0"
        elif Rule.BEAM in rules and category.beam_minutes and scenario.beam_hours == 0:
            yield index, "beam_hours is 0"
        elif longest < category.treatment_days:
            yield index, cause


def _longest_course(scenario: Scenario, horizon: Horizon, category: Category) -> tuple[float, str]:
    """The most days that a course with this category's needs could run, and what stops it."""
    rules, is_open = scenario.rules, horizon.open_minutes > 0
    allowed = is_open
    if Rule.SPECIALIZATION in rules and category.gantries is not None:
        allowed = is_open & np.array([category.allows(g.name) for g in scenario.gantries])
        if not allowed.any():
            return 0, "none of the gantries listed for it is open"

    fits, needs = is_open, []
    if Rule.ANESTHESIA in rules and category.anesthesia:
        fits = fits & (horizon.anesthesia_minutes > 0)
        needs.append("anesthesia hours")
    if Rule.BID in rules and category.fractions_per_day == 2:
        longest = max(c.fraction_minutes for c in scenario.categories if c.fractions_per_day == 2)
        fits = fits & (horizon.open_minutes > 60 * scenario.bid_gap_hours + longest)
        needs.append(f"a day long enough for two fractions {scenario.bid_gap_hours:g} hours apart")
    lack = f"no gantry that it may use has {' and '.join(needs)}"
    starts = allowed & fits
    if not starts.any():
        return 0, lack
    if Rule.PRIME in rules:
        starts = starts & (horizon.prime_minutes > 0)
        if not starts.any():
            return 0, "no gantry that could take it has prime hours, so no course can start"
    if not needs:
        return np.inf, ""

    if scenario.switching is not Switching.NO:
        somewhere = fits if scenario.switching is Switching.ANYWHERE else fits & allowed
        fits = np.broadcast_to(somewhere.any(axis=1, keepdims=True), fits.shape)
    runs = (
        _longest_run(starts[is_open[:, g], g], fits[is_open[:, g], g])
        for g in np.flatnonzero(starts.any(axis=0))
    )
    return max(runs), f"{lack} on enough days in a row for a whole course"


def _longest_run(starts: Mask, fits: Mask) -> float:
    """The most days in a row that fit, from a day that may start one. The days wrap round."""
    if fits.all():
        return np.inf
    misses = np.flatnonzero(~np.concatenate([fits, fits]))
    first_days = np.flatnonzero(starts)
    return int((misses[np.searchsorted(misses, first_days)] - first_days).max())
