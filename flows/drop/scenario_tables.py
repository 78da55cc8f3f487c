"""Reads the tables that the scenarios name, and checks each against the names in the others."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple, TypeVar

from protoncap.flows.drop.files.drop_files import SUFFIXES
from protoncap.flows.drop.known_names import Known, Rooms
from protoncap.flows.drop.sources import Context, Source
from protoncap.flows.drop.tables.calendar import CALENDAR, Calendar, read_calendar, warn_of_repeats
from protoncap.flows.drop.tables.categories import CATEGORIES, Categories, read_categories
from protoncap.flows.drop.tables.gantries import GANTRIES, Gantries, read_gantries
from protoncap.flows.drop.tables.mix import BY_REFERRALS, MIX, link_mixes, read_mixes
from protoncap.flows.drop.tables.seasons import EVEN, SEASONS, read_seasons
from protoncap.flows.drop.unused_columns import adopt_room_column
from protoncap.flows.sheets.aliases import IGNORE
from protoncap.flows.sheets.maximums import FIRST_YEAR, LAST_YEAR
from protoncap.flows.sheets.names import fold
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.typed_rows import Record
from protoncap.model.horizon import YEAR_DATES

T = TypeVar("T")


class Tables(NamedTuple):
    """One scenario's. None stands for what could not be read."""

    categories: Categories | None
    gantries: Gantries | None
    calendars: tuple[Calendar, ...] | None


class ScenarioTables:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._categories = Source(CATEGORIES, read_categories, context)
        mixes = Source(MIX, read_mixes, context)
        self.mixes = BY_REFERRALS if mixes.absent else mixes.usual()
        self._gantries = Source(GANTRIES, read_gantries, context)
        self._calendars = Source(CALENDAR, read_calendar, context)
        self.rooms = Rooms([], context.aliases)
        self.known: Known | None = None
        """None if some table of categories or gantries could not be read."""
        self.seasons: tuple[float, ...] | None = EVEN
        """None if a file has that table's name and is passed over."""

    def read(self, scenarios: Sequence[Record]) -> list[Tables]:
        categories = [self._named(self._categories, each, "categories_file") for each in scenarios]
        gantries = [self._named(self._gantries, each, "gantries_file") for each in scenarios]
        for layout, table in self._context.tables:
            if layout in (CATEGORIES, GANTRIES):  # What is struck out here is left out elsewhere.
                for name in filter(None, (row.get(layout.columns[0].name) for row in table.struck)):
                    self._context.aliases.add(name, IGNORE)
        self.rooms = Rooms(self._gantries.tables, self._context.aliases)
        self._find_planned_rooms()
        if self.mixes is BY_REFERRALS:
            self._require_referrals(categories)
        events = partial(self._events, _span(scenarios, self._context.files.run_date))
        calendars = [self._calendars_of(each, events) for each in scenarios]
        self._read_seasons()
        self._check_names()
        self._name_idle_files(scenarios)
        return list(map(Tables, categories, gantries, calendars))

    def _named(self, source: Source[T], scenario: Record, column: str) -> T | None:
        if column in scenario.faulty:
            source.complete = False
            return None
        name = scenario.values[column]
        return source.usual() if name is None else source.named(name, scenario.place.at(column))

    def _find_planned_rooms(self) -> None:
        """A category may list a room that only a spare file such as gantries-four-rooms.csv has.

        So the list stays sound when the scenario that named the file is deleted.
        """
        files, aliases = self._context.files, self._context.aliases
        records = [record for each in self._categories.tables for record in each.records.values()]
        unknown = {name for each in records for name in self.rooms.unknown(each.values["gantries"])}
        tables = self._gantries.tables
        for name in sorted(files.names.visible) if unknown and tables else ():
            is_spare = fold(name).startswith(GANTRIES.stem) and fold(name).endswith(SUFFIXES)
            if not (unknown and is_spare) or name in files.in_use or aliases.ignores(name):
                continue
            trial = Context(files, aliases, Log())
            table = Source(GANTRIES, read_gantries, trial).named(name, Place())
            found = set(filter(Rooms([table], aliases).find, unknown)) if table else set()
            if table and found and not trial.log.faults.count.total():
                tables, unknown = [*tables, table], unknown - found
                self.rooms = Rooms(tables, aliases)
            else:
                files.forget(name)

    def _require_referrals(self, tables: Sequence[Categories | None]) -> None:
        """Only referrals can stand in for mix.csv."""
        for table in tables:
            rows = table.records.values() if table else ()
            may_have_some = any(
                row.values["expected_per_year"] or "expected_per_year" in row.faulty for row in rows
            )
            if not may_have_some and (table or self._categories.absent):
                advice = self._context.files.why_missing(MIX.stem)
                file = table.file if table else f"{CATEGORIES.stem}.csv"
                self._context.log.fault(
                    Place(f"{MIX.stem}.csv"),
                    f"the file is missing. {advice} Or give expected_per_year in {file}, whose "
                    "shares are then the target mix.",
                )

    def _calendars_of(
        self, scenario: Record, events: Callable[[str, bytes], Calendar | None]
    ) -> tuple[Calendar, ...] | None:
        source, names = self._calendars, scenario.values["calendar_file"]
        if "calendar_file" in scenario.faulty:
            return None
        if names is None:
            found = [source.usual()] * (not source.absent)
        else:
            names = self._context.files.split_list(names)
            place = scenario.place.at("calendar_file")
            found = [source.named(name, place, events) for name in names if fold(name) != "none"]
        read = tuple(calendar for calendar in found if calendar)
        return read if len(read) == len(found) else None

    def _events(self, span: tuple[date, date], file: str, data: bytes) -> Calendar | None:
        if b"BEGIN:VCALENDAR" not in data[:100].upper().replace(b"\0", b""):
            return None
        from protoncap.flows.drop.tables.calendar_events import read_closures  # Slow to load.

        return read_closures(file, data, self.rooms, span, self._context)

    def _read_seasons(self) -> None:
        """An older drop may have a file of this name that is about something else."""
        files, aliases, log = self._context.files, self._context.aliases, self._context.log
        names = [name for each in files.names.versions(SEASONS.stem).values() for name in each]
        if any(n in files.in_use or aliases.ignores(n) for n in names) or aliases.ignores(
            "seasons"
        ):
            self.seasons = None
            return
        trial = Context(files, aliases, Log())
        source = Source(SEASONS, read_seasons, trial)
        if faults := trial.log.faults.in_order():
            self.seasons = None
            files.forget(source.file or "")
            advice = "Until then, the file is ignored, and every month counts alike."
            place = Place(faults[0].file, faults[0].line, faults[0].column)
            log.pass_over(place, f"{faults[0].message} {advice}", warn=True)
        else:
            self.seasons = source.usual() or EVEN
            self._context.tables += trial.tables
            log.extend(trial.log)

    def _check_names(self) -> None:
        log, rooms = self._context.log, self.rooms
        tables = [table for table in self._categories.tables if table.records]
        names = {k: r.values["category"] for t in reversed(tables) for k, r in t.records.items()}
        has_categories = bool(tables) and self._categories.complete
        if self.mixes and self.mixes is not BY_REFERRALS:
            file = tables[0].file if has_categories else None
            self.mixes = link_mixes(self.mixes, names, file, self._context.aliases, log)
        for layout, table in self._context.tables:
            if layout is CALENDAR:
                adopt_room_column(table, rooms)
                warn_of_repeats(table.records, log)
        if not (self._gantries.complete and rooms.names):
            return
        self.known = Known(names, rooms.names) if has_categories else None
        for place, values, _ in (record for each in tables for record in each.records.values()):
            rooms.check(values["gantries"], place.at("gantries"), log)
        for place, values, _ in (row for each in self._calendars.tables for row in each.records):
            rooms.check(values["gantry"], place.at("gantry"), log)

    def _name_idle_files(self, scenarios: Sequence[Record]) -> None:
        """A calendar that is named replaces the usual one, which is easy to forget."""
        named = [fold(each.values["calendar_file"] or "") for each in scenarios]
        for source in (self._categories, self._gantries, self._calendars):
            if source.file and not source.usual_is_wanted:
                is_calendar = source is self._calendars and set(named) != {"none"}
                advice = " To use several calendars, list them in calendar_file." * is_calendar
                self._context.log.pass_over(
                    Place(source.file),
                    f"no scenario uses this file, since each names another.{advice}",
                    warn=is_calendar and not self._context.aliases.ignores(source.file),
                )


def _span(scenarios: Sequence[Record], run_date: date) -> tuple[date, date]:
    """Dates enough for any horizon with a day a week, and for the years round the run date."""
    run_date = min(max(run_date, date(FIRST_YEAR, 1, 1)), date(LAST_YEAR, 1, 1))
    starts = [each.values["start"] or run_date for each in scenarios] + [run_date]
    days = [each.values["days"] for each in scenarios if isinstance(each.values["days"], int)]
    ahead = max([3 * YEAR_DATES, *(7 * count + YEAR_DATES for count in days)])
    return min(starts) - timedelta(2 * YEAR_DATES), max(starts) + timedelta(ahead)
