"""Plans in whole patients: how much of the frontier can really be booked."""

from protoncap.model.plan.worker import find_plan

__all__ = ["find_plan"]
