"""Rows that a database keeps though they no longer stand: deleted ones, and old versions."""

import re
from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from protoncap.flows.drop.patients.appointments.columns.judging import Columns
from protoncap.flows.drop.patients.appointments.columns.sample import BLANKS, Sample
from protoncap.flows.drop.patients.appointments.columns.timing import Timing
from protoncap.flows.drop.patients.appointments.rows import words
from protoncap.flows.drop.patients.appointments.statuses import UNSAID, status_meaning
from protoncap.flows.drop.patients.appointments.times import DAY
from protoncap.flows.sheets.aliases import Aliases
from protoncap.flows.sheets.names import keyword
from protoncap.model.arrays import Mask

DELETED, SUSPECT, VERSION = "deleted", "suspect", "version"
"""The columns that `marks` gives."""

_FLAGS = re.compile(r"(is)?(suppressed|deleted|cancell?ed|voided)(flag)?$")
_OF_THE_ROW = re.compile(
    r"(is|appt|appointment|sch|scheduled?|activity|instance|session|booking|slot|row|record|sa)*"
    r"(objectstatus|suppressed|deleted|cancell?ed|voided)(flag)?"
)
"""Any other flag, such as `ReminderSuppressed`, may be about something else."""
_VERSIONS = re.compile(r"(sch|schedule)?version")
_MOSAIQ = {"appdttm", "schid", "schsetid", "patid1", "suppressed", "durationtime"}
_YES = ["1", "-1", "1.0", "true", "yes", "y"]
_VACATED = ("cancelled", "missed", "down", "")
_MOST_MARKS, _LEAST_MARKED, _MOST_MARKED = 8, 20, 0.4
_CROWDED, _RELIEF = 0.03, 4
"""Where over this share of sessions overlap, dead rows must explain all but one part in so many."""


def marks(columns: Columns) -> tuple[list[pl.Expr], set[int]]:
    """The three marks from the table's cells, and the positions that they are read from."""
    deleted: dict[int, pl.Expr] = {}
    versions: dict[int, pl.Expr] = {}
    for position in columns.unused:
        title, cell = keyword(columns.sample.titles[position]), pl.col(str(position))
        texts = {text.lower() for text in columns.sample.counts(position)}
        if title.endswith("objectstatus") or texts == {"active", "deleted"}:
            deleted[position] = cell.str.to_lowercase() == "deleted"
        elif _FLAGS.search(title):
            deleted[position] = cell.str.to_lowercase().is_in(_YES)
        elif _VERSIONS.fullmatch(title) and not versions:
            versions[position] = cell.cast(pl.Float32, strict=False)
    sure = {p for p in deleted if _OF_THE_ROW.fullmatch(keyword(columns.sample.titles[p]))}
    return [
        *(
            pl.any_horizontal(False, *map(deleted.__getitem__, some)).fill_null(False).alias(name)
            for name, some in ((DELETED, sure), (SUSPECT, deleted.keys() - sure))
        ),
        pl.coalesce(*versions.values(), pl.lit(0, pl.Float32)).alias(VERSION),
    ], {*deleted, *versions}


def unnamed_mark(
    columns: Columns, named: list[pl.Expr], aliases: Aliases
) -> tuple[int, pl.Expr | None] | None:
    """A column that marks dead rows in words that we lack, and its mark. `named` is from `marks`.

    None of those rows was done, and only without them does a room treat one patient at a time.
    The mark is None unless they are also extra, since they may be real bookings that clash.
    """
    sample, positions = columns.sample, columns.positions
    if not columns.unused or sample.rows < _LEAST_MARKED / _MOST_MARKED:
        return None
    frame = sample.frame.with_columns(named)

    def rows(mark: pl.Expr) -> Mask:
        return frame.with_columns(mark=mark.fill_null(False))["mark"].to_numpy()

    def having(name: str, holds: Callable[[str], object]) -> Mask:
        if name not in positions:
            return np.zeros(sample.rows, dtype=bool)
        texts = [text for text in sample.counts(positions[name]) if holds(text)]
        return rows(pl.col(str(positions[name])).is_in(texts))

    stands = ~rows(pl.col(DELETED) | (pl.col(VERSION) > 0)) & ~having("activity", words.is_aside)
    stands &= ~having("status", lambda text: status_meaning(text, aliases) in _VACATED)
    in_room = having("gantry", lambda text: re.search(words.ROOM_WORDS, text))
    stands &= in_room if in_room.any() else ~having("gantry", words.is_elsewhere)
    timing, room = Timing(sample, positions), sample.ids(positions["gantry"])
    patient = sample.ids(positions["patient"]) if "patient" in positions else 0 * room
    if (crowded := timing.crowding(room * stands, patient)[0]) < _CROWDED:
        return None
    is_done = having("status", lambda text: status_meaning(text, aliases) == "done")
    for position in columns.unused:
        for mark in _possible_marks(sample, position):
            marked = rows(mark) & stands
            shares = np.bincount(room, marked) / np.maximum(np.bincount(room, stands), 1)
            if (
                marked.sum() >= _LEAST_MARKED
                and shares.max() <= _MOST_MARKED
                and is_done[marked].mean() < 0.05
                and timing.crowding(room * (stands & ~marked), patient)[0] < crowded / _RELIEF
            ):
                cells = {"patient": patient, "gantry": room, "start": timing.start, "it": marked}
                live = pl.DataFrame(cells).filter(stands)
                live = live.with_columns(pl.col("patient").replace(0, None))
                is_extra = live.select(_if_extra(live, pl.col("it")).any()).item()
                return position, mark if is_extra else None
    return None


def _possible_marks(sample: Sample, position: int) -> Iterator[pl.Expr]:
    """One of a few cells, or any cell at all, as with a date of cancelling."""
    cell = pl.col(str(position))
    if len(texts := sample.counts(position)) <= _MOST_MARKS:
        yield from (cell == text for text in texts)
    yield ~cell.is_in(BLANKS)


def is_deleted(rows: pl.DataFrame) -> pl.Expr:
    return pl.col(DELETED) | _if_extra(rows, pl.col(SUSPECT))


def is_old_version(rows: pl.DataFrame, titles: list[str]) -> pl.Expr:
    """In MOSAIQ the row that stands has version 0.

    Another system may count a row's edits, and keep one row. So without MOSAIQ's headers, the old
    rows must show that they are extra.
    """
    is_old = pl.col(VERSION) > 0
    if not rows.select(is_old.any() & ~is_old.all()).item():
        return pl.lit(False)
    return _if_extra(rows, is_old) if _MOSAIQ.isdisjoint(map(keyword, titles)) else is_old


def _if_extra(rows: pl.DataFrame, these: pl.Expr) -> pl.Expr:
    """These rows, if many share a patient's day, or else a room's slot, with one that stands."""
    if not rows.select(these.any()).item():
        return pl.lit(False)
    is_extra = (
        pl.when(pl.col("patient").is_null())
        .then((~these).any().over("gantry", "start"))
        .otherwise((~these).any().over("patient", pl.col("start") // DAY))
    )
    return these & bool(rows.select(is_extra.filter(these).mean() > 0.3).item())


def is_superseded(parts: tuple[tuple[int, str], ...]) -> pl.Expr:
    """Where files overlap, the first to say what became of a session counts, or else the first."""
    if not parts[1:]:
        return pl.lit(False)
    part = pl.sum_horizontal(pl.col("line") > before for before, _ in parts)
    same = ("patient", "gantry", "start")
    is_open = pl.col("status_means").is_in(["booked", UNSAID]).fill_null(True)
    telling = pl.coalesce(part.filter(~is_open).first(), part.first()).over(same)
    return (part != telling) & pl.col("start").is_not_null()
