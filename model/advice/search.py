"""A local search of the whole curve of money against shortfall. docs/advice.md gives the method.

The curve runs from what is free up to the budget, or for a saving from the budget up to today. Each
round starts from one point of it, simulates its neighbours and the likeliest sums of their moves,
and confirms the few that might lower the curve.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from math import inf, nextafter
from typing import NamedTuple

from protoncap.model.advice.knobs import Levels, Move
from protoncap.model.advice.steps import WELL_SERVED
from protoncap.model.advice.trials import (
    CONFIRMED,
    FOLLOWED_UP,
    SCREENED,
    Trial,
    Trials,
    above,
    gain_per_cost,
    hull,
    unbeaten,
)

_MOST_FOLLOWED_UP, _MOST_CONFIRMED, _MOST_RIVALS = 16, 5, 2
_CELL_PENALTY = 0.005
"""Each changed cell counts as this share of the shortfall, so that idle ones go."""
_HARM = 1000
"""Harm to the urgent counts so many times, so it is accepted only where nothing else will do."""
_APART = 0.15
"""The middle of the curve is searched at points this share of the whole gain apart."""
_MOST_SUMS = 240
_MOST_CUT_BACK, _CUTS_IN_A_ROW = 4, 3
_MOST_FORECASTS = 8
_LEAST_SAVING, _MOST_TRIMS = 0.02, 12
_MOST_IDLE_ROUNDS = 2


class Verdict(NamedTuple):
    """What a candidate's own forecast says of it."""

    cost: float
    harms_urgent: bool


class _Sum(NamedTuple):
    """Some moves of different knobs, as if their effects added up."""

    cost: float
    shortfall: float
    move: Move


def _added(point: Trial, levels: Levels) -> Levels:
    return tuple(after - before for before, after in zip(point.levels, levels, strict=True))


class Search:
    def __init__(
        self,
        trials: Trials,
        budget: float,
        forecast: Callable[[Levels], Verdict],
        *,
        protects_urgent: bool = True,
    ) -> None:
        self._trials, self._panel, self._budget = trials, trials.panel, budget
        self._forecast, self._verdicts = forecast, dict[Levels, Verdict]()
        self._edge = inf
        """Where the last forecast put the budget, in the search's own estimates of cost."""
        self._harm = _HARM * protects_urgent
        self._cheapest, self._most_cost = sorted((self._budget, 0))
        self._today = trials.trial(self._panel.today, self._panel.today)
        self.confirmed = {self._today.levels: self._today}
        """The confirmed trials whose cost is within the curve's."""
        self._visited: list[Trial] = []
        self._followed: list[Trial] = []
        self._cut_back: set[Levels] = set()
        self._idle_rounds: Counter[Levels] = Counter()
        """By the steps that a move adds: the rounds in a row in which it brought nothing."""
        if self._budget < 0:
            self._confirm([self._panel.deepest_cut()], self._today)

    @property
    def best(self) -> Trial:
        """The least shortfall within the budget, or else the nearest to the budget."""
        return min(
            self.confirmed.values(), key=lambda each: (max(each.cost, self._budget), each.shortfall)
        )

    def run(self) -> bool:
        """Whether it ended with nothing left to try."""
        while True:
            point, best = self._next_point(), self.best
            is_last = not (point and self._trials.screenings_left)
            is_near = abs(best.spent - self._budget) < best.spent_doubt
            if (is_last or is_near) and self._forecast_the_best():
                continue
            if not point or is_last:
                break
            self._visited.append(point)
            self._round(point)
        # Where the most is also the best value, parts of it are still worth showing.
        parts = [tuple(int(level / part) for level in self.best.levels) for part in (2, 4)]
        self._confirm(parts, self.best)
        if self._budget >= 0:
            self._trim_the_well_served()
        return point is None

    def tidied(self, point: Trial) -> Trial:
        """With each addition taken back, or made a step smaller, where that does as well.

        First it meets the racers that seemed better for its money, but found no place in a round.
        """
        left = (t for t in self._followed if t.levels not in self.confirmed)
        rivals = [t for t in left if t.cost <= point.cost and t.shortfall < point.shortfall]
        rivals.sort(key=lambda each: each.shortfall)
        met = (point, *self._confirm([each.levels for each in rivals[:_MOST_RIVALS]], point))
        point = min((t for t in met if t.cost <= point.cost), key=lambda each: each.shortfall)
        for place in (place for place, level in enumerate(point.levels) if level > 0):
            for steps in dict.fromkeys((point.levels[place], 1)):
                less = [self._panel.moved(point.levels, {place: -steps})]
                for stage in (SCREENED, FOLLOWED_UP):
                    racers = self._race(less, point, stage)
                    less = [r.levels for r in racers if r.shortfall < point.shortfall + r.error]
                found = self._confirm(less, point)
                if found and found[0].shortfall <= point.shortfall and found[0].cost <= point.cost:
                    point = found[0]
                    break
        return point

    def _forecast_the_best(self) -> bool:
        """Have the best within the budget checked by its own forecast. False if it needs none.

        The candidates share their years, and so most of the error in their cost of overtime. One
        forecast therefore tells which of the others fit.
        """
        best, verdicts = self.best, self._verdicts
        if not best.cost <= self._budget < inf or not any(best.levels):
            return False
        if best.levels in verdicts or len(verdicts) == _MOST_FORECASTS:
            return False
        verdicts[best.levels] = verdict = self._forecast(best.levels)
        self._edge = best.spent + self._budget - verdict.cost
        if self._harm and verdict.harms_urgent and not best.harm:
            del self.confirmed[best.levels]
        placed = map(self._placed, self.confirmed.values())
        self.confirmed = {each.levels: each for each in placed if each.cost <= self._most_cost}
        return True

    def _placed(self, trial: Trial) -> Trial:
        """With its place on the curve. All that are free, or save enough, are equally cheap.

        Within the noise of the budget, it fits unless a forecast has shown otherwise.
        """
        budget, spent, doubt = self._budget, trial.spent, trial.spent_doubt
        fits = spent <= min(max(self._edge, budget - doubt), budget + doubt)
        if trial.levels in self._verdicts:
            fits = self._verdicts[trial.levels].cost <= budget
        cost = min(spent, budget) if fits else max(spent, nextafter(budget, inf))
        return trial._replace(cost=max(cost, self._cheapest))

    def _trim_the_well_served(self) -> None:
        """The curve is drawn for everyone. One category may be served well for less.

        If nothing serves it well yet, the nearest gets all the hours of one kind or another. Then
        the cheapest that does is trimmed, and at last one that nearly does, since the forecast may
        find the search's years to have been hard ones.
        """

        def serving(trials: Iterable[Trial], doubt: float) -> list[Trial]:
            """By rising cost, each with a higher share in time than the one before."""
            kept = (t for t in trials if t.in_time + doubt >= WELL_SERVED and not t.harm)
            return unbeaten(t._replace(shortfall=-t.in_time) for t in kept)

        def trim(point: Trial) -> None:
            racers = self._race(self._trims(point), point)
            likely = [t.levels for t in racers if t.in_time + 2.5 * doubt >= WELL_SERVED]
            racers = serving(self._race(likely, point, FOLLOWED_UP), 1.5 * doubt)
            self._confirm([each.levels for each in racers[:_MOST_CONFIRMED]], point)

        doubt, money = self.best.in_time_doubt, inf
        if self._trials.screenings_left and not serving(self.confirmed.values(), 0):
            nearest = max(self.confirmed.values(), key=lambda each: each.in_time)
            more = self._affordable(self._panel.at_the_most(nearest.levels), self._budget)
            racers = serving(self._race(more, nearest, FOLLOWED_UP), doubt)
            self._confirm([each.levels for each in racers[:_MOST_CONFIRMED]], nearest)
        for allowed, rounds in ((0, _MOST_TRIMS), (doubt / 2, 1)):
            for _ in range(rounds if self._trials.screenings_left else 0):
                found = serving(self.confirmed.values(), allowed)
                if not (found and 0 < found[0].cost < (1 - _LEAST_SAVING) * money):
                    break
                trim(found[0])
                money = found[0].cost

    def _trims(self, point: Trial) -> list[Levels]:
        """Its other forms with fewer hours, and with less overtime where that costs much."""
        panel, hours = self._panel, self._panel.hours_cost(point.levels)
        forms = panel.other_forms(point.levels)
        trims = [t for each in forms for t in panel.trimmed(each) if panel.hours_cost(t) < hours]
        is_dear = point.cost - hours > 2 * _LEAST_SAVING * point.cost
        return [
            *self._affordable(forms, hours),
            *trims,
            *(panel.trimmed(point.levels) if is_dear else ()),
        ]

    def _next_point(self) -> Trial | None:
        """Today, the curve's cheap end while that improves, then its dear end and its middle."""
        curve, visited = hull(self.confirmed.values()), self._visited
        if not visited:
            return self._today

        def is_new(point: Trial) -> bool:
            # Under a budget, the same for less money leaves some to spend.
            is_free = self._budget == inf and point is curve[-1]
            known = (each.shortfall for each in visited if is_free or each.cost <= point.cost)
            least = self._least_gain(self._today if is_free else point)
            return point.shortfall < min(known, default=inf) - least

        def apart(point: Trial) -> float:
            return min(abs(point.shortfall - each.shortfall) for each in visited)

        whole_gain = max(curve[0].shortfall, self._today.shortfall) - curve[-1].shortfall
        middle = max(curve, key=apart)
        is_apart = apart(middle) > max(_APART * whole_gain, self._least_gain(middle))
        is_dear_new = self._budget >= 0 and is_new(curve[-1])
        turns = [curve[-1] if is_dear_new else None, middle if is_apart else None]
        if len(visited) % 2 == 0:
            turns.reverse()
        return curve[0] if is_new(curve[0]) else turns[0] or turns[1]

    def _round(self, point: Trial) -> None:
        # A move that passes the budget may yet fit in it beside one that saves. Beyond the next
        # better point that had a round, the curve is known.
        better = (each for each in self._visited if each.shortfall < point.shortfall)
        dearer = (each.cost for each in better if each.cost > point.cost)
        reach = min(dearer, default=point.cost + abs(self._budget))
        near = self._affordable(self._panel.neighbours(point.levels), reach)
        if self._budget == inf or point != self.best:  # The best within a budget gets every try.
            near = [
                each for each in near if self._idle_rounds[_added(point, each)] < _MOST_IDLE_ROUNDS
            ]
        screened = self._race(near[: max(self._trials.screenings_left // 2, 10)], point)
        for each in screened:
            if min(added := _added(point, each.levels)) >= 0:
                is_idle = each.shortfall - each.error >= point.shortfall
                self._idle_rounds[added] = (self._idle_rounds[added] + 1) * is_idle
        screened += self._within_the_budget([point, *screened], point)
        followed = self._race(self._likeliest(screened, _MOST_FOLLOWED_UP), point, FOLLOWED_UP)
        known = {each.levels: each for each in (*screened, *followed)}
        sums = self._affordable(self._sums(point, known.values()), self._most_cost)
        followed += self._race(sums, point, FOLLOWED_UP)
        self._followed += followed
        # The first round draws the whole curve, and so confirms more if the bound on work allows.
        most = _MOST_CONFIRMED * (1 if any(point.levels) or not self._trials.screenings_left else 2)
        self._confirm(self._likeliest(followed, most), point)

    def _within_the_budget(self, racers: list[Trial], point: Trial) -> list[Trial]:
        """What would be better, but passes the budget, is cut back until it fits.

        It takes those first that gain most for the money. A cut may bring more overtime, and so
        need another.
        """
        best, found = self.best, list[Trial]()
        for _ in range(_CUTS_IN_A_ROW):
            fitting = (each for each in (*racers, *found) if each.cost <= self._budget)
            best = min((best, *fitting), key=lambda each: each.shortfall)
            beyond = [
                each
                for each in (*racers, *found)
                if each.cost > max(self._budget, best.cost) and each.levels not in self._cut_back
                if each.shortfall + each.error < best.shortfall
            ]
            beyond.sort(key=lambda each: -gain_per_cost(best, each))
            for each in beyond[:_MOST_CUT_BACK] if self._trials.screenings_left else ():
                self._cut_back.add(each.levels)
                cuts = self._panel.cheaper_by(each.levels, each.cost - self._budget)
                found += self._race(list(cuts), point)
        return found

    def _affordable(self, candidates: Iterable[Levels], money: float) -> list[Levels]:
        """By their hours alone, even if they saved all of today's overtime."""
        most = money + self._trials.overtime_cost_today
        return [each for each in candidates if self._panel.hours_cost(each) <= most]

    def _race(
        self, candidates: Sequence[Levels], point: Trial, stage: int = SCREENED
    ) -> list[Trial]:
        """Their shortfalls include what their changed cells and their harm count as."""
        candidates = list(filter(self._panel.keeps_a_room, dict.fromkeys(candidates)))
        self._trials.run(candidates, stage)
        found = (self._placed(self._trials.trial(each, point.levels)) for each in candidates)
        return [each._replace(shortfall=each.shortfall + self._penalty(each)) for each in found]

    def _confirm(self, candidates: Sequence[Levels], point: Trial) -> list[Trial]:
        racers = self._race(candidates, point, CONFIRMED)
        found = [each for each in racers if each.cost <= self._most_cost]
        self.confirmed |= {each.levels: each for each in found}
        return found

    def _least_gain(self, trial: Trial) -> float:
        """The least gain that is worth a change. It stays well within the noise."""
        return min(
            _CELL_PENALTY * (1 + max(trial.shortfall, 0)), _CELL_PENALTY + self._trials.noise / 10
        )

    def _penalty(self, trial: Trial) -> float:
        turned = zip(self._panel.knobs, trial.levels, strict=True)
        cells = sum(1 + abs(level) / (k.most - k.least) / 4 for k, level in turned if level)
        return cells * self._least_gain(trial) + self._harm * trial.harm

    def _likeliest(self, racers: Iterable[Trial], most: int) -> list[Levels]:
        """The racers that might lower the curve, nearest first to the curve that they promise."""
        running = {
            each.levels: each
            for each in racers
            if each.cost <= self._most_cost and each.levels not in self.confirmed
        }
        known = hull(self.confirmed.values())
        hoped = hull([*known, *running.values()])
        alive = [each for each in running.values() if above(each, known) < 1.5 * each.error]
        alive.sort(key=lambda each: above(each, hoped) + 0.2 * above(each, known) - each.error / 2)
        return [each.levels for each in alive[:most]]

    def _sums(self, point: Trial, tried: Iterable[Trial]) -> list[Levels]:
        """A knapsack over the moves, each taken a standard error worse than it seemed."""
        sums, most = [_Sum(point.spent, point.shortfall, {})], self._budget + abs(self._budget)
        for each in tried:
            move = {place: n for place, n in enumerate(_added(point, each.levels)) if n}
            cost, change = each.spent - point.spent, each.shortfall + each.error - point.shortfall
            if cost < 0 or change < 0:
                sums = unbeaten(
                    sums
                    + [
                        _Sum(own.cost + cost, own.shortfall + change, own.move | move)
                        for own in sums
                        if own.move.keys().isdisjoint(move) and own.cost <= most
                    ]
                )
                sums = sums[:: -(-len(sums) // _MOST_SUMS)]
        fitting = [each for each in sums if each.cost <= self._budget and each.move]
        curve = hull(each for each in sums if self._cheapest <= each.cost <= self._most_cost)
        chosen = [*fitting[-3:], *curve[:: max(len(curve) // 4, 1)]]
        return [self._panel.moved(point.levels, each.move) for each in chosen if each.move]
