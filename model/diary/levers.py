"""One more hour a day in one room: what the forecast says that it brings."""

from protoncap.model.diary.estimates import difference
from protoncap.model.diary.findings import Forecast, LeverForecast
from protoncap.model.diary.forecast import make_forecast
from protoncap.model.horizon import YEAR_DATES
from protoncap.model.roster import Roster
from protoncap.model.rules import hours_in_force
from protoncap.model.scenario import Scenario


def forecast_levers(
    scenario: Scenario, roster: Roster, base: Forecast, *, cores: int = 1
) -> tuple[LeverForecast, ...]:
    """Each kind of hour in force, in each gantry. `base` is the scenario's own forecast."""
    levers = []
    for hours in hours_in_force(scenario):
        for gantry in scenario.gantries:
            variant = hours.one_more(scenario, gantry.name)
            bought = hours.bought(scenario, variant, roster.run_date, YEAR_DATES)
            forecast = make_forecast(variant, roster, base.replications, base.seed, cores=cores)
            assert forecast, "hours do not change the referrals"
            added, gain = float(bought.hours.sum()), difference(forecast, base)
            levers.append(LeverForecast(hours.kind, gantry.name, added, bought.price, gain))
    return tuple(levers)
