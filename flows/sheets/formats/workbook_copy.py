"""Writes the sheets that were read as a workbook of their own, which reads the same."""

import io
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

import xlsxwriter
from xlsxwriter.exceptions import InvalidWorksheetName, OverlappingRange

from protoncap.flows.sheets.formats.grid import MAC_EPOCH, StoredNumber, StoredPercent, Worksheet


def workbook_of(sheets: Sequence[Worksheet]) -> bytes:
    """As .xlsx. The same sheets give the same bytes."""
    data = io.BytesIO()
    options = {"in_memory": True, "date_1904": sheets[0].epoch == MAC_EPOCH}
    with xlsxwriter.Workbook(data, options | {"nan_inf_to_errors": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        styles = {
            (percent, struck): book.add_format(
                {"num_format": 10 * percent, "font_strikeout": struck}
            )
            for percent in (False, True)
            for struck in (False, True)
        }
        for sheet in sheets:
            try:
                page = book.add_worksheet(sheet.name)
            except InvalidWorksheetName:
                page = book.add_worksheet()
            for line, cells in sheet.rows:
                for first, last in sheet.merged_across.get(line, ()):
                    with suppress(OverlappingRange):
                        page.merge_range(line - 1, first, line - 1, last, "")
                struck = sheet.struck.get(line, {})
                for position, cell in enumerate(cells):
                    style = styles[isinstance(cell, StoredPercent), struck.get(position, False)]
                    if isinstance(cell, StoredNumber):
                        page.write_number(line - 1, position, float(cell), style)
                    elif cell:
                        page.write_string(line - 1, position, cell, style)
    return data.getvalue()
