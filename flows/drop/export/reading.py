"""From an export's bytes to its sessions: for the model, and for the copy that a run keeps."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import polars as pl

from protoncap.flows.drop.export.apply import Applying
from protoncap.flows.drop.export.columns import judge_columns
from protoncap.flows.drop.export.judge import find_marks, judge
from protoncap.flows.drop.export.labels import UNKNOWN, Labels
from protoncap.flows.drop.export.plan import Cause, Request
from protoncap.flows.drop.export.rows import each_once, load
from protoncap.flows.drop.export.sessions import STATUS
from protoncap.flows.drop.export.splitting import LINE
from protoncap.flows.drop.export.table import Part, name_left_out, read_parts, tables_of
from protoncap.flows.drop.export.times import DAY, UNIX_EPOCH
from protoncap.flows.drop.export.words import OUR_STATUSES
from protoncap.flows.sheets.problems import Place, Unreadable
from protoncap.flows.sheets.spreadsheet_text import as_text
from protoncap.model.arrays import Ints
from protoncap.model.roster import Appointments
from protoncap.model.words import counted


@dataclass(frozen=True)
class Sessions:
    file: str
    parts: tuple[tuple[int, str], ...]
    """As in `Appointments`."""
    frame: pl.DataFrame
    """The rows, still with their codes: as typed in `code`, and folded in `patient`."""

    def codes(self) -> list[str]:
        return _distinct(self.frame["patient"])

    def codes_by_line(self) -> dict[tuple[str, int], str]:
        """As typed, from the run date on, by `Appointments.source`. They must never be stored."""
        table = self.appointments()
        due = self.frame.with_row_index().filter("ahead")
        return {table.source(row): code for row, code in due.select("index", "code").rows() if code}

    def courses_due(self) -> list[tuple[str, str]]:
        """The code and category of each booked or done session from the run date on."""
        due = self.frame.filter("ahead", STATUS.is_in(["booked", "done"]))
        return due.select("patient", "category").drop_nulls().unique().rows()

    def appointments(self) -> Appointments:
        frame, referred = self.frame, self.frame["referred"]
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
            status=_places(frame.select(STATUS).to_series(), OUR_STATUSES),
            line=frame[LINE].cast(pl.Int64).to_numpy(writable=True),
            parts=self.parts,
            referred=referred.fill_null(0).to_numpy(writable=True) if referred.count() else None,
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


def _distinct(cells: pl.Series) -> list[str]:
    return cells.drop_nulls().unique(maintain_order=True).to_list()


def _places(cells: pl.Series, names: list[str]) -> Ints:
    places = cells.cast(pl.Enum(names)).to_physical().cast(pl.Int64)
    return places.fill_null(-1).to_numpy(writable=True)


def read_sessions(files: Mapping[str, Callable[[], bytes]], request: Request) -> Sessions | None:
    """None after a fault, which is logged. `files` loads each file, by its name in messages."""
    file, parts = request.name, []
    try:
        for file, read in files.items():
            parts += read_parts(file, read(), request)
        file = request.name
        return _sessions(parts, request)
    except Unreadable as error:
        request.log.fault(Place(file, error.line), str(error))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):  # It may quote a cell.
        request.log.fault(Place(file), "the file cannot be read as a table. Export it as CSV.")
    return None


def _sessions(parts: list[Part], request: Request) -> Sessions | None:
    sample, columns = judge_columns(tables_of(parts, request.aliases), request)
    for part in (part for part in parts if part not in sample.table.members):
        name_left_out(part, request)
    marks = find_marks(labels := Labels(sample, columns))
    rows = load(sample, columns, {mark.column: mark.holds for mark in marks})
    applying = Applying(rows, plan := judge(rows, marks, labels), labels)
    del rows  # So that its memory is freed as the rows are sifted.
    if (frame := applying.sessions()) is None:
        return None
    reading = request.reading
    reading.plan += plan.lines
    reading.blanked, reading.has_statuses = plan.blanked, "status" in columns.positions
    reading.left_out = Counter({c: n for c in Cause if (n := reading.left_out[c])})
    counts = (f"left out: {counted(n, 'row')}, {cause}." for cause, n in reading.left_out.items())
    for note in (*counts, *reading.notes):
        request.log.pass_over(Place(request.name), note)
    return Sessions(request.name, sample.table.parts, frame)
