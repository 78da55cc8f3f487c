"""What a worker does with a batch. Each solver loads only in a worker that needs it."""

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
    from protoncap.model.growth.tracing import trace_growth

    try:
        growth = trace_growth(batch.scenarios[0][1], batch.seconds)
    except NoAnswer as error:
        return Solved(of_lead={"no_growth": str(error)})
    return Solved(of_lead={"growth": growth})


_WORKERS = {Work.STUDIES: _studies, Work.PLAN: _plan, Work.GROWTH: _growth}
