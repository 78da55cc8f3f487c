"""The year ahead: today's diary, with random referrals and lost days. See docs/forecast.md."""

from collections.abc import Callable

from protoncap.model.diary.simulator import Simulator
from protoncap.model.diary.year.findings import Forecast
from protoncap.model.diary.year.referrals import has_forecast
from protoncap.model.roster import Roster
from protoncap.model.scenario import Scenario


def make_forecast(
    scenario: Scenario,
    roster: Roster,
    replications: int = 400,
    seed: int = 0,
    *,
    cores: int = 1,
    on_progress: Callable[[int], object] | None = None,
) -> Forecast | None:
    """None where `why_no_forecast` has a reason. `on_progress` is told of so many more done."""
    if not has_forecast(scenario):
        return None
    simulator = Simulator(scenario, roster, seed, cores, keeps_draws=False)
    return simulator.forecast(scenario, replications, on_progress)
