"""Solves batches on this machine's cores, without Prefect."""

from collections.abc import Callable, Sequence

from protoncap.flows.parallel.cores import usable_cores
from protoncap.flows.parallel.forks import die_with_parent
from protoncap.flows.solving.answers import solve_batch
from protoncap.flows.solving.batches import Batch
from protoncap.flows.solving.results import Solved


def solve_locally(batches: Sequence[Batch], on_done: Callable[[Batch], None]) -> list[Solved]:
    """The results come in the batches' order."""
    from concurrent.futures import ProcessPoolExecutor, as_completed
    from multiprocessing import get_context

    # A forked child would hang in Polars' thread pool.
    workers = min(usable_cores(), len(batches))
    with ProcessPoolExecutor(workers, get_context("spawn"), die_with_parent) as pool:
        futures = {pool.submit(solve_batch, batch): batch for batch in batches}
        try:
            for future in as_completed(futures):
                future.result()
                on_done(futures[future])
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return [future.result() for future in futures]
