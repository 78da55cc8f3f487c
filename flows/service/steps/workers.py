"""Who solves a flow's batches: this machine's processes, or a Dask cluster.

Prefect's tasks only wait for them. So no worker pays for importing Prefect, no batch passes through
it, and the solving can begin while its server starts.
"""

import multiprocessing
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Protocol

from protoncap.flows.job import Job, Say, local_workers
from protoncap.flows.parallel.cores import usable_cores
from protoncap.flows.parallel.forks import die_with_parent
from protoncap.flows.solving import Batch, Solved, solve_batch


class Workers(Protocol):
    """They are at work on every batch, in order, from the moment that they are made."""

    batches: Sequence[Batch]
    at_once: int

    def result(self, place: int) -> Solved:
        """Wait for a batch. Raises RunFailed."""

    def close(self) -> None:
        """Stop, and end every wait. It may be called again."""


def start_workers(job: Job, say: Say) -> Workers:
    if job.settings.dask_address:
        from protoncap.flows.service.steps.cluster import Cluster

        return Cluster(job.batches(), job.settings, say)
    return _Processes(job.batches())


class _Processes:
    def __init__(self, batches: Sequence[Batch]) -> None:
        self.batches, self.at_once = batches, min(usable_cores(), len(batches))
        spawn = multiprocessing.get_context("spawn")
        self._pool = ProcessPoolExecutor(self.at_once, spawn, die_with_parent)
        with local_workers():
            self._futures = [self._pool.submit(solve_batch, batch) for batch in batches]

    def result(self, place: int) -> Solved:
        with local_workers():
            return self._futures[place].result()

    def close(self) -> None:
        if not all(future.done() for future in self._futures):
            for worker in multiprocessing.active_children():
                worker.kill()
        self._pool.shutdown()
