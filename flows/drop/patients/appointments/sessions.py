"""An export's rows as they were understood: for the model, and for the copy that a run keeps."""

import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from protoncap.flows.drop.patients.appointments.naming import UNKNOWN
from protoncap.flows.drop.patients.appointments.splitting import LINE
from protoncap.flows.drop.patients.appointments.times import DAY
from protoncap.flows.sheets.formats.grid import Worksheet
from protoncap.flows.sheets.names import fold
from protoncap.flows.sheets.spreadsheet_text import as_text
from protoncap.model.arrays import Ints
from protoncap.model.roster import Appointments, Attendance

IS_TEST = pl.col("patient").str.starts_with("$").fill_null(False)

_STATUSES = {status.name.lower(): int(status) for status in Attendance}
_UNIX_EPOCH = date(1970, 1, 1).toordinal() * DAY


def settle(rows: pl.DataFrame, run_date: date) -> pl.DataFrame:
    """Sound rows with their cells' meanings, each patient's session once.

    A test patient's past is nobody's, so that it counts as no start and no fraction. One who still
    has sessions to come stays whole, since the diary needs to know which is a course's first.
    """
    rows = rows.select(
        LINE,
        "start",
        "end",
        "minutes",
        "length",
        code="patient",
        patient=_each(rows["patient"], fold),
        gantry="gantry_means",
        category="category_means",
        status="status_means",
        other=pl.when(pl.col("category_means").is_null()).then(_each(rows["category"], fold)),
    )
    meaning = pl.struct(pl.exclude("status", "code", LINE), _status(run_date))
    rows = rows.filter(pl.col("patient").is_null() | meaning.is_first_distinct())
    to_come = rows.filter(IS_TEST, _is_to_come(run_date))["patient"]
    is_past_test = IS_TEST & ~pl.col("patient").is_in(to_come.implode())
    return rows.with_columns(pl.when(~is_past_test).then(pl.col("patient", "category", "other")))


@dataclass(frozen=True)
class Sessions:
    file: str
    worksheet: Worksheet | None
    run_date: date
    frame: pl.DataFrame
    """From `settle`. It still has the codes."""
    columns: frozenset[str]
    """The declared ones that the file has."""
    rows: int
    skipped: int
    repeats: int
    test_patients: int
    unplaced: Mapping[str, Mapping[str, str]]
    """By "column", "gantry" and "status": what matched nothing, with its line for aliases.csv."""

    def codes(self) -> list[str]:
        return _distinct(self.frame["patient"])

    def codes_by_line(self) -> dict[tuple[str, int], str]:
        """As typed, from the run date on, by `Appointments.source`. They must never be stored."""
        table = self.appointments()
        due = self.frame.with_row_index().filter(_is_to_come(self.run_date))
        return {table.source(row): code for row, code in due.select("index", "code").rows() if code}

    def courses_due(self) -> list[tuple[str, str]]:
        """The code and category of each booked or done session from the run date on."""
        due = self.frame.filter(
            _is_to_come(self.run_date), _status(self.run_date) <= int(Attendance.DONE)
        )
        return due.select("patient", "category").drop_nulls().unique().rows()

    def appointments(self) -> Appointments:
        frame = self.frame
        gantries, categories = _distinct(frame["gantry"]), _distinct(frame["category"])
        return Appointments(
            tuple(gantries),
            tuple(categories),
            day=(frame["start"] // DAY).to_numpy(writable=True),
            clock_minutes=(frame["start"] % DAY / 60).to_numpy(writable=True),
            minutes=frame["length"].to_numpy(writable=True),
            gantry=_places(frame["gantry"], gantries),
            category=_places(frame["category"], categories),
            patient=_places(frame["patient"], self.codes()),
            status=frame.select(_status(self.run_date)).to_series().to_numpy(writable=True),
            line=frame[LINE].cast(pl.Int64).to_numpy(writable=True),
            parts=((0, self.file),),
        )

    def copy(self, numbers: Mapping[str, int]) -> bytes:
        """Unknown categories are numbered too, so that rows which differed still do."""
        frame = self.frame
        others = {text: UNKNOWN.format(n) for n, text in enumerate(_distinct(frame["other"]), 1)}
        moments = (pl.col("start", "end") - _UNIX_EPOCH) * 1000
        written = io.BytesIO()
        frame.select(
            _each(frame["patient"], lambda code: str(numbers[code])),
            pl.coalesce(
                _each(frame["category"], as_text), _each(frame["other"], others.__getitem__)
            ),
            _each(frame["gantry"], as_text),
            moments.cast(pl.Datetime("ms")),
            pl.col("minutes").cast(pl.String).str.strip_suffix(".0"),
            "status",
        ).write_csv(written, datetime_format="%Y-%m-%d %H:%M:%S")
        return written.getvalue()


def _is_to_come(run_date: date) -> pl.Expr:
    return pl.col("start") >= run_date.toordinal() * DAY


def _status(run_date: date) -> pl.Expr:
    blank = pl.when(_is_to_come(run_date)).then(pl.lit("booked")).otherwise(pl.lit("done"))
    return pl.col("status").fill_null(blank).replace_strict(_STATUSES, return_dtype=pl.Int64)


def _distinct(cells: pl.Series) -> list[str]:
    return cells.drop_nulls().unique(maintain_order=True).to_list()


def _each(cells: pl.Series, change: Callable[[str], str]) -> pl.Series:
    """Each distinct cell changed once. Blank is null."""
    old = _distinct(cells)
    new = pl.Series([change(text) or None for text in old], dtype=pl.String)
    return cells.replace_strict(old, new, default=None, return_dtype=pl.String) if old else cells


def _places(cells: pl.Series, names: list[str]) -> Ints:
    return (
        cells.cast(pl.Enum(names))
        .to_physical()
        .cast(pl.Int64)
        .fill_null(-1)
        .to_numpy(writable=True)
    )
