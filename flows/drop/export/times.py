"""When a session starts and how long it takes, however the export writes it.

Polars takes each distinct cell apart. The few distinct dates and lengths are then read just as in
any other table. Times in UTC are moved to the centre's zone, and any other offset is dropped.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import polars as pl

from protoncap.flows.drop.export.plan import Request
from protoncap.flows.drop.export.words import Hint
from protoncap.flows.drop.patients.layouts import APPOINTMENTS
from protoncap.flows.sheets.aliases import IGNORE
from protoncap.flows.sheets.cells.dates import (
    AmbiguousDate,
    DayOrder,
    comes_first,
    read_date,
    read_minutes,
)
from protoncap.flows.sheets.cells.numbers import Marks, Range, read_number
from protoncap.flows.sheets.formats.grid import Sheet
from protoncap.flows.sheets.maximums import FIRST_YEAR, LAST_YEAR
from protoncap.flows.sheets.names import keyword, tidy
from protoncap.flows.sheets.problems import Place, Unreadable

DAY = 86_400
UNIX_EPOCH = date(1970, 1, 1).toordinal() * DAY
TIME = re.compile(r"[0-9]:[0-5][0-9]|^[2-9][0-9]{4}[.,][0-9]+$")
DATE = re.compile(r"[0-9]{1,4}[-/. ]\w{1,9}[-/. ][0-9]{2,4}")
TIME_FORMS = "write it like 2027-01-04 16:06 or 1/4/2027 4:06 PM, or 16:06 beside a date column"

_MINUTES = Range(0, 1440, unit="mins?|minutes?")
_MOST_DISTINCT = 100_000
"""More dates or lengths than a sound table has. The rarest of any more are left unread."""
_CLOCK = (
    r"(?i)^(?:(?<date>.*?)(?:[\s,]+|t))??(?<hour>[0-9]{1,2})[:h](?<minute>[0-5][0-9])"
    r"(?::(?<second>[0-5][0-9](?:[.,:][0-9]+)?))?\s*(?:(?<half>[ap])\.?\s?m\.?)?"
    r"\s*(?:z|utc|gmt|uhr|[a-z]{1,3}t)?\s*(?:[+-][0-9]{1,2}(?::?[0-9]{2})?)?$"
)
_DOTTED_CLOCK = (
    r"(?i)^(.*[0-9]{2}\s+)([0-9]{1,2})\.([0-5][0-9])(?:\.[0-5][0-9](?:\.[0-9]+)?)?( ?[ap]m)?$"
)
_BARE_CLOCK = r"^(?:([0-9]{8}T)([0-9]{2})([0-5][0-9])(?:[0-5][0-9])?Z?|([0-9]{1,2})([0-5][0-9]))$"
_SERIAL = r"^(?<days>[0-9]{5}|0)(?:[.,](?<decimals>[0-9]+))?$"
_ISO_LENGTH = re.compile(r"PT(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9]+)S)?")
_NO_DATE = r"^(1899|1900|1903|1904).|.(1899|1900|1904)$"
"""What databases and workbooks put before a time that has no date."""

UTC = "UTC"
"""The name whose meaning in aliases.csv is the centre's zone."""

_OF_HEADERS = {IGNORE, *(column.name for column in APPOINTMENTS.columns)}
"""What the name means where a column has it for a title."""
_IN_UTC = r"(?i)[0-9m] ?(z|utc|(utc|gmt)? ?[+-]00(:?00)?)$"
_OTHER_OFFSET = r":[0-9][0-9][0-9.]* ?[+-](0[1-9]|1[0-4]):?([0-9]{2})?$"


def with_times(rows: pl.DataFrame, sheet: Sheet, per_minute: float) -> pl.DataFrame:
    """`start` and `end` as seconds, from day 0 of `date.toordinal`, and `minutes` as a figure.

    `length` is the one that counts, in minutes. Each is null where it cannot be read. `ambiguous`
    marks a date that could be day or month first, and `contrary` one in the rarer of the two
    orders, where others depend on which it is.
    """
    parts = _parts(pl.concat(rows.select("date", "start", "end")).drop_nulls(), sheet.epoch)
    written = parts["date"].drop_nulls()
    days, ambiguous = _days(written, written)
    if contrary := _contrary(rows, parts) if ambiguous else set():
        days, ambiguous = _days(written, written.filter(~written.is_in(contrary)))
    parts = parts.select(
        "text",
        pl.col("clock").cast(pl.Int32),
        day=pl.coalesce("serial", days),
        contrary=pl.col("date").is_in(contrary),
        is_dated=pl.col("date").is_not_null(),
        ambiguous=pl.col("date").is_in(ambiguous),
    )
    for name in ("date", "start", "end"):
        own = parts.select("text", pl.exclude("text").name.prefix(f"{name}_"))
        rows = rows.hstack(_by_cell(rows[name], own))

    day = (
        pl.when("start_is_dated").then("start_day").otherwise(pl.coalesce("start_day", "date_day"))
    )
    clock = pl.when(pl.col("start").is_null()).then("date_clock").otherwise("start_clock")
    start = day * DAY + clock.fill_null(0)
    is_read = pl.col("start").is_null() | clock.is_not_null() | pl.col("start_day").is_not_null()
    rows = rows.with_columns(start=pl.when(is_read).then(start), is_timed=clock.is_not_null())
    rows = rows.with_columns(
        end=_end(),
        has_minutes=pl.col("minutes").is_not_null(),
        minutes=read_lengths(rows["minutes"], sheet, per_minute),
        referred=moments(rows["referred"], sheet.epoch, written)["day"],
    )
    span = (pl.col("end") - pl.col("start")) / 60
    # A workbook may show midnight as a bare date. Any other start with no time gives no length.
    is_likely = span.is_between(0, 1440) & (pl.col("is_timed") | span.is_between(1, 120))
    return rows.with_columns(
        length=pl.when("has_minutes").then("minutes").when(is_likely).then(span),
        ambiguous=pl.any_horizontal(pl.col("^.*_ambiguous$").fill_null(False)),
        contrary=pl.any_horizontal(pl.col("^.*_contrary$").fill_null(False)),
    ).drop("^(date|start|end)_.*$", "date", "is_timed", "has_minutes")


def moments(cells: pl.Series, epoch: date, others: pl.Series | None = None) -> pl.DataFrame:
    """Each cell's `day` and `clock`. With no `others` to settle it, a date has the month first."""
    parts = _parts(cells.drop_nulls(), epoch)
    written = parts["date"].drop_nulls()
    days, ambiguous = _days(written, written if others is None else pl.concat([others, written]))
    if ambiguous and others is None:
        days, _ = _days(written, pl.Series(["12/31/2000"]))
    return _by_cell(cells, parts.select("text", day=pl.coalesce("serial", days), clock="clock"))


def _by_cell(cells: pl.Series, parts: pl.DataFrame) -> pl.DataFrame:
    return cells.to_frame("text").join(parts, "text", "left", maintain_order="left").drop("text")


def _days(written: pl.Series, settling: pl.Series) -> tuple[pl.Expr, set[str]]:
    """The dates' ordinals, and those that are ambiguous despite the `settling` ones."""
    order = DayOrder([tidy(text) for text in settling.unique().head(_MOST_DISTINCT)])
    ambiguous: set[str] = set()

    def ordinal(text: str) -> int:
        try:
            return read_date(tidy(text), order).toordinal()
        except AmbiguousDate:
            ambiguous.add(text)
            raise

    return _each(written, ordinal).cast(pl.Int64), ambiguous


def _contrary(rows: pl.DataFrame, parts: pl.DataFrame) -> set[str]:
    """Of dates that have the day first and those that have the month first, the rarer kind."""
    cells = pl.concat([rows[name].alias("text") for name in ("date", "start", "end")]).to_frame()
    counts = cells.join(parts, "text")["date"].drop_nulls().value_counts(sort=True)
    by_order: dict[str | None, dict[str, int]] = {"month": {}, "day": {}, None: {}}
    for text, count in counts.head(_MOST_DISTINCT).rows():
        by_order[comes_first(tidy(text))][text] = count
    return set(min(by_order["month"], by_order["day"], key=lambda each: sum(each.values())))


def _end() -> pl.Expr:
    """A bare time is on the day of the start, or the next if that is within hours."""
    after = (pl.col("end_clock") - pl.col("start")) % DAY
    is_same_day = pl.col("end_clock") >= pl.col("start") % DAY
    return (
        pl.when(pl.col("end_is_dated") | pl.col("end_day").is_not_null())
        .then(pl.col("end_day") * DAY + pl.col("end_clock").fill_null(0))
        .when(is_same_day | (after <= DAY // 4))
        .then(pl.col("start") + after)
    )


def _parts(cells: pl.Series, epoch: date) -> pl.DataFrame:
    """For each distinct `text`: its `date` as written or its `serial`'s day, and its `clock`."""
    text = pl.col("text")
    plain = text.str.replace(_DOTTED_CLOCK, "${1}${2}:${3}${4}").str.replace(
        _BARE_CLOCK, "${1}${2}${4}:${3}${5}"
    )
    parts = (
        cells.unique()
        .to_frame("text")
        .with_columns(a=plain.str.extract_groups(_CLOCK), b=text.str.extract_groups(_SERIAL))
        .unnest("a", "b")
    )
    hour, half = pl.col("hour").cast(pl.Int64), pl.col("half").str.to_lowercase()
    hour = pl.when(half.is_null()).then(hour).when(hour <= 12).then(hour % 12 + 12 * (half == "p"))
    second = pl.col("second").str.replace("[,:]", ".").cast(pl.Float64).fill_null(0).round()
    clock = 3600 * hour + 60 * pl.col("minute").cast(pl.Int64) + second.cast(pl.Int64)

    # A serial that was rounded to a few decimals is put back on its minute.
    exact = ("0." + pl.col("decimals")).cast(pl.Float64) * DAY
    slack = 0.5 + DAY / 2 * pl.lit(0.1).pow(pl.col("decimals").str.len_bytes())
    on_minute = (exact / 60).round() * 60
    fraction = pl.when((exact - on_minute).abs() <= slack).then(on_minute).otherwise(exact.round())
    serial = pl.col("days").cast(pl.Int64) + epoch.toordinal()
    years = date(FIRST_YEAR, 1, 1).toordinal(), date(LAST_YEAR, 12, 30).toordinal()

    written = (
        pl.when(clock <= DAY)
        .then(pl.when(~pl.col("date").str.contains(_NO_DATE)).then("date"))
        .when((pl.col("days") == "0") | serial.is_between(*years))
        .then(None)
        .otherwise(text)
    )
    return parts.select(
        "text",
        date=written,
        serial=pl.when(serial.is_between(*years)).then(serial),
        clock=pl.when(clock <= DAY).then(clock).otherwise(fraction.cast(pl.Int64)),
    )


def read_lengths(cells: pl.Series, sheet: Sheet, per_minute: float) -> pl.Expr:
    """The column of that name in minutes, from a unit of which so many make one."""
    figures = cells.drop_nulls()
    marks = Marks(figures.unique().sort().head(_MOST_DISTINCT).to_list(), sheet.separator or ",")
    units = Range(0, 1440 * per_minute, thousands=per_minute > 1)

    def minutes(text: str) -> float:
        if per_minute != 1:
            exact = read_number(tidy(text), units, marks) / per_minute
            return round(exact * 60) / 60 if per_minute < 1 else round(exact, 12)
        if text.startswith(("1899-12-3", "1904-01-01 ")):  # A workbook's time cell.
            text = text.partition(" ")[2]
        if iso := _ISO_LENGTH.fullmatch(text):
            text = "{}:{:0>2}:{:0>2}".format(*iso.groups("0")) if iso[1] or iso[3] else iso[2] or ""
        return read_minutes(tidy(text), _MINUTES, marks)

    return _each(figures, minutes)


def _each(cells: pl.Series, read: Callable[[str], float]) -> pl.Expr:
    """The column of that name, with each distinct cell read once; null where it cannot be."""
    values = {}
    for text in cells.value_counts(sort=True).head(_MOST_DISTINCT).to_series():
        with suppress(Unreadable):
            values[text] = float(read(text))
    if not values:
        return pl.lit(None, pl.Float64)
    return pl.col(cells.name).replace_strict(values, default=None, return_dtype=pl.Float64)


def in_local_time(
    rows: pl.DataFrame, starts: pl.Series, title: str, request: Request
) -> pl.DataFrame:
    """Moves the rows whose `starts`, as written under this title, are in UTC. Raises Unreadable."""
    is_utc = starts.is_not_null()
    if not Hint.UTC.fits(title):
        # Among other offsets, +00:00 is only the winter of a centre such as London's.
        is_utc = starts.str.contains(_IN_UTC).fill_null(False)
        is_utc &= is_utc.any() and 10 * starts.str.contains(_OTHER_OFFSET).sum() < is_utc.sum()
    if not is_utc.any():
        return rows
    if not (names := [n for n in request.aliases.meanings(UTC) if keyword(n) not in _OF_HEADERS]):
        request.log.warn(
            Place(request.name),
            "the times are in UTC, so a session may fall on the wrong date and a day look too "
            "long. Name the centre's time zone with a line in aliases.csv, such as "
            '"UTC,America/Chicago", or "UTC,UTC" if they are right as they are.',
        )
        return rows
    if not (zone := zone_of(names[0])):
        raise Unreadable("what aliases.csv gives for UTC is no time zone, such as Europe/Paris.")
    # Polars has its own copy of the zones' rules, which may be older than the installed one.
    quarter = (pl.col("start") - UNIX_EPOCH) // 900 * 900
    quarters = rows.select(quarter.drop_nulls().unique()).to_series()
    offsets = pl.Series([datetime.fromtimestamp(q, zone).utcoffset() for q in quarters])
    seconds = offsets.cast(pl.Duration).dt.total_seconds()
    offset = quarter.replace_strict(quarters, seconds, default=0, return_dtype=pl.Int64)
    return rows.with_columns(pl.col("start", "end") + offset * is_utc)


def zone_of(name: str) -> ZoneInfo | None:
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        return ZoneInfo(name)
    return None
