"""Spreads the scenarios over cores or workers, and puts their results back in order."""

from protoncap.flows.solving.batches import (
    Batch,
    Results,
    Solved,
    gather,
    make_batches,
    solve_batch,
)
from protoncap.flows.solving.pool import solve_locally

__all__ = ["Batch", "Results", "Solved", "gather", "make_batches", "solve_batch", "solve_locally"]
