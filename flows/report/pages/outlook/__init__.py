"""The lead scenario's outlook: what is overbooked, who waits, and when the next can start."""

from dataclasses import dataclass
from datetime import date

from protoncap.flows.report.pages.outlook.changes import OutlookChanges, outlook_changes
from protoncap.flows.report.pages.outlook.obstacles import Obstacle, obstacles
from protoncap.flows.report.pages.outlook.overbooking import Overbooking, overbookings
from protoncap.flows.report.pages.outlook.phrases import near_day
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.outlook import (
    OutlookRow,
    WaitingCountRow,
    outlook_row,
    waiting_count_rows,
)
from protoncap.model.diary.findings import PROLONGED_DAYS, ROOM_FOR_DATES, SOON_DAYS, NextStart
from protoncap.templates.charts.year_shapes import BookedWeeks
from protoncap.templates.wording import count

__all__ = ["OutlookChanges", "OutlookPage", "outlook_changes", "page"]


@dataclass(frozen=True)
class CategoryLine:
    waiting: WaitingCountRow
    next: NextStart
    start: str
    soon: bool


@dataclass(frozen=True)
class OutlookPage:
    summary: OutlookRow
    overbooked: list[Overbooking]
    categories: list[CategoryLine]
    obstacles: list[Obstacle]
    rooms: list[BookedWeeks]
    prolonged: str
    room_for_weeks: int = ROOM_FOR_DATES // 7


def page(run: SolvedRun) -> OutlookPage | None:
    outlook, name = run.results.outlooks[run.place], run.lead.scenario.name
    if outlook is None:
        return None
    summary, counts = outlook_row(name, outlook), waiting_count_rows(name, outlook)
    hours = (outlook.booked_hours, outlook.placed_hours, outlook.free_hours)
    return OutlookPage(
        summary=summary,
        overbooked=overbookings(outlook),
        categories=[
            _line(row, each, outlook.run_date)
            for row, each in zip(counts, outlook.next_starts, strict=True)
        ],
        obstacles=obstacles(outlook),
        rooms=[
            BookedWeeks(gantry, outlook.weeks, *(each[:, index] for each in hours))
            for index, gantry in enumerate(outlook.gantries)
        ],
        prolonged=_prolonged(summary),
    )


def _line(waiting: WaitingCountRow, each: NextStart, today: date) -> CategoryLine:
    if each.start is None:
        return CategoryLine(waiting, each, "Not in a year", False)
    start = "Today" if each.start == today else near_day(each.start, today)
    return CategoryLine(waiting, each, start, (each.start - today).days <= SOON_DAYS)


def _prolonged(summary: OutlookRow) -> str:
    by = f"by more than {PROLONGED_DAYS} days"
    if not summary.prolonged:
        return f"Closures prolong no course {by}."
    most = count(summary.most_days_prolonged or 0, "day")
    longest = f"it runs {most} longer" if summary.prolonged == 1 else f"the most is {most}"
    return f"Closures prolong {count(summary.prolonged, 'course')} {by}; {longest}."
