"""From the search's curve to a few steps, each forecast afresh, and the pick among them.

The search keeps a candidate that misses a limit only by noise. Its own forecast then decides if
it fits the budget, protects the urgent, serves the worst-served well, or gains enough to be picked.
See docs/advice.md.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate, pairwise
from math import inf, log

from protoncap.model.advice.knobs import Levels
from protoncap.model.advice.search import Search, Verdict
from protoncap.model.advice.steps import (
    COLUMNS,
    WELL_SERVED,
    Advice,
    Basis,
    Change,
    FewerReferrals,
    KeptRooms,
    Standing,
    Step,
    Unpriced,
    is_saving,
)
from protoncap.model.advice.trials import FOLLOWED_UP, Trial, Trials, hull, unbeaten
from protoncap.model.courses import column
from protoncap.model.diary.forecast import Simulator, year_ahead
from protoncap.model.diary.policy import kept_rooms
from protoncap.model.diary.year.estimates import Count, difference, yearly
from protoncap.model.diary.year.figures import Estimate, Forecast, LeverForecast, PickHeadroom
from protoncap.model.diary.year.headroom import find_headroom
from protoncap.model.learning.comparisons import Assumption
from protoncap.model.learning.review import review_quarter
from protoncap.model.question import Question
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario

MOST_STEPS = 6
_LEAST_APART = 0.1
"""Of two steps, as a share of the whole curve. One that is not the best value needs more."""
_TRIES = 5
"""How many candidates are tried in turn, while their own forecasts rule them out."""
_PICK_DOUBT = 0.04
"""By how much the search may be off in a candidate's share of the best gain."""
_WELL_SERVED_SLACK = 0.03
"""The step for the worst-served may lie this share of today's shortfall above the curve."""
_STILL_GOOD = 0.9
"""An earlier pick stands while it has this share of the gain of tonight's."""
_FEWER_REFERRALS = 0.9
_ANY_ROOM_DAYS = (14, 21, 28)


def answer(question: Question) -> Iterator[Forecast | LeverForecast | Advice | PickHeadroom]:
    """The lead scenario's forecast is made here too, since advice shares it and its draws."""
    simulator, years = Simulator(question.scenario, question.roster), question.effort.replications
    yield from year_ahead(simulator, question)
    yield (advice := advise(simulator, years, standing=question.standing))
    if advice.pick:
        yield PickHeadroom(find_headroom(advice.pick.scenario, question.roster, most_years=years))


def advise(
    simulator: Simulator,
    replications: int = 400,
    *,
    standing: Standing | None = None,
    on_progress: Callable[[float], object] = lambda _: None,
) -> Advice:
    """For the simulator's scenario. `on_progress` is told the share of the search that is done."""
    scenario, roster = simulator.scenario, simulator.roster
    if is_saving(scenario):
        simulator = Simulator(scenario, roster.settled(), simulator.seed, simulator.cores)
    adviser = _Adviser(simulator, replications, on_progress)
    advice = adviser.saving() if is_saving(scenario) else adviser.spending()
    if advice.pick:
        advice = adviser.keeping(replace(advice, since=roster.run_date), standing)
    if advice.pick:
        fewer = adviser.fewer_referrals(advice.pick, _past_pace(scenario, roster))
        advice = replace(advice, fewer_referrals=fewer)
    advice = replace(advice, kept_rooms=adviser.kept_rooms())
    on_progress(1)
    return replace(advice, years_searched=adviser.trials.years)


def _past_pace(scenario: Scenario, roster: Roster) -> float:
    """The past quarter's referrals as a share of the scenario's. It is 1 if they are not known."""
    review = review_quarter(scenario, roster)
    paces = (c for c in (review.comparisons if review else ()) if c.assumption is Assumption.DEMAND)
    return next((c.observed / c.assumed for c in paces if c.observed and c.assumed), 1.0)


class _Adviser:
    """Forecasts the search's candidates, and chooses the steps among them."""

    def __init__(
        self, simulator: Simulator, replications: int, on_progress: Callable[[float], object]
    ) -> None:
        self._simulator, self._replications = simulator, replications
        self._scenario = scenario = simulator.scenario
        self._today = today = self._forecast(scenario, scenario)
        worst = today.forecast.worst_served
        self._worst = today.forecast.categories.index(worst) if worst else 0
        self.trials = Trials(simulator, self._worst, on_progress)
        self._panel = self.trials.panel
        self._budget = inf if scenario.budget is None else scenario.budget
        self._protects_urgent = True
        self._step = cache(self._step_of)

    def spending(self) -> Advice:
        """With a budget of 0 or more, or none."""
        basis = Basis.SHORTFALL if self._today.net is None else Basis.NET
        basis = basis if self._scenario.budget is None else Basis.BUDGET
        search = self._search()
        is_complete = search.run()
        efficient = [each for each in unbeaten(search.confirmed.values()) if any(each.levels)]
        start = search.confirmed[self._panel.today].shortfall

        def gain(trial: Trial) -> float:
            return trial.revenue - trial.cost if basis is Basis.NET else start - trial.shortfall

        well_served = self._well_served(search)
        shown = [
            well_served,
            self._first(search, efficient[::-1]),
            self._first(search, [each for each in efficient if not each.cost]),
            self._first(search, sorted(efficient, key=gain, reverse=True)),
        ]
        hoped = max(map(gain, efficient), default=0)
        best = max(map(basis.gain, self._steps(shown)), default=0)
        if basis is not Basis.BUDGET and min(hoped, best) > 0:
            shares = {each: gain(each) / hoped for each in efficient}
            found = self._cheapest(shares, lambda s: basis.gain(s) / best, basis.value, _PICK_DOUBT)
            shown.append(found and self._first(search, [found], basis.value * best, basis.gain))

        others = sorted(self._steps([*shown, *self._spread(search, shown)]), key=_by_cost)
        pick = None if basis is Basis.BUDGET else basis.pick(others)
        steps = self._ladder([*filter(None, [pick]), *self._steps([well_served]), *others])
        return Advice(
            steps,
            basis,
            basis.pick(steps[1:]),
            unpriced=tuple(sorted(self._unpriced(), key=lambda each: -each.step.cut)),
            is_cut_short=not is_complete,
        )

    def saving(self) -> Advice:
        """If no way that protects the urgent saves the budget, it searches again without that."""
        deepest = self._step(self._panel.deepest_cut())
        if deepest.cost_per_year > self._budget:
            return Advice((self._today,), Basis.BUDGET, most_saving=max(-deepest.cost_per_year, 0))
        for self._protects_urgent in (True, False):
            search = self._search()
            is_complete = search.run()
            enough = (each for each in search.confirmed.values() if each.cost <= self._budget)
            ranked = sorted(enough, key=lambda each: each.shortfall)
            last = self._first(search, ranked, -self._budget, lambda step: -step.cost_per_year)
            if last:
                break
        pick = self._step(last.levels) if last else deepest

        # The most that can be saved with patients served no worse than today is always shown.
        start, efficient = search.confirmed[self._panel.today], unbeaten(search.confirmed.values())
        harmless = [each for each in efficient if each.shortfall < start.shortfall]
        shown = [last, self._first(search, harmless, least=0)]
        on_the_way = self._steps([*shown, *self._spread(search, shown)])
        return Advice(
            self._ladder([pick, *on_the_way]),
            Basis.BUDGET,
            pick,
            protects_urgent=not self._harms_urgent(pick),
            is_cut_short=not is_complete,
        )

    def keeping(self, advice: Advice, standing: Standing | None) -> Advice:
        """With an earlier pick in the place of tonight's, if it is still nearly as good."""
        levels = self._panel.levels_of(standing.cells) if standing else None
        if not (standing and advice.pick and levels and any(levels)):
            return advice
        step, tonight = self._step(levels), advice.basis.gain(advice.pick)
        self._protects_urgent = advice.protects_urgent
        if (
            not self._is_allowed(step)
            or step.cost_per_year > self._budget
            or advice.basis.gain(step) < tonight - (1 - _STILL_GOOD) * abs(tonight)
        ):
            return advice
        others = (each for each in advice.steps[1:] if each is not advice.pick)
        steps = self._ladder([step, *others])
        if step not in steps:
            return advice
        if advice.basis is Basis.BUDGET:
            steps = steps[: steps.index(step) + 1]
        protects = not self._harms_urgent(step)
        return replace(
            advice,
            steps=steps,
            pick=step,
            since=min(standing.since, self._simulator.roster.run_date),
            protects_urgent=protects,
        )

    def fewer_referrals(self, pick: Step, past_pace: float) -> FewerReferrals:
        """A tenth fewer, or the past quarter's pace if that is lower still."""
        own, share = self._scenario.demand, min(_FEWER_REFERRALS, past_pace)
        today, picked = (replace(s, demand=share * own) for s in (self._scenario, pick.scenario))
        step = self._forecast(picked, today, pick.changes, pick.hours_cost)
        return FewerReferrals(share, share < _FEWER_REFERRALS, step)

    def kept_rooms(self) -> KeptRooms | None:
        """The best `any_room_days` in the search's years, if its forecast bears the gain out."""
        scenario, instance = self._scenario, self._simulator.instance
        tried = {
            days: replace(scenario, any_room_days=days)
            for days in _ANY_ROOM_DAYS
            if days != scenario.any_room_days and kept_rooms(instance, days)
        }
        shortfalls = {days: self.trials.shortfall_of(each) for days, each in tried.items()}
        days = min(tried, key=shortfalls.__getitem__, default=None)
        today = self.trials.trial(self._panel.today, self._panel.today)
        if days is None or shortfalls[days] >= today.shortfall:
            return None
        step = self._forecast(tried[days], scenario)
        if not self._gains(step, self._today) or self._harms_urgent(step):
            return None
        return KeptRooms(days, kept_rooms(instance, days), step)

    def _unpriced(self) -> Iterator[Unpriced]:
        """Of each kind of change that lacks its price, the least that brings most of its gain."""
        knobs, today, trials = self._panel.knobs, self._panel.today, self.trials
        for name in COLUMNS:
            lacking = {p: k.lacks for p, k in enumerate(knobs) if k.column == name and k.lacks}
            if not lacking:
                continue
            amounts = (1, 2, 4, max(knobs[place].most for place in lacking))
            tried = [self._panel.moved(today, dict.fromkeys(lacking, steps)) for steps in amounts]
            trials.run(tried, FOLLOWED_UP)
            start = trials.trial(today, today).shortfall
            gains = {levels: start - trials.trial(levels, today).shortfall for levels in tried}
            if (best := max(gains.values())) > 0:
                step = self._step(next(each for each in tried if gains[each] >= 0.9 * best))
                if self._gains(step, self._today):
                    yield Unpriced(name, next(iter(lacking.values())), step)

    def _search(self) -> Search:
        def verdict(levels: Levels) -> Verdict:
            return Verdict(self._step(levels).cost_per_year, self._harms_urgent(self._step(levels)))

        return Search(self.trials, self._budget, verdict, protects_urgent=self._protects_urgent)

    def _well_served(self, search: Search) -> Trial | None:
        """The cheapest that brings the worst-served to WELL_SERVED, and not at the others' cost."""
        found = sorted(search.confirmed.values(), key=lambda t: (t.cost, t.shortfall))
        least = accumulate((each.shortfall for each in found), min)
        slack = _WELL_SERVED_SLACK * search.confirmed[self._panel.today].shortfall
        safe = [t for t, low in zip(found, least, strict=True) if t.shortfall <= low + slack]
        shares, doubt = {each: each.in_time for each in safe}, search.best.in_time_doubt
        return self._cheapest(shares, lambda step: step.in_time(self._worst), WELL_SERVED, doubt)

    def _cheapest(
        self,
        estimates: Mapping[Trial, float],
        figure: Callable[[Step], float],
        least: float,
        doubt: float,
    ) -> Trial | None:
        """The first whose own forecast reaches `least`, given the search's estimates of the figure.

        The estimates share most of their error, so one that fails rules out others like it.
        """
        error, tries = doubt, 0
        for trial, estimate in estimates.items():
            if estimate + error >= least and (tries := tries + 1) <= _TRIES:
                if self._is_allowed(step := self._step(trial.levels)) and figure(step) >= least:
                    return trial
                error = min(error, figure(step) - estimate + doubt / 2)
        return None

    def _first(
        self,
        search: Search,
        candidates: Sequence[Trial],
        least: float = -inf,
        figure: Callable[[Step], float] = lambda step: step.cut,
    ) -> Trial | None:
        """The first whose own forecast is allowed and reaches `least`, tidied if it can be."""
        forms = (form for each in candidates[:_TRIES] for form in (search.tidied(each), each))
        steps = ((each, self._step(each.levels)) for each in forms)
        return next(
            (t for t, step in steps if self._is_allowed(step) and figure(step) >= least), None
        )

    def _steps(self, trials: Iterable[Trial | None]) -> list[Step]:
        return [self._step(each.levels) for each in trials if each and any(each.levels)]

    def _spread(self, search: Search, shown: Sequence[Trial | None]) -> Iterator[Trial | None]:
        """Further steps where the curve has its widest gaps."""
        efficient = unbeaten(search.confirmed.values())
        curve, today = hull(efficient), search.confirmed[self._panel.today]
        chosen = {each.levels: each for each in (today, *shown) if each}
        whole_gain = curve[0].shortfall - curve[-1].shortfall
        whole_cost = curve[-1].cost - curve[0].cost

        def between(one: Trial, other: Trial) -> float:
            """In gain, in money, and in its logarithm, so that the small steps show too."""
            times = log((abs(one.cost) + whole_cost / 1000) / (abs(other.cost) + whole_cost / 1000))
            money = abs(one.cost - other.cost) / whole_cost + abs(times) / log(1000)
            return abs(one.shortfall - other.shortfall) / whole_gain + money / 2

        def apart(point: Trial) -> float:
            return min(between(point, each) for each in chosen.values())

        for points, least_apart in ((curve, _LEAST_APART), (efficient, 3 * _LEAST_APART)):
            while len(points) > 2 and len(chosen) <= MOST_STEPS:
                if apart(point := max(points, key=apart)) < least_apart:
                    break
                chosen[point.levels] = point
                yield self._first(search, [point])

    def _ladder(self, wanted: Iterable[Step]) -> tuple[Step, ...]:
        """Today, and those of the steps, taken in their order, that fit on one rising curve.

        A dearer step must gain beyond the noise on the one before it. Of those that are free, or
        that save the budget, only one is kept.
        """
        saves, cheapest = self._budget < 0, min(self._budget, 0)
        kept: list[Step] = []
        for step in wanted:
            tried = sorted([*kept, step], key=_by_cost)
            climbs = all(
                self._gains(b, a) for a, b in pairwise(tried if saves else [self._today, *tried])
            )
            costs = {max(each.cost_per_year, cheapest) for each in tried}
            if climbs and len(costs) == len(tried):
                kept = tried
        return (self._today, *(reversed(kept) if saves else kept))

    def _is_allowed(self, step: Step) -> bool:
        fits = step.cost_per_year < 0 if self._budget < 0 else step.cost_per_year <= self._budget
        return fits and not (self._protects_urgent and self._harms_urgent(step))

    def _harms_urgent(self, step: Step) -> bool:
        return self._shortfall_change(step, self._today, urgent_only=True).low > 0

    def _gains(self, step: Step, before: Step) -> bool:
        return self._shortfall_change(step, before).high < 0

    def _shortfall_change(self, step: Step, before: Step, *, urgent_only: bool = False) -> Estimate:
        counted = column(self._scenario, "urgent") >= urgent_only
        sums = (step.forecast.sums - before.forecast.sums)[:, Count.SHORTFALL, counted]
        return yearly(sums.sum(axis=1), self._replications)

    def _step_of(self, levels: Levels) -> Step:
        panel = self._panel
        changed, changes = panel.scenario(levels), panel.changes(levels)
        return self._forecast(changed, self._scenario, changes, panel.hours_cost(levels))

    def _forecast(
        self,
        changed: Scenario,
        today: Scenario,
        changes: tuple[Change, ...] = (),
        hours_cost: float = 0,
    ) -> Step:
        before, after = (self._simulator.totals(s, self._replications) for s in (today, changed))
        cost = hours_cost + after.overtime_cost.mean - before.overtime_cost.mean
        cost = cost if is_saving(today) else max(cost, 0)
        return Step(changed, changes, hours_cost, cost, after, difference(after, before))


def _by_cost(step: Step) -> tuple[float, float]:
    return step.cost_per_year, -step.cut
