"""The old home of these names. It goes with the last module of the old style."""

from protoncap.flows.report.tables.ceiling import NOBODY, SummaryRow, per_year, revenue, summary_row

__all__ = ["NOBODY", "SummaryRow", "per_year", "revenue", "summary_row"]
