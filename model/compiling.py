"""Numba, set up so that a first run is quick and a bad cache is no error."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Arguments = ParamSpec("_Arguments")

# Wrappers and reference counts would double the compile time, and nothing compiled allocates.
_OPTIONS = {"fastmath": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def inlined(function: _Function) -> _Function:
    """For a function that only compiled code calls."""
    return cast(
        _Function, numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    )


def called(function: _Function) -> _Function:
    """Compile a part of a loop that is too long to be compiled again at each of its calls."""
    return cast(_Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def cached(function: Callable[_Arguments, None]) -> Callable[_Arguments, None]:
    """For a function that Python calls. It is kept on disk until its own file changes."""
    compiled = uncached = numba.njit(function, nogil=True, **_OPTIONS)
    with suppress(RuntimeError):  # There is no folder that Numba may write to.
        compiled = numba.njit(function, nogil=True, cache=True, **_OPTIONS)

    def call(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> None:
        nonlocal compiled
        try:
            compiled(*arguments, **named)
        except Exception:  # The cache is damaged, from an older release, or on a full disk.
            with suppress(OSError):
                compiled.recompile()  # This empties it for the next run.
            compiled = uncached
            compiled(*arguments, **named)

    return call
