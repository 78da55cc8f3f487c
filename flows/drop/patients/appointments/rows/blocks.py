"""Time that is booked for no treatment. Outside a room's day it overbooks nothing."""

from collections.abc import Mapping

import polars as pl

from protoncap.flows.drop.patients.appointments.rows.joining import timed
from protoncap.flows.drop.patients.appointments.times import DAY
from protoncap.flows.sheets.names import fold

_LEAST_DATES = 3
_USUAL = 0.1
"""This share of days may begin earlier than usual, or end later."""


def within_the_day(rows: pl.DataFrame, hours: Mapping[str, float]) -> pl.DataFrame:
    """Blocks are cut to their room's day, or go if they lie wholly outside it.

    A drop gives hours and no clock times. So the day begins when treatments usually do, and lasts
    the room's `hours`, or until they usually end. If they fill under half of it, none is cut.
    """
    is_block = pl.all_horizontal(pl.col("patient", "category").is_null())
    clock = pl.col("start") % DAY
    stop = clock + (pl.col("length") * 60).round().cast(pl.Int64)
    is_treated = ~is_block & (clock > 0) & pl.col("status").ne_missing("cancelled")
    if not (hours and rows.select(is_block.any()).item()):
        return rows
    by_room = {room: 3600.0 * hours.get(fold(room), 24) for room in rows["gantry"].unique()}
    seconds = pl.col("gantry").replace_strict(by_room)
    days = (
        rows.filter(is_treated)
        .group_by("gantry", pl.col("start") // DAY)
        .agg(opens=clock.min(), closes=stop.max())
        .group_by("gantry")
        .agg(
            pl.col("opens").quantile(_USUAL, "lower"),
            pl.col("closes").quantile(1 - _USUAL, "higher"),
            dates=pl.len(),
        )
        .filter(pl.col("dates") >= _LEAST_DATES, pl.col("closes") - pl.col("opens") >= seconds / 2)
        .select(
            "gantry",
            pl.col("opens").cast(pl.Int64),
            closes=pl.max_horizontal("closes", pl.col("opens") + seconds).cast(pl.Int64),
        )
    )
    rows = rows.join(days, "gantry", "left", maintain_order="left")
    first, last = pl.max_horizontal(clock, "opens"), pl.min_horizontal(stop, "closes")
    # A block with a date alone may lie anywhere in it.
    is_cut = is_block & ((clock > 0) | (stop >= DAY)) & ((first > clock) | (last < stop))
    rows = rows.filter(~(is_cut & (first >= last)))
    midnight = pl.col("start") - clock
    rows = timed(rows, pl.when(is_cut).then(midnight + first), midnight + last)
    return rows.drop("opens", "closes")
