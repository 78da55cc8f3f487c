"""The bookings that do not fit, and what would clear each overbooked day."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from protoncap.flows.report.pages.outlook.phrases import minutes_of, near_day, some_days
from protoncap.model.diary.weeks.findings import Outlook, OverbookedDay
from protoncap.model.hours import ROOM
from protoncap.model.rules import LIMITS, words
from protoncap.templates.wording import capital, count, listing, number


class Overbooking(NamedTuple):
    day: str
    room: str
    over: str
    remedy: str


def overbookings(outlook: Outlook) -> list[Overbooking]:
    several = len(outlook.gantries) > 1
    return [
        Overbooking(
            day=near_day(each.day, outlook.run_date),
            room=each.gantry or ("All rooms" if several else outlook.gantries[0]),
            over="; ".join(minutes_of(e.minutes, words(e.limit).minutes) for e in each.excesses),
            remedy=_in_a_shut_room(each) if each.is_shut else _remedy(each, outlook),
        )
        for each in outlook.to_clear
    ]


def also_overbooked(days: Sequence[OverbookedDay], today: date) -> str:
    if not days:
        return ""
    rooms = listing(list(dict.fromkeys(each.gantry or "the centre" for each in days)), room=40)
    return f"Also overbooked: {rooms}, on {some_days((each.day for each in days), today)}."


def stranded(outlook: Outlook) -> str:
    if not outlook.stranded:
        return ""
    patients = count(sum(each for _, each in outlook.stranded), "patient has", "patients have")
    rooms = listing([room for room, _ in outlook.stranded], room=40)
    return f"{patients} treatment days left in {rooms}, with no hours for them there."


def _in_a_shut_room(day: OverbookedDay) -> str:
    if not day.to_move:
        return f"It is closed that day. Postpone its {count(day.sessions, 'session')}."
    left = day.sessions - day.to_move
    rest = f", and postpone the other {number(left)}" if left else ""
    return f"It is closed that day. {_move(day)}{rest}."


def _remedy(day: OverbookedDay, outlook: Outlook) -> str:
    longer = _longer(day, day.minutes_over)
    if len(outlook.gantries) == 1 or day.gantry is None:
        return f"{capital(longer)}."
    if day.to_move and not day.minutes_left:
        return f"{_move(day)}, or {longer}."
    if day.to_move:
        return f"{_move(day)} and {_longer(day, day.minutes_left)}; or else {longer}."
    if day.movable:
        return f"No move would save much. {capital(longer)}."
    elsewhere = (each.start for each in outlook.waiting if each.gantry != day.gantry)
    listed = ", once the waiting list has its places" * any(s and s <= day.day for s in elsewhere)
    return f"No session would fit in another room{listed}. {capital(longer)}."


def _move(day: OverbookedDay) -> str:
    others = f" (and {count(day.making_way, 'other')}, to make way)" * bool(day.making_way)
    return f"Move {count(day.to_move, 'session')} to {listing(day.move_to, room=40)}{others}"


def _longer(day: OverbookedDay, minutes: float) -> str:
    """A longer day eases any limit of one room that has no kind of hour of its own."""
    limits = [excess.limit for excess in day.excesses]
    if day.gantry and all(LIMITS[limit].hours in (ROOM, None) for limit in limits):
        return f"stay open {minutes_of(minutes)} longer"
    kinds = listing([words(limit).minutes for limit in limits])
    return f"add {'up to ' * (len(limits) > 1)}{minutes_of(minutes, kinds)}"
