"""Labels for part of a course, such as its first day or its boost. They start no second patient."""

from collections.abc import Collection

import polars as pl

from protoncap.flows.drop.patients.appointments.rows import words
from protoncap.flows.drop.patients.appointments.times import DAY
from protoncap.flows.sheets.names import fold
from protoncap.model.roster import COURSE_GAP_DAYS

_ADJOINING_DAYS = 7
_MOST_RUNS = 40
"""A code with more is nobody's, and would be slow."""


def without_phases(
    rows: pl.DataFrame, fixed: Collection[str], *, may_guess: bool
) -> tuple[pl.DataFrame, int]:
    """With each phase under its course's category, and how many rows that changed.

    A run of one label is a phase if it adjoins a longer run of the same patient, and its label
    says so or most of that label's runs do. The `fixed` categories are never phases.

    A first day may be booked before the rest, and a boost's course may precede the export. Such a
    run goes by the rest of its label, or if we `may_guess` by that label's usual course.
    """
    label = pl.coalesce("category_means", "category").alias("label")
    labels = rows.select(label.drop_nulls().unique())["label"].to_list()
    if len(labels) < 2 or set(labels) <= set(fixed):
        return rows, 0
    rows = rows.with_columns(label, day=pl.col("start") // DAY)
    days = rows.filter(~pl.col("is_aside")).select("patient", "label", "day").drop_nulls().unique()
    is_first = (pl.struct("patient", "label").is_first_distinct()) | (
        pl.col("day").diff() > COURSE_GAP_DAYS
    )
    days = days.sort("patient", "label", "day").with_columns(run=is_first.cum_sum())
    names = rows["category_means"].drop_nulls().unique().to_list()
    hosts = _hosts(days, [text for text in labels if words.is_phase(text)], names, fixed, may_guess)
    moved = days.join(hosts, "run").drop("run")
    rows = rows.join(moved, ["patient", "label", "day"], "left", maintain_order="left")
    return rows.with_columns(
        category_means=pl.coalesce("host", "category_means"),
        category=pl.coalesce("host", "category"),
    ).drop("label", "day", "host"), rows["host"].count()


def _hosts(
    days: pl.DataFrame, worded: list[str], names: list[str], fixed: Collection[str], may_guess: bool
) -> pl.DataFrame:
    """Each `run` that is a phase, with the category of its `host`."""
    runs = days.group_by("run").agg(
        pl.col("patient", "label").first(),
        first=pl.col("day").min(),
        last=pl.col("day").max(),
        days=pl.len(),
    )
    runs = runs.with_columns(is_worded=pl.col("label").is_in(worded))
    runs = runs.sort("is_worded", "days", "first", "label", descending=[False, True, False, False])
    runs = runs.with_row_index("rank").filter(pl.len().over("patient") <= _MOST_RUNS)
    adjoining = (
        runs.join(runs.filter(pl.col("label").is_in(names)), "patient", suffix="_host")
        .filter(
            pl.col("rank_host") < pl.col("rank"),
            pl.col("first_host") <= pl.col("last") + _ADJOINING_DAYS,
            pl.col("last_host") >= pl.col("first") - _ADJOINING_DAYS,
        )
        .group_by("run")
        .agg(host=pl.col("label_host").sort_by("rank_host").first())
    )
    runs = runs.filter(~pl.col("label").is_in(list(fixed))).join(adjoining, "run", "left")
    has_host = pl.col("host").is_not_null()
    is_usual = (has_host.mean() >= 0.6) & (has_host.sum() >= 3)
    is_said = pl.col("is_worded") & ((has_host.mean() >= 0.3) | (pl.col("days").max() == 1))
    runs = runs.with_columns(is_phase=(is_usual | is_said).over("label"))

    by_fold = {fold(name): name for name in names}
    stems = {text: by_fold.get(fold(words.without_phase(text))) for text in worded}
    stem = pl.col("label").replace_strict(stems, default=None, return_dtype=pl.String)
    usual = pl.when(may_guess).then(pl.col("host").drop_nulls().mode().min().over("label"))
    runs = runs.with_columns(
        host=pl.coalesce("host", pl.when("is_phase").then(pl.coalesce(stem, usual)))
    )
    return runs.filter(has_host, pl.col("is_phase") | pl.col("is_worded")).select("run", "host")
