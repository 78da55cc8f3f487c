"""What advice may change in a scenario, what that costs, and the moves between its candidates."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import permutations
from math import ceil, floor
from typing import Any, NamedTuple

import numpy as np

from protoncap.model.advice.steps import Change, is_saving
from protoncap.model.courses import column
from protoncap.model.diary.instance import Instance
from protoncap.model.diary.policy import keeps_open_dates, pattern_days
from protoncap.model.horizon import by_gantry
from protoncap.model.hours import ANESTHESIA, KINDS, PRIME, ROOM, Hours
from protoncap.model.rules import hours_in_force
from protoncap.model.scenario import Scenario

Levels = tuple[int, ...]
"""A candidate: how many steps each knob is turned from today."""
Move = dict[int, int]
"""By knob: the steps to add, or to take back."""

HELD, OVERTIME, OTHER_DAYS = "held_hours", "overtime_minutes", "other_days_prime_hours"
_MULTIPLES = (1, 2, 3, 4, 6, 8)
_FEW_ROOMS = 4


class Knob(NamedTuple):
    """One column of one room."""

    column: str
    gantry: str
    step: float
    most: int
    lacks: str | None
    """The column of the price that it lacks."""
    least: int = 0
    """Below 0 only for the room's hours in a saving. The room is then shut."""


class Panel:
    """A scenario's knobs."""

    def __init__(self, instance: Instance) -> None:
        scenario, patterns = instance.scenario, instance.patterns
        self.instance = instance
        self.knobs = tuple(knob for knob in _knobs(instance) if knob.most > knob.least)
        self.today: Levels = (0,) * len(self.knobs)

        dates = np.bincount(
            patterns.of_day[instance.today : instance.stop], None, len(patterns.dates)
        )
        prices = np.stack([hours.prices(scenario, patterns.dates) for hours in KINDS])
        prices[[hours not in hours_in_force(scenario) for hours in KINDS]] = 0
        self._minute_prices = np.nan_to_num(prices) * dates[:, None] / 60
        """The price of a minute on all of a pattern's dates, [kind of hour, pattern, gantry]."""
        self._days = pattern_days(instance, scenario)
        self._hours_costs: dict[Levels, float] = {}

        self._columns: defaultdict[str, list[int]] = defaultdict(list)
        self._rooms: defaultdict[str, dict[str, int]] = defaultdict(dict)
        """Both hold the places of the knobs that have a price. No move turns the others."""
        for place, knob in enumerate(self.knobs):
            if not knob.lacks:
                self._columns[knob.column].append(place)
                self._rooms[knob.gantry][knob.column] = place
        self._cuts = {p: knob.least for p, knob in enumerate(self.knobs) if knob.least}

    def changes(self, levels: Levels) -> tuple[Change, ...]:
        turned = zip(self.knobs, levels, strict=True)
        return tuple(Change(k.column, k.gantry, k.step * level) for k, level in turned if level)

    def scenario(self, levels: Levels) -> Scenario:
        return _changed(self.instance.scenario, *self.changes(levels))

    def levels_of(self, cells: Mapping[tuple[str, str], float]) -> Levels | None:
        """The candidate that has these figures, by column and gantry, if it may be advised."""
        places = {(k.column, k.gantry): p for p, k in enumerate(self.knobs) if not k.lacks}
        move: dict[int, float] = {}
        for (name, gantry), figure in cells.items():
            if more := round(figure - getattr(self.instance.scenario, name).get(gantry, 0.0), 6):
                if (place := places.get((name, gantry))) is None:
                    return None
                move[place] = more / self.knobs[place].step
        levels = self.moved(self.today, {place: round(steps) for place, steps in move.items()})
        is_exact = all(levels[place] == steps for place, steps in move.items())
        return levels if is_exact and self.keeps_a_room(levels) else None

    def hours_cost(self, levels: Levels) -> float:
        """A year: each hour's price on each date that gets it, or that loses it.

        Anesthesia or prime hours that today asks for beyond the room's day are not bought again.
        """
        if levels not in self._hours_costs:
            days = pattern_days(self.instance, self.scenario(levels))
            minutes, today = (np.stack([k.minutes(d) for k in KINDS]) for d in (days, self._days))
            change = minutes - minutes.clip(today, self._days.asked_minutes.clip(today))
            self._hours_costs[levels] = float((change * self._minute_prices).sum())
        return self._hours_costs[levels]

    def keeps_a_room(self, levels: Levels) -> bool:
        """No saving shuts the whole centre."""
        shut = sum(levels[place] == least for place, least in self._cuts.items())
        return not shut or shut < int(self._days.open_minutes.any(axis=0).sum())

    def deepest_cut(self) -> Levels:
        """Every room with a price is shut, but for half an hour if no other room would be left."""
        shut = self.moved(self.today, self._cuts)
        nearly = (self.moved(shut, {place: 1}) for place in self._cuts)
        return min(filter(self.keeps_a_room, (shut, *nearly)), key=self.hours_cost)

    def moved(self, levels: Levels, move: Move) -> Levels:
        found = list(levels)
        for place, steps in move.items():
            knob = self.knobs[place]
            found[place] = min(max(found[place] + steps, knob.least), knob.most)
        return tuple(found)

    def neighbours(self, levels: Levels) -> list[Levels]:
        """Gains come in steps and in pairs, so a move is seldom a single unit.

        The likeliest come first, in case work runs out.
        """
        columns = self._columns.values()
        moves = (
            *(move for own in columns for move in self._in_every_room(own)),
            *(move for own in columns for place in own for move in self._alone(levels, place)),
            *(move for own in self._rooms.values() for move in self._in_pairs(own)),
            *(move for own in columns for move in self._to_another_room(levels, own)),
        )
        found = dict.fromkeys(self.moved(levels, move) for move in moves)
        return [each for each in found if each != levels]

    def trimmed(self, levels: Levels) -> list[Levels]:
        """With one addition taken back: a step, half of it, or all."""
        moves = ({p: -steps} for p, n in enumerate(levels) if n > 0 for steps in (1, n // 2, n))
        return [self.moved(levels, move) for move in moves if any(move.values())]

    def at_the_most(self, levels: Levels) -> list[Levels]:
        """With one column, or all of one room's, turned up all the way. No time is held."""
        groups = (*self._columns.values(), *(room.values() for room in self._rooms.values()))
        knobs = self.knobs
        moves = ({p: knobs[p].most for p in own if knobs[p].column != HELD} for own in groups)
        return [self.moved(levels, move) for move in moves if move]

    def other_forms(self, levels: Levels) -> list[Levels]:
        """Much the same purchase: with all the overtime, which is paid only if it is worked.

        Its room hours may gather in one of their rooms, and its other hours go up by a step.
        """
        knobs, overtime = self.knobs, self._columns.get(OVERTIME, ())
        start = self.moved(levels, {place: knobs[place].most for place in overtime})
        bought = [place for place, level in enumerate(levels) if level > 0]
        hours = [place for place in bought if knobs[place].column == ROOM.extra_column]
        forms = [start]
        for source, target in permutations(hours, 2) if len(hours) <= _FEW_ROOMS else ():
            steps = min(levels[source], knobs[target].most - levels[target])
            forms.append(self.moved(start, {source: -steps, target: steps}))
        more = {p: 1 for p in bought if p not in hours and knobs[p].column != HELD}
        return list(dict.fromkeys((*forms, *(self.moved(each, more) for each in forms))))

    def cheaper_by(self, levels: Levels, money: float) -> Iterator[Levels]:
        """Each way to turn down one knob, or one column in all rooms, just enough to save this.

        Where its hours cannot save that much, it goes all the way. Overtime and held hours save
        through the overtime worked, which is not known beforehand, so they go down by one step.
        """
        most = self.hours_cost(levels) - money
        for name, places in self._columns.items():
            for turned in [*([place] for place in places), places]:
                found = self.moved(levels, down := dict.fromkeys(turned, -1))
                while name not in (OVERTIME, HELD) and self.hours_cost(found) > most:
                    if (lower := self.moved(found, down)) == found or not self.keeps_a_room(lower):
                        break
                    found = lower
                if found != levels:
                    yield found

    def _in_every_room(self, places: list[int]) -> Iterator[Move]:
        most = max(self.knobs[place].most for place in places)
        return (dict.fromkeys(places, steps) for steps in (1, 2, 4, most, -1, -most))

    def _alone(self, levels: Levels, place: int) -> Iterator[Move]:
        knob, level = self.knobs[place], levels[place]
        if knob.column == HELD:
            # A little held time can show nothing, where most of a room's day does wonders.
            more = (1, 2, 4, *(round(knob.most * fifths / 5) - level for fifths in range(1, 6)), -4)
        else:
            more = (*_MULTIPLES, knob.most, *(-steps for steps in _MULTIPLES if knob.least))
        return ({place: steps} for steps in (*more, -1, -2, -(level // 2), -level))

    def _in_pairs(self, room: dict[str, int]) -> Iterator[Move]:
        """Anesthesia, prime and held hours are part of the room's day, which may have to grow."""
        for name, place in room.items():
            if name in (ROOM.extra_column, OVERTIME):
                continue
            per_half_hour = round(0.5 / self.knobs[place].step)
            if (hours := room.get(ROOM.extra_column)) is not None:
                yield from ({place: n * per_half_hour, hours: n} for n in (1, 2, 4, -1))
            if (overtime := room.get(OVERTIME)) is not None:
                most = self.knobs[overtime].most
                yield from ({place: n * per_half_hour, overtime: most} for n in (1, 2))

    def _to_another_room(self, levels: Levels, places: list[int]) -> Iterator[Move]:
        for source, target in permutations(places, 2):
            if len(places) <= _FEW_ROOMS or self.knobs[source].column == HELD:
                yield {source: -levels[source], target: levels[source]}
                if levels[source] < 0:
                    yield {source: 1, target: -1}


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
    longest_day = days.open_minutes.max(axis=0) / 60
    held = longest_day - by_gantry(scenario, scenario.held_hours)

    def lacks(hours: Hours, g: int) -> str | None:
        return (
            hours.price_column if np.isnan(hours.prices(scenario, days.dates)[:, g]).all() else None
        )

    for g, name in enumerate(gantry.name for gantry in scenario.gantries):
        is_open, has_prime = days.open_minutes[:, g] > 0, days.extendable[PRIME.figure, :, g]
        if not is_open.any():
            continue
        longer = _changed(scenario, Change(ROOM.extra_column, name, halves / 2))
        most = halves if keeps_open_dates(instance, longer) else 0
        may_fall = is_saving(scenario) and not lacks(ROOM, g)
        least = -ceil(2 * longest_day[g] - 1e-9) if may_fall else 0
        yield Knob(ROOM.extra_column, name, 0.5, most, lacks(ROOM, g), least)
        if ANESTHESIA in in_force and kinds.rooms[sedated[kinds.category], g].any():
            yield Knob(ANESTHESIA.extra_column, name, 0.5, halves, lacks(ANESTHESIA, g))
        for own, where in ((PRIME.extra_column, has_prime), (OTHER_DAYS, ~has_prime)):
            if PRIME in in_force and (is_open & where).any():
                yield Knob(own, name, 0.5, halves, lacks(PRIME, g))
        yield Knob(OVERTIME, name, 15.0, floor(overtime[g] / 15 + 1e-9), lacks(ROOM, g))
        if urgent.any() and not urgent.all():
            yield Knob(HELD, name, 0.25, floor(4 * held[g] + 1e-9), None)
