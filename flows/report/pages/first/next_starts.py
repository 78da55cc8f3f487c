"""What to tell a doctor who rings about a new patient."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from protoncap.flows.report.pages.first.phrases import on
from protoncap.flows.report.pages.outlook.phrases import whole_minutes
from protoncap.model.diary.weeks.findings import NextStart, Outlook
from protoncap.model.rules import words
from protoncap.templates.wording import capital, listing, number, plain

_MOST_LINES = 4


@dataclass(frozen=True)
class Starts:
    when: str
    categories: str
    remark: str = ""


def next_starts(outlook: Outlook, too_late: Collection[str] = ()) -> list[Starts]:
    """Categories by date. With many dates, the closest share a line, under the later one."""
    dated: dict[date, list[NextStart]] = {}
    for each in outlook.next_starts:
        if each.start:
            dated.setdefault(each.start, []).append(each)
    never = [each.category for each in outlook.next_starts if not each.start]
    dates = sorted(dated)
    while len(dates) > _MOST_LINES - bool(never):
        spans = [late - (dated[early][0].start or early) for early, late in pairwise(dates)]
        closest = spans.index(min(spans))
        early = dates.pop(closest)
        dated[dates[closest]][:0] = dated[early]
    lines = [_line(when, dated[when], outlook, too_late) for when in dates]
    return lines + [Starts("Not within a year", listing(never, room=150))] * bool(never)


def _line(
    when: date, starts: Sequence[NextStart], outlook: Outlook, too_late: Collection[str]
) -> Starts:
    by = "by " * any(each.start != when for each in starts)
    names = listing([each.category for each in starts], room=150)
    if len(starts) == len(outlook.next_starts) > 3:
        names = "Every category"
    lost = [each.category for each in starts if each.category in too_late]
    whom = f" for {listing(lost, room=50)}" * (len(lost) < len(starts))
    remarks = (f"too late{whom}: turned away by then" * bool(lost), _sooner(starts, outlook))
    when_told = capital(by + on(when, outlook.run_date))
    return Starts(when_told, names, "; ".join(filter(None, remarks)))


def _sooner(starts: Sequence[NextStart], outlook: Outlook) -> str:
    """The extra minutes that would let any one of them start within a week."""
    shortcuts = [each.shortcut for each in starts if each.shortcut]
    if len(shortcuts) < len(starts):
        return ""
    minutes = sorted(whole_minutes(each.minutes) for each in shortcuts)
    needed = " to ".join(map(number, dict.fromkeys([minutes[0], minutes[-1]])))
    kinds = {words(excess.limit).minutes for each in shortcuts for excess in each.in_the_way}
    kind = f"{kinds.pop()} " if len(kinds) == 1 else ""
    rooms = listing(sorted({each.gantry for each in shortcuts}), "or", 30)
    where = f", in {rooms}" if len(outlook.gantries) > 1 else ""
    unit = "minute" if needed == "1" else "minutes"
    return plain(f"to start within a week: {needed} more {kind}{unit} in all{where}")
