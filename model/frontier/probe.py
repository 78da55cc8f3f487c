"""What a change to a scenario would gain, found by solving again."""

import math
from typing import NamedTuple

import numpy as np

from protoncap.model.findings import Point
from protoncap.model.frontier.optimizer import Optimizer
from protoncap.model.horizon import NeverOpen
from protoncap.model.lp.solver import NoSolution
from protoncap.model.scenario import Scenario

_LEAST_GAIN = 0.005
"""Fewer fractions than this count as none."""


class Gain(NamedTuple):
    fractions: float
    patients: tuple[float, ...]


class Probe:
    """Holds the optimum within a deviation budget, and starts every variant from its basis.

    A dual price would be quicker, but it holds only for the first sliver of an hour.
    """

    def __init__(self, scenario: Scenario, budget: float, deadline: float = math.inf) -> None:
        self.scenario, self.budget, self.deadline = scenario, budget, deadline
        self._optimizer = optimizer = Optimizer(scenario, deadline)
        self.horizon = optimizer.horizon
        self.point: Point = optimizer.within(budget)
        self.basis = optimizer.solver.basis

    def gain(self, variant: Scenario, extra_deviation: float = 0.0) -> Gain:
        """Nothing is gained by a variant that has no plan within the budget."""
        base = self.point
        nothing = Gain(0.0, (0.0,) * len(base.patients))
        try:
            optimizer = Optimizer(variant, self.deadline, self.basis)
            point = optimizer.within(self.budget + extra_deviation)
        except (NoSolution, NeverOpen):
            return nothing
        fractions = point.fractions - base.fractions
        if abs(fractions) < _LEAST_GAIN:
            return nothing
        patients = (new - old for new, old in zip(point.patients, base.patients, strict=True))
        return Gain(fractions, tuple(round(change, 9) + 0.0 for change in patients))

    def beyond_today(self, extra_patients: tuple[float, ...]) -> tuple[float, ...]:
        """By category, those of some extra patients who do not fit today, even with no mix."""
        today, extra = np.array(self.point.patients), np.array(extra_patients)
        if not (extra > 0).any():
            return (0.0,) * len(today)
        wanted = np.maximum(today + extra, 0)
        fit = self._optimizer.most_patients(np.minimum(today, wanted) * (1 - 1e-9), wanted)
        return tuple(((wanted - fit.patients).clip(0, extra.clip(0)).round(6) + 0.0).tolist())
