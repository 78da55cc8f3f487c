"""The processes that solve a run's batches on this machine's cores, with or without Prefect."""

import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager

from protoncap.flows.runs.failure import RunFailed
from protoncap.flows.solving import Batch, Solved, solve_batch
from protoncap.flows.workers import begin_worker, usable_cores


class Processes:
    """Workers that set to work on every batch, in order, as soon as they are made."""

    def __init__(self, batches: Sequence[Batch]) -> None:
        self.batches, self.at_once = batches, min(usable_cores(), len(batches))
        # A forked child would hang in Polars' thread pool.
        spawn = multiprocessing.get_context("spawn")
        self._pool = ProcessPoolExecutor(self.at_once, spawn, begin_worker)
        with _stopping_on_failure():
            self._futures = [self._pool.submit(solve_batch, batch) for batch in batches]

    def result(self, place: int) -> Solved:
        """Wait for a batch. Raises RunFailed if a process was killed."""
        with _stopping_on_failure():
            return self._futures[place].result()

    def results(self) -> Iterator[tuple[Batch, Solved]]:
        """Every batch with what it found, as each one ends."""
        for future in as_completed(self._futures):
            place = self._futures.index(future)
            yield self.batches[place], self.result(place)

    def close(self) -> None:
        """Stop, and end every wait. It may be called again."""
        if not all(future.done() for future in self._futures):
            _kill_all()
        self._pool.shutdown()


@contextmanager
def _stopping_on_failure() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        _kill_all()
        if isinstance(error, BrokenExecutor):
            raise RunFailed(
                "A solving process was killed. Check that the machine has enough memory."
            ) from None
        raise


def _kill_all() -> None:
    for process in multiprocessing.active_children():
        process.kill()
