"""How large a file may be. Past one of these it is refused, before the work of reading it."""

MEGABYTE = 2**20

FILE_BYTES = 10 * MEGABYTE
UNPACKED_BYTES = 50 * MEGABYTE
"""What a workbook may unpack to."""
SHEET_CELLS = 500_000
"""The rectangle from A1 to a sheet's last filled row and column, which is held in memory whole."""
BULK_UNPACKED_BYTES = 1024 * MEGABYTE
BULK_SHEET_CELLS = 20_000_000
"""The limits on bytes and cells for an .xlsx export, which is not looked at cell by cell."""
LINE_CHARACTERS = 100_000
NAME_CHARACTERS = 200
LIST_NAMES = 500
COLUMNS = 500

FIRST_YEAR, LAST_YEAR = 1980, 2199

PROBLEMS_PER_FILE = 500
