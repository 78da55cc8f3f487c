"""Spreads the scenarios over cores or workers, and puts their results back in order."""

from protoncap.flows.solving.answers import solve_batch
from protoncap.flows.solving.batches import Batch, make_batches
from protoncap.flows.solving.pool import solve_locally
from protoncap.flows.solving.results import Results, Solved, gather

__all__ = ["Batch", "Results", "Solved", "gather", "make_batches", "solve_batch", "solve_locally"]
