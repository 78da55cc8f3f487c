"""The old home of these names. It goes with the last module of the old style."""

from protoncap.flows.report.tables.ceiling import stage_rows

__all__ = ["stage_rows"]
