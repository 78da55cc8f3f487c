"""How two versions of a scenario differ, and what a what-if's cells ask for, in plain words."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import date
from typing import Any, NamedTuple

from protoncap.flows.drop.what_if import CLOSURE_NOTE, column_named, read_what_if
from protoncap.flows.sheets.problems import Log
from protoncap.model.beam import added_per_fraction, as_typed
from protoncap.model.scenario import Booking, CalendarEntry, Gantry, Scenario
from protoncap.templates.wording import (
    WEEKDAYS,
    capital,
    count,
    day,
    duration,
    listing,
    percent,
    plain,
    shorten,
    span,
)

_MOST_ENTRIES = 3
"""More planned entries of a calendar than this are only counted."""
_EXTRA_HOURS = {
    "extra_hours": "room hour",
    "extra_anesthesia_hours": "anesthesia hour",
    "extra_prime_hours": "prime hour",
}
_TIME_BY_ROOM = {
    "held_hours": (1, "{} a day held for urgent patients"),
    "overtime_minutes": (1 / 60, "{} of overtime a day allowed"),
    "other_days_prime_hours": (1, "{} a day for new starts on the other days"),
}
"""Each column with its unit in hours, and its words."""
_BY_ROOM = (*_EXTRA_HOURS, *_TIME_BY_ROOM)
_WORDED_APART = ("name", "groups", "categories", "shares", "gantries", "calendar", "whole_year")
_NAMES = {
    "max_deviation": "freedom in the mix",
    "minutes_by_gantry": "minutes by room",
    "gantries": "rooms",
    "mix": "target mix",
    "downtime": "share of days lost",
    "missed": "share of sessions missed",
    "demand_error": "doubt in the year’s referrals",
    "bunching": "bunching of referrals",
    "outage_days": "days that a breakdown lasts",
    "rescue_minutes": "minutes of overtime in a breakdown",
    "seasons": "referrals by month",
    "switch_seconds": "seconds to switch the beam",
    "any_room_days": "days before the due date from which any room is offered",
}
_DECISIONS: dict[tuple[str, object], str] = {
    ("booking", Booking.AHEAD): "start dates given on referral",
    ("booking", Booking.DAILY): "start dates given day by day",
    ("reserve_anesthesia", True): "anesthesia hours kept for anesthesia patients",
    ("reserve_anesthesia", False): "anesthesia hours open to all patients",
}


class Difference(NamedTuple):
    subject: str
    """A column of scenarios.csv, or else what `DifferenceRow.subject` lists."""
    words: str
    first: date | None = None
    last: date | None = None
    """The dates of a closure or of a calendar entry."""


def differences(old: Scenario, new: Scenario) -> list[Difference]:
    """Everything in which the new scenario differs from the old, a what-if's closure first."""
    slower = added_per_fraction(new) - added_per_fraction(old)
    old, new = as_typed(old), as_typed(new)
    found = [*_closure(new), *_settings(old, new)]
    for before, after in _pairs("room", old.gantries, new.gantries):
        changes = _week(before, after) if before else [after]
        found += [Difference("gantries", words) for words in changes]
    found += [Difference("categories", words) for words in _categories(old, new)]
    found += [*_shares(old, new), *_calendar(old, new)]
    if abs(slower) >= 0.05:
        minutes = count(abs(slower), f"{'more' if slower > 0 else 'fewer'} minute")
        found.append(Difference("beam", f"{minutes} a fraction of waiting for the beam"))
    return [each._replace(words=plain(each.words)) for each in found]


def what_if_in_words(cells: Mapping[str, str]) -> str:
    """A what-if as it was typed, such as `One more anesthesia hour a day in Gantry 1`.

    It needs no drop, so hours are told against the regular week. A cell that cannot be read is
    quoted.
    """
    record = read_what_if(cells, date.min, Log())
    values, found = record.values, []
    has_closure = values["closure_date"] and "closure_date" not in record.faulty
    if has_closure:
        rooms = listing(values["closure_gantry"] or ["every room"], room=40)
        dates = values["closure_date"], values["closure_until"]
        found.append(_closure_words(rooms, values["closure_hours"], *dates))
    for title, text in cells.items():
        name = column.name if (column := column_named(title)) else title
        is_closure = name.startswith("closure_")
        if is_closure and (has_closure or not text.strip()):
            continue
        if is_closure or column is None or name in record.faulty:
            found.append(f"{title} = {text}")
        else:
            found += _cell_words(name, values[name], text.strip())
    return capital(plain("; ".join(found)))


def _cell_words(name: str, value: Any, text: str) -> list[str]:
    if not text:
        return [f"{_label(name)} left blank"]
    if name in _BY_ROOM:
        amounts = value if isinstance(value, Mapping) else {"every room": value}
        return list(_by_room(name, amounts, rooms=())) or [f"no {_label(name)}"]
    if name == "demand" and value != 1:
        return [_referrals(value)]
    return [_decision(name, value) or f"{_label(name)} set to {shorten(text)}"]


def _settings(old: Scenario, new: Scenario) -> Iterator[Difference]:
    """The columns of scenarios.csv."""
    rooms = [room.name for room in new.gantries]
    for name in _BY_ROOM:
        was, now = getattr(old, name), getattr(new, name)
        amounts = {room: now.get(room, 0) - was.get(room, 0) for room in rooms}
        for words in _by_room(name, amounts, rooms, had_some=any(was.values())):
            yield Difference(name, words)
    if old.whole_year != new.whole_year:
        was, now = ("year" if each.whole_year else each.days for each in (old, new))
        yield Difference("days", f"days from {was} to {now}")
    # A whole year's count of days follows from its calendar.
    days = ("days",) if old.whole_year or new.whole_year else ()
    yield from _fields(old, new, skip=(*_WORDED_APART, *_BY_ROOM, *days))


def _by_room(
    name: str, amounts: Mapping[str, float], rooms: Sequence[str], had_some: bool = False
) -> Iterator[str]:
    """A phrase for each amount that is added. Rooms that get the same amount share it."""
    alike: dict[float, list[str]] = {}
    for room, amount in amounts.items():
        if amount := round(amount, 6):
            alike.setdefault(amount, []).append(room)
    for amount, names in alike.items():
        size = abs(amount)
        if name in _EXTRA_HOURS:
            more = f"{'more' if amount > 0 else 'fewer'} {_EXTRA_HOURS[name]}"
            words = f"one {more} a day" if size == 1 else f"{size:.3g} {more}s a day"
        else:
            unit, phrase = _TIME_BY_ROOM[name]
            more = " less" if amount < 0 else " more" * had_some
            words = phrase.format(duration(size * unit) + more)
        where = "every room" if len(names) == len(rooms) else listing(names)
        yield words if len(rooms) == 1 else f"{words} in {where}"


def _pairs(noun: str, old: tuple[Any, ...], new: tuple[Any, ...]) -> Iterator[tuple[Any, Any]]:
    """Records of the same name side by side; for one with no partner, None and a remark."""
    before, after = ({record.name: record for record in records} for records in (old, new))
    for name in before | after:
        if name in before and name in after:
            yield before[name], after[name]
        else:
            yield None, f"{noun} {shorten(name)} {'added' if name in after else 'removed'}"


def _fields(old: Any, new: Any, skip: Collection[str] = ()) -> Iterator[Difference]:
    for name in (field.name for field in fields(new) if field.name not in skip):
        was, now = getattr(old, name), getattr(new, name)
        if was == now or (before := _value(name, was)) == (after := _value(name, now)):
            continue
        words = _referrals(now / was) if name == "demand" and was else _decision(name, now)
        changed = f"{_label(name)} changed from {shorten(before)} to {shorten(after)}"
        yield Difference(name, words or changed)


def _label(name: str) -> str:
    return _NAMES.get(name, name.replace("_", " "))


def _referrals(factor: float) -> str:
    share = percent(abs(factor - 1), 1).replace(".0%", "%")
    return f"{share} {'more' if factor > 1 else 'fewer'} referrals"


def _decision(name: str, value: object) -> str:
    return _DECISIONS.get((name, value), "") if isinstance(value, Booking | bool) else ""


def _value(name: str, value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float() | int():
            return f"{value:,.10g}"
        case date():
            return day(value)
        case Mapping():
            return _value(name, tuple(value.items()))
        case frozenset() if name == "weekdays":
            return ", ".join(WEEKDAYS[weekday] for weekday in sorted(value))
        case tuple() if value and isinstance(value[0], tuple):
            return ", ".join(f"{room}={figure:g}" for room, figure in sorted(value))
        case tuple() if name == "seasons":
            return ", ".join(f"{factor:.3g}" for factor in value)
        case tuple() | frozenset():
            return ", ".join(sorted(map(str, value))) or "none"
    return "blank" if value is None else str(value)


def _week(old: Gantry, new: Gantry) -> list[str]:
    weekdays: dict[str, list[str]] = {}
    for weekday, before, after in zip(WEEKDAYS, old.week, new.week, strict=True):
        for change in _fields(before, after):
            weekdays.setdefault(change.words, []).append(weekday)

    def days(names: list[str]) -> str:
        is_range = len(names) > 2 and "".join(names) in "".join(WEEKDAYS)
        return f"{names[0]}–{names[-1]}" if is_range else listing(names)

    return [f"{shorten(new.name)}: {words} on {days(names)}" for words, names in weekdays.items()]


def _categories(old: Scenario, new: Scenario) -> Iterator[str]:
    """Categories that changed alike share a phrase."""
    alike: dict[str, list[str]] = {}
    for before, after in _pairs("category", old.categories, new.categories):
        if before is None:
            yield after
            continue
        for subject, words, *_ in _fields(before, after):
            was, now = set(before.gantries or ()), after.gantries or ()
            if subject == "gantries" and was and was < set(now):
                words = f"may also use {listing([room for room in now if room not in was])}"
            alike.setdefault(words, []).append(after.name)
    for words, names in alike.items():
        whose = count(len(names), "category", "categories") if names[3:] else listing(names)
        yield f"{whose}{' ' if words.startswith('may ') else ': '}{words}"


def _shares(old: Scenario, new: Scenario) -> Iterator[Difference]:
    """Other target shares are one difference, told by the one that moves most."""
    before = {each.name: share for each, share in zip(old.categories, old.shares, strict=True)}
    moves = [
        (category.name, before[category.name], share)
        for category, share in zip(new.categories, new.shares, strict=True)
        if category.name in before and percent(before[category.name], 1) != percent(share, 1)
    ]
    if moves and old.mix == new.mix:
        name, was, now = max(moves, key=lambda move: abs(move[2] - move[1]))
        words = f"{shorten(name)}: target share from {percent(was, 1)} to {percent(now, 1)}"
        others = f", with {count(len(moves) - 1, 'other share')} changed" if moves[1:] else ""
        yield Difference("mix", words + others)


def _closure(scenario: Scenario) -> Iterator[Difference]:
    """A what-if's closure, which the calendar holds as an entry for each stretch of open days."""
    if own := [entry for entry in scenario.calendar if entry.note == CLOSURE_NOTE]:
        first, last = min(entry.first for entry in own), max(entry.last for entry in own)
        names = list(dict.fromkeys(name for entry in own for name in entry.gantries or ()))
        is_all = len(names) == len(scenario.gantries) > 1
        rooms = "every room" if is_all else listing(names, room=40)
        yield Difference("closure", _closure_words(rooms, own[0].hours, first, last), first, last)


def _closure_words(rooms: str, hours_left: float | None, first: date, last: date) -> str:
    how = f"cut to {count(hours_left, 'hour')} a day" if hours_left else "shut"
    return f"{rooms} {how} ({span(first, last)})"


def _calendar(old: Scenario, new: Scenario) -> Iterator[Difference]:
    for verb, entries, others in (
        ("added", new.calendar, set(old.calendar)),
        ("removed", old.calendar, set(new.calendar)),
    ):
        own = [entry for entry in entries if entry not in others and entry.note != CLOSURE_NOTE]
        planned = [entry for entry in own if not entry.unplanned]
        if len(planned) > _MOST_ENTRIES:
            own = [entry for entry in own if entry.unplanned]
            first, last = min(each.first for each in planned), max(each.last for each in planned)
            words = f"{len(planned)} calendar entries {verb} ({span(first, last)})"
            yield Difference("calendar", words, first, last)
        yield from (Difference("calendar", _entry(e, verb), e.first, e.last) for e in own)


def _entry(entry: CalendarEntry, verb: str) -> str:
    dates, rooms = span(entry.first, entry.last), listing(entry.gantries or ())
    if entry.unplanned:
        return f"{'a' if verb == 'added' else 'no'} breakdown in {rooms or 'every room'} ({dates})"
    return f"calendar entry {verb}: {', '.join(filter(None, (dates, rooms, shorten(entry.note))))}"
