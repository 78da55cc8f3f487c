"""Candidates meet the same luck, each for as many years as it stays in the running."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from protoncap.model.advice.knobs import Levels, Panel
from protoncap.model.arrays import Floats
from protoncap.model.courses import column
from protoncap.model.diary.draws import Draws, Sampler
from protoncap.model.diary.evaluate import Years, evaluate
from protoncap.model.diary.forecast import batches, in_order
from protoncap.model.diary.policy import policy_of

_FIRST_REPLICATION = 2**40
"""No forecast reaches it, so a step's figures never come from the years that chose it."""

_STAGES = (4, 12, 36)
"""The years of a candidate that is screened, that is followed up, and that is confirmed."""
_USUAL_YEAR = 950
"""The work of a year, in patients, at a centre of three rooms."""
_USUAL_SCALE, _MOST_SCALE = 3, 16
"""There, and at the smallest centres, the stages have so many times their years."""
_SCREENINGS = (2_000, 4_000)
"""The search's years, in screenings of one candidate: at the usual scale or more, and below."""
_MOST_WORK = 120_000 * _USUAL_YEAR

_SHORTFALL, _URGENT, _OVERTIME_COST, _NOT_IN_TIME = range(4)


class Trial(NamedTuple):
    """What is known of a candidate."""

    levels: Levels
    cost: float
    shortfall: float
    error: float
    """The error of its difference from the candidate that it was held against."""
    is_allowed: bool
    """Whether the urgent seem to lose nothing."""
    in_time: float
    """The share of the watched category. It is taken a standard error low."""


class Trials:
    def __init__(
        self, panel: Panel, seed: int, watched: int, cores: int, on_work: Callable[[float], object]
    ) -> None:
        """`on_work` is told what share of the bound has been used."""
        self.panel, self._watched, self._cores, self._on_work = panel, watched, cores, on_work
        instance, self._hours_costs = panel.instance, dict[Levels, float]()
        self._urgent = column(instance.scenario, "urgent") > 0
        self._found: dict[Levels, list[Floats]] = {}
        """By stage: [year, figure]."""
        self.years, self._work = 0, 0.0

        sampler = Sampler(instance, seed)
        pilot = sampler.draw(range(_FIRST_REPLICATION, _FIRST_REPLICATION + 2))
        self._year = _work(evaluate(instance, policy_of(instance, instance.scenario), pilot)) / 2
        scale = int(np.clip(round(_USUAL_SCALE * _USUAL_YEAR / self._year), 1, _MOST_SCALE))
        self._ends = [0, *(scale * years for years in _STAGES)]
        self._bound = min(
            _SCREENINGS[scale < _USUAL_SCALE] * self._ends[1] * self._year, _MOST_WORK
        )
        first = _FIRST_REPLICATION
        self._draws: list[list[Draws]] = [
            [
                sampler.draw(batch)
                for batch in batches(instance.scenario, range(first + a, first + b))
            ]
            for a, b in pairwise(self._ends)
        ]
        drawn = (each for stage in self._draws for each in stage)
        referred = sum(
            (d.patients.known[d.category == watched] >= instance.today).sum() for d in drawn
        )
        self._referred = max(float(referred), 1) / self._ends[-1]
        self.run([panel.today], len(_STAGES) - 1)

    @property
    def screenings_left(self) -> int:
        return max(int((self._bound - self._work) / self._year / self._ends[1]), 0)

    def hours_cost(self, levels: Levels) -> float:
        if levels not in self._hours_costs:
            self._hours_costs[levels] = self.panel.hours_cost(levels)
        return self._hours_costs[levels]

    @property
    def overtime_cost_today(self) -> float:
        return float(self._years(self.panel.today)[:, _OVERTIME_COST].mean())

    @property
    def noise(self) -> float:
        """The standard error of today's shortfall."""
        return _error(self._years(self.panel.today)[:, _SHORTFALL])

    def run(self, candidates: Sequence[Levels], stage: int) -> None:
        """Bring each to the end of that stage."""
        wanted = [
            each for each in dict.fromkeys(candidates) if len(self._found.get(each, ())) <= stage
        ]
        results = in_order(lambda levels: self._simulate(levels, stage), wanted, self._cores)
        for levels, (stages, work) in zip(wanted, results, strict=True):
            self._found[levels] = [*self._found.get(levels, ()), *stages]
            self.years, self._work = self.years + sum(map(len, stages)), self._work + work
            self._on_work(min(self._work / self._bound, 1))

    def trial(self, levels: Levels, against: Levels) -> Trial:
        """A confirmed candidate's means, and the other's paired difference from them."""
        own, other, today = map(self._years, (levels, against, self.panel.today))
        difference = own - other[: len(own)]
        means = other.mean(axis=0) + difference.mean(axis=0)
        harm = (own - today[: len(own)])[:, _URGENT]
        is_confirmed = len(own) == len(today)
        overtime = means[_OVERTIME_COST] - today[:, _OVERTIME_COST].mean()
        return Trial(
            levels,
            max(self.hours_cost(levels) + float(overtime), 0),
            float(means[_SHORTFALL]),
            _error(difference[:, _SHORTFALL]),
            bool(harm.mean() <= (0.5 if is_confirmed else 2) * _error(harm)),
            1 - float(means[_NOT_IN_TIME] + _error(own[:, _NOT_IN_TIME])) / self._referred,
        )

    def _years(self, levels: Levels) -> Floats:
        return np.concatenate(self._found[levels])

    def _simulate(self, levels: Levels, stage: int) -> tuple[list[Floats], float]:
        instance, stages, work = self.panel.instance, [], 0.0
        policy = policy_of(instance, self.panel.scenario(levels))
        for draws in self._draws[len(self._found.get(levels, ())) : stage + 1]:
            rows = []
            for years in (evaluate(instance, policy, each) for each in draws):
                shortfall, missed = years.shortfall, years.not_in_time[:, self._watched]
                everyone, urgent = shortfall.sum(axis=1), shortfall[:, self._urgent].sum(axis=1)
                rows.append(np.column_stack((everyone, urgent, years.overtime_cost, missed)))
                work += _work(years)
            stages.append(np.concatenate(rows))
        return stages, work


def _work(years: Years) -> float:
    """A count of work that goes with the time taken, and is the same on any machine."""
    fixed = len(years) * (60 + len(years.diary.known.kind))
    return fixed + len(years.draws.category) + int(years.outcome.rooms_tried[0]) / 12


def _error(values: Floats) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values)))
