"""Findings as Polars frames, CSV files and the workbook.

A table module has `tables(run)`, which gives its frames by file name. Columns are kept for
ever, and docs/report-tables.md explains each. Figures are per horizon unless their name says
otherwise.
"""
