"""Who solves a flow's batches: this machine's processes, or a Dask cluster.

Prefect's tasks only wait for them. So no worker pays for importing Prefect, no batch passes through
it, and the solving can begin while its server starts.
"""

from collections.abc import Sequence
from typing import Protocol

from protoncap.flows.job import Job, Say
from protoncap.flows.runs.processes import Processes
from protoncap.flows.solving import Batch, Solved


class Workers(Protocol):
    """Workers that set to work on every batch, in order, as soon as they are made."""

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
    return Processes(job.batches())
