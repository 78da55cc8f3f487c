"""A Dask cluster as the flow's task runner. It needs the `dask` extra."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from distributed import KilledWorker
from prefect.task_runners import TaskRunner
from prefect_dask.task_runners import DaskTaskRunner

from protoncap.flows.failure import RunFailed
from protoncap.flows.job import Say
from protoncap.flows.settings import Settings

_CENSUS_SECONDS = 1.0


def dask_runner(settings: Settings) -> TaskRunner[Any]:
    return DaskTaskRunner(
        address=settings.dask_address, client_kwargs={"timeout": settings.dask_timeout}
    )


@contextmanager
def cluster_workers(
    runner: TaskRunner[Any], settings: Settings, say: Say
) -> Iterator[Callable[[], None]]:
    """Dask gives a lost worker's tasks to another, but with none left it would wait for ever."""
    assert isinstance(runner, DaskTaskRunner)
    cluster = f"Dask cluster at {settings.dask_address}"
    remedy = "Mend it, or unset PROTONCAP_DASK_ADDRESS to solve on this machine."
    counted = staffed = time.monotonic()

    def check_alive() -> None:
        nonlocal counted, staffed
        if time.monotonic() - counted < _CENSUS_SECONDS:
            return
        counted = time.monotonic()
        if client.status == "running" and client.nthreads():
            staffed = counted
        elif counted - staffed > settings.dask_timeout:
            raise RunFailed(
                f"The {cluster} has had no workers for {settings.dask_timeout:g} s. {remedy}"
            )

    say(f"Solving on the {cluster}.")
    try:
        try:
            client: Any = runner.client
        except ValueError as error:
            raise RunFailed(f"PROTONCAP_DASK_ADDRESS is not a Dask address ({error}).") from None
        staffed = time.monotonic()
        yield check_alive
    except (OSError, CancelledError) as error:
        raise RunFailed(f"The {cluster} is out of reach ({error}). {remedy}") from None
    except KilledWorker:
        raise RunFailed(
            f"One task killed several workers of the {cluster}. Check their memory limit."
        ) from None
