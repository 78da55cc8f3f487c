"""A batch on its way to a Dask worker and back. The worker needs no Prefect and no shared disk.

It travels as bytes, so that a worker with other code says so before it tries to read them.
"""

import pickle
from hashlib import sha256
from pathlib import Path

from protoncap import model
from protoncap.flows import answers, solving
from protoncap.flows.runs.failure import RunFailed
from protoncap.flows.solving import Batch, Solved, solve_batch


def _fingerprint() -> str:
    """A digest of the code that solves. The version number is the same for many commits."""
    digest = sha256()
    paths = sorted(Path(model.__path__[0]).rglob("*.py"))
    for path in (*paths, Path(answers.__file__), Path(solving.__file__)):
        digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:12]


_CODE = _fingerprint()
"""Taken once, since a worker that is upgraded and not restarted still runs the old code."""


def pack(batch: Batch) -> bytes:
    return _CODE.encode() + b"\n" + pickle.dumps(batch)


def solve_packed(packed: bytes) -> bytes:
    sender, _, batch = packed.partition(b"\n")
    if sender.decode() != _CODE:
        raise RunFailed(
            f"A worker's protoncap (code {_CODE}) is not this machine's (code {sender.decode()}). "
            "Install the same commit on all of them, and restart the workers."
        )
    return pickle.dumps(solve_batch(pickle.loads(batch)))


def unpack(answer: bytes) -> Solved:
    solved: Solved = pickle.loads(answer)
    return solved
