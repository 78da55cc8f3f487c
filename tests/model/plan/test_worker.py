"""The search in its own process. Stand-ins for the search make it late, noisy or broken."""

import os
import subprocess
import sys
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import psutil
import pytest

from protoncap.model.findings import Infeasible, NoAnswer
from protoncap.model.plan import find_plan, worker
from protoncap.model.plan.outcome import CUT_SHORT
from protoncap.model.scenario import Rule
from tests.centres import QUICK, SLOW, plain
from tests.model.plan.helpers import named, searched
from tests.support import ROOT, RUN_DATE, case, protoncap

AMPLE = 600
STAND_IN = """
import os, sys, time, types
from protoncap.model.plan import worker
from protoncap.model.plan.outcome import PlanOutcome

def search(scenario, budget, effort, uncounted):
    {}

sys.modules["protoncap.model.plan.search"] = types.SimpleNamespace(search=search)
worker.serve()
"""


@pytest.fixture
def stand_in(monkeypatch):
    def use(body):
        monkeypatch.setattr(worker, "_COMMAND", (sys.executable, "-c", STAND_IN.format(body)))

    return use


def python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | {name: str(value) for name, value in environment.items()},
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=True,
    ).stdout


@pytest.mark.slow
def test_the_process_gives_what_the_search_gives():
    scenario = named("corners", "beam")
    ours, theirs = find_plan(scenario, 4, AMPLE), searched(scenario, 4)
    assert np.array_equal(ours.plan.starts, theirs.plan.starts)
    assert (ours.bound, ours.whole_bound, ours.notes) == (theirs.bound, 608, theirs.notes)


def test_a_scenario_with_no_answer_raises_its_cause():
    owed = replace(QUICK, min_per_year=5000)
    with pytest.raises(Infeasible, match="Quick"):
        find_plan(plain(categories=(owed, SLOW), rules=frozenset({Rule.REFERRALS})), None, AMPLE)


def test_the_clock_ends_a_search_that_hangs_and_keeps_its_last_word(stand_in, monkeypatch):
    stand_in("yield PlanOutcome(1, 9, 9, None); yield PlanOutcome(1, 9, 8, None); time.sleep(9999)")
    alarms = []

    class Alarm(worker.threading.Timer):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            alarms.append(self)

    def ring_after_the_second(stream, messages=worker._messages):
        for count, message in enumerate(messages(stream), 1):
            yield message
            if count == 2:
                alarms[0].function()

    monkeypatch.setattr(worker.threading, "Timer", Alarm)
    monkeypatch.setattr(worker, "_messages", ring_after_the_second)
    before = psutil.Process().children()
    outcome = find_plan(plain(), 1, AMPLE)
    assert (outcome.whole_bound, outcome.notes) == (8, (CUT_SHORT,))
    assert set(psutil.Process().children()) <= set(before)


def test_the_time_of_compiling_is_not_counted(monkeypatch):
    timers, now = [], iter([0, 3, 3, 500])
    monkeypatch.setattr(
        worker.threading, "Timer", lambda seconds, _: timers.append(seconds) or Mock()
    )
    monkeypatch.setattr(worker, "time", Mock(monotonic=lambda: next(now)))
    alarm = worker._Alarm(10, None)
    for stage in worker._Compiling:
        alarm.note(stage)
    assert timers == [10, 600, 7]


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs to choose its cores")
def test_a_first_run_on_one_core_of_the_plainest_processor_gives_the_same_plan(tmp_path):
    """It compiles anew, with no vector instructions but those that every such machine has."""
    command = (
        "plan",
        case("clinic"),
        "--scenario=Current plan",
        "--effort=0.5",
        "--date",
        RUN_DATE,
    )
    usual = protoncap(*command)
    other = protoncap(
        *command,
        env={"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_CPU_NAME": "generic"},
        preexec_fn=lambda: os.sched_setaffinity(0, {min(os.sched_getaffinity(0))}),
    )
    assert (usual.returncode, CUT_SHORT in usual.stderr) == (0, False)
    assert (other.stdout, other.stderr) == (usual.stdout, usual.stderr)
    assert any(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize("seconds", [-1, 0.2])
def test_too_little_time_for_the_frontier(stand_in, seconds):
    stand_in("yield time.sleep(9999)")
    with pytest.raises(NoAnswer, match="time ran out"):
        find_plan(plain(), 1, seconds)


def test_a_crash_is_told_and_loses_nothing(stand_in):
    stand_in("yield PlanOutcome(1, 9, 8, None); os._exit(7)")
    outcome = find_plan(plain(), 1, AMPLE)
    assert (outcome.whole_bound, outcome.notes) == (8, ("The search failed with exit status 7.",))
    stand_in("yield os._exit(7)")
    with pytest.raises(NoAnswer, match="failed with exit status 7"):
        find_plan(plain(), 1, AMPLE)


def test_what_a_solver_prints_goes_nowhere(stand_in, capfd):
    stand_in("os.write(1, b'Presolve'); yield PlanOutcome(1, 9, 8, None)")
    assert find_plan(plain(), 1, AMPLE).whole_bound == 8
    assert capfd.readouterr() == ("", "")


def test_the_search_ends_when_nobody_listens():
    code = STAND_IN.format("while True: yield None")
    with subprocess.Popen([sys.executable, "-c", code], stdin=-1, stdout=-1) as child:
        child.stdout.close()
        child.stdin.write(worker.pickle.dumps((plain(), 1, 1)))
        child.stdin.close()
        assert child.wait(AMPLE) == 1


@pytest.mark.slow
def test_a_python_file_in_the_current_folder_is_not_imported(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise SystemExit(9)")
    monkeypatch.chdir(tmp_path)
    assert find_plan(plain(), 0, AMPLE).plan.fractions == 400


def test_the_caller_loads_no_solver_and_no_compiler():
    loaded = python("import sys, protoncap.flows.cli.plan; print(*sys.modules)").split()
    assert "protoncap.model.plan.outcome" in loaded
    assert not {"numba", "highspy", "cylp", "scipy"} & set(loaded)


@pytest.mark.slow
class TestTheCompilersCache:
    SOURCE = (
        "from protoncap.model.compiling import cached\n"
        "@cached\n"
        "def double(numbers):\n"
        "    numbers[0] *= 2\n"
    )
    USE = "import numpy, kernel; a = numpy.array([21]); kernel.double(a); print(a[0])"

    def run(self, folder, **environment):
        return python(self.USE, PYTHONPATH=folder, NUMBA_DEBUG_CACHE=1, **environment)

    def test_a_damaged_one_is_rebuilt(self, tmp_path):
        (tmp_path / "kernel.py").write_text(self.SOURCE)
        cache = {"NUMBA_CACHE_DIR": tmp_path / "cache"}
        self.run(tmp_path, **cache)
        (index,) = tmp_path.rglob("*.nbi")
        index.write_bytes(index.read_bytes()[:40])
        first, _, third = (self.run(tmp_path, **cache) for _ in range(3))
        assert first.endswith("42\n")
        assert "data loaded" in third

    def test_it_runs_with_nowhere_to_write(self, tmp_path):
        (tmp_path / "kernel.py").write_text(self.SOURCE)
        (blocked := tmp_path / "__pycache__").write_text("A file, so that not even root may enter.")
        places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), blocked)
        assert self.run(tmp_path, **places) == "42\n"
