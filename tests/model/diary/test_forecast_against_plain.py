"""On random small centres, the forecast agrees with a SimPy model that shares no code with it."""

from dataclasses import replace
from math import hypot

import pytest

from protoncap.model.diary.forecast import make_forecast
from protoncap.model.roster import Roster
from tests.model.diary.plain_forecast import plain_forecast
from tests.model.diary.rosters import busy_centre, random_roster, random_variety

pytestmark = pytest.mark.slow

PLAIN_YEARS, YEARS = 40, 2000


@pytest.mark.parametrize("with_variety", [False, True], ids=["alike", "variety"])
@pytest.mark.parametrize("seed", range(8))
def test_every_mean_agrees_within_sampling_error(seed, with_variety):
    scenario = busy_centre(seed)
    roster = random_roster(scenario, seed) if seed % 4 else Roster(scenario.start)
    if with_variety:
        roster = replace(roster, variety=random_variety(scenario, seed))
    forecast = make_forecast(scenario, roster, YEARS)
    ours = {figures.category: figures for figures in (*forecast.categories, forecast.total)}

    for (figure, category), (mean, error) in plain_forecast(scenario, roster, PLAIN_YEARS).items():
        found = getattr(ours[category], figure)
        # A few years say too little of a rare event's spread, so the many years may speak for it.
        error = max(error, found.error * (YEARS / PLAIN_YEARS) ** 0.5)
        assert abs(found.mean - mean) <= 4 * hypot(error, found.error) + 1e-9, (figure, category)
