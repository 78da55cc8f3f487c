"""The weeks ahead: a breakdown's plan, overbooked days, next starts and prolonged courses."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages import better_starts
from protoncap.flows.report.tables.outlook import (
    NEXT_STARTS,
    OUTLOOK_SUMMARY,
    OUTLOOK_WEEKS,
    OVERBOOKED_DAYS,
    WAITING_COUNTS,
    NextStartRow,
    OutlookRow,
    OverbookedDayRow,
    WaitingCountRow,
)
from protoncap.flows.report.tables.rescue import (
    RESCUE,
    RESCUE_CATEGORIES,
    RESCUE_DAYS,
    RescueCategoryRow,
    RescueDayRow,
    RescueRow,
)
from protoncap.templates.charts.shapes import BookedWeeks
from protoncap.templates.wording import (
    capital,
    count,
    listing,
    minutes_of,
    percent,
    some_days,
)

_MOST_OVERBOOKED, _MOST_RESCUE_DATES = 6, 10


class Breakdown(NamedTuple):
    rescue: RescueRow
    headline: str
    dates: list[list[RescueDayRow]]
    """Each date's rooms, for as many dates as the page has room for."""
    categories: dict[str, RescueCategoryRow]
    notes: list[str]


@dataclass(frozen=True)
class OutlookPage:
    summary: OutlookRow
    breakdown: Breakdown | None
    stranded: str
    overbooked: list[tuple[OverbookedDayRow, str]]
    """The first few, each with its remedy."""
    later_overbooked: list[date]
    categories: list[tuple[NextStartRow, WaitingCountRow]]
    prolonged: list[WaitingCountRow]
    """The categories that have a course past its limit, or one that a breakdown touches."""
    rooms: list[BookedWeeks]
    better_starts: better_starts.Section | None


def page(facts: Facts) -> OutlookPage | None:
    if not (summary := facts.first(OUTLOOK_SUMMARY)):
        return None
    breakdown, counts = _breakdown(facts), facts.lead(WAITING_COUNTS)
    touched = breakdown.categories if breakdown else {}
    days, most = facts.lead(OVERBOOKED_DAYS), _MOST_OVERBOOKED // (3 if breakdown else 1)
    return OutlookPage(
        summary=summary,
        breakdown=breakdown,
        stranded=_stranded(summary),
        overbooked=[(row, overbooked_remedy(row)) for row in days[:most]],
        later_overbooked=[row.date for row in days[most:]],
        categories=list(zip(facts.lead(NEXT_STARTS), counts, strict=True)),
        prolonged=[row for row in counts if row.past_limit or row.category in touched],
        rooms=_rooms(facts),
        better_starts=better_starts.section(facts),
    )


def too_late(facts: Facts) -> set[str]:
    """The categories whose next start is later than their patients will wait."""
    return {row.category for row in facts.lead(WAITING_COUNTS) if row.too_late}


def _stranded(summary: OutlookRow) -> str:
    if not summary.stranded:
        return ""
    patients = count(summary.stranded, "patient has", "patients have")
    rooms = listing(summary.stranded_in, room=40)
    return f"{patients} treatment days left in {rooms}, with no hours for them there."


def overbooked_remedy(day: OverbookedDayRow) -> str:
    """What would clear the day: the sessions to move, and then what is left to do."""

    def more(minutes: float) -> str:
        if day.longer_day_helps:
            return f"stay open {minutes_of(minutes)} longer"
        return f"add {minutes_of(minutes, listing(day.lacks))}"

    others = f" (and {count(day.making_way, 'other')}, to make way)" if day.making_way else ""
    move = f"move {count(day.to_move, 'session')} to {listing(day.move_to, room=40)}{others}"
    steps = [move] if day.to_move else []
    if day.is_shut:
        left = day.sessions - day.to_move
        steps += [f"postpone {count(left, 'session')}"] if left else []
        return f"It is closed that day. {capital(' and '.join(steps))}."
    steps += [more(day.minutes_left)] if day.minutes_left else []
    otherwise = f", or else {more(day.minutes_over)}" if day.to_move else ""
    return f"{capital(' and '.join(steps))}{otherwise}."


def breakdown_headline(facts: Facts) -> str:
    """Which rooms are down, when, and how many patients that touches."""
    rooms = facts.lead(RESCUE_DAYS)
    down = listing(list(dict.fromkeys(room.gantry for room in rooms if room.broken)), room=40)
    patients = sum(row.patients for row in facts.lead(RESCUE_CATEGORIES))
    work = {"patient": patients, "unnamed session": sum(room.stuck for room in rooms)}
    named = [count(many, noun) for noun, many in work.items() if many]
    todo = f"{listing(named)} to rebook" if named else "nobody need move"
    return f"Breakdown in {down}, on {some_days((r.date for r in rooms), facts.run.date)}: {todo}"


def _breakdown(facts: Facts) -> Breakdown | None:
    if not (rescue := facts.first(RESCUE)):
        return None
    rooms, today = facts.lead(RESCUE_DAYS), facts.run.date
    dates = [list(each) for _, each in groupby(rooms, key=lambda room: room.date)]
    notes = []
    if later := [each[0].date for each in dates[_MOST_RESCUE_DATES:]]:
        notes.append(f"It goes on, on {some_days(later, today)}.")
    if stuck := sum(room.stuck for room in rooms):
        sessions = count(stuck, "session")
        notes.append(f"{sessions} with no patient or no category must be rebooked by hand.")
    if over := [room for room in rooms if room.minutes_beyond and room.open_minutes]:
        notes.append(
            f"On {some_days((room.date for room in over), today)}, days that are made up or "
            "sessions that cannot move pass even the rescue’s limits, by up to "
            f"{minutes_of(max(room.minutes_beyond for room in over))}."
        )
    if rescue.gap_in and rescue.gap:
        better = {
            "days_beyond": f"{count(rescue.gap, 'day')} of prolongation past the limits",
            "urgent_postponed": f"{count(rescue.gap, 'postponed visit')} of urgent patients",
            "days_postponed": count(rescue.gap, "postponed visit"),
            "trouble": f"{percent(rescue.gap / (rescue.trouble or 1))} of the overtime and moves",
        }[rescue.gap_in]
        notes.append(f"The search stopped early: a better plan might save up to {better}.")
    categories = {row.category: row for row in facts.lead(RESCUE_CATEGORIES)}
    return Breakdown(
        rescue, breakdown_headline(facts), dates[:_MOST_RESCUE_DATES], categories, notes
    )


def _rooms(facts: Facts) -> list[BookedWeeks]:
    rows, rooms = facts.lead(OUTLOOK_WEEKS), []
    for gantry in dict.fromkeys(row.gantry for row in rows):
        own = [row for row in rows if row.gantry == gantry]
        hours = np.array([(r.booked_hours, r.waiting_list_hours, r.free_hours) for r in own])
        rooms.append(BookedWeeks(gantry, tuple(row.week for row in own), *hours.T))
    return rooms
