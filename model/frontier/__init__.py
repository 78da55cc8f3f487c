"""The ceiling: the linear program, its frontier, and what is learnt at the operating point."""

from protoncap.model.frontier.tracing import (
    DEFAULT_TIME_LIMIT,
    best_within,
    cut_short_warning,
    explaining,
    least_deviation,
    trace_frontier,
)
from protoncap.model.lp.curve import run_here

__all__ = [
    "DEFAULT_TIME_LIMIT",
    "best_within",
    "cut_short_warning",
    "explaining",
    "least_deviation",
    "run_here",
    "trace_frontier",
]
