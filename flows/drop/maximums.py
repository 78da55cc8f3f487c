"""How large a drop may be. Those for any one file are in `flows.sheets.maximums`."""

from protoncap.flows.sheets.maximums import MEGABYTE

DROP_BYTES = 100 * MEGABYTE

CATEGORIES = 200
GANTRIES = 20
DAYS = 1_000
SCENARIOS = 500
ALIASES = 5_000
CALENDAR_ROWS = 30_000
"""Enough for a row for each gantry on each date of the longest horizon."""
