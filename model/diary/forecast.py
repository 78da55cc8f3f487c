"""The year ahead: today's diary, with random referrals and lost days. See docs/forecast.md."""

from collections.abc import Callable

from protoncap.model.diary.draws import Sampler
from protoncap.model.diary.evaluate import evaluate
from protoncap.model.diary.instance import Instance
from protoncap.model.diary.policy import policy_of
from protoncap.model.diary.simulator import Simulator, batches
from protoncap.model.diary.simulator import in_order as in_order
from protoncap.model.diary.year.findings import Forecast
from protoncap.model.diary.year.referrals import has_forecast
from protoncap.model.diary.year.tally import Tally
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


def forecast_of(
    instance: Instance, scenario: Scenario, replications: int, seed: int, cores: int = 1
) -> Forecast:
    """The forecast of a scenario that the instance serves."""
    tally, sampler = Tally(instance, scenario, replications), Sampler(instance, seed)
    policy = policy_of(instance, scenario)
    for batch in batches(scenario, range(replications)):
        tally.add(
            tally.of(evaluate(instance, policy, sampler.draw(batch), explains=batch.start < 80))
        )
    return tally.forecast(seed)
