"""How two versions of a scenario differ, in plain words."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from datetime import date
from typing import Any

from protoncap.flows.report.pages.best_levers import hour_name
from protoncap.model.hours import KINDS
from protoncap.model.scenario import Booking, CalendarEntry, Gantry, Scenario
from protoncap.templates.wording import (
    WEEKDAYS,
    capital,
    day,
    duration,
    listing,
    percent,
    plain,
    sentence,
    shorten,
    span,
)

_MOST_TOLD = 12
_TOLD_APART = ("name", "groups", "categories", "shares", "gantries", "calendar", "whole_year")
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
}
_DECISIONS: dict[tuple[str, object], str] = {
    ("booking", Booking.AHEAD): "start dates given on referral",
    ("booking", Booking.DAILY): "start dates given day by day",
    ("reserve_anesthesia", True): "anesthesia hours kept for anesthesia patients",
    ("reserve_anesthesia", False): "anesthesia hours open to all patients",
}
_BY_ROOM = {
    "held_hours": (1, "{} a day held for urgent patients"),
    "overtime_minutes": (1 / 60, "{} of overtime a day allowed"),
    "other_days_prime_hours": (1, "{} a day for new starts on the other days"),
}
"""The columns that go by room, each with its unit in hours and its words."""


def differences(old: Scenario, new: Scenario) -> Iterator[str]:
    extras = (*(kind.extra_column for kind in KINDS), *_BY_ROOM)
    # A whole year's count of days follows from its calendar.
    days = ("days",) if old.whole_year or new.whole_year else ()
    yield from _extra_hours(old, new)
    yield from _booking_rules(old, new)
    if old.whole_year != new.whole_year:
        was, now = ("year" if each.whole_year else each.days for each in (old, new))
        yield f"days from {was} to {now}"
    yield from _fields(old, new, skip=(*_TOLD_APART, *extras, *days))
    for before, after in _pairs("room", old.gantries, new.gantries):
        yield from [after] if before is None else _week(before, after)
    for before, after in _pairs("category", old.categories, new.categories):
        if before is None:
            yield after
        else:
            yield from (f"{shorten(after.name)}: {change}" for change in _fields(before, after))
    yield from _shares(old, new)
    yield from _calendar(old, new)


def all_differences(old: Scenario, new: Scenario) -> str:
    """As one sentence. Another target mix counts once, however many shares it moves."""
    shares = set(_shares(old, new))
    found = [each for each in differences(old, new) if each not in shares]
    found += ["other target shares"] * bool(shares and old.mix == new.mix)
    if found[_MOST_TOLD + 1 :]:
        found[_MOST_TOLD:] = [f"and {len(found) - _MOST_TOLD} more changes"]
    return sentence(capital(plain("; ".join(found))))


def room_changes(
    old: Mapping[str, float], new: Mapping[str, float], rooms: tuple[Gantry, ...]
) -> Iterator[tuple[float, str]]:
    """Each change in a figure that is given by room, and where: ` in A and B`."""
    alike: dict[float, list[str]] = {}
    for room in rooms:
        if more := round(new.get(room.name, 0) - old.get(room.name, 0), 6):
            alike.setdefault(more, []).append(room.name)
    for more, names in alike.items():
        where = f" in {listing(names)}" if len(names) < len(rooms) else " in every room"
        yield more, where * (len(rooms) > 1)


def _extra_hours(old: Scenario, new: Scenario) -> Iterator[str]:
    for kind in KINDS:
        for more, where in room_changes(kind.extra(old), kind.extra(new), new.gantries):
            hours = hour_name(kind.kind) + "s" * (abs(more) != 1)
            yield f"{abs(more):.3g} {'more' if more > 0 else 'fewer'} {hours} a day{where}"


def _booking_rules(old: Scenario, new: Scenario) -> Iterator[str]:
    for name, (unit, phrase) in _BY_ROOM.items():
        before, after = getattr(old, name), getattr(new, name)
        for more, where in room_changes(before, after, new.gantries):
            change = " less" if more < 0 else " more" * any(before.values())
            yield phrase.format(duration(abs(more) * unit) + change) + where


def _pairs(noun: str, old: tuple[Any, ...], new: tuple[Any, ...]) -> Iterator[tuple[Any, Any]]:
    """Records of the same name side by side; for one with no partner, None and a remark."""
    before, after = ({record.name: record for record in records} for records in (old, new))
    for name in before | after:
        if name in before and name in after:
            yield before[name], after[name]
        else:
            yield None, f"{noun} {shorten(name)} {'added' if name in after else 'removed'}"


def _fields(old: Any, new: Any, skip: tuple[str, ...] = ()) -> Iterator[str]:
    for name in (field.name for field in fields(new) if field.name not in skip):
        was, now = getattr(old, name), getattr(new, name)
        before, after = _value(name, was), _value(name, now)
        if before == after:
            continue
        if name == "demand" and was:
            share = percent(abs(now / was - 1), 1).replace(".0%", "%")
            yield f"{share} {'more' if now > was else 'fewer'} referrals"
        elif isinstance(now, Booking | bool) and (name, now) in _DECISIONS:
            yield _DECISIONS[name, now]
        else:
            label = _NAMES.get(name, name.replace("_", " "))
            yield f"{label} changed from {shorten(before)} to {shorten(after)}"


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


def _week(old: Gantry, new: Gantry) -> Iterator[str]:
    weekdays: dict[str, list[str]] = {}
    for weekday, before, after in zip(WEEKDAYS, old.week, new.week, strict=True):
        for change in _fields(before, after):
            weekdays.setdefault(change, []).append(weekday)
    for change, names in weekdays.items():
        run = len(names) > 2 and "".join(names) in "".join(WEEKDAYS)
        days = f"{names[0]}–{names[-1]}" if run else listing(names)
        yield f"{shorten(new.name)}: {change} on {days}"


def _shares(old: Scenario, new: Scenario) -> Iterator[str]:
    before = {each.name: share for each, share in zip(old.categories, old.shares, strict=True)}
    moves = [
        (category.name, before[category.name], share)
        for category, share in zip(new.categories, new.shares, strict=True)
        if category.name in before and percent(before[category.name], 1) != percent(share, 1)
    ]
    for name, was, now in sorted(moves, key=lambda move: -abs(move[2] - move[1])):
        yield f"{shorten(name)}: target share from {percent(was, 1)} to {percent(now, 1)}"


def _calendar(old: Scenario, new: Scenario) -> Iterator[str]:
    """A breakdown that takes the place of another is one change."""
    added, removed = (
        [entry for entry in entries if entry not in others]
        for entries, others in (
            (new.calendar, set(old.calendar)),
            (old.calendar, set(new.calendar)),
        )
    )
    now, was = (
        listing([_breakdown(entry) for entry in entries if entry.unplanned], room=200)
        for entries in (added, removed)
    )
    if now:
        yield f"a breakdown {now}" + f", instead of that {was}" * bool(was)
    elif was:
        yield f"no breakdown {was}"
    for verb, entries in (("added", added), ("removed", removed)):
        yield from (_entry(entry, verb) for entry in entries if not entry.unplanned)


def _breakdown(entry: CalendarEntry) -> str:
    return f"in {listing(entry.gantries or ()) or 'every room'} ({span(entry.first, entry.last)})"


def _entry(entry: CalendarEntry, verb: str) -> str:
    dates, rooms = span(entry.first, entry.last), listing(entry.gantries or ())
    return f"calendar entry {verb}: {', '.join(filter(None, (dates, rooms, shorten(entry.note))))}"
