"""What advice may change in a scenario, in which steps, and what the hours cost."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import floor
from typing import Any, NamedTuple

import numpy as np

from protoncap.model.advice.findings import Change
from protoncap.model.arrays import Floats
from protoncap.model.courses import column
from protoncap.model.diary.instance import Instance
from protoncap.model.diary.policy import keeps_open_dates, pattern_days
from protoncap.model.horizon import by_gantry
from protoncap.model.hours import ANESTHESIA, KINDS, PRIME, ROOM, Hours
from protoncap.model.rules import hours_in_force
from protoncap.model.scenario import Scenario

Levels = tuple[int, ...]
"""A candidate: how many steps each knob is turned from today."""

HELD, OVERTIME, OTHER_DAYS = "held_hours", "overtime_minutes", "other_days_prime_hours"


class Knob(NamedTuple):
    """One column of one room."""

    column: str
    gantry: str
    step: float
    most: int
    lacks: str | None
    """The column of the price that it lacks."""


@dataclass(frozen=True, eq=False)
class Panel:
    instance: Instance
    knobs: tuple[Knob, ...]
    _minute_prices: Floats
    """The price of a minute on all of a pattern's dates, [kind of hour, pattern, gantry]."""
    _asked_today: Floats

    @property
    def today(self) -> Levels:
        return (0,) * len(self.knobs)

    def changes(self, levels: Levels) -> tuple[Change, ...]:
        turned = zip(self.knobs, levels, strict=True)
        return tuple(Change(k.column, k.gantry, k.step * level) for k, level in turned if level)

    def scenario(self, levels: Levels) -> Scenario:
        return _changed(self.instance.scenario, *self.changes(levels))

    def hours_cost(self, levels: Levels) -> float:
        """A year: each hour's price on each date that gets it."""
        days = pattern_days(self.instance, self.scenario(levels))
        minutes = np.stack([hours.minutes(days) for hours in KINDS])
        return float(((minutes - self._asked_today).clip(0) * self._minute_prices).sum())


def panel_of(instance: Instance) -> Panel:
    scenario, patterns = instance.scenario, instance.patterns
    dates = np.bincount(patterns.of_day[instance.today : instance.stop], None, len(patterns.dates))
    prices = np.stack([hours.prices(scenario, patterns.dates) for hours in KINDS])
    asked = pattern_days(instance, scenario).asked_minutes.clip(0)
    knobs = tuple(knob for knob in _knobs(instance) if knob.most > 0)
    return Panel(instance, knobs, np.nan_to_num(prices) * dates[:, None] / 60, asked)


def _changed(scenario: Scenario, *changes: Change) -> Scenario:
    cells: dict[str, Any] = {}
    for name, gantry, amount in changes:
        own = cells.setdefault(name, dict(getattr(scenario, name)))
        own[gantry] = round(own.get(gantry, 0.0) + amount, 9)
    return replace(scenario, **cells)


def _knobs(instance: Instance) -> Iterator[Knob]:
    """The knobs that could make a difference."""
    scenario, kinds = instance.scenario, instance.books.kinds
    days, in_force = pattern_days(instance, scenario), hours_in_force(scenario)
    urgent, sedated = column(scenario, "urgent") > 0, column(scenario, "anesthesia") > 0
    halves = floor(2 * scenario.most_extra_hours + 1e-9)
    overtime = scenario.most_overtime_minutes - by_gantry(scenario, scenario.overtime_minutes)
    held = days.open_minutes.max(axis=0) / 60 - by_gantry(scenario, scenario.held_hours)

    def lacks(hours: Hours, g: int) -> str | None:
        return (
            hours.price_column if np.isnan(hours.prices(scenario, days.dates)[:, g]).all() else None
        )

    for g, name in enumerate(gantry.name for gantry in scenario.gantries):
        is_open, has_prime = days.open_minutes[:, g] > 0, days.extendable[PRIME.figure, :, g]
        if not is_open.any():
            continue
        longest = _changed(scenario, Change(ROOM.extra_column, name, halves / 2))
        if keeps_open_dates(instance, longest):
            yield Knob(ROOM.extra_column, name, 0.5, halves, lacks(ROOM, g))
        if ANESTHESIA in in_force and kinds.rooms[sedated[kinds.category], g].any():
            yield Knob(ANESTHESIA.extra_column, name, 0.5, halves, lacks(ANESTHESIA, g))
        for own, where in ((PRIME.extra_column, has_prime), (OTHER_DAYS, ~has_prime)):
            if PRIME in in_force and (is_open & where).any():
                yield Knob(own, name, 0.5, halves, lacks(PRIME, g))
        yield Knob(OVERTIME, name, 15.0, floor(overtime[g] / 15 + 1e-9), lacks(ROOM, g))
        if urgent.any() and not urgent.all():
            yield Knob(HELD, name, 0.25, floor(4 * held[g] + 1e-9), None)
