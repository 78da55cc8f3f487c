"""What needs attention today, the most urgent first, and what is new since the last report."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from protoncap.flows.report.facts import Facts, StoredFacts
from protoncap.flows.report.pages.before_after import changes_of, listed_changes
from protoncap.flows.report.pages.better_starts import remedy
from protoncap.flows.report.pages.outlook import breakdown_headline, overbooked_remedy
from protoncap.flows.report.pages.quarter import quarter_warnings
from protoncap.flows.report.tables.ceiling import SUMMARY
from protoncap.flows.report.tables.changes import (
    CHANGES,
    INPUT_CHANGES,
    OUTLOOK_CHANGES,
    MoveRow,
    has_same_inputs,
    is_outlook_damaged,
    why_incomparable,
)
from protoncap.flows.report.tables.forecast import FORECAST, FORECAST_SUMMARY
from protoncap.flows.report.tables.in_time import IN_TIME
from protoncap.flows.report.tables.outlook import (
    OUTLOOK_SUMMARY,
    OVERBOOKED_DAYS,
    WAITING_COUNTS,
    OverbookedDayRow,
)
from protoncap.flows.report.tables.rescue import RESCUE, RESCUE_DAYS, RescueDayRow
from protoncap.flows.report.tables.warnings import DATA_AGE, INCOMPLETE, LOST, WARNINGS, AgeRow
from protoncap.templates.parts import Cell, Grid, Part
from protoncap.templates.wording import (
    BLANK,
    capital,
    count,
    day,
    listing,
    minutes_of,
    near_day,
    number,
    plain,
    sentence,
    shorten,
    some_days,
)

BREAKDOWN = "Breakdown"
_LINE = 110
"""The characters in a line of a notice."""
_MOST_EDITS, _MOST_ROOMS = 4, 6


class Notice(NamedTuple):
    label: str
    text: str
    flag: str = ""
    """In a few words, for the mail's subject. Warnings have none, and are counted there."""

    def __str__(self) -> str:
        return f"{self.label}: {self.text}" if self.label else self.text

    @property
    def lines(self) -> int:
        return 1 + len(str(self)) // _LINE


def breakdown(facts: Facts) -> Part | None:
    """The work of its first date, room by room, and then the whole of it."""
    if (rescue := facts.first(RESCUE)) is None:
        return None
    days, today = facts.lead(RESCUE_DAYS), facts.run.date
    busy = [d for d in days if d.moved_in or d.moved_out or d.postponed or d.minutes_longer]
    first = [row for row in busy if row.date == busy[0].date]
    sentences = ["Every patient can be treated as booked."]
    when = ""
    if first:
        when = "Today" if first[0].date == today else f"On {near_day(first[0].date, today)}"
        moved, postponed = sum(d.moved_out for d in first), sum(d.postponed for d in first)
        sentences = [f"{when}, {_work(moved, postponed)}."]
    if busy[len(first) :]:
        sentences.append(f"Over all its dates, {_work(rescue.days_moved, rescue.days_postponed)}.")
    if stuck := sum(row.stuck for row in days):
        sessions = f"{count(stuck, 'session')} with no patient or no category"
        sentences = [*sentences[: 2 * bool(first)], f"{sessions} must be rebooked by hand."]
    rows = [
        (
            Cell(shorten(row.gantry, 40) + (" (down)" if row.broken else "")),
            *(Cell(number(n or None)) for n in (row.moved_out, row.moved_in, row.postponed)),
            Cell(minutes_of(row.minutes_longer) if row.minutes_longer else BLANK),
        )
        for row in first
    ]
    head = (when, "Visits out", "Visits in", "Postponed", "Open longer by")
    return Part(
        headline=breakdown_headline(facts),
        sentences=[*sentences, "This is a proposal for the clinicians."],
        grid=Grid(head, rows) if 0 < len(rows) <= _MOST_ROOMS else None,
    )


def _work(moved: int, postponed: int) -> str:
    if postponed and not moved:
        return f"postpone {count(postponed, 'visit')}"
    return f"move {count(moved, 'visit')} to another room and postpone {postponed or 'none'}"


def notices(facts: Facts, news: Notice) -> list[Notice]:
    """In a what-if, those that its original lacks are marked, so that they alarm nobody."""
    run = facts.run
    found = list(_about(facts, run.lead))
    if run.place:
        real = {each.flag for each in _about(facts, run.scenarios[run.place - 1])}
        found = [each if each.flag in real else _hypothetical(each) for each in found]
    return [
        *_doubts(facts),
        *found,
        *([news] if news.flag else []),
        *(Notice("Not as assumed", text) for text in quarter_warnings(facts)),
        *(Notice("Warning", text) for text in _warnings(facts)),
    ]


def fitting(found: Sequence[Notice], lines: int) -> list[Notice]:
    """The first notices that fit in so many lines, each whole.

    Only a first one that is too long by itself is cut, and then at the end of a word.
    """
    shown = [
        each
        for each, used in zip(found, accumulate(n.lines for n in found), strict=True)
        if used <= lines
    ]
    if shown or not found:
        return shown
    cut = textwrap.shorten(
        found[0].text, _LINE * (lines - 1), placeholder=" …", break_long_words=False
    )
    return [found[0]._replace(text=cut)]


def data_age(facts: Facts) -> str:
    """Empty where it is not known."""
    files: dict[str, list[str]] = {}
    for row in sorted(facts[DATA_AGE], key=lambda row: row.file is None):
        if row.file or _saved(facts, row) not in files:
            files.setdefault(_saved(facts, row), []).append(row.file or "the newest input file")
    parts = (f"{listing(names)} {when}" for when, names in files.items())
    return f"Saved: {'; '.join(parts)}." if files else ""


def _saved(facts: Facts, row: AgeRow) -> str:
    ago = f", {count(row.age_days, 'day')} ago" if row.age_days else ""
    return "today" if row.saved == facts.run.date else f"on {day(row.saved)}{ago}"


def _hypothetical(notice: Notice) -> Notice:
    return Notice(f"{notice.label} (hypothetical)", notice.text, f"{notice.flag} (hypothetical)")


def _doubts(facts: Facts) -> Iterator[Notice]:
    """Doubts about the data go before all else, as do the fractions that it has patients lose."""
    flagged = [row for row in facts[WARNINGS] if row.flag]
    if cut := [sentence(capital(row.warning)) for row in flagged if row.flag == INCOMPLETE]:
        yield Notice("Export incomplete", " ".join(cut), INCOMPLETE)
    lost = [row for row in flagged if LOST in (row.flag or "")]
    yield from (Notice(capital(row.flag or ""), row.warning, row.flag or "") for row in lost)
    if old := [row for row in facts[DATA_AGE] if row.stale]:
        files = listing([f"{row.file} was saved {_saved(facts, row)}" for row in old], room=400)
        flag = f"patient data {number(max(row.age_days for row in old))} days old"
        yield Notice("Old data", f"{files}. Export {'them' if old[1:] else 'it'} again.", flag)
    others = (row for row in flagged if row.flag != INCOMPLETE and row not in lost)
    yield from (Notice("Old data", row.warning, row.flag or "") for row in others)


def _about(facts: Facts, name: str) -> Iterator[Notice]:
    """The alarms of one scenario. Each has a flag."""
    if down := [row for row in facts.of(RESCUE_DAYS, name) if row.broken]:
        rooms = listing(list(dict.fromkeys(row.gantry for row in down)))
        yield Notice(BREAKDOWN, f"{_places(facts, down)}.", f"breakdown in {rooms}")
    if (outlook := facts.first(OUTLOOK_SUMMARY, name)) and outlook.stranded:
        patients = count(outlook.stranded, "patient")
        text = f"No hours are left for {patients} in {listing(outlook.stranded_in)}."
        yield Notice("Stranded", text, f"{patients} stranded")
    if past := {r.category: r.past_limit for r in facts.of(WAITING_COUNTS, name) if r.past_limit}:
        courses, whose = count(sum(past.values()), "course"), listing(list(past), room=120)
        text = f"Lost days take {courses} past the prolongation allowed: {whose}."
        yield Notice("Prolonged", f"{text} Ask the clinicians.", f"{courses} past the limit")
    yield from _overbooked(facts, name)
    yield from _late(facts, name)
    forecast, year = facts.first(FORECAST_SUMMARY, name), facts.total(IN_TIME, name)
    behind = "The rooms do not keep up with referrals"
    if forecast and forecast.backlog:
        waiting = number(max(forecast.waiting_at_last, forecast.backlog))
        text = f"{behind}: {waiting} patients will still be waiting at the year’s end."
        yield Notice("Backlog", text, f"backlog of {waiting}")
    elif forecast and year and year.in_time < 0.5:
        text = f"{behind}: most of the year’s patients will not start in time."
        yield Notice("Behind", text, "most not in time")


def _overbooked(facts: Facts, name: str) -> Iterator[Notice]:
    if not (days := facts.of(OVERBOOKED_DAYS, name)):
        return
    first, today = days[0], facts.run.date
    when = "Today" if first.date == today else f"On {near_day(first.date, today)}"
    over = minutes_of(first.minutes_over, "" if first.longer_day_helps else listing(first.lacks))
    text = f"{when}, {first.gantry or 'the centre'} is {over} over."
    also = f" Also overbooked: {_places(facts, days[1:])}." if days[1:] else ""
    flag = count(len({row.date for row in days}), "overbooked day")
    yield Notice("Overbooked", plain(f"{text} {overbooked_remedy(first)}{also}"), flag)


def _late(facts: Facts, name: str) -> Iterator[Notice]:
    """Those on the list who will start late, with the remedy, and those who fit nowhere."""
    rows = facts.of(WAITING_COUNTS, name)

    def who(column: str) -> tuple[int, str]:
        counts = {row.category: getattr(row, column) for row in rows if getattr(row, column)}
        return sum(counts.values()), listing(list(counts), room=120)

    listed = f"of {count(who('waiting')[0], 'patient')} on the list"
    late, whose = who("late")
    if late:
        most = count(max(row.most_days_late or 0 for row in rows), "day")
        text = (
            f"{number(late)} {listed} will start late ({whose}), by {'up to ' * (late > 1)}{most}."
        )
        is_open = name == facts.run.lead and INCOMPLETE not in facts.run.flags
        text = f"{text} {remedy(facts) if is_open else ''}".strip()
        yield Notice("Late starts", text, count(late, "late start"))
    never, whose = who("never_fit")
    if never:
        text = f"{number(never)} {listed} cannot start within a year: {whose}."
        yield Notice("No place", text, f"{count(never, 'patient')} with no place")


def _warnings(facts: Facts) -> Iterator[str]:
    """Scenarios with no answer, those with half of one, the drop, and what answers left out."""
    for row in sorted(facts[SUMMARY], key=lambda row: row.fractions is not None):
        if row.message:
            lacking = "ceiling" if facts.of(IN_TIME, row.scenario) else "answer"
            verdict = f" has no {lacking}" if row.fractions is None else ""
            yield f"“{row.scenario}”{verdict}: {sentence(row.message)}"
    scenarios: dict[str, list[str]] = {}
    for each in facts[WARNINGS]:
        if each.scenario:
            scenarios.setdefault(each.warning, []).append(f"“{each.scenario}”")
        elif not each.flag:
            yield each.warning
    yield from (
        f"{listing(names, room=200)}: {sentence(text)}" for text, names in scenarios.items()
    )


def news(facts: Facts) -> Notice:
    """What has changed since the last report. It has a flag only if that needs attention."""
    previous, options, first = facts.previous, facts.run.options, facts.run.scenarios[0]
    if options.rerun_of:
        text = f"It repeats the run {options.rerun_of}, on its files and its date."
        return Notice("This is a rerun", f"{text} It is compared with nothing.")
    if options.other_date:
        text = f"It was asked for as of {day(facts.run.date)}, and is compared with nothing."
        return Notice("This is not today’s report", text)
    if previous is None:
        return Notice("", "There is no earlier full run to compare with.")
    when = previous.run.date if previous.run.is_known else options.previous_delivered
    (answer, flag), moves = _answer(facts, previous), facts.of(OUTLOOK_CHANGES, first)
    edits = [row.change for row in facts[INPUT_CHANGES] if row.file is None]
    undelivered = count(options.undelivered, "later report")
    why = why_incomparable(facts)
    has_vanished = previous.first(OUTLOOK_SUMMARY, first) and not facts.of(OUTLOOK_SUMMARY, first)
    has_vanished = has_vanished and not (why or has_same_inputs(facts))
    sentences = [
        answer,
        f"The forecast and the weeks ahead are not compared, since {why}." if why else "",
        "That run had patients waiting or booked, and this has none." if has_vanished else "",
        *_outlook(facts, moves),
        _files(facts),
        f"In “{shorten(first)}”: {listed_changes(edits, _MOST_EDITS)}." if edits else "",
        _damage(previous),
        f"{undelivered} could not be delivered." if options.undelivered else "",
    ]
    is_worse = has_vanished or any(row.worse for row in moves)
    return Notice(
        f"Since the report of {day(when)}" if when else "Since the last report",
        " ".join(filter(None, sentences)),
        flag or ("inputs changed" if edits else "outlook worse" if is_worse else ""),
    )


def _answer(facts: Facts, previous: StoredFacts) -> tuple[str, str]:
    """The first scenario's answer, and its flag. A what-if has no earlier self."""
    name = facts.run.scenarios[0]
    quoted, rows = f"“{shorten(name)}”", {row.figure: row for row in facts.of(CHANGES, name)}
    if not rows:
        return f"{quoted} was not in that run." if previous[SUMMARY] else "", ""
    row = rows["patients_per_year"]
    if (row.before is None) != (row.after is None):
        verdict = "lost" if row.after is None else "back"
        what = "ceiling" if facts.of(IN_TIME, name) else "answer"
        text = f"The {what} of {quoted} is {verdict}."
        return text, f"{what} {verdict}" if row.needs_attention else ""
    what = "forecast" if "treated" in rows else "ceiling"
    if what == "forecast":
        row = rows["started" if rows["treated"].before is None else "treated"]
    change = changes_of([row], facts.run.options.currency)[row.figure]
    moved = (r for r in facts[CHANGES] if r.figure == row.figure and not r.within_noise)
    others = [f"“{each.scenario}”" for each in moved if each.scenario != name]
    rest = f" The {what} changed for {listing(others)}." if others else ""
    if not change.size:
        about = "about " if change.before != change.after else ""
        return f"The {what} is {about}the same.{rest}", ""
    flag = f"{what} {'up' if change.size > 0 else 'down'} from {change.before} to {change.after}"
    return f"{change}{rest}", flag if row.needs_attention else ""


def _outlook(facts: Facts, moves: Sequence[MoveRow]) -> Iterator[str]:
    """The bad news first. Of the next starts, only the one that moved most."""
    for worse in (True, False):
        rows = [row for row in moves if row.worse == worse]
        if days := [row for row in rows if row.date and (worse or not row.after)]:
            how = "Newly or further" if worse else "No longer"
            yield f"{how} overbooked: {_places(facts, days)}."
        if starts := [row for row in rows if row.category]:
            most = max(starts, key=_days_moved)
            waits = (most.wait_days_before, most.wait_days_after)
            was, now = ("over a year" if each is None else count(each, "day") for each in waits)
            others = f", and {count(len(starts) - 1, 'other')} did too" if starts[1:] else ""
            yield (
                f"The wait for a start in {most.category} {'grew' if worse else 'fell'} "
                f"from {was} to {now}{others}."
            )
        yield from map(str, changes_of(rows, "").values())


def _days_moved(row: MoveRow) -> float:
    was, now = row.wait_days_before, row.wait_days_after
    return math.inf if was is None or now is None else abs(now - was)


def _places(facts: Facts, rows: Sequence[MoveRow | OverbookedDayRow | RescueDayRow]) -> str:
    rooms = listing(list(dict.fromkeys(row.gantry or "the centre" for row in rows)))
    return f"{rooms} on {some_days((row.date for row in rows if row.date), facts.run.date)}"


def _files(facts: Facts) -> str:
    kinds: dict[str, list[str]] = {}
    for row in facts[INPUT_CHANGES]:
        if row.file:
            kinds.setdefault(row.change, []).append(row.file)
    told = (f"{capital(kind)}: {listing(names, room=120)}." for kind, names in kinds.items())
    return "No input file changed." if has_same_inputs(facts) else " ".join(told)


def _damage(previous: StoredFacts) -> str:
    """Each file of the earlier run is optional: what is damaged is said, and the rest is used."""
    previous.has(FORECAST)
    parts = {
        "answer": not previous[SUMMARY],
        "forecast": FORECAST.name in previous.damaged,
        "outlook": is_outlook_damaged(previous),
        "inputs": not previous.run.is_known,
    }
    lost = listing([part for part, is_lost in parts.items() if is_lost])
    damaged = f"The folder of that run, {previous.run.name}, is damaged"
    return f"{damaged}, so its {lost} could not be compared." if lost else ""
