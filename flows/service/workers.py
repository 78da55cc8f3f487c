"""Solving as Prefect tasks, in this machine's processes or on a Dask cluster."""

import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner

from protoncap.flows.failure import RunFailed
from protoncap.flows.job import Job, Say, local_workers, progress
from protoncap.flows.settings import Settings
from protoncap.flows.solving import Batch, Results, Solved, gather, solve_batch
from protoncap.flows.solving.pool import die_with_parent, usable_cores

_POLL_SECONDS = 0.05


def task_runner(settings: Settings) -> TaskRunner[Any]:
    if settings.dask_address:
        from protoncap.flows.service.cluster import dask_runner

        return dask_runner(settings)
    return ProcessPoolTaskRunner(usable_cores(), initializer=die_with_parent)


def solve_as_tasks(job: Job, say: Say) -> Results:
    batches = job.batches()
    on_done = progress(len(batches), say)
    solved: list[Solved] = []
    with _workers(job.settings, say) as check_alive:
        pending = {_submit(batch): batch for batch in batches}
        while pending:
            time.sleep(_POLL_SECONDS)
            check_alive()
            for future in [future for future in pending if future.wrapped_future.done()]:
                solved.append(pickle.loads(future.result()))
                on_done(pending.pop(future))
    return gather(solved)


def _submit(batch: Batch) -> Any:
    name = f"Solve: {batch.label}"
    # A name given as a string would be read as a template, and a scenario's may hold braces.
    as_task = task(name="Solve", task_run_name=lambda: name, cache_policy=NO_CACHE)(_solve)
    return as_task.submit(pickle.dumps(batch), version("protoncap"))


def _solve(batch: bytes, wanted_version: str) -> bytes:
    """It takes and gives bytes, since Prefect and Dask each walk through every other value."""
    if (installed := version("protoncap")) != wanted_version:
        raise RunFailed(
            f"A worker has protoncap {installed}, and this machine has {wanted_version}. "
            "Install the same version on all of them."
        )
    return pickle.dumps(solve_batch(pickle.loads(batch)))


@contextmanager
def _workers(settings: Settings, say: Say) -> Iterator[Callable[[], None]]:
    """Gives a function that raises if the wait for results has become hopeless."""
    if settings.dask_address:
        from protoncap.flows.service.cluster import cluster_workers

        context = FlowRunContext.get()
        assert context
        with cluster_workers(context.task_runner, settings, say) as check_alive:
            yield check_alive
    else:
        with local_workers():
            yield lambda: None
