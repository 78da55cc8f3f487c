"""A local search of the whole curve of money against shortfall. docs/advice.md gives the method.

Each round stands on one point of the curve, races its neighbours and the likeliest sums of their
moves, and confirms the few that might lower the curve.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import inf
from typing import NamedTuple

from protoncap.model.advice.curve import above, hull, unbeaten
from protoncap.model.advice.findings import WELL_SERVED
from protoncap.model.advice.knobs import Levels
from protoncap.model.advice.moves import Move, moved, neighbours, trimmed
from protoncap.model.advice.trials import Trial, Trials

SCREENED, FOLLOWED_UP, CONFIRMED = range(3)
_MOST_FOLLOWED_UP, _MOST_CONFIRMED = 16, 5
_CELL = 0.005
"""Each changed cell counts as this share of the shortfall, so that idle ones go."""
_APART = 0.1
"""The middle of the curve is searched at points this share of the whole gain apart."""
_MOST_SUMS = 240
_LEAST_SAVING = 0.02
_MOST_LETDOWNS = 2
_OVERSHOOT, _MOST_OVERSHOOTS = 0.25, 2


class _Sum(NamedTuple):
    """Some moves of different knobs, as if their effects added up."""

    cost: float
    shortfall: float
    move: Move


def _added(point: Trial, levels: Levels) -> Levels:
    return tuple(after - before for before, after in zip(point.levels, levels, strict=True))


class Search:
    def __init__(self, trials: Trials, budget: float) -> None:
        self._trials, self._budget, self._knobs = trials, budget, trials.panel.knobs
        today = trials.trial(trials.panel.today, trials.panel.today)
        self._noise = trials.noise
        self.confirmed = {today.levels: today}
        """The confirmed trials that are allowed, and within the budget."""
        self._stood_on: list[Trial] = []
        self._too_dear: dict[Levels, Trial] = {}
        self._letdowns: Counter[Levels] = Counter()
        """By the steps that a move adds: the rounds in a row in which it brought nothing."""

    def run(self) -> bool:
        """Whether it ended with nothing left to try."""
        while point := self._next_point() or self._overshoot():
            if not self._trials.screenings_left:
                break
            self._stood_on.append(point)
            self._round(point)
        # Where the most is also the best value, parts of it are still worth showing.
        last = hull(self.confirmed.values())[-1]
        parts = [tuple(level // part for level in last.levels) for part in (2, 4)]
        for each in self._race(parts, last, CONFIRMED):
            self._admitted(each)
        self._trim_the_well_served()
        return point is None

    def _trim_the_well_served(self) -> None:
        """The curve is drawn for everyone. One category may be served well for less."""

        def cheapest(trials: Iterable[Trial]) -> Trial | None:
            serving = (each for each in trials if each.is_allowed and each.in_time >= WELL_SERVED)
            return min(serving, key=lambda each: each.cost, default=None)

        point = cheapest(self.confirmed.values())
        while point and point.cost and self._trials.screenings_left:
            found = cheapest(self._race(trimmed(self._knobs, point.levels), point, FOLLOWED_UP))
            if not found or found.cost > (1 - _LEAST_SAVING) * point.cost:
                return
            (found,) = self._race([found.levels], point, CONFIRMED)
            point = cheapest([found]) if self._admitted(found) else None

    def tidied(self, point: Trial) -> Trial:
        """With each change taken back, or made a step smaller, where that does as well."""
        for place in (place for place, level in enumerate(point.levels) if level):
            for steps in (point.levels[place], 1):
                less = moved(self._knobs, point.levels, {place: -steps})
                (found,) = self._race([less], point, FOLLOWED_UP)
                if found.shortfall < point.shortfall + found.error:
                    (found,) = self._race([less], point, CONFIRMED)
                    if self._admitted(found) and found.shortfall <= point.shortfall:
                        point = found
                        break
        return point

    def _admitted(self, confirmed: Trial) -> bool:
        if fits := confirmed.is_allowed and confirmed.cost <= self._budget:
            self.confirmed[confirmed.levels] = confirmed
        return fits

    def _next_point(self) -> Trial | None:
        """The curve's free end while that improves, then its dear end and its middle in turn."""
        curve, stood_on = hull(self.confirmed.values()), self._stood_on
        if not stood_on:
            return curve[0]

        def is_new(point: Trial) -> bool:
            # Under a budget, the same for less money leaves some to spend.
            is_free = self._budget == inf and point is curve[-1]
            best = min(each.shortfall for each in stood_on if is_free or each.cost <= point.cost)
            return point.shortfall < best - self._cell(stood_on[0] if is_free else point)

        def apart(point: Trial) -> float:
            return min(abs(point.shortfall - each.shortfall) for each in stood_on)

        whole_gain, middle = stood_on[0].shortfall - curve[-1].shortfall, max(curve, key=apart)
        is_apart = apart(middle) > max(_APART * whole_gain, self._cell(middle))
        turns = [curve[-1] if is_new(curve[-1]) else None, middle if is_apart else None]
        if len(stood_on) % 2 == 0:
            turns.reverse()
        return curve[0] if is_new(curve[0]) else turns[0] or turns[1]

    def just_beyond(self, share: float) -> list[Trial]:
        """Those at most that share over the budget that beat all within it, the best first."""
        best = min(each.shortfall for each in self.confirmed.values())
        near = (each for each in self._too_dear.values() if each.cost <= (1 + share) * self._budget)
        better = (each for each in near if each.is_allowed and each.shortfall + each.error < best)
        return sorted(better, key=lambda each: each.shortfall)

    def _overshoot(self) -> Trial | None:
        """The best within the budget may be a trimmed form of something that passes it a little."""
        tried = [each.levels for each in self._stood_on if each.cost > self._budget]
        new = [each for each in self.just_beyond(_OVERSHOOT) if each.levels not in tried]
        if not new or len(tried) >= _MOST_OVERSHOOTS:
            return None
        nearest = min(new, key=lambda each: each.cost)
        del self._too_dear[nearest.levels]
        (point,) = self._race([nearest.levels], self._stood_on[0], CONFIRMED)
        self._admitted(point)
        return point

    def _round(self, point: Trial) -> None:
        # A move that passes the budget may yet fit in it beside one that saves. Beyond the next
        # better point that had a round, the curve is known.
        better = (each for each in self._stood_on if each.shortfall < point.shortfall)
        dearer = (each.cost for each in better if each.cost > point.cost)
        trials, reach = self._trials, min(dearer, default=point.cost + self._budget)
        near = self._affordable(neighbours(self._knobs, point.levels), reach)
        if self._budget == inf or reach < self._budget:  # The best within a budget gets every try.
            near = [each for each in near if self._letdowns[_added(point, each)] < _MOST_LETDOWNS]
        screened = self._race(near[: max(trials.screenings_left // 2, 10)], point, SCREENED)
        for each in screened:
            if min(added := _added(point, each.levels)) >= 0:
                is_idle = each.shortfall - each.error >= point.shortfall
                self._letdowns[added] = (self._letdowns[added] + 1) * is_idle
        likely = self._best(screened, _MOST_FOLLOWED_UP)
        beyond = self._best(screened, _MOST_FOLLOWED_UP // 3, max(reach, self._budget))
        followed = self._race([*likely, *beyond], point, FOLLOWED_UP)
        known = {each.levels: each for each in (*screened, *followed)}
        sums = self._affordable(self._sums(point, known.values()), self._budget)
        followed += self._race(sums, point, FOLLOWED_UP)
        most = _MOST_CONFIRMED * (1 if any(point.levels) else 2)  # The first round draws the curve.
        for each in self._race(self._best(followed, most), point, CONFIRMED):
            self._admitted(each)

    def _affordable(self, candidates: Iterable[Levels], money: float) -> list[Levels]:
        """By their hours alone, even if they saved all of today's overtime."""
        most = money + self._trials.overtime_cost_today
        return [each for each in candidates if self._trials.hours_cost(each) <= most]

    def _race(self, candidates: Sequence[Levels], point: Trial, stage: int) -> list[Trial]:
        self._trials.run(candidates, stage)
        found = (self._trials.trial(each, point.levels) for each in dict.fromkeys(candidates))
        racers = [each._replace(shortfall=each.shortfall + self._clutter(each)) for each in found]
        self._too_dear |= {each.levels: each for each in racers if each.cost > self._budget}
        return racers

    def _cell(self, trial: Trial) -> float:
        """The least gain that is worth a change. It stays well within the noise."""
        return min(_CELL * (1 + max(trial.shortfall, 0)), _CELL + self._noise / 10)

    def _clutter(self, trial: Trial) -> float:
        turned = zip(self._knobs, trial.levels, strict=True)
        return self._cell(trial) * sum(1 + level / knob.most / 4 for knob, level in turned if level)

    def _best(self, racers: Iterable[Trial], most: int, money: float | None = None) -> list[Levels]:
        """The racers that might lower the curve, nearest first to the curve that they promise."""
        money = self._budget if money is None else money
        running = {
            each.levels: each
            for each in racers
            if each.is_allowed and each.cost <= money and each.levels not in self.confirmed
        }
        known, hoped = (
            hull(self.confirmed.values()),
            hull([*self.confirmed.values(), *running.values()]),
        )
        alive = [each for each in running.values() if above(each, known) < 1.5 * each.error]
        alive.sort(key=lambda each: above(each, hoped) + 0.2 * above(each, known) - each.error / 2)
        return [each.levels for each in alive[:most]]

    def _sums(self, point: Trial, tried: Iterable[Trial]) -> list[Levels]:
        """A knapsack over the moves, each taken a standard error worse than it seemed."""
        sums = [_Sum(point.cost, point.shortfall, {})]
        for each in tried:
            move = {place: n for place, n in enumerate(_added(point, each.levels)) if n}
            cost, change = each.cost - point.cost, each.shortfall + each.error - point.shortfall
            if cost < 0 or change < 0:
                sums = unbeaten(
                    sums
                    + [
                        _Sum(own.cost + cost, own.shortfall + change, own.move | move)
                        for own in sums
                        if own.move.keys().isdisjoint(move) and own.cost <= 2 * self._budget
                    ]
                )
                sums = sums[:: -(-len(sums) // _MOST_SUMS)]
        fitting = [each for each in sums if each.cost <= self._budget and each.move]
        curve = hull(fitting)
        chosen = [*fitting[-3:], *curve[:: max(len(curve) // 4, 1)]]
        return [moved(self._knobs, point.levels, each.move) for each in chosen]
