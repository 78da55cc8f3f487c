"""Each overbooked day, and what would clear it."""

from typing import NamedTuple

from protoncap.flows.report.pages.outlook.phrases import minutes_of, near_day, whole_minutes
from protoncap.model.diary.findings import Outlook, OverbookedDay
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
            remedy="It is closed that day. " * each.is_shut + _remedy(each, outlook),
        )
        for each in outlook.overbooked
    ]


def _remedy(day: OverbookedDay, outlook: Outlook) -> str:
    longer = _longer(day, day.minutes_over)
    if len(outlook.gantries) == 1 or (day.gantry is None and not day.movable):
        return f"{capital(longer)}."
    if day.sessions == 1:
        fit = f"Its one session would {'' if day.movable else 'not '}fit in another room."
    else:
        some = {0: "none", day.sessions: "all"}.get(day.movable, number(day.movable))
        fit = f"Of its {count(day.sessions, 'session')}, {some} would fit in another room."
    elsewhere = (each.start for each in outlook.waiting if each.gantry != day.gantry)
    if day.minutes_left and any(start and start <= day.day for start in elsewhere):
        fit = f"{fit.removesuffix('.')}, once the waiting list has its places."
    if not day.to_move:
        return f"{fit} {capital(longer)}."
    move = f"Move {count(day.to_move, 'session')} to {listing(day.move_to, room=40)}"
    if not day.minutes_left:
        return f"{fit} {move}, or {longer}."
    if whole_minutes(day.minutes_left) == whole_minutes(day.minutes_over):
        return f"{fit} Even then, {longer}."
    return f"{fit} {move} and {_longer(day, day.minutes_left)}; or else {longer}."


def _longer(day: OverbookedDay, minutes: float) -> str:
    """A longer day eases any limit of one room that has no kind of hour of its own."""
    limits = [excess.limit for excess in day.excesses]
    if day.gantry and all(LIMITS[limit].hours in (ROOM, None) for limit in limits):
        length = minutes_of(minutes)
        return f"open it for {length}" if day.is_shut else f"stay open {length} longer"
    kinds = listing([words(limit).minutes for limit in limits])
    return f"add {'up to ' * (len(limits) > 1)}{minutes_of(minutes, kinds)}"
