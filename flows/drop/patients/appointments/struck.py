"""Rows of a workbook that somebody has struck out."""

import polars as pl

from protoncap.flows.drop.patients.appointments.cells import Cells
from protoncap.flows.drop.patients.appointments.splitting import LINE
from protoncap.flows.drop.patients.safe_wording import counted
from protoncap.flows.sheets.problems import Log, Place


def without_struck(cells: Cells, rows: pl.DataFrame, log: Log) -> pl.DataFrame:
    """A row is out if every declared cell that it fills is. Less counts, with a warning."""
    marks = cells.sheet.worksheet.struck if cells.sheet.worksheet else {}
    wholly, partly = [], []
    for row in rows.filter(pl.col(LINE).is_in(list(marks))).iter_rows(named=True):
        filled = [int(p) for name, p in cells.positions.items() if row[name] is not None]
        found = [marks[row[LINE]].get(position) for position in filled]
        if found and all(found):
            wholly.append(row[LINE])
        elif any(mark is not None for mark in found):
            partly.append(row[LINE])
    if wholly:
        these = counted(len(wholly), "row is", "rows are")
        message = f"from here on, {these} struck out, and so skipped."
        log.pass_over(Place(cells.file, wholly[0]), message, warn=True)
    if partly:
        these = counted(len(partly), "row is", "rows are")
        message = f"from here on, {these} struck out only in part, and so still counted."
        log.warn(Place(cells.file, partly[0]), message)
    return rows.filter(~pl.col(LINE).is_in(wholly)) if wholly else rows
