"""Joins a row of scenarios.csv with the tables that it uses."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from protoncap.flows.drop import limits
from protoncap.flows.drop.calendar import Calendar, read_calendar
from protoncap.flows.drop.centre import Categories, Gantries, read_categories, read_gantries
from protoncap.flows.drop.columns import CALENDAR, CATEGORIES, GANTRIES, MIX
from protoncap.flows.drop.folder import Folder
from protoncap.flows.drop.linking import Rooms, link_calendar, link_categories, unused_figures
from protoncap.flows.drop.mix import Mix, check_category_names, read_mixes, target_shares
from protoncap.flows.drop.sources import Source
from protoncap.flows.sheets.names import fold, quote, suggestion
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.records import Record
from protoncap.model.horizon import open_days_in_a_year
from protoncap.model.scenario import CalendarEntry, Category, Rule, Scenario

_EXTRAS = ("extra_hours", "extra_anesthesia_hours", "extra_prime_hours")
_AS_TYPED = (
    "days",
    "switching",
    "exchange",
    "bid_gap_hours",
    "beam_hours",
    "max_deviation",
    "most_extra_hours",
    "target_per_year",
    "demand",
    "downtime",
    "missed",
    "lead_days",
)


class Tables(NamedTuple):
    """None stands for a table that could not be read, or for no calendar."""

    categories: Categories | None
    gantries: Gantries | None
    calendar: Calendar | None


class Assembled(NamedTuple):
    """A scenario, with where it came from for the sake of messages."""

    scenario: Scenario
    place: Place
    categories: Categories
    gantries: Gantries
    calendar: Calendar | None


class Assembly:
    def __init__(self, folder: Folder, log: Log) -> None:
        self._log, self._run_date = log, folder.run_date
        self._categories = Source(CATEGORIES, read_categories, folder, log)
        self.mixes = Source(MIX, read_mixes, folder, log).usual()
        self._gantries = Source(GANTRIES, read_gantries, folder, log)
        self._calendars = Source(CALENDAR, read_calendar, folder, log)
        self._linked_categories: dict[tuple[str, str], tuple[Category, ...]] = {}
        self._linked_calendars: dict[tuple[str, str], tuple[CalendarEntry, ...]] = {}
        self._shares: dict[tuple[str, str], tuple[float, ...]] = {}

    def assemble(self, records: Sequence[Record]) -> list[Assembled]:
        """The scenarios whose row and tables have no fault. The faults are in the log."""
        used = [
            Tables(
                self._categories.of(record), self._gantries.of(record), self._calendars.of(record)
            )
            for record in records
        ]
        rooms = Rooms(self._gantries.tables)
        self._check_names(rooms)
        built = [
            self._one(record, tables, rooms) for record, tables in zip(records, used, strict=True)
        ]
        return [scenario for scenario in built if scenario]

    def _check_names(self, rooms: Rooms) -> None:
        categories = [table for table in self._categories.tables if table.records]
        if self.mixes and categories and self._categories.complete:
            check_category_names(self.mixes, categories, self._log)
        if self._gantries.complete and any(table.names for table in self._gantries.tables):
            for table in categories:
                for record in table.records.values():
                    rooms.check(record, "gantries", self._log)
                    rooms.check(record, "minutes_by_gantry", self._log)
            for calendar in self._calendars.tables:
                for record in calendar.records:
                    rooms.check(record, "gantry", self._log)

    def _one(self, record: Record, tables: Tables, rooms: Rooms) -> Assembled | None:
        log, values = self._log, record.values
        categories, gantries, calendar = tables
        mix, start = self._mix(record), values["start"] or self._default_start()
        settings = {column: values[column] for column in _AS_TYPED}
        settings |= {column: _extras(record, column, gantries, log) for column in _EXTRAS}
        if not (self.mixes and mix and mix.weights and start and categories and gantries):
            return None
        files = (categories.file, gantries.file, *([calendar.file] if calendar else []))
        if record.faulty or not self._calendars.complete or not all(map(log.is_clean, files)):
            return None

        if (key := (categories.file, gantries.file)) not in self._linked_categories:
            self._linked_categories[key] = link_categories(categories, gantries, rooms)
        linked = self._linked_categories[key]
        if (key := (mix.name, categories.file)) not in self._shares:
            self._shares[key] = target_shares(self.mixes, mix, categories, log)
        shares = self._shares[key]
        entries: tuple[CalendarEntry, ...] = ()
        if calendar:
            if (key := (calendar.file, gantries.file)) not in self._linked_calendars:
                self._linked_calendars[key] = link_calendar(calendar, gantries, rooms, log)
            entries = self._linked_calendars[key]
        scenario = Scenario(
            name=values["scenario"],
            categories=linked,
            shares=shares,
            gantries=gantries.gantries,
            start=start,
            calendar=entries,
            rules=_rules_in_force(record, linked, categories, gantries, log),
            mix=mix.name,
            groups=values["group"],
            **settings,
        )
        if values["days"] == "year":
            scenario = replace(scenario, days=open_days_in_a_year(scenario), whole_year=True)
        return Assembled(scenario, record.place, categories, gantries, calendar) if shares else None

    def _mix(self, record: Record) -> Mix | None:
        if not self.mixes or not self.mixes.mixes:
            return None
        mixes, name = self.mixes.mixes, record.values["mix"]
        if name is None:
            return next(iter(mixes.values()))
        if fold(name) not in mixes:
            self._log.fault(
                record.place.at("mix"),
                f"{quote(name)} is not a column of shares in {self.mixes.file}. "
                + suggestion(name, (mix.name for mix in mixes.values())),
            )
        return mixes.get(fold(name))

    def _default_start(self) -> date | None:
        if limits.FIRST_YEAR <= self._run_date.year <= limits.LAST_YEAR:
            return self._run_date + timedelta(-self._run_date.weekday() % 7)
        self._log.fault(
            Place(),
            f"The run date, {self._run_date}, is not in the years {limits.FIRST_YEAR} to "
            f"{limits.LAST_YEAR}. Give another.",
        )
        return None


def _extras(record: Record, column: str, gantries: Gantries | None, log: Log) -> dict[str, float]:
    typed, place = record.values[column], record.place.at(column)
    if not typed or not gantries or not gantries.names:
        return {}
    if not isinstance(typed, dict):
        typed = dict.fromkeys(gantries.names.values(), typed)
    extras = {}
    for name, hours in typed.items():
        if fold(name) in gantries.names:
            extras[gantries.names[fold(name)]] = hours
        else:
            advice = suggestion(name, gantries.names.values())
            log.fault(place, f"{quote(name)} is not in {gantries.file}. {advice}")
    if (part := column.removeprefix("extra_")) in gantries.unused:
        log.warn(place, unused_figures(part, gantries))
        return {}
    return extras


def _rules_in_force(
    record: Record, linked: Sequence[Category], categories: Categories, gantries: Gantries, log: Log
) -> frozenset[Rule]:
    """Those turned on whose data is present. Asking by name for one with none gets a warning."""
    needs = {
        Rule.ANESTHESIA: (any(c.anesthesia for c in linked), "category with anesthesia"),
        Rule.BID: (any(c.fractions_per_day == 2 for c in linked), "twice-daily category"),
        Rule.SPECIALIZATION: (any(c.gantries is not None for c in linked), "list of gantries"),
        Rule.REFERRALS: (
            any((c.min_per_year, c.max_per_year) != (None, None) for c in linked),
            "min_per_year or max_per_year",
        ),
        Rule.BEAM: (any(c.beam_minutes for c in linked), "beam_minutes"),
    }
    lacking = {
        rule: f"{categories.file} has no {data}" for rule, (has, data) in needs.items() if not has
    }
    for part in gantries.unused:
        lacking[Rule(part.removesuffix("_hours"))] = f"{gantries.file} has no {part}"

    asked = record.values["rules"]
    for rule, cause in lacking.items():
        if asked and rule in asked:
            log.warn(record.place.at("rules"), f"the rule {rule} does nothing, since {cause}.")
    for column, rule in (("extra_anesthesia_hours", Rule.ANESTHESIA), ("beam_hours", Rule.BEAM)):
        if record.values[column] and lacking.get(rule, "").startswith(categories.file):
            log.warn(record.place.at(column), f"the figure does nothing, since {lacking[rule]}.")
    return frozenset(Rule if asked is None else asked).difference(lacking)
