"""The checks within categories.csv and gantries.csv, and the records that they come to."""

from typing import NamedTuple

from protoncap.flows.drop import limits
from protoncap.flows.sheets.dates import WEEKDAYS
from protoncap.flows.sheets.names import fold, keyword, listing, quote
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.records import Record, Table
from protoncap.model.scenario import Gantry, RegularDay

PARTS_OF_A_DAY = ("anesthesia_hours", "prime_hours")


class Categories(NamedTuple):
    file: str
    records: dict[str, Record]
    """By folded name. Their `gantries` are as typed, since they depend on the scenario."""

    @property
    def names(self) -> list[str]:
        return [record.values["category"] for record in self.records.values()]


class Gantries(NamedTuple):
    file: str
    names: dict[str, str]
    """From the folded name to its first spelling."""
    gantries: tuple[Gantry, ...]
    unused: tuple[str, ...]
    """The parts of a day that have no figure, so that their rules do nothing."""


def read_categories(table: Table, log: Log) -> Categories:
    for place, values, _ in table.records:
        least, most = values["min_per_year"], values["max_per_year"]
        if least is not None and most is not None and least > most:
            log.fault(
                place.at("min_per_year"),
                f"the minimum, {least:g}, is above max_per_year, {most:g}. Change one of them.",
            )
        if (values["beam_minutes"] or 0) > (values["fraction_minutes"] or float("inf")):
            log.warn(
                place.at("beam_minutes"),
                f"the beam is on for {values['beam_minutes']:g} minutes of a fraction that takes "
                f"{values['fraction_minutes']:g}. Check that both are minutes for one fraction.",
            )
    return Categories(table.file, table.unique("category", log))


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
    if len(names) > limits.GANTRIES:
        log.fault(
            Place(table.file),
            f"there are {len(names)} gantries, over the limit of {limits.GANTRIES}. "
            "Check that each is spelt the same on all its rows.",
        )
    gantries = tuple(
        Gantry(name, tuple(_regular_day(week.get(day)) for day in range(7)))
        for name, week in weeks.items()
    )
    unused = tuple(part for part in PARTS_OF_A_DAY if not table.has_figures(part))
    return Gantries(table.file, names, gantries, unused)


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
    if hours and hours < 1:
        log.warn(
            record.place.at("hours"),
            f"the gantry is open for just {60 * hours:g} minutes a day. If a spreadsheet turned a "
            f"time into a part of a day, write {24 * hours:.4g}.",
        )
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
