"""What a worker does with a batch. Each solver loads only in a worker that needs it."""

from functools import partial

from protoncap.flows.solving.batches import Batch, Work
from protoncap.flows.solving.results import Solved
from protoncap.model.findings import NoAnswer


def solve_batch(batch: Batch) -> Solved:
    return _WORKERS[batch.work](batch)


def _studies(batch: Batch) -> Solved:
    from protoncap.model.frontier.study import study_scenario

    studies = {
        place: study_scenario(scenario, batch.seconds, lead=place == batch.lead)
        for place, scenario in batch.scenarios
    }
    return Solved({"studies": studies}, {"lead": batch.lead})


def _plan(batch: Batch) -> Solved:
    from protoncap.model.plan import find_plan

    try:
        return Solved(of_lead={"plan": find_plan(batch.scenarios[0][1], None, batch.seconds)})
    except NoAnswer as error:
        return Solved(of_lead={"no_plan": str(error)})


def _growth(batch: Batch) -> Solved:
    from protoncap.model.diary.forecast import make_forecast
    from protoncap.model.growth.tracing import trace_growth

    try:
        growth = trace_growth(batch.scenarios[0][1], batch.seconds)
    except NoAnswer as error:
        return Solved(of_lead={"no_growth": str(error)})
    found: dict[str, object] = {"growth": growth}
    if batch.replications and (roster := batch.rosters.get(batch.lead)):
        forecast = partial(make_forecast, roster=roster, replications=batch.replications)
        steps = (forecast(growth.points[place].scenario) for place in growth.steps)
        found["growth_forecasts"] = tuple(filter(None, steps))
        found["target_forecast"] = growth.target and forecast(growth.target.point.scenario)
    return Solved(of_lead=found)


def _diaries(batch: Batch) -> Solved:
    from protoncap.model.diary.forecast import make_forecast
    from protoncap.model.diary.levers import forecast_levers
    from protoncap.model.diary.outlook import make_outlook

    outlooks, forecasts, of_lead = {}, {}, {}
    for place, scenario in batch.scenarios:
        roster = batch.rosters[place]
        outlooks[place] = make_outlook(scenario, roster)
        if batch.replications:
            forecasts[place] = forecast = make_forecast(scenario, roster, batch.replications)
            if forecast and place == batch.lead:
                of_lead["lever_forecasts"] = forecast_levers(scenario, roster, forecast)
    return Solved({"outlooks": outlooks, "forecasts": forecasts}, of_lead)


def _review(batch: Batch) -> Solved:
    from protoncap.model.learning.review import review_quarter

    ((place, scenario),) = batch.scenarios
    return Solved(of_lead={"review": review_quarter(scenario, batch.rosters[place])})


_WORKERS = {
    Work.STUDIES: _studies,
    Work.PLAN: _plan,
    Work.GROWTH: _growth,
    Work.DIARIES: _diaries,
    Work.REVIEW: _review,
}
