"""Solving and rendering take seconds, so the tests share these reports."""

import fcntl
import os
import pickle

import numpy as np
import pytest
from click.testing import CliRunner

from protoncap.flows.cli.drops import init
from protoncap.model.plan.outcome import Plan, PlanOutcome
from tests.flows.report.reports import CLINIC_DATE, report_of, solve, solve_all
from tests.support import case


def once_for_all_workers(name, make, tmp_path_factory):
    """The first of xdist's workers to ask makes it, and the others wait for its copy."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        return make()
    with (tmp_path_factory.getbasetemp().parent / f"{name}.pickle").open("a+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        if not file.seek(0, os.SEEK_END):
            file.write(pickle.dumps(make()))
        file.seek(0)
        return pickle.load(file)


@pytest.fixture(scope="session")
def centre():
    chosen = ["Current plan", "Two more anesthesia hours", "More children", "No closures"]
    drop, studies = solve(case("centre"), only=chosen)
    return report_of(drop, studies, centre_name="Riverside")


@pytest.fixture(scope="session")
def thesis():
    chosen = ["PMR1 base", "PMR1 anesthesia 4h", "PMR1 BID 10h", "PMR1 specialization"]
    drop, studies = solve(case("thesis"), only=chosen)
    return report_of(drop, studies, paper="Letter")


@pytest.fixture(scope="session")
def clinic_found():
    """With an outlook, a forecast and growth."""
    return solve_all(case("clinic"), CLINIC_DATE, only=["Current plan"], replications=200)


@pytest.fixture(scope="session")
def clinic(clinic_found):
    options = {"service_url": "http://planner.example/reports/", "attachment": "night.pdf"}
    return report_of(*clinic_found, **options)


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The clinic as `init` writes it, with every answer."""

    def solved():
        folder = tmp_path_factory.mktemp("example") / "drop"
        arguments = [str(folder), "--example", "clinic", "--date", str(CLINIC_DATE)]
        assert CliRunner().invoke(init, arguments).exit_code == 0
        return solve_all(folder, CLINIC_DATE, replications=200, plan_seconds=600, advice=True)

    return once_for_all_workers("example", solved, tmp_path_factory)


@pytest.fixture(scope="session")
def advised(example):
    return report_of(*example)


@pytest.fixture(scope="session")
def plain():
    """The drop and studies of a tiny scenario: rooms A and B; Quick, Twice and Sedated."""
    return solve(case("corners"), only=["plain"])


@pytest.fixture(scope="session")
def planned(plain):
    """With a plan written out here, so that the report's tests do not depend on the search."""
    starts = np.zeros((20, 3, 2), dtype=np.int64)
    starts[0, 0, 1], starts[0, 2, 0], starts[4, 0, 0], starts[5, 1, 0] = 2, 1, 3, 4
    plan = Plan(starts, fractions=106, deviation=4.0, room_minutes=np.full((20, 2), 90.0))
    outcome = PlanOutcome(4.5, bound=753.3, whole_bound=530, plan=plan, notes=("Mind the gap.",))
    return report_of(*plain, plan=outcome)
