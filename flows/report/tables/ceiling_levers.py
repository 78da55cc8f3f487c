"""The old home of these names. It goes with the last module of the old style."""

from protoncap.flows.report.tables.limits import LeverRow, drawing_on, lever_rows

__all__ = ["LeverRow", "drawing_on", "lever_rows"]
