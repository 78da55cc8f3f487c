"""An export's rows as they were understood: for the model, and for the copy that a run keeps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from protoncap.flows.drop.patients.appointments.naming import UNKNOWN
from protoncap.flows.drop.patients.appointments.splitting import LINE
from protoncap.flows.drop.patients.appointments.times import DAY, UNIX_EPOCH
from protoncap.flows.sheets.formats.grid import Worksheet
from protoncap.flows.sheets.spreadsheet_text import as_text
from protoncap.model.arrays import Ints
from protoncap.model.roster import Appointments, Attendance

IS_TEST = pl.col("patient").str.starts_with("$").fill_null(False)

_STATUSES = {status.name.lower(): int(status) for status in Attendance}


def without_repeats(rows: pl.DataFrame, run_date: date) -> pl.DataFrame:
    """A patient's row counts once. A block counts each time."""
    meaning = pl.struct(pl.exclude("status", "code", "referred", LINE), _status(run_date))
    return rows.filter(pl.col("patient").is_null() | meaning.is_first_distinct())


def without_past_tests(rows: pl.DataFrame, run_date: date) -> pl.DataFrame:
    """A test patient's past is nobody's, so that it counts as no start and no fraction.

    One who still has sessions to come stays whole, since the diary needs to know which is a
    course's first.
    """
    to_come = rows.filter(IS_TEST, _is_to_come(run_date))["patient"]
    is_past_test = IS_TEST & ~pl.col("patient").is_in(to_come.implode())
    return rows.with_columns(pl.when(~is_past_test).then(pl.col("patient", "category", "other")))


@dataclass(frozen=True)
class Reading:
    """How an export was read. Nothing here is a patient's name or code."""

    rows: int
    left_out: Mapping[str, int]
    """Rows by cause. With the sessions, they add up to `rows`."""
    columns: frozenset[str]
    """The declared ones that the export has."""
    judged: tuple[tuple[str, str], ...]
    """Each header that was judged by its cells, and what it means."""
    unused: tuple[str, ...]
    notes: tuple[str, ...]
    alias_lines: tuple[str, ...]
    """For the rooms and statuses that matched nothing. `?` stands for no guess."""
    blanked: int
    """The rows with no patient, where they are so many that the others' codes were dropped."""


@dataclass(frozen=True)
class Sessions:
    file: str
    worksheets: tuple[Worksheet, ...]
    parts: tuple[tuple[int, str], ...]
    """As in `Appointments`."""
    run_date: date
    frame: pl.DataFrame
    """The rows, still with their codes: as typed in `code`, and folded in `patient`."""
    reading: Reading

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
            parts=self.parts,
            referred=frame["referred"].fill_null(0).to_numpy(writable=True)
            if frame["referred"].count()
            else None,
        )

    def copy(self, numbers: Mapping[str, int]) -> bytes:
        """Unknown categories are numbered too, so that rows which differed still do.

        Each session stays on its line, since that is how one that should move is named.
        """
        frame = self.frame
        others = {text: UNKNOWN.format(n) for n, text in enumerate(_distinct(frame["other"]), 1)}
        moments = (pl.col("start", "end") - UNIX_EPOCH) * 1000
        referred = (pl.col("referred") - UNIX_EPOCH // DAY).cast(pl.Date)
        text = frame.select(
            each_once(frame["patient"], lambda code: str(numbers[code])),
            pl.coalesce(
                each_once(frame["category"], as_text), each_once(frame["other"], others.__getitem__)
            ),
            each_once(frame["gantry"], as_text),
            moments.cast(pl.Datetime("ms")),
            pl.col("minutes").cast(pl.String).str.strip_suffix(".0"),
            "status",
            *([referred] if frame["referred"].count() else []),
        ).write_csv(datetime_format="%Y-%m-%d %H:%M:%S")
        lines = pl.Series([1]).append(frame[LINE].cast(pl.Int64))
        if self.parts[1:] or lines[-1] == len(lines):
            return text.encode()
        ends = lines.diff().shift(-1).fill_null(1)
        rows = zip(text.split("\n"), ends, strict=False)
        return "".join(row + "\n" * count for row, count in rows).encode()


def _is_to_come(run_date: date) -> pl.Expr:
    return pl.col("start") >= run_date.toordinal() * DAY


def _status(run_date: date) -> pl.Expr:
    blank = pl.when(_is_to_come(run_date)).then(pl.lit("booked")).otherwise(pl.lit("done"))
    return pl.col("status").fill_null(blank).replace_strict(_STATUSES, return_dtype=pl.Int64)


def _distinct(cells: pl.Series) -> list[str]:
    return cells.drop_nulls().unique(maintain_order=True).to_list()


def each_once(cells: pl.Series, change: Callable[[str], str]) -> pl.Series:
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
