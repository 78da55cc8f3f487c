"""gantries.csv: each room's regular week."""

from typing import NamedTuple

from protoncap.flows.drop import maximums
from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.cells.kinds import Kind
from protoncap.flows.sheets.cells.languages import WEEKDAYS
from protoncap.flows.sheets.layout import Column, Layout
from protoncap.flows.sheets.names import fold, keyword, listing, quote
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.typed_rows import Record, Table
from protoncap.model.scenario import Gantry, RegularDay

PARTS_OF_A_DAY = ("anesthesia_hours", "prime_hours")
_NO_RULE = "0; but if the whole column is blank, the rule does nothing"


def _hours(plausible_from: float) -> Kind:
    """A time cell that loses its format shows a part of a day: 0.25 for 6:00."""

    def doubt(text: str, hours: float) -> str | None:
        if 0 < hours < plausible_from and ":" not in text:
            return (
                f"{quote(text)} hours is just {60 * hours:.4g} minutes. If a spreadsheet turned a "
                f"time into a part of a day, write {24 * hours:.4g}."
            )
        if 0 < hours < plausible_from >= 1:
            return f"{quote(text)} is a day of just {60 * hours:.4g} minutes. Check the figure."
        return kinds.clock_or_decimal(text, hours)

    return kinds.HOURS._replace(doubt=doubt)


OPEN_HOURS = _hours(plausible_from=1)
SOME_HOURS = _hours(plausible_from=0.5)

GANTRIES = Layout(
    "gantries",
    (
        Column("gantry", kinds.NAME, "A treatment room.", also="room machine"),
        Column("weekdays", kinds.WEEKDAYS, "The weekdays that this row is for.", also="weekday"),
        Column("hours", OPEN_HOURS, "Hours open for treatment on each of those days."),
        Column("anesthesia_hours", SOME_HOURS, "Of those, hours with anesthesia staff.", _NO_RULE),
        Column("prime_hours", SOME_HOURS, "Of those, hours when new patients may start.", _NO_RULE),
        Column("cost_per_hour", kinds.MONEY, "The price of one more open hour.", "no price"),
        Column(
            "anesthesia_cost_per_hour",
            kinds.MONEY,
            "The price of one more anesthesia hour.",
            "no price",
        ),
        Column("prime_cost_per_hour", kinds.MONEY, "The price of one more prime hour.", "no price"),
    ),
    7 * maximums.GANTRIES,
    f"{maximums.GANTRIES} gantries, with a row for each weekday at most",
)


class Gantries(NamedTuple):
    file: str
    names: dict[str, str]
    """From the folded name to its first spelling."""
    gantries: tuple[Gantry, ...]
    blank_columns: tuple[str, ...]
    """The parts of a day that have no figure, so that their rules do nothing."""


def read_gantries(table: Table, log: Log) -> Gantries:
    names: dict[str, str] = {}
    weeks: dict[str, dict[int, Record]] = {}
    for record in table.records:
        if name := record.values["gantry"]:
            name = names.setdefault(fold(name), name)
            _add_weekdays(name, record, weeks.setdefault(name, {}), log)
            _check_hours(record, log)
    spellings: dict[str, str] = {}
    for name, week in weeks.items():
        if week and (other := spellings.setdefault(keyword(name), name)) != name:
            log.warn(
                next(iter(week.values())).place.at("gantry"),
                f"{quote(name)} and {quote(other)} count as two gantries. "
                "If they are one, spell them the same.",
            )
    if len(names) > maximums.GANTRIES:
        log.fault(
            Place(table.file),
            f"there are {len(names)} gantries, over the limit of {maximums.GANTRIES}. "
            "Check that each is spelt the same on all its rows.",
        )
    gantries = tuple(
        Gantry(name, tuple(_regular_day(week.get(day)) for day in range(7)))
        for name, week in weeks.items()
    )
    blank = tuple(part for part in PARTS_OF_A_DAY if not table.has_figures(part))
    return Gantries(table.file, names, gantries, blank)


def _add_weekdays(name: str, record: Record, week: dict[int, Record], log: Log) -> None:
    days = record.values["weekdays"] or ()
    if taken := [day for day in days if day in week]:
        log.fault(
            record.place.at("weekdays"),
            f"this row overlaps line {week[taken[0]].place.line}: {quote(name)} already has hours "
            f"for {listing([WEEKDAYS[day] for day in taken], most=7)}. Give each weekday one row.",
        )
    week.update({day: record for day in days if day not in week})


def _check_hours(record: Record, log: Log) -> None:
    hours = record.values["hours"]
    for part in PARTS_OF_A_DAY:
        if hours and (record.values[part] or 0) > hours:
            log.warn(
                record.place.at(part),
                f"{record.values[part]:g} is more than the {hours:g} hours that the gantry is "
                "open. Only the open hours count.",
            )


def _regular_day(record: Record | None) -> RegularDay:
    if record is None:
        return RegularDay()
    figures = record.values.items()
    return RegularDay(
        **{k: v for k, v in figures if v is not None and k not in ("gantry", "weekdays")}
    )
