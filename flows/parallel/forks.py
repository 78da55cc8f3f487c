"""Generators that run in forked processes.

A fork takes milliseconds, where starting Python again takes longer than most frontiers.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing import get_context, parent_process
from multiprocessing.connection import Connection, wait
from typing import TypeVar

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
    die_with_parent()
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


def die_with_parent() -> None:
    """In a worker: stop when the parent is gone, even if it was killed outright."""

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
