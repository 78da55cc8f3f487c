"""The questions that can be put to one scenario's linear program."""

import math

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.courses import column
from protoncap.model.findings import Point
from protoncap.model.frontier.formulation import Formulation
from protoncap.model.horizon import build_horizon
from protoncap.model.lp.solver import NoSolution, Solver
from protoncap.model.lp.working_set import Basis
from protoncap.model.scenario import Scenario


class Optimizer:
    """Each answer starts from the basis of the one before. All may raise SolverError."""

    def __init__(
        self, scenario: Scenario, deadline: float = math.inf, start: Basis | None = None
    ) -> None:
        self.horizon = build_horizon(scenario)
        self.formulation = model = Formulation(scenario, self.horizon)
        self.solver = Solver(model.program, deadline, start)
        self._shares = np.array(scenario.shares)
        self._fractions_per_course = column(scenario, "fractions_per_course")
        self._most_fractions = model.cost(model.patients, -self._fractions_per_course)
        self._least_deviation = model.cost(model.deviation, 1.0)
        # Among equal plans: the most patients, with a slight preference for earlier categories.
        # Square roots keep two different trades between categories from scoring the same.
        preference = 1 + 0.01 / np.sqrt(np.arange(len(self._shares)) + math.pi)
        self.tie_breaks = [model.cost(model.patients, -preference)]

    @property
    def work(self) -> int:
        """A clock that runs the same on every machine."""
        return self.solver.pivots

    def at_price(self, price: float) -> Point:
        """The plan with the most fractions − price · deviation.

        A price of 0 or infinity gives the lexicographic end of the frontier.
        """
        if price == 0:
            return self._best(self._most_fractions, self._least_deviation)
        if price == math.inf:
            return self._best(self._least_deviation, self._most_fractions)
        return self._best(self._most_fractions + price * self._least_deviation)

    def within(self, budget: float) -> Point:
        """The plan with the most fractions whose deviation is within the budget."""
        model = self.formulation
        upper = model.program.upper.copy()
        upper[model.deviation] = budget / model.repeats
        try:
            return self._best(self._most_fractions, upper=upper)
        except NoSolution:
            # A budget that is exactly the least deviation can fall short by a rounding error.
            upper[model.deviation] += 1e-8 * (1 + budget) / model.repeats
            return self._best(self._most_fractions, upper=upper)

    def _best(self, *costs: Floats, upper: Floats | None = None) -> Point:
        values = self.solver.minimize(*costs, *self.tie_breaks, upper=upper)
        patients = values[self.formulation.patients] * self.formulation.repeats
        patients[patients < 1e-9] = 0
        deviation = float(np.abs(patients - self._shares * patients.sum()).sum())
        fractions = float(patients @ self._fractions_per_course)
        return Point(deviation if deviation > 1e-7 else 0.0, fractions, tuple(patients.tolist()))
