"""The questions that can be put to one scenario's linear program."""

import math

from protoncap.model.arrays import Floats
from protoncap.model.courses import course_minutes
from protoncap.model.findings import Point
from protoncap.model.frontier.formulation import Formulation
from protoncap.model.horizon import build_horizon
from protoncap.model.lp.nise import Support
from protoncap.model.lp.solver import Basis, NoSolution, Solver
from protoncap.model.scenario import Scenario


class Optimizer:
    """Each answer starts from the basis of the one before. All may raise SolverError."""

    def __init__(
        self, scenario: Scenario, deadline: float = math.inf, start: Basis | None = None
    ) -> None:
        self.horizon = build_horizon(scenario)
        self.formulation = model = Formulation(scenario, self.horizon)
        self.solver = Solver(model.program, deadline, start)
        self._most_fractions = model.most_fractions()
        self._least_deviation = model.cost(model.deviation, 1.0)
        self.tie_breaks = [model.most_patients()]

    @property
    def most_conceivable(self) -> float:
        """No plan beats rooms full of the shortest fraction."""
        shortest = course_minutes(self.formulation.scenario).fraction.min()
        return float(self.horizon.open_minutes.sum() / shortest)

    def support(self, price: float) -> Support[Point]:
        point = self.at_price(price)
        return Support(price, point.deviation, point.fractions, point)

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

    def most_patients(self, least: Floats, most: Floats) -> Point:
        """The plan with the most patients between these, by category, whatever its deviation."""
        model = self.formulation
        lower, upper = model.program.lower.copy(), model.program.upper.copy()
        lower[model.patients], upper[model.patients] = least / model.repeats, most / model.repeats
        return model.point(self.solver.minimize(model.most_patients(), lower=lower, upper=upper))

    def _best(self, *costs: Floats, upper: Floats | None = None) -> Point:
        return self.formulation.point(self.solver.minimize(*costs, *self.tie_breaks, upper=upper))
