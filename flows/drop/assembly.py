"""Joins a row of scenarios.csv with the tables that it uses."""

from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import date, timedelta
from typing import NamedTuple

from protoncap.flows.drop.linking import link_calendars, link_categories, link_figures
from protoncap.flows.drop.rules_in_force import rules_in_force
from protoncap.flows.drop.scenario_tables import ScenarioTables, Tables
from protoncap.flows.drop.tables.calendar import Calendar
from protoncap.flows.drop.tables.categories import Categories
from protoncap.flows.drop.tables.gantries import Gantries
from protoncap.flows.drop.tables.mix import Mix, target_shares
from protoncap.flows.drop.tables.scenario_cells import YEAR
from protoncap.flows.drop.tables.scenarios import with_first_scenarios_cells
from protoncap.flows.drop.tables.seasons import EVEN
from protoncap.flows.sheets.cells.blanks import is_blank_word
from protoncap.flows.sheets.maximums import FIRST_YEAR, LAST_YEAR
from protoncap.flows.sheets.names import fold, quote, suggestion
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.typed_rows import Record
from protoncap.model.horizon import open_days_in_a_year
from protoncap.model.scenario import CalendarEntry, Category, Scenario

_FIELDS = frozenset(field.name for field in fields(Scenario))
"""A column of one of these names is passed on as it was read, unless it is linked here."""


class Assembled(NamedTuple):
    """A scenario, with where it came from for the sake of messages."""

    scenario: Scenario
    place: Place
    categories: Categories
    gantries: Gantries
    calendars: tuple[Calendar, ...]


class Assembly:
    def __init__(self, tables: ScenarioTables, run_date: date, log: Log) -> None:
        self._tables, self._run_date, self._log = tables, run_date, log
        self._categories: dict[tuple[str, ...], tuple[Category, ...]] = {}
        self._calendars: dict[tuple[str, ...], tuple[CalendarEntry, ...]] = {}
        self._shares: dict[tuple[str, ...], tuple[float, ...]] = {}

    def assemble(self, records: Sequence[Record]) -> list[Assembled]:
        """The scenarios whose row and tables have no fault. The faults are in the log."""
        records = with_first_scenarios_cells(records)
        return list(filter(None, map(self._one, records, self._tables.read(records))))

    def _one(self, record: Record, tables: Tables) -> Assembled | None:
        log, values, rooms, mixes = self._log, record.values, self._tables.rooms, self._tables.mixes
        categories, gantries, calendars = tables
        mix, start = self._mix(record), values["start"] or self._default_start()
        extras = link_figures(record, gantries, rooms, log) if gantries and gantries.names else {}
        if not (mixes and mix and mix.weights and start and categories and gantries):
            return None
        calendar_files = (gantries.file, *(calendar.file for calendar in calendars or ()))
        is_clean = all(map(log.is_clean, (categories.file, *calendar_files)))
        if record.faulty or calendars is None or not is_clean:
            return None

        if (key := (categories.file, gantries.file)) not in self._categories:
            self._categories[key] = link_categories(categories, gantries, rooms, log)
        linked = self._categories[key]
        if (key := (mix.name, categories.file)) not in self._shares:
            self._shares[key] = target_shares(mixes, mix, categories, log)
        if not (shares := self._shares[key]):
            return None
        if calendar_files not in self._calendars:
            self._calendars[calendar_files] = link_calendars(calendars, gantries, rooms, log)
        settings = {column: value for column, value in values.items() if column in _FIELDS}
        settings |= extras | {"start": start, "mix": mix.name}
        settings["rules"] = rules_in_force(record, linked, categories.file, gantries, log)
        scenario = Scenario(
            name=values["scenario"],
            categories=linked,
            shares=shares,
            gantries=gantries.gantries,
            calendar=self._calendars[calendar_files],
            groups=values["group"],
            seasons=self._tables.seasons or EVEN,
            **settings,
        )
        if values["days"] == YEAR:
            scenario = replace(scenario, days=open_days_in_a_year(scenario), whole_year=True)
        return Assembled(scenario, record.place, categories, gantries, calendars)

    def _mix(self, record: Record) -> Mix | None:
        table, name = self._tables.mixes, record.values["mix"]
        if not table or not table.mixes:
            return None
        if name is None or (is_blank_word(name) and fold(name) not in table.mixes):
            return next(iter(table.mixes.values()))
        if fold(name) not in table.mixes:
            self._log.fault(
                record.place.at("mix"),
                f"{quote(name)} is not a column of shares in {table.file}. "
                + suggestion(name, (mix.name for mix in table.mixes.values())),
            )
        return table.mixes.get(fold(name))

    def _default_start(self) -> date | None:
        if FIRST_YEAR <= self._run_date.year <= LAST_YEAR:
            return self._run_date + timedelta(-self._run_date.weekday() % 7)
        self._log.fault(
            Place(),
            f"The run date, {self._run_date}, is not in the years {FIRST_YEAR} to {LAST_YEAR}. "
            "Give another.",
        )
        return None
