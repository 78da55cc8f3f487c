"""The most referrals at which the settled year keeps its target. See docs/headroom.md.

Demands are counted in hundredths here. A few simulated years find the neighbourhood, so that the
full number is spent on only a few demands.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import floor

from protoncap.model.diary.forecast import Simulator
from protoncap.model.diary.year.figures import Estimate, Headroom, Totals
from protoncap.model.diary.year.referrals import MOST_REFERRALS, referrals_a_year
from protoncap.model.question import Question
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario

_LEAST, _MOST = 10, 1000
_PILOT_YEARS = 16
_PILOT_STEP = 16
"""The first stride from a demand of 1, and how closely the pilot brackets the answer."""
_FEWEST_YEARS, MOST_YEARS = 80, 400
_ERROR = 1.2
"""The standard error of the demand that the number of years is chosen to give, in hundredths."""


def answer(question: Question) -> Iterator[Headroom]:
    yield find_headroom(question.scenario, question.roster, most_years=question.effort.replications)


def find_headroom(
    scenario: Scenario,
    roster: Roster,
    replications: int | None = None,
    seed: int = 0,
    *,
    cores: int = 1,
    most_years: int = MOST_YEARS,
) -> Headroom:
    """For a scenario that has a forecast. The answer does not depend on its own `demand`.

    Without `replications`, it simulates as many years as the accuracy needs, up to `most_years`.
    """
    simulator = Simulator(scenario, roster.settled(), seed, cores, keeps_draws=False)
    allowed = 100 * MOST_REFERRALS / referrals_a_year(replace(scenario, demand=1))
    target, most = scenario.in_time_target, int(max(min(allowed, _MOST), _LEAST))

    def year(demand: int, years: int) -> Totals:
        return simulator.totals(replace(scenario, demand=demand / 100), years)

    def in_time(demand: int, years: int) -> Estimate:
        return year(demand, years).total.in_time or Estimate(1.0, 0.0, 0.0)

    def bisect(years: int, start: int, step: int) -> tuple[int, int]:
        return _bisect(lambda demand: in_time(demand, years).mean >= target, start, step, most)

    most_years = replications or min(most_years, MOST_YEARS)
    pilot, years = min(_PILOT_YEARS, most_years), replications or min(_FEWEST_YEARS, most_years)
    low, high = bisect(pilot, 100, _PILOT_STEP)
    guess = max(low, _LEAST)
    if low >= _LEAST and high <= most:
        slope = (in_time(low, pilot).mean - in_time(high, pilot).mean) / (high - low)
        guess = low + int((in_time(low, pilot).mean - target) / slope)
        tried: tuple[int, Estimate] | None = None
        for _ in range(2):  # Secant steps. Demands that are close together give no sound slope.
            near = in_time(guess, years)
            if tried and abs(guess - tried[0]) > 2:
                slope = max((tried[1].mean - near.mean) / (guess - tried[0]), slope / 2)
            tried, shift = (guess, near), floor((near.mean - target) / slope)
            guess = min(max(guess + shift, low - _PILOT_STEP, _LEAST), high + _PILOT_STEP, most)
        needed = years * (near.error / slope / _ERROR) ** 2
        if years < most_years and needed > 1.25 * years:  # A few more are not worth new trials.
            years = min(round(needed), most_years)
    low, _ = bisect(years, guess, 1)
    demand = low / 100 if low >= _LEAST else None
    return Headroom(scenario, demand, year(max(low, _LEAST), years), at_least=low == most)


def _bisect(reaches: Callable[[int], bool], start: int, step: int, most: int) -> tuple[int, int]:
    """A demand that reaches the target, and one at most `step` above it that does not.

    It strides out from `start`, ever further, until it has both, since a demand far too large is
    slow to simulate. If there is no such demand, that end is just outside the range.
    """
    low, high, demand, stride = _LEAST - 1, most + 1, start, step
    while high - low > (step if low >= _LEAST and high <= most else 1):
        demand = min(max(demand, low + 1), high - 1)
        low, high = (demand, high) if reaches(demand) else (low, demand)
        if low < _LEAST or high > most:
            demand, stride = (high - stride if low < _LEAST else low + stride), 2 * stride
        else:
            demand = (low + high) // 2
    return low, high
