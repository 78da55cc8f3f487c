"""Solving as Prefect tasks, in this machine's processes or on a Dask cluster."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner, ThreadPoolTaskRunner

from protoncap.flows.job import Job, Say, local_workers, progress
from protoncap.flows.service.remote_batch import pack, solve_parcel, unpack
from protoncap.flows.solving import Batch, Results, Solved, gather
from protoncap.flows.solving.pool import die_with_parent, usable_cores

_Solver = Callable[[bytes], bytes]


def solve_as_tasks(job: Job, say: Say) -> Results:
    """Call it within a flow."""
    batches = job.batches()
    on_done = progress(len(batches), say)
    solved: list[Solved] = []
    with ExitStack() as stack:
        runner, solve = _workers(job, stack, say)
        futures = {runner.submit(_task(b, solve), {"parcel": pack(b)}): b for b in batches}
        for future in as_completed(list(futures)):
            solved.append(unpack(future.result()))
            on_done(futures[future])
    return gather(solved)


def _workers(job: Job, stack: ExitStack, say: Say) -> tuple[TaskRunner[Any], _Solver]:
    """The runner is left last, since it waits for tasks that must first be told to stop."""
    if job.settings.dask_address:
        from protoncap.flows.service.cluster import cluster_solver

        threads = stack.enter_context(ThreadPoolTaskRunner[Any]())
        return threads, stack.enter_context(cluster_solver(job.settings, say))
    pool = stack.enter_context(ProcessPoolTaskRunner(usable_cores(), initializer=die_with_parent))
    stack.enter_context(local_workers())
    return pool, solve_parcel


def _task(batch: Batch, solve: _Solver) -> Task[[bytes], bytes]:
    name = f"Solve: {batch.label}"
    # A name given as a string would be read as a template, and a scenario's may hold braces.
    return task(name="Solve", task_run_name=lambda: name, cache_policy=NO_CACHE)(solve)
