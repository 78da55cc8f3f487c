"""The flow on a real Dask cluster: a scheduler and workers, started as docs/cluster.md says."""

import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from distributed import Client

from tests.flows.harness import first_fractions, free_port, run, started, wait_until
from tests.support import RUN_DATE, case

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


@pytest.fixture
def scheduler(tmp_path):
    port = free_port()
    with dask(tmp_path, "scheduler", "--port", str(port)):
        yield f"tcp://127.0.0.1:{port}"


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
    Client(scheduler, timeout=400).close()
    env = {"PROTONCAP_DASK_ADDRESS": scheduler, "PROTONCAP_DASK_TIMEOUT": "8"}
    result = run(tiny_drop, out, env=env)
    assert result.returncode == 1
    assert "has had no workers for 8 s" in result.stderr
    assert not out.exists()
