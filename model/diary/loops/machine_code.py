"""Calls a loop that Numba compiled, without loading Numba again once its machine code is on disk.

Importing Numba and reading its own cache take longer than thousands of replications do. That cache
also watches one file, where a loop spans several.

A loop takes one argument, `call`, and finds its real ones in `call[0]`: arrays, integers, floats,
and named tuples of those. It allocates nothing, and runs without Python's lock.
"""

import ctypes
import hashlib
import os
import struct
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

_HERE = Path(__file__).parent
_ENTRY = "entry"
# Numba's calling convention: a status from (where to put the result, and any error; the argument).
_Loop = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_char_p, ctypes.c_char_p)
_RETURNED = (0, -2)
"""Its statuses for a value, and for None."""
_DIGEST_BYTES = hashlib.sha256().digest_size

_loaded: dict[tuple[str, str], tuple[Callable[..., int], object]] = {}
_loading = threading.Lock()


def run(loop: str, *arguments: Any) -> None:
    """`loop` is `module.function`, in this folder."""
    layout = list(_laid_out(arguments))
    types = " ".join(name for name, _ in layout)
    with _loading:
        if (loop, types) not in _loaded:
            _loaded[loop, types] = _link(_code(loop, types, arguments))
    function, _ = _loaded[loop, types]
    result, error = ctypes.create_string_buffer(8), ctypes.create_string_buffer(8)
    if function(result, error, b"".join(packed for _, packed in layout)) not in _RETURNED:
        raise RuntimeError(f"the compiled loop {loop} failed")


def _laid_out(value: Any) -> Iterator[tuple[str, bytes]]:
    """The type of each part, and its bytes as Numba holds them."""
    if isinstance(value, tuple):
        for part in value:
            yield from _laid_out(part)
    elif isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("a compiled loop takes only contiguous arrays")
        owners = (0, 0)
        words = (
            *owners,
            value.size,
            value.itemsize,
            value.ctypes.data,
            *value.shape,
            *value.strides,
        )
        yield f"{value.dtype.str}[{value.ndim}]", struct.pack(f"{len(words)}q", *words)
    else:
        form = {int: "q", float: "d"}[type(value)]
        yield form, struct.pack(form, value)


def _code(loop: str, types: str, arguments: tuple[Any, ...]) -> bytes:
    """From the cache, unless that is stale, damaged or made for another processor."""
    sources = (*sorted(_HERE.glob("*.py")), _HERE.parents[1] / "compiling.py")
    made_from = types.encode() + b"".join(path.read_bytes() for path in sources)
    name = f"{loop}-{hashlib.sha256(repr((_HERE, _processor())).encode()).hexdigest()[:16]}.o"
    for folder in _folders():
        with suppress(OSError):
            saved = (folder / name).read_bytes()
            code = saved[_DIGEST_BYTES:]
            if saved[:_DIGEST_BYTES] == hashlib.sha256(made_from + code).digest():
                return code

    code = _compile(loop, arguments)
    for folder in _folders():
        part = folder / f"{name}.{os.getpid()}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            try:
                part.write_bytes(hashlib.sha256(made_from + code).digest() + code)
                part.replace(folder / name)
            finally:
                part.unlink(missing_ok=True)
            break
    return code


def _folders() -> Iterator[Path]:
    """Where Numba would keep its own cache."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "protoncap"
        return
    yield _HERE / "__pycache__"
    with suppress(RuntimeError):  # This user has no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "protoncap"


def _compile(loop: str, arguments: tuple[Any, ...]) -> bytes:
    import llvmlite.binding as llvm
    import numba

    module, name = loop.split(".")
    function = getattr(import_module(f"{__package__}.{module}"), name)
    signature = (numba.types.CPointer(numba.typeof(arguments)),)
    function.compile(signature)
    program = llvm.parse_assembly(function.inspect_llvm(signature))
    program.get_function(function.overloads[signature].fndesc.mangled_name).name = _ENTRY
    code: bytes = _machine().emit_object(program)
    return code


def _link(code: bytes) -> tuple[Callable[..., int], object]:
    """The loop, and the engine whose memory holds it."""
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _Loop(engine.get_function_address(_ENTRY)), engine


@cache
def _processor() -> tuple[str, str, str]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them on every system.
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _machine() -> Any:
    import llvmlite.binding as llvm

    triple, name, features = _processor()
    return llvm.Target.from_triple(triple).create_target_machine(name, features, jit=True)
