"""The frontier's program, with hours for sale: h more hours a day of a kind, in a gantry.

A limit's minutes are the least of some pieces that are linear in h, and never below 0. That
floor is not linear, so a limit that would be negative today stays shut.
"""

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.constraints import MinuteLimit
from protoncap.model.frontier.formulation import Formulation
from protoncap.model.growth.offers import Offers
from protoncap.model.horizon import Horizon
from protoncap.model.lp.program import Runs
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
