"""From the bytes of an .xlsx workbook to rows of text, as a CSV file would give them."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import Any, Literal

from protoncap.flows.sheets.grid import HEAD_ROWS, Row, Sheet, StoredNumber
from protoncap.flows.sheets.names import fold, listing, quote
from protoncap.flows.sheets.problems import Unreadable
from protoncap.flows.sheets.workbook_scan import SheetSurvey, Survey

_TIME_OF_DAY = re.compile(r"(1899-12|1900-01|1903-12|1904-01)-\d\d \d\d:\d\d:\d\d(\.\d+)?")


def read_workbook(data: bytes, stem: str, fit: Callable[[list[Row]], int]) -> Sheet:
    """The visible sheet named `stem`, or else the only one whose first rows `fit` the table."""
    try:
        sheets = _load(data, stem)
    except (Unreadable, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the loader is no Exception.
        raise Unreadable(
            "the workbook is damaged or cut off. Open it and save it again, or save it as CSV."
        ) from error
    fits = {name: fit(rows[:HEAD_ROWS]) for name, rows in sheets.items() if rows}
    best = max(fits.values(), default=0)
    likely = [name for name in fits if 2 * fits[name] > best] or list(fits)[:1]
    if len(likely) > 1:
        raise Unreadable(
            f"the sheets {listing([quote(name) for name in likely])} could each be the table. "
            f"Name the one to use {quote(stem)}."
        )
    return Sheet(iter(sheets[likely[0]] if likely else []))


def _load(data: bytes, stem: str) -> dict[str, list[Row]]:
    survey = Survey(data)
    names = [name for name in survey.sheets if fold(name) == stem] or list(survey.sheets)
    surveys = {name: survey.sheet(name) for name in names}

    import fastexcel  # Slow to load, and only safe on a workbook of a known size.

    reader = fastexcel.read_excel(data)

    def columns(name: str, dtype: Literal["string", "float"]) -> dict[int, list[Any]]:
        sheet = reader.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)
        if not sheet.width:
            return {}
        loaded = zip(sheet.selected_columns, sheet.to_polars().iter_columns(), strict=True)
        return {info.absolute_index: series.to_list() for info, series in loaded}

    return {
        name: _rows(columns(name, "string"), columns(name, "float"), surveys[name])
        for name in names
    }


def _rows(
    texts: dict[int, list[str | None]], numbers: dict[int, list[float | None]], survey: SheetSurvey
) -> list[Row]:
    cells = {
        (row, column): text if text.isprintable() else re.sub(r"[\x00-\x1f\x7f]", " ", text)
        for column, values in texts.items()
        for row, text in enumerate(values)
        if text
    }
    for (row, column), error in survey.not_text.items():
        if error or (row, column) not in cells:
            cells[row, column] = error or "#VALUE!"
        else:
            cells[row, column] = _as_typed(cells[row, column], numbers[column][row])
    filled = {row for row, _ in cells}
    last_row = max(filled, default=0)
    for (top, column), bottom in survey.merged:
        if text := cells.get((top, column)):
            below = filled.intersection(range(top, min(bottom, last_row) + 1))
            cells.update({(row, column): text for row in below})
    width = 1 + max((column for _, column in cells), default=0)
    rows = (Row(r + 1, [cells.get((r, c), "") for c in range(width)]) for r in sorted(filled))
    return [row for row in rows if "".join(row.cells).strip()]


def _as_typed(text: str, number: float | None) -> str:
    """A number in full, a date without its midnight, or a time as hours and minutes."""
    if text in ("true", "false"):
        return text.upper()
    if number is not None:
        return StoredNumber(f"{number:.15g}")
    if not _TIME_OF_DAY.fullmatch(text):
        return text.removesuffix(" 00:00:00")
    moment = datetime.fromisoformat(text)
    epoch = datetime(1899, 12, 31) if moment.year <= 1900 else datetime(1904, 1, 1)
    seconds = round((moment - epoch).total_seconds())
    minutes, rest = divmod(abs(seconds), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60}:{minutes % 60:02}" + (
        f":{rest:02}" if rest else ""
    )
