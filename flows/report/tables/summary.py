"""The old home of these names. It goes with the last module of the old style."""

from protoncap.flows.report.tables.ceiling import revenue

__all__ = ["revenue"]
