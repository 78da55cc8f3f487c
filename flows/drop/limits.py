"""How large a drop may be. Past a limit it is refused, before the work of reading it."""

MEGABYTE = 2**20

FILE_BYTES = 10 * MEGABYTE
DROP_BYTES = 100 * MEGABYTE
UNPACKED_BYTES = 50 * MEGABYTE
"""What a workbook may unpack to."""
SHEET_CELLS = 500_000
"""The rectangle from A1 to a sheet's last filled row and column, which is held in memory whole."""
LINE_CHARACTERS = 100_000
NAME_CHARACTERS = 200

CATEGORIES = 200
GANTRIES = 20
DAYS = 1_000
SCENARIOS = 500
CALENDAR_ROWS = 30_000
"""Enough for a row for each gantry on each date of the longest horizon."""

FIRST_YEAR, LAST_YEAR = 1980, 2199

PROBLEMS_PER_FILE = 500
