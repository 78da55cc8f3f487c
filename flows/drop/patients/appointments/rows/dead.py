"""Rows that a database keeps though they no longer stand: deleted ones, and old versions."""

import re

import polars as pl

from protoncap.flows.drop.patients.appointments.columns.judging import Columns
from protoncap.flows.drop.patients.appointments.statuses import UNSAID
from protoncap.flows.drop.patients.appointments.times import DAY
from protoncap.flows.sheets.names import keyword

DELETED, VERSION = "deleted", "version"
"""The columns that `marks` gives."""

_FLAGS = re.compile(r"(is)?(suppressed|deleted|cancell?ed|voided)(flag)?$")
_VERSIONS = re.compile(r"(sch|schedule)?version")
_MOSAIQ = {"appdttm", "schid", "schsetid", "patid1", "suppressed", "durationtime"}
_YES = ["1", "-1", "1.0", "true", "yes", "y"]


def marks(columns: Columns) -> tuple[list[pl.Expr], set[int]]:
    """`DELETED` and `VERSION` from the table's cells, and the positions that they are read from."""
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
    return [
        pl.any_horizontal(False, *deleted.values()).fill_null(False).alias(DELETED),
        pl.coalesce(*versions.values(), pl.lit(0, pl.Float32)).alias(VERSION),
    ], {*deleted, *versions}


def is_old_version(rows: pl.DataFrame, titles: list[str]) -> pl.Expr:
    """In MOSAIQ the row that stands has version 0.

    Another system may count a row's edits, and keep one row. So without MOSAIQ's headers, the old
    rows must show that they are extra: many share a day with one that stands.
    """
    is_old = pl.col(VERSION) > 0
    if not rows.select(is_old.any() & ~is_old.all()).item():
        return pl.lit(False)
    if _MOSAIQ.isdisjoint(map(keyword, titles)):
        is_extra = (~is_old).any().over("patient", pl.col("start") // DAY)
        return is_old & bool(rows.select(is_extra.filter(is_old).mean() > 0.3).item())
    return is_old


def is_superseded(parts: tuple[tuple[int, str], ...]) -> pl.Expr:
    """Where files overlap, the first to say what became of a session counts, or else the first."""
    if not parts[1:]:
        return pl.lit(False)
    part = pl.sum_horizontal(pl.col("line") > before for before, _ in parts)
    same = ("patient", "gantry", "start")
    is_open = pl.col("status_means").is_in(["booked", UNSAID]).fill_null(True)
    telling = pl.coalesce(part.filter(~is_open).first(), part.first()).over(same)
    return (part != telling) & pl.col("start").is_not_null()
