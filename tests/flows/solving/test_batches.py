from dataclasses import replace

from protoncap.flows.drop import read_drop
from protoncap.flows.solving import gather, make_batches, solve_batch, solve_locally
from protoncap.flows.solving.batches import Work
from tests.centres import plain
from tests.support import RUN_DATE, case


def test_the_longest_goes_first_and_tiny_scenarios_share():
    centre = read_drop(case("centre"), RUN_DATE).scenarios
    assert make_batches(centre, time_limit=60, plan_seconds=0)[0].label == "Full year"
    assert make_batches(centre, time_limit=60, plan_seconds=30)[0].work is Work.PLAN

    tiny = [replace(plain(), name=str(number)) for number in range(500)]
    batches = make_batches(tiny, time_limit=60, plan_seconds=0)
    assert 4 <= len(batches) <= 50
    assert sorted(place for batch in batches for place, _ in batch.scenarios) == list(range(500))


def test_workers_give_what_one_process_gives_in_the_scenarios_order():
    names = ["Current plan", "Longer day", "Gantry switching", "No closures"]
    scenarios = read_drop(case("centre"), RUN_DATE, only=names).scenarios
    batches, done = make_batches(scenarios, time_limit=600, plan_seconds=0), []
    pooled = gather(solve_locally(batches, done.append))
    here = gather(map(solve_batch, reversed(batches)))

    assert len(done) == len(batches) > 1
    assert [study.scenario.name for study in pooled.studies] == names
    assert [bool(study.calendar_costs) for study in pooled.studies] == [True, False, False, False]
    for ours, theirs in zip(pooled.studies, here.studies, strict=True):
        assert (ours.frontier, ours.levers) == (theirs.frontier, theirs.levers)
