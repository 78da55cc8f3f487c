"""The lead scenario's outlook: what is overbooked, who waits, and when the next can start."""

from dataclasses import dataclass
from datetime import date

from protoncap.flows.report.pages.outlook.breakdown import (
    BreakdownPage,
    breakdown_lead,
    breakdown_page,
)
from protoncap.flows.report.pages.outlook.changes import OutlookChanges, outlook_changes
from protoncap.flows.report.pages.outlook.obstacles import Obstacle, obstacles
from protoncap.flows.report.pages.outlook.overbooking import (
    Overbooking,
    also_overbooked,
    overbookings,
    stranded,
)
from protoncap.flows.report.pages.outlook.phrases import near_day, start_day
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ahead.outlook import (
    OutlookRow,
    WaitingCountRow,
    outlook_row,
    waiting_count_rows,
)
from protoncap.model.diary.weeks.findings import PROLONGED_DAYS, ROOM_FOR_DATES, NextStart
from protoncap.templates.charts.year_shapes import BookedWeeks
from protoncap.templates.wording import count, listing, number, shorten

__all__ = ["OutlookChanges", "OutlookPage", "breakdown_lead", "outlook_changes", "page", "too_late"]

_MOST_OVERBOOKED = 6
_LINES = 20
"""What one page has for its three tables, beside one row of charts."""


@dataclass(frozen=True)
class CategoryLine:
    waiting: WaitingCountRow
    next: NextStart
    start: str
    is_too_late: bool


@dataclass(frozen=True)
class OutlookPage:
    summary: OutlookRow
    breakdown: BreakdownPage | None
    """A breakdown takes the place of the tiles, the obstacles and the charts."""
    overbooked: list[Overbooking]
    later_overbooked: str
    categories: list[CategoryLine]
    obstacles: list[Obstacle]
    """As many as the page has room for."""
    other_obstacles: int
    rooms: list[BookedWeeks]
    last_ready: str
    """When the last patient on the list is ready, if that is still to come."""
    prolonged: str
    stranded: str
    looks_free: bool
    """Whether most of the last week's hours are."""
    room_for_weeks: int = ROOM_FOR_DATES // 7


def page(run: SolvedRun) -> OutlookPage | None:
    outlook, name = run.results.outlooks[run.place], run.lead.scenario.name
    if outlook is None:
        return None
    summary, counts = outlook_row(name, outlook), list(waiting_count_rows(name, outlook))
    hours = (outlook.booked_hours, outlook.placed_hours, outlook.free_hours)
    most = _MOST_OVERBOOKED // (3 if outlook.rescue else 1)
    overbooked, in_the_way = overbookings(outlook)[:most], obstacles(outlook)
    lines_left = (
        _LINES - min(len(counts), 14) - 2 * len(overbooked) - 5 * (len(outlook.gantries) > 3)
    )
    lines_left -= 2 * bool(summary.prolonged)
    today, missed = outlook.run_date, too_late(run)
    last_ready = max((each.ready for each in outlook.waiting), default=today)
    return OutlookPage(
        summary=summary,
        breakdown=breakdown_page(outlook),
        overbooked=overbooked,
        later_overbooked=also_overbooked(outlook.to_clear[most:], today),
        categories=[
            CategoryLine(row, each, _start(each, today), each.category in missed)
            for row, each in zip(counts, outlook.next_starts, strict=True)
        ],
        obstacles=in_the_way[: max(lines_left, 0)],
        other_obstacles=len(in_the_way[max(lines_left, 0) :]),
        rooms=[
            BookedWeeks(gantry, outlook.weeks, *(each[:, index] for each in hours))
            for index, gantry in enumerate(outlook.gantries)
        ],
        last_ready=start_day(last_ready, today) * (last_ready > today),
        prolonged=_prolonged(summary, counts),
        stranded=stranded(outlook),
        looks_free=outlook.free_hours[-1].sum() > outlook.open_hours[-1].sum() / 2,
    )


def too_late(run: SolvedRun) -> set[str]:
    """The categories whose next start is past the day on which the forecast turns one away."""
    if not (run.forecast and (outlook := run.outlook)):
        return set()
    return {
        own.name
        for own, each in zip(run.lead.scenario.categories, outlook.next_starts, strict=True)
        if each.start
        and (each.start - outlook.run_date).days > own.max_wait_days + own.gives_up_days
    }


def _start(each: NextStart, today: date) -> str:
    if each.start is None:
        return "Not in a year"
    return "Today" if each.start == today else near_day(each.start, today)


def _prolonged(summary: OutlookRow, counts: list[WaitingCountRow]) -> str:
    by = f"by more than {PROLONGED_DAYS} days"
    if not summary.prolonged:
        return f"Closures prolong no course {by}."
    most = count(summary.most_days_prolonged or 0, "day")
    longest = f"it runs {most} longer" if summary.prolonged == 1 else f"the longest delay is {most}"
    rows = sorted(counts, key=lambda row: -row.prolonged)
    named = [f"{row.prolonged} {shorten(row.category, 30)}" for row in rows[:3] if row.prolonged]
    if rest := sum(row.prolonged for row in rows[3:]):
        named.append(f"{number(rest)} of other categories")
    whose = listing(named, room=200)
    return f"Closures prolong {count(summary.prolonged, 'course')} {by} ({whose}); {longest}."
