"""Simulates the search's candidates, and draws their curve of money against shortfall.

All meet the same random draws, each for as many years as it stays in the running.
"""

from collections.abc import Callable, Iterable, Sequence
from math import ceil
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from protoncap.model.advice.knobs import Levels, Panel
from protoncap.model.arrays import Floats
from protoncap.model.courses import column
from protoncap.model.diary.evaluate import Years
from protoncap.model.diary.forecast import Simulator, in_order
from protoncap.model.scenario import Scenario

SCREENED, FOLLOWED_UP, CONFIRMED = range(3)
_STAGES = (4, 12, 36)
"""The years of a candidate that is screened, that is followed up, and that is confirmed."""
_FIRST_REPLICATION = 2**40
"""No forecast reaches it, so a step's figures never come from the years that chose it."""
_STAGE_WORK, _MOST_SCALE = 1_750, 16
"""Where a year takes less work than this, the stages have more years, up to so many times."""
_SCREENINGS = 3_000
"""The search's years, in screenings of one candidate."""
_MOST_WORK = 114_000_000
"""As `_work` counts it. That is about 120,000 years of a centre with three rooms."""
_MOST_SCALED = 4
_DOUBT = 2
"""Standard errors by which a candidate may miss a limit. A step's own forecast then decides."""

_SHORTFALL, _URGENT, _OVERTIME_COST, _REVENUE, _NOT_IN_TIME, _REFERRED = range(6)


class Trial(NamedTuple):
    """What is known of a candidate."""

    levels: Levels
    spent: float
    """Its signed cost a year."""
    spent_doubt: float
    """By how much that may be off, since the overtime is random."""
    cost: float
    """Its place on the curve, which the search may move a little from `spent`."""
    shortfall: float
    error: float
    """The standard error of its difference from the candidate that it was compared with."""
    harm: float
    """What it adds to the shortfall of the urgent, beyond the noise."""
    revenue: float
    """What it adds to today's."""
    in_time: float
    """The share of the watched category."""
    in_time_doubt: float
    """By how much that share may be off."""


class Trials:
    def __init__(
        self, simulator: Simulator, watched: int, on_work: Callable[[float], object]
    ) -> None:
        """`watched` is a category. `on_work` is told what share of the bound has been used."""
        self._simulator, self._watched, self._on_work = simulator, watched, on_work
        self.panel, scenario = Panel(simulator.instance), simulator.scenario
        self._urgent = column(scenario, "urgent") > 0
        self._revenues = np.nan_to_num(column(scenario, "revenue_per_course"))
        self._found: dict[Levels, Floats] = {}
        """[year, figure]"""
        self.years, self._work = 0, 0.0

        self._year = self._simulate(scenario, 0, 2)[1] / 2
        scale = min(ceil(_STAGE_WORK / self._year), _MOST_SCALE)
        self._ends = [scale * years for years in _STAGES]
        self._bound = min(_SCREENINGS * self._ends[SCREENED] * self._year, _MOST_WORK)
        self.run([self.panel.today], CONFIRMED)
        self._today = self._found[self.panel.today]
        self.noise = float(_error(self._today[:, _SHORTFALL]))
        """The standard error of today's shortfall."""
        self.overtime_cost_today = float(self._today[:, _OVERTIME_COST].mean())

    @property
    def screenings_left(self) -> int:
        return max(int((self._bound - self._work) / self._year / self._ends[SCREENED]), 0)

    def run(self, candidates: Sequence[Levels], stage: int) -> None:
        """Bring each to the end of that stage."""
        end, none = self._ends[stage], np.zeros((0, _REFERRED + 1))
        known = {levels: self._found.get(levels, none) for levels in candidates}
        wanted = [levels for levels, years in known.items() if len(years) < end]
        results = in_order(
            lambda levels: self._simulate(self.panel.scenario(levels), len(known[levels]), end),
            wanted,
            self._simulator.cores,
        )
        for levels, (years, work) in zip(wanted, results, strict=True):
            self._found[levels] = np.concatenate((known[levels], years))
            self.years, self._work = self.years + len(years), self._work + work
            self._on_work(min(self._work / self._bound, 1))

    def trial(self, levels: Levels, beside: Levels) -> Trial:
        """A confirmed candidate's means, plus this one's paired difference from them.

        A few years may happen to be easy ones, in which no change shows much, or hard ones. So the
        difference in shortfall is scaled to the confirmed candidate's usual year.
        """
        own, other, today = self._found[levels], self._found[beside], self._today
        difference = own - other[: len(own)]
        usual, seen = other[:, _SHORTFALL].mean(), other[: len(own), _SHORTFALL].mean()
        difference[:, _SHORTFALL] *= min(usual / seen, _MOST_SCALED) if seen else 1
        means, errors = other.mean(axis=0) + difference.mean(axis=0), _error(difference)
        from_today = own - today[: len(own)]
        errors_from_today = _error(from_today)
        noise = (0.5 if len(own) == len(today) else 2) * errors_from_today[_URGENT]
        overtime = float(means[_OVERTIME_COST]) - self.overtime_cost_today
        spent = self.panel.hours_cost(levels) + overtime
        referred = max(float(means[_REFERRED]), 1e-9)
        return Trial(
            levels,
            spent,
            _DOUBT * float(errors_from_today[_OVERTIME_COST]),
            spent,
            float(means[_SHORTFALL]),
            float(errors[_SHORTFALL]),
            max(float(from_today[:, _URGENT].mean() - noise), 0),
            float(means[_REVENUE] - today[:, _REVENUE].mean()),
            1 - float(means[_NOT_IN_TIME]) / referred,
            _DOUBT * float(_error(own[:, _NOT_IN_TIME])) / referred,
        )

    def shortfall_of(self, scenario: Scenario) -> float:
        """For a change that no knob makes, on the years of a confirmed candidate."""
        years, _ = self._simulate(scenario, 0, self._ends[CONFIRMED])
        self.years += len(years)
        return float(years[:, _SHORTFALL].mean())

    def _simulate(self, scenario: Scenario, first: int, stop: int) -> tuple[Floats, float]:
        """Those years' figures, and their work."""
        rows, work = [], 0.0
        replications = range(_FIRST_REPLICATION + first, _FIRST_REPLICATION + stop)
        for years in self._simulator.years(scenario, replications):
            figures = (
                years.shortfall.sum(axis=1),
                years.shortfall[:, self._urgent].sum(axis=1),
                years.overtime_cost,
                years.started @ self._revenues,
                years.not_in_time[:, self._watched],
                years.referred[:, self._watched],
            )
            rows.append(np.column_stack(figures))
            work += _work(years)
        return np.concatenate(rows), work


def _work(years: Years) -> float:
    """A count of work that goes with the time taken, and is the same on any machine."""
    fixed = len(years) * (60 + len(years.diary.known.kind))
    return fixed + len(years.draws.category) + int(years.outcome.rooms_tried[0]) / 12


def _error(years: Floats) -> Floats:
    """The standard error of the mean over the first axis."""
    errors: Floats = years.std(axis=0, ddof=1) / np.sqrt(len(years))
    return errors


class Point(Protocol):
    @property
    def cost(self) -> float: ...
    @property
    def shortfall(self) -> float: ...


_Point = TypeVar("_Point", bound=Point)


def unbeaten(points: Iterable[_Point]) -> list[_Point]:
    """By rising cost, each falling short by less than the one before."""
    found: list[_Point] = []
    for point in sorted(points, key=lambda point: (point.cost, point.shortfall)):
        if not found or point.shortfall < found[-1].shortfall:
            found.append(point)
    return found


def hull(points: Iterable[_Point]) -> list[_Point]:
    """The points that are best at some price for the shortfall: the lower convex hull."""
    found: list[_Point] = []
    for point in unbeaten(points):
        while len(found) > 1 and gain_per_cost(*found[-2:]) <= gain_per_cost(found[-1], point):
            found.pop()
        found.append(point)
    return found


def above(point: Point, curve: Sequence[Point]) -> float:
    """How much more it falls short than a hull does at its cost."""
    costs, shortfalls = [each.cost for each in curve], [each.shortfall for each in curve]
    return point.shortfall - float(np.interp(point.cost, costs, shortfalls))


def gain_per_cost(cheaper: Point, dearer: Point) -> float:
    return (cheaper.shortfall - dearer.shortfall) / (dearer.cost - cheaper.cost)
