from contextlib import closing
from dataclasses import replace

import pytest

from protoncap.flows.drop import read_drop
from protoncap.flows.runs.processes import Processes
from protoncap.flows.solving import Unanswered, gather, make_batches, solve_batch
from protoncap.model.diary.weeks import Outlook
from protoncap.model.diary.year.figures import Forecast, LeverForecast
from protoncap.model.growth import Growth
from protoncap.model.plan.outcome import PlanOutcome
from protoncap.model.question import Effort
from protoncap.model.roster import Course, Roster
from tests.centres import MONDAY, gantry, plain
from tests.support import RUN_DATE, case


def batches_for(scenarios, **effort):
    return make_batches(scenarios, [Roster(MONDAY)] * len(scenarios), Effort(600, **effort))


def test_the_longest_goes_first_and_tiny_scenarios_share():
    centre = read_drop(case("centre"), RUN_DATE).scenarios
    assert batches_for(centre)[0].label == "Full year"
    assert batches_for(centre, plan_seconds=30)[0].answer == "plan"

    tiny = [replace(plain(), name=str(number)) for number in range(500)]
    batches = batches_for(tiny)
    assert 4 <= len(batches) <= 50
    assert sorted(each.place for batch in batches for each in batch.questions) == list(range(500))


@pytest.mark.slow
def test_workers_give_what_one_process_gives_in_the_scenarios_order():
    names = ["Current plan", "Longer day", "Gantry switching", "No closures"]
    scenarios = read_drop(case("centre"), RUN_DATE, only=names).scenarios
    batches = batches_for(scenarios)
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
    batches = make_batches(scenarios, rosters, Effort(60, replications=8), lead=1)
    results = gather(map(solve_batch, batches), lead=1)
    growth = results.one(Growth)
    assert growth.points[0].scenario.extra_hours == {"B": 1}
    assert [study.levers[0].needing is not None for study in results.studies] == [0, 1, 0]
    assert {at: each.replications for at, each in results.each(Forecast).items()} == {0: 8, 1: 8}
    assert [len(outlook.waiting) for outlook in results.each(Outlook).values()] == [1, 1, 1]
    assert [lever.gantry for lever in results.all(LeverForecast)] == ["A", "B"]
    assert len(growth.forecasts) == len(growth.steps) == 8
    assert growth.target_forecast.replications == 8


def test_no_replications_turn_every_forecast_off():
    results = gather(map(solve_batch, make_batches(*clinic_like(), Effort(60))))
    growth = results.one(Growth)
    assert growth.target.reached and len(results.each(Outlook)) == 3
    assert not any([*results.each(Forecast), *results.all(LeverForecast), *growth.forecasts])
    assert growth.target_forecast is None


def test_a_search_with_no_time_still_leaves_a_first_fit():
    results = gather(map(solve_batch, batches_for([plain()], plan_seconds=1e-3)))
    assert results.one(PlanOutcome).plan.fractions > 0 and not results.all(Unanswered)
