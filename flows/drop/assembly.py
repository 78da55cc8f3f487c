"""Joins a row of scenarios.csv with the tables that it uses, into the model's records."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from datetime import date, timedelta
from functools import partial
from typing import Any, NamedTuple

from protoncap.flows.drop.known_names import Rooms
from protoncap.flows.drop.scenario_tables import ScenarioTables, Tables
from protoncap.flows.drop.tables.calendar import (
    HOURS_COLUMNS,
    Calendar,
    warn_of_opened_weekdays,
    warn_of_reopenings,
)
from protoncap.flows.drop.tables.categories import Categories
from protoncap.flows.drop.tables.cells import YEAR
from protoncap.flows.drop.tables.gantries import Gantries
from protoncap.flows.drop.tables.mix import BY_REFERRALS, Mix, target_shares
from protoncap.flows.drop.tables.scenarios import SCENARIO_COLUMNS
from protoncap.flows.drop.tables.seasons import EVEN
from protoncap.flows.sheets.cells.blanks import is_blank_word
from protoncap.flows.sheets.maximums import FIRST_YEAR, LAST_YEAR
from protoncap.flows.sheets.names import fold, listing, quote, suggestion
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.typed_rows import Record
from protoncap.model.horizon import open_days_in_a_year
from protoncap.model.hours import KINDS
from protoncap.model.rules import LIMITS
from protoncap.model.scenario import LEARNT_NOTES, CalendarEntry, Category, Rule, Scenario

_FIELDS = frozenset(field.name for field in fields(Scenario))
"""A column of one of these names is passed on as it was read, unless it is linked here."""
_BY_GANTRY = {hours.extra_column: str(hours.kind) for hours in KINDS} | {
    "other_days_prime_hours": "prime_hours",
    "held_hours": "hours",
    "overtime_minutes": "hours",
    "room_downtime": "hours",
}
"""The columns of scenarios.csv that take a figure for each gantry, and the hours that they need."""


class Assembled(NamedTuple):
    """A scenario, with where it came from for the sake of messages."""

    scenario: Scenario
    place: Place
    categories: Categories
    gantries: Gantries
    calendars: tuple[Calendar, ...]
    """Without the rows that `learn` wrote, which do not show how far a calendar is kept."""
    cells: Mapping[str, Any]
    """The values of its row, as they were read."""


class Assembly:
    def __init__(self, tables: ScenarioTables, run_date: date, log: Log) -> None:
        self._tables, self._run_date, self._log = tables, run_date, log
        self._categories: dict[tuple[str, ...], tuple[Category, ...]] = {}
        self._calendars: dict[tuple[str, ...], tuple[CalendarEntry, ...]] = {}
        self._shares: dict[tuple[str, ...], tuple[float, ...]] = {}

    def assemble(self, records: Sequence[Record]) -> list[Assembled]:
        """The scenarios whose row and tables have no fault. The faults are in the log."""
        one = partial(self._one, first=records[0])
        return list(filter(None, map(one, records, self._tables.read(records))))

    def _one(self, record: Record, tables: Tables, first: Record) -> Assembled | None:
        log, values, rooms, mixes = self._log, record.values, self._tables.rooms, self._tables.mixes
        categories, gantries, calendars = tables
        mix, start = self._mix(record), values["start"] or self._default_start()
        extras = _link_figures(record, gantries, rooms, log) if gantries and gantries.names else {}
        if not (mixes and mix and start and categories and gantries):
            return None
        calendar_files = (gantries.file, *(calendar.file for calendar in calendars or ()))
        is_clean = all(map(log.is_clean, (categories.file, *calendar_files)))
        if record.faulty or calendars is None or not is_clean:
            return None

        if (key := (categories.file, gantries.file)) not in self._categories:
            self._categories[key] = _link_categories(categories, gantries, rooms, log)
        linked = _with_own_fields(self._categories[key], record, categories.file, log)
        if (key := (mix.name, categories.file)) not in self._shares:
            self._shares[key] = target_shares(mixes, mix, categories, log)
        if not (shares := self._shares[key]):
            return None
        if calendar_files not in self._calendars:
            self._calendars[calendar_files] = _link_calendars(calendars, gantries, rooms, log)
        settings = {column: value for column, value in values.items() if column in _FIELDS}
        for column in ("switch_seconds", "waits_included"):  # A blank is the first scenario's.
            choices = (values[column], first.values[column], getattr(Scenario, column))
            settings[column] = next(each for each in choices if each is not None)
        settings |= extras | {"start": start, "mix": mix.name}
        settings["rules"] = _rules_in_force(record, linked, categories.file, gantries, log)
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
        typed = tuple(
            Calendar(file, [row for row in rows if row.values["note"] not in LEARNT_NOTES])
            for file, rows in calendars
        )
        return Assembled(scenario, record.place, categories, gantries, typed, values)

    def _mix(self, record: Record) -> Mix | None:
        table, name = self._tables.mixes, record.values["mix"]
        if not table or not table.mixes:
            return None
        if name is None or (is_blank_word(name) and fold(name) not in table.mixes):
            return next(iter(table.mixes.values()))
        if fold(name) not in table.mixes and table is BY_REFERRALS:
            self._log.fault(
                record.place.at("mix"),
                f"there is no mix.csv to take {quote(name)} from. Put it back, or leave the cell "
                "blank for the shares of expected_per_year.",
            )
        elif fold(name) not in table.mixes:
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


def _link_categories(
    table: Categories, gantries: Gantries, rooms: Rooms, log: Log
) -> tuple[Category, ...]:
    categories = []
    for place, typed, _ in table.records.values():
        at = place.at("minutes_by_gantry")
        minutes = rooms.figures(typed["minutes_by_gantry"] or {}, gantries, at, log, own_only=False)
        values: dict[str, Any] = typed | {
            "gantries": rooms.among(typed["gantries"], gantries),
            "minutes_by_gantry": tuple(sorted(minutes.items())),
            "weekdays": typed["weekdays"] and frozenset(typed["weekdays"]),
        }
        categories.append(Category(values.pop("category"), **values))
    return tuple(categories)


def _with_own_fields(
    categories: tuple[Category, ...], scenario: Record, file: str, log: Log
) -> tuple[Category, ...]:
    """With the scenario's own cell of `fields`: one figure for all, or some by name."""
    if not (typed := scenario.values["fields"]):
        return categories
    names, place = [category.name for category in categories], scenario.place.at("fields")
    typed = typed if isinstance(typed, dict) else dict.fromkeys(names, typed)
    for name in typed:
        if fold(name) not in map(fold, names):
            _refuse_cell(place, f"{quote(name)} is not in {file}. {suggestion(name, names)}", log)
            return categories
    figures = {fold(name): figure for name, figure in typed.items()}
    return tuple(replace(k, fields=figures.get(fold(k.name), k.fields)) for k in categories)


def _refuse_cell(place: Place, message: str, log: Log) -> None:
    """In a newer column, only a what-if gets a fault: it has no line, and no older meaning."""
    if place.line:
        log.pass_over(place, f"{message} Until then, the cell is ignored.", warn=True)
    else:
        log.fault(place, message)


def _link_calendars(
    calendars: Sequence[Calendar], gantries: Gantries, rooms: Rooms, log: Log
) -> tuple[CalendarEntry, ...]:
    records = [record for calendar in calendars for record in calendar.records]
    rows = [(record, rooms.among(record.values["gantry"], gantries)) for record in records]
    rows = [(record, named) for record, named in rows if named != ()]
    warn_of_reopenings(rows, log)
    warn_of_opened_weekdays(rows, gantries.gantries, log)
    for part in gantries.blank_columns:
        if first := next((record for record, _ in rows if record.values[part] is not None), None):
            log.warn(first.place.at(part), _does_nothing(part, gantries))
    used = [column for column in HOURS_COLUMNS if column not in gantries.blank_columns]
    return tuple(
        CalendarEntry(
            values["date"],
            values["until"],
            named,
            note=values["note"],
            unplanned=values["unplanned"],
            **{column: values[column] for column in used},
        )
        for (_, values, _), named in rows
    )


def _link_figures(
    scenario: Record, gantries: Gantries, rooms: Rooms, log: Log
) -> dict[str, dict[str, float]]:
    """The columns that take a figure for each gantry: by column, and then by gantry."""
    linked = {}
    for column in (column for column in SCENARIO_COLUMNS if column.name in _BY_GANTRY):
        typed, place = scenario.values[column.name], scenario.place.at(column.name)
        if not isinstance(typed, dict):
            typed = dict.fromkeys(gantries.names.values(), typed) if typed else {}
        trial = Log()
        figures = rooms.figures(
            typed, gantries, place, trial if column.newer else log, own_only=True
        )
        for fault in trial.faults.in_order():
            _refuse_cell(place, fault.message, log)
            figures = {}
        if typed and (part := _BY_GANTRY[column.name]) in gantries.blank_columns:
            log.warn(place, _does_nothing(part, gantries))
            figures = {}
        linked[column.name] = figures
    return linked


def _does_nothing(column: str, gantries: Gantries) -> str:
    return (
        f"the figures in this column do nothing, since {gantries.file} has no {column}. "
        "Give the regular hours there to turn the rule on."
    )


def _rules_in_force(
    scenario: Record,
    categories: Sequence[Category],
    categories_file: str,
    gantries: Gantries,
    log: Log,
) -> frozenset[Rule]:
    """A rule is in force if it is turned on and its data is present, as `model.rules` declares.

    Asking for a rule with no data gets a warning, and so does a cell that only it would read.
    """
    needless = {
        rule: f"{categories_file} has no {data}"
        for rule in Rule
        if (data := _missing_data(rule, categories))
    }
    unstaffed = {
        declared.rule: f"{gantries.file} has no {declared.hours.kind}"
        for declared in LIMITS.values()
        if declared.rule and declared.hours and declared.hours.kind in gantries.blank_columns
    }
    lacking, (place, values, _) = needless | unstaffed, scenario

    asked = values["rules"]
    for rule, cause in lacking.items():
        if asked and rule in asked:
            log.warn(place.at("rules"), f"the rule {rule} does nothing, since {cause}.")
    cells = {d.hours.extra_column: d.rule for d in LIMITS.values() if d.hours and d.rule}
    for column, rule in (cells | {"beam_hours": Rule.BEAM}).items():
        if values[column] and rule in needless and rule not in unstaffed:
            log.warn(place.at(column), f"the figure does nothing, since {needless[rule]}.")
    in_force = frozenset(Rule if asked is None else asked).difference(lacking)
    for declared in LIMITS.values():
        if (
            declared.option
            and values[declared.option]
            and declared.rule
            and declared.rule not in in_force
        ):
            cause = lacking.get(declared.rule, f"the rule {declared.rule} is not turned on")
            log.warn(place.at(declared.option), f"this does nothing, since {cause}.")
    return in_force


def _missing_data(rule: Rule, categories: Sequence[Category]) -> str:
    """What some category would have to have. Empty if one does, or if the rule needs nothing."""
    needs = [
        declared.data for declared in LIMITS.values() if declared.rule is rule and declared.data
    ]
    if any(data.held_by(category) for data in needs for category in categories):
        return ""
    return listing(list(dict.fromkeys(data.name for data in needs)), word="or")
