"""Solving on a Dask cluster. It needs the `dask` extra.

Each Prefect task stays on this machine and waits for its parcel. DaskTaskRunner would run the task
itself on a worker, which then has to reach the Prefect server. Ours is usually on loopback.
"""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from threading import Event, Thread
from typing import Any

from distributed import KilledWorker
from prefect_dask.client import PrefectDaskClient

from protoncap.flows.failure import RunFailed
from protoncap.flows.job import Say
from protoncap.flows.service.remote_batch import solve_parcel
from protoncap.flows.settings import Settings

_CENSUS_SECONDS = 1.0
_REMEDY = "Mend it, or unset PROTONCAP_DASK_ADDRESS to solve on this machine."


@contextmanager
def cluster_solver(settings: Settings, say: Say) -> Iterator[Callable[[bytes], bytes]]:
    """Gives `solve_parcel`, done on the cluster. Dask repeats the work of a worker that is lost."""
    cluster, timeout = f"Dask cluster at {settings.dask_address}", settings.dask_timeout
    say(f"Solving on the {cluster}.")
    try:
        client: Any = PrefectDaskClient(  # type: ignore[no-untyped-call]
            settings.dask_address, timeout=timeout, set_as_default=False
        )
    except (OSError, ValueError, RuntimeError) as error:
        raise RunFailed(f"The {cluster} is out of reach ({error}). {_REMEDY}") from None
    finished, deserted = Event(), Event()

    def solve(parcel: bytes) -> bytes:
        answer: bytes = client.submit(solve_parcel, parcel, pure=False).result()
        return answer

    def watch() -> None:
        """With no worker left, Dask would wait for ever. Closing the client ends the waits."""
        staffed = time.monotonic()
        while not finished.wait(_CENSUS_SECONDS):
            if _has_workers(client):
                staffed = time.monotonic()
            elif time.monotonic() - staffed > timeout:
                deserted.set()
                client.close()
                return

    Thread(target=watch, daemon=True).start()
    try:
        yield solve
    except KilledWorker:
        raise RunFailed(
            f"One task killed several workers of the {cluster}. Check their memory limit."
        ) from None
    except Exception as error:
        if deserted.is_set():
            raise RunFailed(
                f"The {cluster} has had no workers for {timeout:g} s. {_REMEDY}"
            ) from None
        if isinstance(error, OSError | CancelledError):
            raise RunFailed(f"The {cluster} was lost in mid-run. {_REMEDY}") from None
        raise
    finally:
        finished.set()
        client.close()


def _has_workers(client: Any) -> bool:
    try:
        return client.status == "running" and bool(client.nthreads())
    except (OSError, RuntimeError):
        return False
