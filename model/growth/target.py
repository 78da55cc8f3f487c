"""The cheapest half hours that reach a number of patients, by Benders' decomposition.

The most patients are concave in the hours. So each set of hours that CLP tries gives a plane that
no other set can pass, and a tiny integer program picks the next set from under all those planes.
When CLP confirms its pick, that pick is the optimum.
"""

import math
import time
from contextlib import suppress

import highspy
import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.frontier.sensitivity import Probe, find_bottlenecks, find_levers
from protoncap.model.growth import Target
from protoncap.model.growth.market import Market
from protoncap.model.lp.solver import NoSolution, OutOfTime, SolverError

_STEP = 0.5
_SHORT = 1e-7
"""Patients that fall short by this share count as enough."""


def reach(market: Market, patients_per_year: float) -> Target:
    """The cheapest half hours for so many patients, or the nearest to it. Raises SolverError."""
    search, years = _Search(market), market.horizon.years
    hours = search.cheapest(wanted := patients_per_year * years)
    if hours is not None:
        point = market.best_with(hours, min(wanted + 1e-9, search.patients(hours) * (1 - 1e-10)))
        return Target(patients_per_year, True, point)

    # The last part of a patient can take hours of its own, so whole ones are enough.
    furthest = search.furthest()
    whole = math.floor(search.patients(furthest) / years + 1e-6) * years
    hours = search.cheapest(whole)
    hours = furthest if hours is None else hours
    point = market.best_with(hours, search.patients(hours) * (1 - 1e-10))
    everything = market.best_with(furthest, 0.0).scenario
    probe = Probe(everything, market.deviation, market.solver.deadline)
    return Target(patients_per_year, False, point, find_bottlenecks(probe, [*find_levers(probe)]))


class _Search:
    """The integer program has a column for each kind of hour in each gantry, and the patients."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._most: Floats = np.floor(market.offers.most.ravel() / _STEP + 1e-9) * _STEP
        self._tried: dict[tuple[float, ...], float] = {}
        self._count = count = len(self._most)
        self._columns = np.arange(count + 1, dtype=np.int32)
        self._highs = highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.silent()
        for option, value in {
            "mip_rel_gap": 0.0,
            "mip_feasibility_tolerance": 1e-9,
            "mip_heuristic_run_feasibility_jump": False,
        }.items():
            highs.setOptionValue(option, value)
        highs.addVars(count + 1, np.zeros(count + 1), np.append(self._most / _STEP, np.inf))
        whole = np.array([highspy.HighsVarType.kInteger] * count)
        highs.changeColsIntegrality(count, self._columns[:count], whole)
        self.patients(0 * self._most)

    def cheapest(self, wanted: float) -> Floats | None:
        """None if no hours are enough. Of equal prices it takes the fewest hours."""
        enough, none = wanted * (1 - _SHORT), 0 * self._most
        if self.patients(none) >= enough:
            return none
        with suppress(NoSolution):  # The plane at the best hours in any amounts is the tightest.
            self.patients(self._market.cheapest_for(enough, self._most).clip(0, self._most))
        prices = self._market.prices / (self._market.prices.max() or 1) + 1e-7
        while pick := self._pick(np.append(1e3 * prices, 0.0), wanted * (1 - _SHORT / 2)):
            is_new = tuple(pick[0]) not in self._tried
            if self.patients(pick[0]) >= enough:
                return pick[0]
            if not is_new:
                raise SolverError("the search for half hours came back to the same ones")
        return None

    def furthest(self) -> Floats:
        """The hours that treat the most patients, whatever they cost."""
        self.patients(self._most)
        best = np.append(np.full(self._count, -1e-6), -1.0)
        while pick := self._pick(best, 0.0):
            is_new = tuple(pick[0]) not in self._tried
            if self.patients(pick[0]) >= pick[1] * (1 - _SHORT) or not is_new:
                break
        halves = (hours for hours in self._tried if not any(each % _STEP for each in hours))
        return np.array(max(halves, key=lambda hours: (round(self._tried[hours], 6), sum(hours))))

    def patients(self, hours: Floats) -> float:
        """The most that these hours treat, or −∞ if they leave no plan. It learns their plane."""
        if (key := tuple(hours)) not in self._tried:
            try:
                self._tried[key], gains = self._market.patients_with(hours)
                self._add_plane(np.append(-gains, 1.0), self._tried[key] - float(gains @ hours))
            except NoSolution:
                self._tried[key] = -math.inf
                usable, gains = self._market.usable(hours)
                self._add_plane(np.append(1 - gains, 0.0), usable - float(gains @ hours))
        return self._tried[key]

    def _add_plane(self, weights: Floats, most: float) -> None:
        weights[:-1] *= _STEP
        self._highs.addRow(-np.inf, most, len(weights), self._columns, weights)

    def _pick(self, costs: Floats, patients: float) -> tuple[Floats, float] | None:
        """The best hours under every plane so far, and the patients that those allow."""
        highs, seconds = self._highs, self._market.solver.deadline - time.monotonic()
        highs.setOptionValue("time_limit", max(seconds, 0.0))
        highs.changeColsCost(len(costs), self._columns, costs)
        highs.changeColBounds(self._count, patients, np.inf)
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise OutOfTime("the time limit ran out")
        if status != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"HiGHS stopped as {highs.modelStatusToString(status)}")
        *steps, allowed = highs.getSolution().col_value
        return np.round(steps) * _STEP + 0.0, allowed
