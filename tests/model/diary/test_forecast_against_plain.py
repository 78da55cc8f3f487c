"""On random small centres, a SimPy model with the same random draws counts exactly the same."""

from dataclasses import replace

import numpy as np
import pytest

from protoncap.model.diary.forecast import make_forecast
from protoncap.model.diary.year.estimates import Count
from protoncap.model.roster import Roster
from tests.model.diary.plain_forecast import fates, plain_years
from tests.model.diary.rosters import busy_centre, random_roster, random_variety
from tests.support import seeds

YEARS = 3
COUNTED = (
    *("referred", "started", "turned_away", "given_a_start", "days_waited", "fractions"),
    *("late", "listed_late", "in_time", "shortfall"),
)


@pytest.mark.parametrize("seed", seeds(12, 60))
def test_every_count_of_every_year_is_the_same(seed):
    scenario = busy_centre(seed)
    roster = random_roster(scenario, seed) if seed % 4 else Roster(scenario.start)
    if seed % 3:
        roster = replace(roster, variety=random_variety(scenario, seed))
    forecast = make_forecast(scenario, roster, YEARS, seed)
    years = list(plain_years(scenario, roster, fates(scenario, roster, YEARS, seed)))

    assert forecast.total.referred.mean > 0
    for figure in COUNTED:
        plain = [[year.counts[figure, each.name] for each in scenario.categories] for year in years]
        assert forecast.sums[:, Count[figure.upper()]] == pytest.approx(np.array(plain)), figure

    def mean(counts, *key):
        return sum(getattr(year, counts)[key] for year in years) / YEARS

    overtime = (forecast.overtime_hours.mean, forecast.anesthesia_overtime_hours.mean)
    assert overtime == pytest.approx(
        [mean("counts", "overtime", n) for n in ("hours", "anesthesia")]
    )
    for figure in ("started", "fractions"):
        plain = [mean("by_month", figure, on.year, on.month) for on in forecast.months.first_dates]
        assert getattr(forecast.months, figure).mean == pytest.approx(plain)
