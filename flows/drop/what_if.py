"""A what-if: a scenario with new cells of scenarios.csv, a closure, or both."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta
from itertools import groupby

from protoncap.flows.drop.assembly import Assembled
from protoncap.flows.drop.known_names import Rooms
from protoncap.flows.drop.tables.cells import GANTRY_LIST
from protoncap.flows.drop.tables.gantries import OPEN_HOURS
from protoncap.flows.drop.tables.scenarios import SCENARIO_COLUMNS
from protoncap.flows.sheets.cells import kinds
from protoncap.flows.sheets.layout import Cells, Column
from protoncap.flows.sheets.names import fold, keyword, listing, quote, suggestion, tidy
from protoncap.flows.sheets.problems import Log, Place
from protoncap.flows.sheets.typed_rows import Record, habits_of, read_record
from protoncap.model.horizon import calendar_hours, open_days_in_a_year
from protoncap.model.scenario import CalendarEntry, Scenario

WHAT_IF = Place("what-if")
CLOSURE_NOTE = "What-if closure"
"""The note of the calendar's entries that a what-if adds."""
_MOST_CLOSURE_DATES = 1000

CLOSURE_COLUMNS = (
    Column("closure_gantry", GANTRY_LIST, "The room that closes.", "all", title="Closure: room"),
    Column(
        "closure_date",
        kinds.DATE,
        "Its first date, as 2027-01-04.",
        "no closure",
        title="Closure: first date",
    ),
    Column(
        "closure_until",
        kinds.LAST_DATE,
        "Its last date, itself included.",
        "one day",
        title="Closure: last date",
    ),
    Column(
        "closure_hours",
        OPEN_HOURS,
        "The hours that are left on each of those dates.",
        "0",
        default=0.0,
        title="Closure: hours left",
    ),
    Column(
        "closure_unplanned",
        kinds.YES_OR_NO,
        "Whether the bookings were made without it, and so must be moved or made up: yes or no.",
        "yes",
        default=True,
        title="Closure: unplanned",
    ),
)
WHAT_IF_COLUMNS = (
    *CLOSURE_COLUMNS,
    *(column for column in SCENARIO_COLUMNS if column.name not in ("scenario", "group")),
)


def column_named(title: str) -> Column | None:
    return next((each for each in WHAT_IF_COLUMNS if keyword(each.name) == keyword(title)), None)


def spelt_out(cells: Mapping[str, str], earlier: Mapping[str, str]) -> dict[str, str]:
    """A what-if's cells as a run stores them: a closure says whether it is unplanned.

    `earlier` has the stored cells of the run that is being run again, if any. The same closure
    keeps the meaning that it had then, and a blank was only ever stored while it meant no.
    """
    now, then = (
        {keyword(title): text for title, text in each.items() if tidy(text)}
        for each in (cells, earlier)
    )
    unplanned = keyword("closure_unplanned")
    if unplanned in now or keyword("closure_date") not in now:
        return dict(cells)
    meant = then.pop(unplanned, "no")
    others = {title: text for title, text in cells.items() if keyword(title) != unplanned}
    return others | {"closure_unplanned": meant if now == then else "yes"}


def read_what_if(cells: Mapping[str, str], run_date: date, log: Log) -> Record:
    """The new values, checked as far as they can be without a drop. A blank is the default."""
    columns = []
    texts: Cells = {}
    for title, text in cells.items():
        if column := column_named(title):
            columns.append(column)
            texts |= {column.name: tidy(text)} if tidy(text) else {}
        else:
            advice = suggestion(title, (column.name for column in WHAT_IF_COLUMNS))
            log.fault(WHAT_IF, f"{quote(title)} is not a column that can be changed. {advice}")
    defaults = {column.name: column.default for column in (*CLOSURE_COLUMNS, *columns)}
    changes = read_record(WHAT_IF, columns, texts, defaults, habits_of(columns, [texts], ","), log)
    closure = {column.name for column in CLOSURE_COLUMNS}
    if closure & texts.keys():
        if closure & changes.faulty or not _has_good_dates(changes, run_date, log):
            return changes._replace(faulty=changes.faulty | {"closure_date"})
    elif _passes_for_a_closure(changes):
        log.warn(
            WHAT_IF,
            "this is no closure. start and days only choose the dates of the ceiling, and every "
            "other change holds for good. To close a room for some dates, fill in closure_gantry, "
            "closure_date and closure_until.",
        )
    return changes


def _has_good_dates(changes: Record, run_date: date, log: Log) -> bool:
    first = changes.values["closure_date"]
    last = changes.values["closure_until"] = changes.values["closure_until"] or first
    if not first:
        column, fault = "closure_date", "a closure needs its first date. Fill it in."
    elif last < first:
        column, fault = "closure_until", f"{last} is before the first date, {first}. Swap them."
    elif last < run_date:
        column = "closure_date"
        fault = f"the closure ends on {last}, before the run date, {run_date}. Give later dates."
    elif (last - first).days >= _MOST_CLOSURE_DATES:
        column = "closure_until"
        fault = f"the closure is over the limit of {_MOST_CLOSURE_DATES:,} dates. Check its years."
    else:
        return True
    log.fault(WHAT_IF.at(column), fault)
    return False


def _passes_for_a_closure(changes: Record) -> bool:
    start, days, extra = map(changes.values.get, ("start", "days", "extra_hours"))
    takes_hours = min(extra.values() if isinstance(extra, dict) else [extra or 0], default=0) < 0
    return bool(start and days) or bool((start or days) and takes_hours)


def with_what_ifs(originals: list[Record], changes: Record, log: Log) -> list[Record]:
    """Each scenario and then its what-if, the two in a group of their own."""
    names = {fold(record.values["scenario"] or "") for record in originals}
    pairs = []
    for original in originals:
        name = f"{original.values['scenario']} (what-if)"
        if fold(name) in names:
            log.fault(WHAT_IF, f"there is a scenario {quote(name)} already. Rename it.")
        values = original.values | {"group": (f"What-if on {original.values['scenario']}",)}
        changed = values | changes.values | {"scenario": name}
        pairs.append(original._replace(values=values))
        pairs.append(Record(WHAT_IF, changed, original.faulty | changes.faulty))
    return pairs


def with_closure(one: Assembled, changes: Record, rooms: Rooms, log: Log) -> Assembled:
    """The closure goes last in a what-if's calendar, where it wins. Other scenarios stay."""
    scenario, values = one.scenario, changes.values
    if one.place != WHAT_IF or not values["closure_date"]:
        return one
    typed, place = values["closure_gantry"], WHAT_IF.at("closure_gantry")
    names = rooms.among(typed, one.gantries)
    if names is None:
        names = tuple(one.gantries.names.values())
    else:
        rooms.check(typed, place, log)
    if not names:
        if log.is_clean(WHAT_IF.file):
            log.fault(place, f"that room is not in {one.gantries.file}. Choose one that is.")
        return one
    first, last, left = values["closure_date"], values["closure_until"], values["closure_hours"]
    asked = CalendarEntry(
        first, last, names, left, note=CLOSURE_NOTE, unplanned=values["closure_unplanned"]
    )
    if not (entries := tuple(_never_opening(asked, scenario))):
        log.fault(
            WHAT_IF.at("closure_hours" if left else "closure_date"),
            f"the closure takes nothing away: from {first} to {last}, "
            f"{listing([quote(name) for name in names])} {'have' if names[1:] else 'has'} "
            + (f"at most {left:g} hours a day. Leave fewer." if left else "no hours. Check them."),
        )
    if left and any(scenario.extra_hours.get(name) for name in names):
        log.warn(WHAT_IF.at("closure_hours"), "the scenario's extra_hours are added to these.")
    scenario = replace(scenario, calendar=scenario.calendar + entries)
    if scenario.whole_year:
        scenario = replace(scenario, days=open_days_in_a_year(scenario))
    return one._replace(scenario=scenario)


def _never_opening(asked: CalendarEntry, scenario: Scenario) -> Iterator[CalendarEntry]:
    """An entry sets a date's hours, so it must skip weekends and holidays that have fewer."""
    hours = calendar_hours(scenario, asked.first, (asked.last - asked.first).days + 1)[0]
    left, stretches = asked.hours or 0.0, defaultdict(list)
    for gantry, own in zip(scenario.gantries, hours.T.tolist(), strict=True):
        if gantry.name in (asked.gantries or ()) and max(own) > left:
            for is_cut, days in groupby(enumerate(own), lambda day: day[1] >= left):
                if is_cut:
                    dates = [asked.first + timedelta(offset) for offset, _ in days]
                    stretches[dates[0], dates[-1]].append(gantry.name)
    for (first, last), names in sorted(stretches.items()):
        yield replace(asked, first=first, last=last, gantries=tuple(names))
