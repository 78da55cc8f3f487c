"""Resolves the gantry names in categories and calendars against a scenario's own gantries."""

from collections.abc import Sequence

from protoncap.flows.drop.calendar import FIGURES, Calendar, warn_of_reopenings
from protoncap.flows.drop.centre import Categories, Gantries
from protoncap.flows.sheets.names import fold, quote, suggestion
from protoncap.flows.sheets.problems import Log
from protoncap.flows.sheets.records import Record
from protoncap.model.scenario import CalendarEntry, Category

_EVERY_GANTRY = ("all", "all gantries", "any")


class Rooms:
    """The gantries of all the drop's tables. A list may name any, whichever table is in use."""

    def __init__(self, tables: Sequence[Gantries]) -> None:
        self._tables = tables
        self._names = {key: name for table in tables for key, name in table.names.items()}

    def check(self, record: Record, column: str, log: Log) -> None:
        for name in self._split(record.values[column]) or ():
            if fold(name) not in self._names and not log.is_full(record.place.file):
                log.fault(
                    record.place.at(column),
                    f"{quote(name)} is not in {self._tables[0].file}. "
                    + suggestion(name, self._names.values()),
                )

    def among(self, typed: tuple[str, ...] | None, table: Gantries) -> tuple[str, ...] | None:
        """Those listed that this table has, which may be none. None is all of them."""
        names = self._split(typed)
        if names is None:
            return None
        keys = set(map(fold, names))
        return tuple(name for key, name in table.names.items() if key in keys)

    def _split(self, typed: tuple[str, ...] | None) -> list[str] | None:
        """Commas separate names too, unless they are part of one."""
        if typed is None:
            return None
        names = []
        for item in typed:
            if fold(item) in self._names:
                names.append(item)
            elif len(typed) == 1 and fold(item) in _EVERY_GANTRY:
                return None
            else:
                names += [name.strip() for name in item.split(",") if name.strip()] or [item]
        return names


def link_categories(table: Categories, gantries: Gantries, rooms: Rooms) -> tuple[Category, ...]:
    categories = []
    for record in table.records.values():
        values = dict(record.values)
        values["gantries"] = rooms.among(values["gantries"], gantries)
        typed = {fold(name): figure for name, figure in (values["minutes_by_gantry"] or {}).items()}
        values["minutes_by_gantry"] = tuple(
            (name, typed[key]) for key, name in gantries.names.items() if key in typed
        )
        categories.append(Category(values.pop("category"), **values))
    return tuple(categories)


def link_calendar(
    calendar: Calendar, gantries: Gantries, rooms: Rooms, log: Log
) -> tuple[CalendarEntry, ...]:
    rows = [(record, rooms.among(record.values["gantry"], gantries)) for record in calendar.records]
    rows = [(record, named) for record, named in rows if named != ()]
    warn_of_reopenings(rows, log)
    for part in gantries.unused:
        if first := next((record for record, _ in rows if record.values[part] is not None), None):
            log.warn(first.place.at(part), unused_figures(part, gantries))
    used = [figure for figure in FIGURES if figure not in gantries.unused]
    return tuple(
        CalendarEntry(
            values["date"],
            values["until"],
            named,
            note=values["note"],
            **{figure: values[figure] for figure in used},
        )
        for (_, values, _), named in rows
    )


def unused_figures(part: str, gantries: Gantries) -> str:
    return (
        f"the figures in this column do nothing, since {gantries.file} has no {part}. "
        "Give the regular hours there to turn the rule on."
    )
