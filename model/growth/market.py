"""The frontier's program with hours for sale, and the questions that can be put to it.

It may buy h more hours a day of a kind, in a gantry. A limit's minutes are the least of some pieces
that are linear in h, and never below 0. That floor is not linear, so a limit that would be negative
today stays at 0.
"""

import math

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.constraints import MinuteLimit
from protoncap.model.frontier.formulation import Formulation
from protoncap.model.growth import GrowthPoint
from protoncap.model.growth.offers import Offers, bought, find_offers
from protoncap.model.horizon import Horizon, build_horizon
from protoncap.model.hours import KINDS
from protoncap.model.lp.nise import Support
from protoncap.model.lp.program import Runs
from protoncap.model.lp.solver import NoSolution, Solver
from protoncap.model.scenario import Scenario


class GrowthFormulation(Formulation):
    def __init__(self, scenario: Scenario, horizon: Horizon, offers: Offers) -> None:
        self._most = offers.most
        super().__init__(scenario, horizon)

    def _add_objectives(self, least: Floats, most: Floats) -> None:
        super()._add_objectives(least, most)
        ids = np.arange(self._most.size)
        self.hours = self._builder.variables("bought", ids, upper=self._most.ravel())
        """h, by [kind, gantry] laid flat."""

    def _pieces(self, limit: MinuteLimit) -> Floats:
        """[piece, term, day, gantry], with gains per hour, and only of hours that can be bought."""
        pieces = limit.supply.pieces.copy()
        pieces[:, 1:] *= 60 * (self._most > 0)[:, None]
        shut: Floats = pieces * (pieces[:, 0].min(axis=0) >= 0)
        return shut

    def _range(self, pieces: Floats) -> tuple[Floats, Floats]:
        """Bounds on the minutes by [day, gantry], whatever is bought."""
        moves = pieces[:, 1:] * self._most[:, None]
        least, most = (
            (pieces[:, 0] + side(moves, 0).sum(axis=1)).min(axis=0)
            for side in (np.minimum, np.maximum)
        )
        return np.maximum(least, 0), most

    def _has_none(self, limit: MinuteLimit) -> Mask:
        none: Mask = self._range(self._pieces(limit))[1] == 0
        return none

    def _daily_figures(self, horizon: Horizon) -> list[Floats | Ints | Mask]:
        by_day = [np.moveaxis(self._pieces(limit), 2, 0) for limit in self.limits]
        return [*super()._daily_figures(horizon), *by_day]

    def _supply(self, limit: MinuteLimit) -> tuple[Floats, list[Runs]]:
        """Days that are alike in a gantry share a variable: their minutes above the least.

        It is at most each piece. It is also at least 0, which keeps a falling limit from going
        negative: so anesthesia hours must fit in the room's hours under a reserve.
        """
        pieces = self._pieces(limit)[:, :, : self.period]
        least, most = self._range(pieces)
        gantry, day = np.nonzero(((most > least) | (pieces[:, 1:] < 0).any(axis=(0, 1))).T)
        if not len(day):
            return least.T, []
        traits = np.vstack((gantry, pieces[:, :, day, gantry].reshape(-1, len(day))))
        _, first, alike = np.unique(traits, axis=1, return_index=True, return_inverse=True)
        name = f"{limit.limit} supply"
        above = self._builder.variables(name, np.arange(len(first)))

        own = pieces[:, :, day[first], gantry[first]]
        rows = np.arange(len(own) * len(first))
        hours = self.hours.reshape(self._most.shape)[:, gantry[first]]
        parts = [Runs.cells(rows, np.tile(above, len(own)), 1.0)] + [
            Runs.cells(rows, np.tile(columns, len(own)), -own[:, 1 + kind].ravel())
            for kind, columns in enumerate(hours)
        ]
        today = own[:, 0] - least[day[first], gantry[first]]
        self._builder.rows(name, rows, Runs.join(parts), today.reshape(-1, 1))

        columns = above[alike.ravel()]
        begins = np.flatnonzero(
            (np.diff(columns, prepend=-1) != 0) | (np.diff(day, prepend=0) != 1)
        )
        last = np.append(begins[1:], len(day)) - 1
        runs = Runs(day[begins], day[last] + 1, columns[begins], np.full(len(begins), -1.0))
        return least.T, [self._in_rows(runs, gantry[begins], limit.scope)]


class Market:
    """Each answer starts from the basis of the one before. All may raise SolverError."""

    def __init__(self, scenario: Scenario, deadline: float, deviation: float | None = None) -> None:
        """`deviation` is the operating point's, which is found if it is not given."""
        self.scenario, self.horizon = scenario, build_horizon(scenario)
        self.offers = find_offers(scenario, self.horizon)
        self.prices = np.nan_to_num(self.offers.price).ravel()
        self.formulation = model = GrowthFormulation(scenario, self.horizon, self.offers)
        self.solver = Solver(model.program, deadline)
        self._most_fractions = model.most_fractions()
        self._least_cost = model.cost(model.hours, self.prices / model.repeats)
        self._tie_breaks = [model.most_patients()]
        if (self.prices[self.offers.most.ravel() > 0] == 0).any():
            self._tie_breaks.append(model.cost(model.hours, 1.0))
        self.deviation = self._operating_deviation() if deviation is None else deviation
        self._upper = model.program.upper.copy()
        # A cap that is exactly the least deviation can fall short by a rounding error.
        cap = self.deviation + 1e-9 * (1 + self.deviation) * (self.deviation > 0)
        self._upper[model.deviation] = cap / model.repeats

    def _operating_deviation(self) -> float:
        """`max_deviation`, kept between the two ends of today's frontier."""
        model, budget = self.formulation, self.scenario.max_deviation
        upper, least = model.program.upper.copy(), model.cost(model.deviation, 1.0)
        upper[model.hours] = 0
        if budget:
            capped = upper.copy()
            capped[model.deviation] = budget / model.repeats
            try:
                values = self.solver.minimize(self._most_fractions, least, upper=capped)
                return model.point(values).deviation
            except NoSolution:
                pass
        return model.point(self.solver.minimize(least, upper=upper)).deviation

    def support(self, price: float) -> Support[GrowthPoint]:
        """The hours with the most fractions − price · cost. 0 and infinity give the two ends."""
        costs = [self._most_fractions, self._least_cost]
        if price == math.inf:
            costs.reverse()
        elif price > 0:
            costs = [costs[0] + price * costs[1]]
        point = self._point(self.solver.minimize(*costs, *self._tie_breaks, upper=self._upper))
        return Support(price, point.cost, point.fractions, point)

    def cheapest_for(self, patients: float, most: Floats) -> Floats:
        """Hours in any amounts up to `most`, for that many patients in the horizon."""
        lower, upper = self._bounds(0 * most, most, patients)
        values = self.solver.minimize(self._least_cost, lower=lower, upper=upper)
        return values[self.formulation.hours]

    def patients_with(self, hours: Floats) -> tuple[float, Floats]:
        """The most patients with just these hours, and their gain for one more of each."""
        model, (lower, upper) = self.formulation, self._bounds(hours, hours)
        values = self.solver.minimize(model.cost(model.total, -1.0), lower=lower, upper=upper)
        patients = float(values[model.total].sum())
        return patients * model.repeats, -self.solver.rates(model.hours) * model.repeats

    def usable(self, hours: Floats) -> tuple[float, Floats]:
        """How many of these hours leave any plan at all, and likewise the gain for one more."""
        model, (lower, upper) = self.formulation, self._bounds(0 * hours, hours)
        values = self.solver.minimize(model.cost(model.hours, -1.0), lower=lower, upper=upper)
        return float(values[model.hours].sum()), np.maximum(-self.solver.rates(model.hours), 0)

    def best_with(self, hours: Floats, patients: float) -> GrowthPoint:
        """The most fractions from just these hours and at least that many patients."""
        lower, upper = self._bounds(hours, hours, patients)
        costs = (self._most_fractions, *self._tie_breaks)
        return self._point(self.solver.minimize(*costs, lower=lower, upper=upper))

    def halfway(self, a: GrowthPoint, b: GrowthPoint) -> GrowthPoint:
        """The mean of two plans is a plan, since the program is linear."""
        names, kinds = [g.name for g in self.scenario.gantries], [hours.kind for hours in KINDS]
        hours = np.zeros_like(self.offers.most)
        for kind, gantry, more in (*a.added, *b.added):
            hours[kinds.index(kind), names.index(gantry)] += more / 2
        patients = tuple(((np.array(a.patients) + b.patients) / 2).tolist())
        cost, fractions = (a.cost + b.cost) / 2, (a.fractions + b.fractions) / 2
        return GrowthPoint(cost, fractions, patients, *bought(self.scenario, self.offers, hours))

    def _bounds(self, least: Floats, most: Floats, patients: float = 0.0) -> tuple[Floats, Floats]:
        model = self.formulation
        lower, upper = model.program.lower.copy(), self._upper.copy()
        lower[model.hours], upper[model.hours] = least, most
        lower[model.total] = patients / model.repeats
        return lower, upper

    def _point(self, values: Floats) -> GrowthPoint:
        plan, hours = self.formulation.point(values), values[self.formulation.hours]
        hours[hours < 1e-8] = 0
        added, scenario = bought(self.scenario, self.offers, hours.reshape(self.offers.most.shape))
        cost = float(hours @ self.prices)
        return GrowthPoint(cost, plan.fractions, plan.patients, added, scenario)
