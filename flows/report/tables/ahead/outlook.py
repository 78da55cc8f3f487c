"""Each scenario's outlook: the tables of `protoncap outlook`, and those behind its page."""

import datetime
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead import rescue
from protoncap.flows.report.tables.frames import frame, table
from protoncap.flows.rows.outlook import OUTLOOK_TABLES, outlook_table
from protoncap.model.diary.weeks.findings import Outlook


class OutlookRow(NamedTuple):
    scenario: str
    run_date: datetime.date
    under_way: int
    booked: int
    waiting: int
    ready: int
    late: int
    never_fit: int
    overbooked_days: int
    prolonged: int
    most_days_prolonged: int | None
    stranded: int


class WaitingCountRow(NamedTuple):
    scenario: str
    category: str
    waiting: int
    late: int
    never_fit: int
    most_days_late: int | None
    prolonged: int
    most_days_prolonged: int | None


class OverbookedDayRow(NamedTuple):
    scenario: str
    date: datetime.date
    gantry: str | None
    limits: tuple[str, ...]
    minutes_over: float
    sessions: int
    movable: int
    to_move: int
    move_to: tuple[str, ...]
    minutes_left: float
    making_way: int


class ShortcutRow(NamedTuple):
    scenario: str
    category: str
    start: datetime.date
    start_gantry: str
    extra_minutes: float
    date: datetime.date
    gantry: str | None
    limit: str
    minutes_short: float


class BookedWeekRow(NamedTuple):
    scenario: str
    week: datetime.date
    gantry: str
    open_hours: float
    booked_hours: float
    waiting_list_hours: float
    free_hours: float


def tables(run: SolvedRun) -> dict[str, pl.DataFrame]:
    found = outlooks(run).items()
    if not found:
        return {}
    printed = {name: frame(*outlook_table(name, dict(found))) for name in OUTLOOK_TABLES}
    behind_the_page = {
        "waiting-counts": (WaitingCountRow, waiting_count_rows),
        "overbooked-days": (OverbookedDayRow, _overbooked_day_rows),
        "sooner-starts": (ShortcutRow, _shortcut_rows),
        "outlook-weeks": (BookedWeekRow, _week_rows),
        "rescue-days": (rescue.RescueDayRow, rescue.day_rows),
        "rescue-categories": (rescue.RescueCategoryRow, rescue.category_rows),
    }
    return {
        "outlook-summary": table(OutlookRow, (outlook_row(*pair) for pair in found)),
        **printed,
        **{
            name: table(row_type, (row for pair in found for row in rows(*pair)))
            for name, (row_type, rows) in behind_the_page.items()
        },
    }


def outlooks(run: SolvedRun) -> dict[str, Outlook]:
    """By scenario, for those that have one."""
    pairs = zip(run.results.studies, run.results.outlooks, strict=True)
    return {study.scenario.name: outlook for study, outlook in pairs if outlook}


def outlook_row(scenario: str, outlook: Outlook) -> OutlookRow:
    return OutlookRow(
        scenario=scenario,
        run_date=outlook.run_date,
        under_way=outlook.under_way,
        booked=outlook.booked,
        waiting=len(outlook.waiting),
        ready=sum(patient.ready <= outlook.run_date for patient in outlook.waiting),
        late=sum(bool(patient.days_late) for patient in outlook.waiting),
        never_fit=sum(patient.start is None for patient in outlook.waiting),
        overbooked_days=len({each.day for each in outlook.to_clear}),
        prolonged=len(outlook.prolonged),
        most_days_prolonged=max((course.days for course in outlook.prolonged), default=None),
        stranded=sum(count for _, count in outlook.stranded),
    )


def waiting_count_rows(scenario: str, outlook: Outlook) -> Iterator[WaitingCountRow]:
    """One for each category, in the order of the next starts."""
    delays: dict[str, list[int | None]] = {each.category: [] for each in outlook.next_starts}
    for patient in outlook.waiting:
        delays[patient.category].append(patient.days_late)
    for category, days in delays.items():
        late = [each for each in days if each]
        longer = [course.days for course in outlook.prolonged if course.category == category]
        waits = len(days), len(late), days.count(None), max(late, default=None)
        yield WaitingCountRow(scenario, category, *waits, len(longer), max(longer, default=None))


def _overbooked_day_rows(scenario: str, outlook: Outlook) -> Iterator[OverbookedDayRow]:
    for each in outlook.to_clear:
        yield OverbookedDayRow(
            scenario=scenario,
            date=each.day,
            gantry=each.gantry,
            limits=tuple(excess.limit.value for excess in each.excesses),
            minutes_over=each.minutes_over,
            sessions=each.sessions,
            movable=each.movable,
            to_move=each.to_move,
            move_to=each.move_to,
            minutes_left=each.minutes_left,
            making_way=each.making_way,
        )


def _shortcut_rows(scenario: str, outlook: Outlook) -> Iterator[ShortcutRow]:
    for each in outlook.next_starts:
        for shortcut in filter(None, (each.shortcut, *each.elsewhere)):
            course = (scenario, each.category, shortcut.start, shortcut.gantry, shortcut.minutes)
            for day, gantry, limit, minutes in shortcut.in_the_way:
                yield ShortcutRow(*course, day, gantry, limit.value, minutes)


def _week_rows(scenario: str, outlook: Outlook) -> Iterator[BookedWeekRow]:
    kinds = (outlook.open_hours, outlook.booked_hours, outlook.placed_hours, outlook.free_hours)
    for row, week in enumerate(outlook.weeks):
        for column, gantry in enumerate(outlook.gantries):
            yield BookedWeekRow(scenario, week, gantry, *(float(h[row, column]) for h in kinds))
