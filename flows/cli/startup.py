"""Trims the imports, which take longer than solving most frontiers."""

import gc
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_UNUSED = ("f2py", "testing", "ma", "polynomial", "fft", "ctypeslib", "char", "rec", "strings")


@contextmanager
def quick_imports() -> Iterator[None]:
    """Modules are never garbage, so the collector need not look at them, then or later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def defer_unused_numpy() -> None:
    """CyLP imports SciPy, which touches every part of NumPy. These now load on first use."""
    import numpy

    for part in _UNUSED:
        name = f"numpy.{part}"
        spec = None if name in sys.modules else importlib.util.find_spec(name)
        if spec and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            sys.modules[name] = module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, part, module)
