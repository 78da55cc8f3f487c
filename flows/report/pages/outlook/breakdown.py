"""A breakdown: the sentences with which page one and the mail lead, and its days."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import NamedTuple

from protoncap.flows.report.pages.outlook.phrases import (
    minutes_of,
    near_day,
    some_days,
    whole_minutes,
)
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.rescue import (
    RescueCategoryRow,
    RescueDayRow,
    category_rows,
    day_rows,
)
from protoncap.model.diary.rescue.findings import Rescue
from protoncap.model.diary.weeks.findings import Outlook
from protoncap.templates.wording import capital, count, listing, number, percent, shorten

_DATES_ACROSS, _MOST_ROWS = 8, 14
_DATES_TOLD, _ROOMS_TOLD = 5, 2
"""With more of either, a sentence gives only the longest day."""
_PROPOSAL = "This is a proposal for the clinicians."


class Lead(NamedTuple):
    headline: str
    sentences: list[str]
    flag: str
    """In a few words, for the mail's subject."""


class Cell(NamedTuple):
    hours: str
    longer: str
    is_alarming: bool


class Dates(NamedTuple):
    """Some dates side by side."""

    days: list[str]
    rooms: dict[str, list[Cell]]
    moved: list[int]
    postponed: list[int]


@dataclass(frozen=True)
class BreakdownPage:
    lead: Lead
    plan: str
    blocks: list[Dates]
    categories: list[RescueCategoryRow]
    notes: list[str]


def breakdown_lead(run: SolvedRun) -> Lead | None:
    """None unless the lead scenario has bookings on the dates of a breakdown."""
    page = breakdown_page(run.outlook) if run.outlook else None
    return page.lead if page else None


def breakdown_page(outlook: Outlook) -> BreakdownPage | None:
    if not (rescue := outlook.rescue):
        return None
    rooms, categories = list(day_rows("", outlook)), list(category_rows("", outlook))
    by_date = [list(each) for _, each in groupby(rooms, key=lambda room: room.date)]
    most = _DATES_ACROSS * max(_MOST_ROWS // (len(outlook.gantries) + 3), 1)
    shown, later = by_date[:most], [each[0].date for each in by_date[most:]]
    plan, stuck, hour = _plan(rescue), _stuck(rooms), _another_hour(rescue, outlook.longer_rescue)
    sentences = [plan, _longer_days(rooms), _limits(categories), stuck, hour, _PROPOSAL]
    down = listing(list(dict.fromkeys(room.gantry for room in rooms if room.broken)), room=40)
    notes = [
        f"It goes on, on {some_days(later, outlook.run_date)}." if later else "",
        _beyond(rooms, outlook.run_date),
        stuck,
        _gap(rescue),
    ]
    return BreakdownPage(
        Lead(
            _headline(down, rooms, rescue, outlook.run_date),
            list(filter(None, sentences)),
            f"breakdown in {down}",
        ),
        " ".join(filter(None, (plan, hour, _PROPOSAL))),
        [
            _dates(shown[first : first + _DATES_ACROSS], outlook.run_date)
            for first in range(0, len(shown), _DATES_ACROSS)
        ],
        categories,
        list(filter(None, notes)),
    )


def _headline(down: str, rooms: Sequence[RescueDayRow], rescue: Rescue, today: date) -> str:
    when = some_days((room.date for room in rooms), today)
    todo = "nobody need move"
    if rescue.courses:
        todo = f"{count(len(rescue.courses), 'patient')} to rebook"
    elif stuck := sum(room.stuck for room in rooms):
        todo = f"{count(stuck, 'session')} to rebook by hand"
    return f"Breakdown in {down}, on {when}: {todo}"


def _plan(rescue: Rescue) -> str:
    def days(counts: list[int]) -> str:
        patients = count(sum(map(bool, counts)), "patient")
        return f"{count(sum(counts), 'daily visit')} of {patients}"

    if not rescue.courses:
        is_stuck = any(room.stuck for room in rescue.rooms)
        return "" if is_stuck else "Every patient can be treated as booked."
    moved, postponed = [c.moved for c in rescue.courses], [c.postponed for c in rescue.courses]
    if not any(postponed):
        return f"Move {days(moved)} to another room, and nobody need be postponed."
    urgent = rescue.score.urgent_postponed
    of_them = f", including {count(urgent, 'visit')} of urgent patients" if urgent else ""
    move = f"move {days(moved)} to another room, and " if any(moved) else ""
    both = sum(bool(course.moved and course.postponed) for course in rescue.courses)
    overlap = f" {count(both, 'patient has', 'patients have')} some of each." * bool(both)
    return capital(f"{move}postpone {days(postponed)}{of_them}.{overlap}")


def _longer_days(rooms: Sequence[RescueDayRow]) -> str:
    names = list(dict.fromkeys(room.gantry for room in rooms if room.minutes_longer))
    if not names:
        return "No room need stay open longer."
    own = {name: [room.minutes_longer for room in rooms if room.gantry == name] for name in names}
    if len(names) > _ROOMS_TOLD:
        longest = minutes_of(max(map(max, own.values())))
        return f"{count(len(names), 'room')} stay open longer, by up to {longest} a day."

    def by(minutes: list[float]) -> str:
        if len(minutes) > _DATES_TOLD:
            return f"up to {minutes_of(max(minutes))}"
        if not minutes[1:]:
            return minutes_of(minutes[0])
        return f"{listing([number(each and whole_minutes(each)) for each in minutes])} minutes"

    first, *others = ((shorten(name, 30), by(minutes)) for name, minutes in own.items())
    rest = "".join(f", and {name} by {minutes}" for name, minutes in others)
    daily = "day by day, " * (1 < len(own[names[0]]) <= _DATES_TOLD)
    return f"{capital(daily)}{first[0]} stays open longer by {first[1]}{rest}."


def _limits(categories: Sequence[RescueCategoryRow]) -> str:
    if not any(row.prolonged for row in categories):
        return ""
    longest = count(max(row.most_days_prolonged for row in categories), "day")
    past = sorted((row for row in categories if row.past_limit), key=lambda row: -row.past_limit)
    if not past:
        return f"No course is prolonged past its limit; the longest delay is {longest}."
    whose = listing([f"{row.past_limit} {shorten(row.category, 30)}" for row in past], room=90)
    total = count(sum(row.past_limit for row in past), "course is", "courses are")
    if unfinished := sum(row.unfinished for row in past):
        cannot = f"{number(unfinished)} cannot finish, since the room never opens again"
        return f"{total} prolonged past the limit: {whose}. Of those, {cannot}."
    return f"{total} prolonged past the limit: {whose}. The longest delay is {longest}."


def _another_hour(rescue: Rescue, longer: Rescue | None) -> str:
    if not longer:
        return ""
    saved = rescue.score.days_postponed - longer.score.days_postponed
    past, then = (sum(c.passes_limit for c in each.courses) for each in (rescue, longer))
    urgent = rescue.score.urgent_postponed - longer.score.urgent_postponed
    gains = [
        f"save {number(saved)} of the postponed visits" * (saved > 0),
        f"spare urgent patients {count(urgent, 'postponed visit')}" * (urgent > max(saved, 0)),
        f"bring {count(past - then, 'course')} within the limit" * (past > then),
    ]
    if not any(gains) and (days := rescue.score.days_beyond - longer.score.days_beyond) > 0:
        gains.append(f"take {count(days, 'day')} off the prolongation past the limits")
    gain = listing(list(filter(None, gains)), room=200) if any(gains) else "postpone no fewer"
    return f"Another hour a day in the working rooms would {gain}."


def _stuck(rooms: Sequence[RescueDayRow]) -> str:
    if not (stuck := sum(room.stuck for room in rooms)):
        return ""
    sessions = count(stuck, "session")
    return f"{sessions} in a shut room, with no patient or no category, must be rebooked by hand."


def _beyond(rooms: Sequence[RescueDayRow], today: date) -> str:
    if not (over := [room for room in rooms if room.minutes_beyond and room.open_minutes]):
        return ""
    return (
        f"On {some_days((room.date for room in over), today)}, days that are made up or sessions "
        f"that cannot move pass even these limits, by up to "
        f"{minutes_of(max(room.minutes_beyond for room in over))}."
    )


def _gap(rescue: Rescue) -> str:
    if not rescue.gap:
        return ""
    figure, gap = rescue.gap
    better = {
        "days_beyond": f"{count(gap, 'day')} of prolongation past the limits",
        "urgent_postponed": f"{count(gap, 'postponed day')} of urgent patients",
        "days_postponed": count(gap, "postponed day"),
        "trouble": f"{percent(gap / (rescue.score.trouble or 1))} of the overtime and moves",
    }
    return f"The search stopped early: a better plan might save up to {better[figure]}."


def _dates(by_date: list[list[RescueDayRow]], today: date) -> Dates:
    return Dates(
        [near_day(rooms[0].date, today) for rooms in by_date],
        {days[0].gantry: list(map(_cell, days)) for days in zip(*by_date, strict=True)},
        [sum(room.moved_out for room in rooms) for rooms in by_date],
        [sum(room.postponed for room in rooms) for rooms in by_date],
    )


def _cell(room: RescueDayRow) -> Cell:
    if not room.open_minutes:
        return Cell("Down" if room.broken else "Closed", "", room.broken)
    longer = whole_minutes(room.minutes_longer) if room.minutes_longer else 0
    hours = number(room.open_minutes / 60, 2).rstrip("0").rstrip(".")
    return Cell(f"{hours} h", f"+{number(longer)}" * bool(longer), room.broken)
