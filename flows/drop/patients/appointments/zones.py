"""Times in UTC. Any other offset is the centre's own, and is dropped."""

from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import polars as pl

from protoncap.flows.drop.patients.appointments.times import UNIX_EPOCH
from protoncap.flows.drop.patients.layouts import APPOINTMENTS
from protoncap.flows.sheets.aliases import IGNORE, Aliases
from protoncap.flows.sheets.names import keyword
from protoncap.flows.sheets.problems import Log, Place, Unreadable

UTC = "UTC"
"""The name whose meaning in aliases.csv is the centre's zone."""

_OF_HEADERS = {IGNORE, *(column.name for column in APPOINTMENTS.columns)}
"""What the name means where a column has it for a title."""
_IN_UTC = r"(?i)[0-9m] ?(z|utc|(utc|gmt)? ?[+-]00(:?00)?)$"
_OTHER_OFFSET = r":[0-9][0-9][0-9.]* ?[+-](0[1-9]|1[0-4]):?([0-9]{2})?$"


def is_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return False
    return True


def marked_as_utc(cells: pl.Series, title: str) -> pl.Series:
    """By row. Among other offsets, +00:00 is only the winter of a centre such as London's."""
    if UTC.lower() in title.lower():
        return cells.is_not_null()
    marks = cells.str.contains(_IN_UTC).fill_null(False)
    return marks & (marks.any() and 10 * cells.str.contains(_OTHER_OFFSET).sum() < marks.sum())


def in_local_time(
    rows: pl.DataFrame, is_utc: pl.Series, aliases: Aliases, place: Place, log: Log
) -> pl.DataFrame:
    """With `start` and `end` moved to the zone that aliases.csv names. Raises Unreadable."""
    if not is_utc.any():
        return rows
    if not (zones := [each for each in aliases.meanings(UTC) if keyword(each) not in _OF_HEADERS]):
        log.warn(
            place,
            "the times are in UTC, so a session may fall on the wrong date and a day look too "
            "long. Name the centre's time zone with a line in aliases.csv, such as "
            '"UTC,America/Chicago", or "UTC,UTC" if they are right as they are.',
        )
        return rows
    if not is_zone(zones[0]):
        raise Unreadable("what aliases.csv gives for UTC is no time zone, such as Europe/Paris.")
    moment = pl.from_epoch(pl.col("start") - UNIX_EPOCH).dt.replace_time_zone(UTC)
    local = moment.dt.convert_time_zone(zones[0])
    offset = (local.dt.base_utc_offset() + local.dt.dst_offset()).dt.total_seconds()
    return rows.with_columns(pl.col("start", "end") + offset * is_utc)
