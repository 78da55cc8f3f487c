"""What keeps a next start more than a week away, and the fewest minutes that would remove it."""

from datetime import date
from typing import NamedTuple

from protoncap.flows.report.pages.outlook.phrases import some_days, whole_minutes
from protoncap.model.diary.findings import SOON_DAYS, Outlook, Shortcut
from protoncap.model.findings import Limit
from protoncap.model.rules import words
from protoncap.templates.wording import capital, shorten


class Obstacle(NamedTuple):
    """The same dates and limits, and the categories that they hold back."""

    text: str
    minutes: list[tuple[str, int | None]]
    """By category, the fewest first. None where no minutes would help."""


_NO_START_DAY = "No room that it may use takes new patients this week"


def obstacles(outlook: Outlook) -> list[Obstacle]:
    """Those that hold back the most categories come first."""
    found: dict[str, list[tuple[str, int | None]]] = {}
    for each in outlook.next_starts:
        if each.shortcut:
            held = found.setdefault(_in_the_way(each.shortcut, outlook), [])
            held.append((each.category, whole_minutes(each.shortcut.minutes)))
        elif each.start is None or (each.start - outlook.run_date).days > SOON_DAYS:
            found.setdefault(_NO_START_DAY, []).append((each.category, None))
    return [
        Obstacle(text, sorted(held, key=lambda pair: pair[1] or 0))
        for text, held in sorted(found.items(), key=lambda pair: -len(pair[1]))
    ]


def _in_the_way(shortcut: Shortcut, outlook: Outlook) -> str:
    dates: dict[tuple[Limit, str | None], list[date]] = {}
    for excess in shortcut.in_the_way:
        dates.setdefault((excess.limit, excess.gantry), []).append(excess.day)
    parts = [
        words(limit).label
        + (f" in {shorten(gantry, 40)}" if gantry and len(outlook.gantries) > 1 else "")
        + f" on {some_days(days, outlook.run_date)}"
        for (limit, gantry), days in dates.items()
    ]
    return capital("; ".join(parts))
