"""The treatment days of a course from every start at once, as `model.courses` lays them out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from protoncap.model.arrays import Floats, Ints, Mask
from protoncap.model.courses import Spacing, by_spacing, course_days, next_treatment_days
from protoncap.model.horizon import Horizon
from protoncap.model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Visits:
    """For one category. A start on a day when the gantry is shut has figures that mean nothing."""

    days: Ints
    """[visit, start day, gantry]: the day that it falls on."""
    cells: Ints
    """[visit, start day, gantry]: its place in an array by [lap, day, gantry].

    A course that is longer than the horizon comes back to its own days. Its second visit to a day
    is in lap 1, and so on.
    """
    following: Ints
    """[day, gantry]: the next treatment day."""
    unbroken: Mask
    """By gantry, whether a course takes every open day from its first to its last."""

    @cached_property
    def laps(self) -> Ints:
        """1, 2, ... to the most visits that a course makes to one day, as [lap, 1, 1]."""
        return 1 + np.arange(self.cells.max() // self.following.size + 1)[:, None, None]

    @cached_property
    def on_first_day(self) -> Ints:
        """[start day, gantry]: how many visits fall on it."""
        count: Ints = (self.days == self.days[0]).sum(axis=0)
        return count

    def along(self, values: Floats) -> Floats:
        """Values that broadcast to [lap, day, gantry], for each [visit, start day, gantry]."""
        whole = np.broadcast_to(values, (len(self.laps), *self.following.shape))
        return whole.ravel().take(self.cells)


def lay_out_visits(scenario: Scenario, horizon: Horizon) -> tuple[Visits, ...]:
    """By category. Those with the same spacing share their tables."""
    shape, is_shut = horizon.open_minutes.shape, horizon.open_minutes <= 0
    start, gantry = np.indices(shape).reshape(2, -1)
    next_open = next_treatment_days(horizon, 1)
    found = {}
    for spacing, places in by_spacing(scenario).items():
        alike = [scenario.categories[k] for k in places]
        following = next_treatment_days(horizon, *spacing)
        days = course_days(following, start, gantry, max(each.treatment_days for each in alike)).T
        laps = np.array([(days[:visit] == day).sum(axis=0) for visit, day in enumerate(days)])
        cells = ((laps * shape[0] + days) * shape[1] + gantry).reshape(-1, *shape)
        days = days.reshape(cells.shape)
        every_day = ((following == next_open) | is_shut).all(axis=0)
        for length in {each.treatment_days for each in alike}:
            unbroken = every_day | (length == 1)
            found[spacing, length] = Visits(days[:length], cells[:length], following, unbroken)
    return tuple(found[Spacing.of(each), each.treatment_days] for each in scenario.categories)
