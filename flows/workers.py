"""Spreads a command's work over this machine's cores, in forked processes.

A fork takes milliseconds, where starting Python again takes longer than most frontiers. A whole run
has loaded Polars by then, which a forked child hangs in, so `runs/processes.py` starts its workers
afresh.
"""

import math
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import get_context, parent_process
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import TypeVar

from protoncap.flows.startup import collect_less_often


def usable_cores() -> int:
    """A container sees all of its host's cores, but may be allowed the time of only a few."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return min([cores, *map(math.ceil, cpu_quotas(Path("/")))])


def cpu_quotas(root: Path) -> Iterator[float]:
    """In cores: the quota of this process's control group and of each above it, where set."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        # Version 2 has no controllers here, and one file. Version 1 has two.
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        group = Path(name.lstrip("/"))
        for level in (group, *group.parents):
            folder = root / "sys/fs/cgroup" / controllers / level
            with suppress(OSError, ValueError):  # With no quota it reads "max", or -1.
                quota, period = map(int, " ".join((folder / f).read_text() for f in files).split())
                if quota > 0:
                    yield quota / period


T = TypeVar("T")


def can_fork() -> bool:
    """A child inherits no threads, and would hang on any lock that one of them held."""
    return sys.platform == "linux" and threading.active_count() == 1 and "polars" not in sys.modules


@contextmanager
def forked(*producers: Callable[[], Iterator[T]]) -> Iterator[Iterator[T]]:
    """Start each producer at once. Gives their items as they come, and raises their errors."""
    context = get_context("fork")
    children, pipes = [], []
    try:
        for producer in producers:
            receiver, sender = context.Pipe(duplex=False)
            child = context.Process(target=_produce, args=(producer, sender))
            child.start()
            sender.close()
            children.append(child)
            pipes.append(receiver)
        yield _receive(pipes)
    finally:
        for child in children:
            child.kill()


def _produce(producer: Callable[[], Iterator[T]], sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    begin_worker()
    try:
        for item in producer():
            sender.send((item, None))
        sender.send(None)
    except Exception as error:
        sender.send((None, error))


def _receive(pipes: list[Connection]) -> Iterator[T]:
    while pipes:
        ready = wait(pipes)
        pipe = next(pipe for pipe in pipes if pipe in ready)
        try:
            message = pipe.recv()
        except EOFError:
            raise ChildProcessError("a worker process died, perhaps for lack of memory") from None
        if message is None:
            pipes.remove(pipe)
        elif message[1] is not None:
            raise message[1]
        else:
            yield message[0]


def begin_worker() -> None:
    """Call it first in any worker, which then stops when its parent is gone, even if killed."""
    collect_less_often()

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
