"""One session from the rows for its fields, its resources and the imaging before it."""

import polars as pl

from protoncap.flows.drop.patients.appointments.times import DAY

_PAUSE = 20 * 60
"""A patient's rows in one room are one session if no more seconds than these lie between them."""
_BRIEF_MINUTES = 10
_HABIT, _LEAST_PATIENTS = 0.3, 3
"""A room has a row for each field if this share of its patients' days have several in a row."""


def joined(rows: pl.DataFrame) -> pl.DataFrame:
    """Each session runs from its first row's start to its last end, on its treatment's line.

    Two categories in a row stay two sessions, and so do a day's two fractions. A row with no time
    of day joins nothing.
    """
    can_join = pl.col("patient").is_not_null() & (pl.col("start") % DAY > 0)
    outcome = pl.col("status").replace({"done": "booked"}).fill_null("booked")
    keys = ["patient", "gantry", "outcome"]
    parts = (
        rows.lazy()
        .filter(can_join)
        .select(
            *("line", "patient", "gantry", "start", "length", "is_aside"),
            outcome=outcome,
            is_done=pl.col("status").eq_missing("done"),
            label=pl.when(~pl.col("is_aside")).then(pl.coalesce("category", "other")),
            stop=pl.col("start") + (pl.col("length") * 60).round().cast(pl.Int64),
        )
        .filter(pl.len().over(*keys, pl.col("start") // DAY) > 1)
        .sort(*keys, "start", "line")
        .with_columns(own=pl.struct(keys).rle_id())
        .with_columns(idle=pl.col("start") - pl.col("stop").cum_max().shift().over("own"))
        .with_columns(visit=(pl.col("idle") > _PAUSE).fill_null(True).cum_sum())
        .filter(pl.len().over("visit") > 1, ~pl.col("is_aside").all().over("visit"))
        .collect()
    )
    if not parts.height:
        return rows
    parts = _with_turns(parts, rows.filter(can_join))
    # Imaging belongs to the treatment that follows it, or else to the one before.
    parts = (
        parts.with_columns(pl.col("label", "turn").backward_fill().forward_fill().over("visit"))
        .with_columns(session=pl.struct("visit", "label", "turn").rle_id())
        .filter(pl.len().over("session") > 1)
    )
    lead = pl.col("line").sort_by("is_aside", ~pl.col("is_done"), "line").first()
    sessions = parts.group_by("session").agg(
        lead, pl.col("label").first(), first=pl.col("start").min(), last=pl.col("stop").max()
    )
    rows = rows.join(parts.join(sessions, "line", "anti"), "line", "anti", maintain_order="left")
    rows = rows.join(sessions.drop("session"), "line", "left", maintain_order="left")
    is_known = pl.col("label").is_in(rows["category"].drop_nulls().unique().implode())
    rows = rows.with_columns(category=pl.coalesce("category", pl.when(is_known).then("label")))
    last = pl.min_horizontal("last", pl.col("first") + DAY)
    return timed(rows, pl.col("first"), last).drop("label", "first", "last")


def _with_turns(parts: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Each treatment's `turn`, which moves on at the second of two fractions given back to back.

    Those are two rows of full length, one after the other, in a room that has no such habit.
    """
    is_treatment = ~pl.col("is_aside")
    before = pl.when(is_treatment).then("stop").cum_max().forward_fill().shift().over("visit")
    parts = parts.with_columns(follows=is_treatment & (pl.col("start") >= before).fill_null(False))
    days = pl.struct("patient", pl.col("start") // DAY).n_unique()
    habits = (
        parts.filter("follows")
        .group_by("gantry")
        .agg(split=days, patients=pl.col("patient").n_unique())
        .join(rows.group_by("gantry").agg(days=days), "gantry")
        .filter(pl.col("split") >= _HABIT * pl.col("days"), pl.col("patients") >= _LEAST_PATIENTS)
    )
    is_pair = (
        (pl.col("follows").sum() == 1)
        & (pl.col("length").filter(is_treatment).min() > _BRIEF_MINUTES)
    ).over("visit") & ~pl.col("gantry").is_in(habits["gantry"].implode())
    turn = (pl.col("follows") & is_pair).cum_sum()
    return parts.with_columns(turn=pl.when(is_treatment).then(turn))


def timed(rows: pl.DataFrame, start: pl.Expr, end: pl.Expr) -> pl.DataFrame:
    """With these times in place of a row's own, where `start` is not null."""
    has = pl.when(start.is_not_null())
    return rows.with_columns(
        start=has.then(start).otherwise("start"),
        end=has.then(end).otherwise("end"),
        minutes=has.then(None).otherwise("minutes"),
        length=has.then((end - start) / 60).otherwise("length"),
    )
