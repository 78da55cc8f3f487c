"""Cuts a run's work into batches that any worker can solve, and puts their results together."""

from protoncap.flows.solving.answers import solve_batch
from protoncap.flows.solving.batches import Batch, make_batches
from protoncap.flows.solving.results import Results, Solved, gather

__all__ = ["Batch", "Results", "Solved", "gather", "make_batches", "solve_batch"]
