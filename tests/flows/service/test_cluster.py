"""The flow on a real Dask cluster: a scheduler and workers, started as docs/cluster.md says."""

import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import pytest
from distributed import Client

from protoncap.flows.drop import read_drop
from protoncap.flows.service.steps.remote_batch import pack, solve_packed
from protoncap.flows.solving import make_batches
from protoncap.model.question import Effort
from tests.flows.harness import first_fractions, free_port, run, started, wait_until
from tests.support import ROOT, RUN_DATE, case

pytestmark = pytest.mark.slow
TABLES = ("breakpoints.csv", "marginal-costs.csv", "patients.csv", "levers.csv")


@contextmanager
def dask(folder, *arguments):
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    with subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], cwd=folder) as process:
        try:
            yield process
        finally:
            process.kill()


def worker(folder, address, name):
    options = ["--nthreads", "1", "--no-nanny", "--name", name, "--local-directory", folder]
    return dask(folder, "worker", address, *options)


@pytest.fixture(scope="module")
def running_scheduler(tmp_path_factory):
    port = free_port()
    with dask(tmp_path_factory.mktemp("dask"), "scheduler", "--port", str(port)) as process:
        yield process, f"tcp://127.0.0.1:{port}"


@pytest.fixture
def scheduler(running_scheduler):
    """Its address, once it answers and has no workers."""
    _, address = running_scheduler
    with Client(address, timeout=400) as client:
        wait_until(lambda: not client.nthreads())
    return address


def test_a_cluster_gives_the_same_results_though_a_worker_is_lost(scheduler, tmp_path, out):
    chosen = ["--scenario", "Current plan", "--scenario", "Longer day"]
    arguments = ["run", case("centre"), "--out", out, "--date", RUN_DATE, *chosen]
    with ExitStack() as stack:
        client = stack.enter_context(Client(scheduler, timeout=400))
        doomed = stack.enter_context(worker(tmp_path, scheduler, "doomed"))
        process = stack.enter_context(
            started(*arguments, env={"PROTONCAP_DASK_ADDRESS": scheduler})
        )
        wait_until(lambda: any(client.processing().values()) or process.poll() is not None)
        doomed.kill()
        wait_until(lambda: not client.nthreads())
        assert process.poll() is None, "It solves on the cluster, so it waits for a worker."
        stack.enter_context(worker(tmp_path, scheduler, "survivor"))
        path, said = process.communicate(timeout=900)
    assert process.returncode == 0, said
    remote = Path(path.strip())
    local = Path(run(case("centre"), out, "--direct", *chosen).stdout.strip())
    assert len(first_fractions(remote)) == 2
    for table in TABLES:
        assert (remote / table).read_bytes() == (local / table).read_bytes()


def test_a_cluster_with_no_workers_fails_the_run(scheduler, tiny_drop, out):
    env = {"PROTONCAP_DASK_ADDRESS": scheduler, "PROTONCAP_DASK_TIMEOUT": "8"}
    result = run(tiny_drop, out, env=env)
    assert result.returncode == 1
    assert "has had no workers for 8 s" in result.stderr
    assert not out.exists()


@pytest.mark.parametrize(
    ("setting", "cause"),
    [("DASK_TIMEOUT", "has not answered for 20 s"), ("RUN_SECONDS", "time limit of 20 s")],
)
def test_a_frozen_scheduler_fails_the_run(
    running_scheduler, scheduler, tiny_drop, out, setting, cause
):
    frozen, _ = running_scheduler
    env = {"PROTONCAP_DASK_ADDRESS": scheduler, f"PROTONCAP_{setting}": "20"}
    with Client(scheduler, timeout=400) as client:
        tasks = partial(client.run_on_scheduler, lambda dask_scheduler: len(dask_scheduler.tasks))
        wait_until(lambda: not tasks())
        with started("run", tiny_drop, "--out", out, env=env) as process:
            wait_until(lambda: tasks() or process.poll() is not None)
            frozen.send_signal(signal.SIGSTOP)
            try:
                _, said = process.communicate(timeout=400)
            finally:
                frozen.send_signal(signal.SIGCONT)
    assert process.returncode == 1
    assert cause in said
    assert not out.exists()


def test_a_worker_with_other_code_of_the_same_version_refuses(tiny_drop, tmp_path):
    for part in ("flows", "model", "templates"):
        shutil.copytree(ROOT / part, tmp_path / "protoncap" / part)
    drop = read_drop(tiny_drop, RUN_DATE)
    [batch] = make_batches(drop.scenarios, drop.rosters, Effort(60))
    code = f"import sys, {solve_packed.__module__} as m; m.solve_packed(sys.stdin.buffer.read())"

    def solve_with_the_copy():
        command = [sys.executable, "-c", code]
        return subprocess.run(command, input=pack(batch), cwd=tmp_path, capture_output=True)

    assert solve_with_the_copy().returncode == 0
    with (tmp_path / "protoncap" / "model" / "rules.py").open("a") as rules:
        rules.write("A_NEW_RULE = True\n")
    assert b"Install the same commit" in solve_with_the_copy().stderr
