from contextlib import closing
from dataclasses import replace

import pytest

from protoncap.flows.drop import read_drop
from protoncap.flows.runs.processes import Processes
from protoncap.flows.solving import gather, make_batches, solve_batch
from protoncap.flows.solving.batches import Work
from protoncap.model.roster import Course, Roster
from tests.centres import MONDAY, gantry, plain
from tests.support import RUN_DATE, case


def test_the_longest_goes_first_and_tiny_scenarios_share():
    centre = read_drop(case("centre"), RUN_DATE).scenarios
    assert make_batches(centre, time_limit=60, plan_seconds=0)[0].label == "Full year"
    assert make_batches(centre, time_limit=60, plan_seconds=30)[0].work is Work.PLAN

    tiny = [replace(plain(), name=str(number)) for number in range(500)]
    batches = make_batches(tiny, time_limit=60, plan_seconds=0)
    assert 4 <= len(batches) <= 50
    assert sorted(place for batch in batches for place, _ in batch.scenarios) == list(range(500))


@pytest.mark.slow
def test_workers_give_what_one_process_gives_in_the_scenarios_order():
    names = ["Current plan", "Longer day", "Gantry switching", "No closures"]
    scenarios = read_drop(case("centre"), RUN_DATE, only=names).scenarios
    batches = make_batches(scenarios, time_limit=600, plan_seconds=0)
    with closing(Processes(batches)) as processes:
        done, solved = zip(*processes.results(), strict=True)
    pooled = gather(solved)
    here = gather(map(solve_batch, reversed(batches)))

    assert len(done) == len(batches) > 1
    assert [study.scenario.name for study in pooled.studies] == names
    assert [bool(study.calendar_costs) for study in pooled.studies] == [True, False, False, False]
    for ours, theirs in zip(pooled.studies, here.studies, strict=True):
        assert (ours.frontier, ours.levers) == (theirs.frontier, theirs.levers)


def clinic_like():
    referred = tuple(replace(c, expected_per_year=250) for c in plain().categories)
    rooms = (gantry("A", cost_per_hour=100), gantry("B", 2, cost_per_hour=300))
    today = plain(categories=referred, gantries=rooms, target_per_year=700)
    what_if = replace(today, name="what-if", extra_hours={"B": 1})
    return [today, what_if, plain()], [Roster(MONDAY, (Course(2, "Quick"),))] * 3


def test_a_what_if_that_leads_gets_the_growth_and_the_levers():
    scenarios, rosters = clinic_like()
    batches = make_batches(
        scenarios, rosters, time_limit=60, plan_seconds=0, replications=8, lead=1
    )
    results = gather(map(solve_batch, batches))
    assert results.lead == 1
    assert results.growth.points[0].scenario.extra_hours == {"B": 1}
    assert [study.levers[0].needing is not None for study in results.studies] == [0, 1, 0]
    assert [forecast and forecast.replications for forecast in results.forecasts] == [8, 8, None]
    assert [len(outlook.waiting) for outlook in results.outlooks] == [1, 1, 1]
    assert [lever.gantry for lever in results.lever_forecasts] == ["A", "B"]
    assert len(results.growth_forecasts) == len(results.growth.steps) == 8
    assert results.target_forecast.replications == 8


def test_no_replications_turn_every_forecast_off():
    results = gather(map(solve_batch, make_batches(*clinic_like(), time_limit=60, plan_seconds=0)))
    assert results.growth.target.reached and all(results.outlooks)
    assert not any([*results.forecasts, *results.lever_forecasts, *results.growth_forecasts])
    assert results.target_forecast is None


def test_a_search_with_no_time_still_leaves_a_first_fit():
    results = gather(map(solve_batch, make_batches([plain()], time_limit=60, plan_seconds=1e-3)))
    assert results.plan.plan.fractions > 0 and not results.no_plan
