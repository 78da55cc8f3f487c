"""Spares imports the garbage collector. They take longer than solving most frontiers."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_less_often() -> None:
    """Our processes load large libraries, whose many objects last, and they make little garbage."""
    gc.set_threshold(50_000)


@contextmanager
def quick_imports() -> Iterator[None]:
    """Modules are never garbage, so the collector need not look at them, then or later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
