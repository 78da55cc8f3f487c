"""A batch on its way to a worker and back. The worker needs neither Prefect nor a shared disk.

It travels as bytes, since Prefect and Dask each walk through every other kind of value.
"""

import pickle
from importlib.metadata import version

from protoncap.flows.failure import RunFailed
from protoncap.flows.solving import Batch, Solved, solve_batch

_VERSION = version("protoncap")


def pack(batch: Batch) -> bytes:
    return _VERSION.encode() + b"\n" + pickle.dumps(batch)


def solve_parcel(parcel: bytes) -> bytes:
    sender, _, batch = parcel.partition(b"\n")
    if sender.decode() != _VERSION:
        raise RunFailed(
            f"A worker has protoncap {_VERSION}, and this machine has {sender.decode()}. "
            "Install the same version on all of them."
        )
    return pickle.dumps(solve_batch(pickle.loads(batch)))


def unpack(answer: bytes) -> Solved:
    solved: Solved = pickle.loads(answer)
    return solved
