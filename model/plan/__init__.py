"""Plans in whole patients: how much of the frontier can really be booked."""

from protoncap.model.plan.worker import completed, find_plan

__all__ = ["completed", "find_plan"]
