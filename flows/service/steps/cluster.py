"""Solving on a Dask cluster. It needs the `dask` extra.

Each Prefect task stays on this machine and waits for its batch. DaskTaskRunner would run the task
itself on a worker, which then has to reach the Prefect server. Ours is usually on loopback.
"""

import time
from collections.abc import Sequence
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from threading import Event, Thread
from typing import Any, cast

from distributed import KilledWorker
from prefect_dask.client import PrefectDaskClient

from protoncap.flows.job import Say
from protoncap.flows.runs.failure import RunFailed
from protoncap.flows.service.steps.remote_batch import pack, solve_packed, unpack
from protoncap.flows.settings import Settings
from protoncap.flows.solving import Batch, Solved

_CENSUS_SECONDS = 1.0
_CLOSE_SECONDS = 5.0
_MOST_WAITS = 64
_REMEDY = "Mend it, or unset PROTONCAP_DASK_ADDRESS to solve on this machine."


class Cluster:
    """Dask repeats the work of a worker that is lost. Nothing here waits on it without a limit."""

    def __init__(self, batches: Sequence[Batch], settings: Settings, say: Say) -> None:
        self.batches, self.at_once = batches, _MOST_WAITS
        self._name = f"Dask cluster at {settings.dask_address}"
        self._timeout = settings.dask_timeout
        self._trouble = "was lost in mid-run"
        self._over = Event()
        say(f"Solving on the {self._name}.")
        try:
            client = PrefectDaskClient(  # type: ignore[no-untyped-call]
                settings.dask_address, timeout=self._timeout, set_as_default=False
            )
        except (OSError, ValueError, RuntimeError) as error:
            raise RunFailed(f"The {self._name} is out of reach ({error}). {_REMEDY}") from None
        self._client = cast(Any, client)
        executor = self._client.get_executor(pure=False)
        self._futures: list[Future[bytes]] = [
            executor.submit(solve_packed, pack(batch)) for batch in batches
        ]
        Thread(target=self._watch, daemon=True).start()

    def result(self, place: int) -> Solved:
        future = self._futures[place]
        while not (future.done() or self._over.wait(0.05)):
            pass
        try:
            return unpack(future.result(timeout=0))
        except KilledWorker:
            raise RunFailed(
                f"One task killed several workers of the {self._name}. Check their memory limit."
            ) from None
        except (OSError, CancelledError):
            raise RunFailed(f"The {self._name} {self._trouble}. {_REMEDY}") from None
        except ImportError as error:
            raise RunFailed(
                f"A worker of the {self._name} lacks this protoncap ({error}). "
                "Install the same commit on all of them, and restart the workers."
            ) from None

    def close(self) -> None:
        self._over.set()
        with suppress(OSError):
            self._client.close(timeout=_CLOSE_SECONDS)

    def _watch(self) -> None:
        """With no worker left, or a scheduler that has frozen, Dask would wait for ever."""
        client, staffed = self._client, time.monotonic()
        while not self._over.wait(_CENSUS_SECONDS):
            try:
                if client.sync(client.scheduler.ncores, callback_timeout=self._timeout):
                    staffed = time.monotonic()
                    continue
                trouble = "has had no workers"
            except (OSError, RuntimeError, AttributeError, CancelledError):  # Or it is closed.
                trouble = "has not answered"
            if time.monotonic() - staffed > self._timeout:
                self._trouble = f"{trouble} for {self._timeout:g} s"
                self._over.set()
