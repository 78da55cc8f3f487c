"""One curve for each scenario, on every core, for a command that should answer within a second."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from multiprocessing import get_context
from typing import TypeVar

from protoncap.flows.workers import can_fork, forked, usable_cores
from protoncap.model.effort import frontier_seconds, pack
from protoncap.model.findings import NoAnswer
from protoncap.model.lp.curve import Runner, run_here
from protoncap.model.scenario import Scenario

T = TypeVar("T")

_BATCH_SECONDS = 0.02


def spread(
    answer: Callable[[Scenario, Runner], T],
    scenarios: Sequence[Scenario],
    on_done: Callable[[], None],
) -> list[T | NoAnswer]:
    """In the scenarios' order. `on_done` is called as each one ends."""
    cores = usable_cores() if can_fork() else 1
    efforts = [frontier_seconds(scenario) for scenario in scenarios]
    batches = pack(efforts, _BATCH_SECONDS)
    workers = min(cores, len(batches))
    queue = _shared_queue(batches) if workers > 1 else iter(batches)

    def work() -> Iterator[tuple[int, T | NoAnswer]]:
        for place in (place for batch in queue for place in batch):
            # A scenario that would keep the other cores waiting is swept from both ends at once.
            runner = forked if efforts[place] * cores > sum(efforts) else run_here
            try:
                yield place, answer(scenarios[place], runner)
            except NoAnswer as error:
                yield place, error

    found: dict[int, T | NoAnswer] = {}
    with forked(*[work] * workers) if workers > 1 else nullcontext(work()) as results:
        for place, result in results:
            found[place] = result
            on_done()
    return [found[place] for place in range(len(scenarios))]


def _shared_queue(batches: list[list[int]]) -> Iterator[list[int]]:
    """An iterator that forked workers share: each batch goes to just one of them."""
    taken = get_context("fork").Value("i", 0)

    def take() -> list[int]:
        with taken.get_lock():
            mine, taken.value = taken.value, taken.value + 1
        return batches[mine] if mine < len(batches) else []

    return iter(take, [])
