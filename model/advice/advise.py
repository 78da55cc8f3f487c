"""From the search's curve to a few steps, each forecast afresh. See docs/advice.md."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import islice
from math import inf, log

from protoncap.model.advice.curve import hull, unbeaten
from protoncap.model.advice.findings import COLUMNS, WELL_SERVED, Advice, Step, Unpriced
from protoncap.model.advice.knobs import Levels, panel_of
from protoncap.model.advice.moves import moved
from protoncap.model.advice.search import CONFIRMED, Search
from protoncap.model.advice.trials import Trial, Trials
from protoncap.model.courses import column
from protoncap.model.diary.forecast import forecast_of
from protoncap.model.diary.instance import prepare
from protoncap.model.diary.year.counts import Count
from protoncap.model.diary.year.estimates import difference, yearly
from protoncap.model.diary.year.referrals import has_forecast
from protoncap.model.question import Question
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario

MOST_STEPS = 6
_LEAST_APART = 0.1
"""Of two steps, as a share of the whole curve. One that is not the best value needs more."""
_HAIR = 0.01
_TRIES = 4
"""A step that its own forecast puts beyond the budget gives way to the next best, so often."""


def answer(question: Question) -> Iterator[Advice | None]:
    yield advise(question.scenario, question.roster, question.effort.replications)


def advise(
    scenario: Scenario,
    roster: Roster,
    replications: int = 400,
    seed: int = 0,
    *,
    cores: int = 1,
    on_progress: Callable[[float], object] = lambda _: None,
) -> Advice | None:
    """None where there is no forecast. `on_progress` is told the share of the search that is done.

    Today's step has the forecast that `make_forecast` gives with the same replications and seed.
    """
    if not has_forecast(scenario):
        return None
    panel = panel_of(instance := prepare(scenario, roster))
    today = forecast_of(instance, scenario, replications, seed, cores)
    budget, urgent = (
        inf if scenario.budget is None else scenario.budget,
        column(scenario, "urgent") > 0,
    )

    @cache
    def step(levels: Levels) -> Step:
        changed = panel.scenario(levels)
        forecast = (
            forecast_of(instance, changed, replications, seed, cores) if any(levels) else today
        )
        cost = panel.hours_cost(levels) + forecast.overtime_cost.mean - today.overtime_cost.mean
        return Step(
            changed, panel.changes(levels), max(cost, 0), forecast, difference(forecast, today)
        )

    def is_allowed(own: Step) -> bool:
        sums = (own.forecast.sums - today.sums)[:, Count.SHORTFALL, urgent].sum(axis=1)
        harm = yearly(sums, replications)
        return own.cost_per_year <= budget and (harm.mean <= 0 or harm.within_noise)

    worst = today.categories.index(today.worst_served) if today.worst_served else 0
    trials = Trials(panel, seed, worst, cores, on_progress)
    search = Search(trials, budget)
    is_complete = search.run()

    refused: set[Levels] = set()
    for _ in range(_TRIES):
        points = _chosen(each for each in search.confirmed.values() if each.levels not in refused)
        tidied = {point.levels: search.tidied(point).levels for point in points}
        chosen = [levels for levels in dict.fromkeys(tidied.values()) if any(levels)]
        if all(is_allowed(step(levels)) for levels in chosen):
            break
        refused |= {
            each for pair in tidied.items() if not is_allowed(step(pair[1])) for each in pair
        }
    # The cost of overtime has its noise, so what seemed a hair too dear may fit after all.
    doubtful = (each.levels for each in search.just_beyond(_HAIR)[:_TRIES])
    chosen += islice((levels for levels in doubtful if is_allowed(step(levels))), 1)
    steps = [step(panel.today)]
    for each in sorted(filter(is_allowed, map(step, chosen)), key=_cheapest_and_best):
        if _gains(each, steps[-1]):
            steps.append(each)

    unpriced = [Unpriced(name, price, step(levels)) for name, price, levels in _unpriced(trials)]
    unpriced.sort(key=lambda each: each.step.gain.total.shortfall.mean)
    on_progress(1)
    return Advice(
        tuple(steps),
        scenario.budget,
        tuple(each for each in unpriced if _gains(each.step, steps[0])),
        trials.years,
        is_cut_short=not is_complete,
    )


def _cheapest_and_best(step: Step) -> tuple[float, float]:
    return step.cost_per_year, step.gain.total.shortfall.mean


def _gains(step: Step, before: Step) -> bool:
    return difference(step.forecast, before.forecast).total.shortfall.high < 0


def _chosen(confirmed: Iterable[Trial]) -> list[Trial]:
    """The curve's ends, the cheapest that serves the worst-served well, and an even spread."""
    stairs = unbeaten(confirmed)
    curve = hull(stairs)
    well_served = [each for each in stairs if each.in_time >= WELL_SERVED][:1]
    chosen = {curve[0], curve[-1], *well_served}
    whole_gain, little = curve[0].shortfall - curve[-1].shortfall, curve[-1].cost / 1000

    def between(one: Trial, other: Trial) -> float:
        """In gain, and in cost by its logarithm, so that the cheap steps show too."""
        dearer = log((one.cost + little) / (other.cost + little), 1000)
        return abs(one.shortfall - other.shortfall) / whole_gain + abs(dearer) / 2

    def apart(point: Trial) -> float:
        return min(between(point, each) for each in chosen)

    for points, least_apart in ((curve, _LEAST_APART), (stairs, 3 * _LEAST_APART)):
        while len(points) > 2 and sum(any(each.levels) for each in chosen) < MOST_STEPS:
            if apart(point := max(points, key=apart)) < least_apart:
                break
            chosen.add(point)
    return [each for each in stairs if each in chosen]


def _unpriced(trials: Trials) -> Iterator[tuple[str, str, Levels]]:
    """Each kind of change that lacks its price: the least of it that brings most of its gain."""
    knobs, today = trials.panel.knobs, trials.panel.today
    for name in COLUMNS:
        places = {
            p: knob.lacks for p, knob in enumerate(knobs) if knob.column == name and knob.lacks
        }
        if not places:
            continue
        amounts = (1, 2, 4, max(knobs[place].most for place in places))
        tried = [moved(knobs, today, dict.fromkeys(places, steps)) for steps in amounts]
        trials.run(tried, CONFIRMED)
        start = trials.trial(today, today).shortfall
        gains = {levels: start - trials.trial(levels, today).shortfall for levels in tried}
        if (best := max(gains.values())) > 0:
            least = next(levels for levels in tried if gains[levels] >= 0.9 * best)
            yield name, next(iter(places.values())), least
