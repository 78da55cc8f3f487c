"""How the next starts move from a group's baseline to its other scenarios."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from protoncap.flows.report.pages.outlook.phrases import days_between, start_day
from protoncap.flows.report.tables.ahead.outlook import OutlookRow, outlook_row
from protoncap.model.diary.weeks.findings import Outlook
from protoncap.templates.wording import count, listing

_MOST_MOVES = 4


class StartsLine(NamedTuple):
    summary: OutlookRow
    moves: list[str]


def starts_lines(outlooks: Mapping[str, Outlook], members: Sequence[str]) -> list[StartsLine]:
    """The baseline first. Empty unless it and another member have an outlook."""
    names = [name for name in members if name in outlooks]
    if members[0] not in names or len(names) < 2:
        return []
    base = outlooks[members[0]]
    return [StartsLine(outlook_row(n, outlooks[n]), _moves(base, outlooks[n])) for n in names]


def _moves(base: Outlook, other: Outlook) -> list[str]:
    """Categories that move alike share a line, and the longest moves come first."""
    before = {each.category: each.start for each in base.next_starts}
    alike: dict[tuple[date | None, date | None], list[str]] = {}
    for each in other.next_starts:
        if (was := before.get(each.category, each.start)) != each.start:
            alike.setdefault((was, each.start), []).append(each.category)
    moves = sorted(alike.items(), key=lambda pair: -abs(days_between(*pair[0])))
    lines = [
        f"{'Later' if days_between(was, now) > 0 else 'Sooner'}, "
        f"from {start_day(was, base.run_date)} to {start_day(now, base.run_date)}: "
        f"{listing(names, room=40)}"
        for (was, now), names in moves[:_MOST_MOVES]
    ]
    if rest := sum(len(names) for _, names in moves[_MOST_MOVES:]):
        lines.append(f"And {count(rest, 'smaller move')}")
    return lines
