"""What keeps a next start more than a week away, and the fewest minutes that would remove it."""

from datetime import date
from typing import NamedTuple

from protoncap.flows.report.pages.outlook.phrases import some_days, whole_minutes
from protoncap.model.diary.weeks.findings import Outlook, Shortcut
from protoncap.model.findings import Limit
from protoncap.model.rules import words
from protoncap.model.words import listed
from protoncap.templates.wording import capital, shorten

_ROOMS_NAMED = 2
"""For one category: the room that lacks the fewest minutes, and the next."""
_NO_START_DAY = "No room that it may use takes new patients this week"


class HeldBack(NamedTuple):
    category: str
    minutes: int | None
    """None where no minutes would help."""
    fewest: bool
    """Whether no other room lacks fewer."""


class Obstacle(NamedTuple):
    """A set of dates and limits, and the categories that it holds back."""

    text: str
    held: list[HeldBack]


def obstacles(outlook: Outlook) -> list[Obstacle]:
    """What holds next starts back. Whatever holds back the most categories comes first."""
    found: dict[str, dict[str, HeldBack]] = {}
    for each in outlook.next_starts:
        if each.shortcut:
            fewest = whole_minutes(each.shortcut.minutes)
            for way in (each.shortcut, *each.elsewhere)[:_ROOMS_NAMED]:
                minutes, text = whole_minutes(way.minutes), _in_the_way(way, outlook)
                held = HeldBack(each.category, minutes, minutes == fewest)
                found.setdefault(text, {}).setdefault(each.category, held)
        elif not each.is_soon:
            found.setdefault(_NO_START_DAY, {})[each.category] = HeldBack(each.category, None, True)
    return [
        Obstacle(text, sorted(held.values(), key=lambda each: each.minutes or 0))
        for text, held in sorted(found.items(), key=lambda pair: -len(pair[1]))
    ]


def _in_the_way(shortcut: Shortcut, outlook: Outlook) -> str:
    dates: dict[tuple[Limit, str | None], list[date]] = {}
    for excess in shortcut.in_the_way:
        dates.setdefault((excess.limit, excess.gantry), []).append(excess.day)
    limits: dict[str, list[str]] = {}
    for (limit, gantry), days in dates.items():
        room = f" in {shorten(gantry, 40)}" if gantry and outlook.gantries[1:] else ""
        place = f"{room} on {some_days(days, outlook.run_date)}"
        limits.setdefault(place, []).append(words(limit).label)
    return capital("; ".join(listed(names) + place for place, names in limits.items()))
