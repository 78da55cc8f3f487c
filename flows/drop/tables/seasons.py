"""seasons.csv: how the rate of referrals goes up and down over the year."""

from statistics import fmean

from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.cells.dates import month_named
from protoncap.flows.sheets.cells.kinds import Family, Habits, Kind
from protoncap.flows.sheets.cells.numbers import Range, read_number
from protoncap.flows.sheets.layout import Column, Layout
from protoncap.flows.sheets.names import fold, quote
from protoncap.flows.sheets.problems import Log, Place, Unreadable
from protoncap.flows.sheets.typed_rows import Record, Table

MONTHS = 12
EVEN = (1.0,) * MONTHS


def _month(text: str, habits: Habits) -> int:
    if text[0].isdigit():
        return int(read_number(text, Range(1, MONTHS, whole=True), habits.marks))
    if month := month_named(fold(text).removesuffix(".")):
        return month
    raise Unreadable(f'{quote(text)} is not a month. Write it like "3" or "March".')


SEASONS = Layout(
    "seasons",
    (
        Column("month", Kind("like `3` or `March`", Family.WORD, _month), "A month of any year."),
        Column(
            "factor",
            kinds.ratio(100_000, "`1.2` or `120%`"),
            "Its rate of referrals, against the other months'.",
            "1",
            default=1.0,
        ),
    ),
    MONTHS,
    f"{MONTHS} months",
    optional=True,
)


def read_seasons(table: Table, log: Log) -> tuple[float, ...]:
    """Each month's factor, January first."""
    if "factor" not in table.columns:
        log.fault(table.header, "the column factor is missing. Add it.")
    rows: dict[int, Record] = {}
    for record in (record for record in table.records if not record.faulty):
        if (first := rows.setdefault(record.values["month"], record)) is not record:
            message = f"this month is on line {first.place.line} too. Remove one of them."
            log.fault(record.place.at("month"), message)
    given = {
        month: values["factor"]
        for month, (place, values, _) in rows.items()
        if "factor" in table.cells[place.line or 0]
    }
    factors = tuple(given.get(month, 1.0) for month in range(1, MONTHS + 1))
    if not any(factors):
        log.fault(Place(table.file), "every factor is 0. Give some month a factor above 0.")
    elif 0 < len(given) < MONTHS and (mean := fmean(given.values())) >= 3:
        log.warn(
            Place(table.file),
            f"the factors average {mean:.3g}, and a month that has none counts as 1. If they are "
            "counts or percentages, give all twelve.",
        )
    return factors
