"""The advice's pick from night to night, through the steps of real runs."""

from datetime import date, timedelta

import pytest

from protoncap.flows import job
from protoncap.flows.report.tables.advice import PICK
from protoncap.flows.runs.run_json import Request, stored_facts
from protoncap.flows.settings import Settings
from protoncap.flows.solving import gather, solve_batch
from protoncap.model.advice.steps import Advice, Standing

MONDAY = date(2027, 1, 4)
SETTINGS = Settings(plan_seconds=0, forecast_replications=50)
DROP = {
    "categories": "category,treatment_days,fraction_minutes,expected_per_year,revenue_per_course\n"
    "Long,20,30,90,9000\n",
    "gantries": "gantry,weekdays,hours,cost_per_hour\n=A,Mon-Fri,1,100\n",
}


def prepared(folder, night, budget="", **asked):
    (drop := folder / "drop").mkdir(exist_ok=True)
    scenarios = f"scenario,days,most_overtime_minutes,budget\nUsual,20,0,{budget}\n"
    for name, text in (DROP | {"scenarios": scenarios}).items():
        (drop / f"{name}.csv").write_text(text)
    when, request = MONDAY + timedelta(night), Request(**asked)
    return job.prepare(
        drop, folder / "out", when, request, settings=SETTINGS, time_limit=60, say=print
    )


def solved(ready):
    return gather(map(solve_batch, ready.batches()), ready.lead)


@pytest.fixture(scope="module")
def monday(tmp_path_factory):
    """A budget makes Monday's pick half an hour longer than a night with none would choose."""
    folder = tmp_path_factory.mktemp("nights")
    first = prepared(folder, 0, budget=66_000)
    return folder, job.publish(first, solved(first), print).folder


def test_a_full_run_keeps_the_pick_of_the_report_before(monday):
    folder, run = monday
    assert stored_facts(run).first(PICK).since == MONDAY
    kept = solved(prepared(folder, 1)).one(Advice)
    assert (kept.pick.scenario.extra_hours, kept.since) == ({"=A": 2.5}, MONDAY)

    alone = solved(prepared(folder, 1, scenarios=["Usual"])).one(Advice)
    assert (alone.pick.scenario.extra_hours, alone.since) == ({"=A": 2}, MONDAY + timedelta(1))


def test_a_rerun_tries_its_originals_pick_and_a_what_if_none(monday):
    folder, run = monday
    original = Standing({("extra_hours", "=A"): 2.5}, MONDAY)
    assert prepared(folder, 9, rerun_of=run.name).standing == original
    assert prepared(folder, 9, rerun_of=run.name, what_if={"demand": "2"}).standing is None
    assert prepared(folder, 9, what_if={"demand": "2"}).standing is None
    assert prepared(folder, 9, other_date=True).standing is None


@pytest.mark.parametrize("name", ["advice-pick.csv", "advice-changes.csv"])
def test_a_pick_that_cannot_be_read_does_not_stand(monday, name):
    folder, run = monday
    whole = (run / name).read_bytes()
    try:
        (run / name).write_bytes(whole[:-5])
        assert prepared(folder, 1).standing is None
    finally:
        (run / name).write_bytes(whole)
