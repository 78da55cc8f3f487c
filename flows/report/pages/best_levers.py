"""The old home of these names. It goes with the last page of the old style."""

from protoncap.flows.report.pages.limits import best_choices, hour_name

__all__ = ["best_choices", "hour_name"]
