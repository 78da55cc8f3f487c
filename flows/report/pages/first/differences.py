"""How two versions of a scenario differ, in the names of the drop's own columns."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from datetime import date
from typing import Any

from protoncap.model.scenario import CalendarEntry, Gantry, Scenario
from protoncap.templates.wording import WEEKDAYS, day, listing, percent, shorten, span

_TOLD_APART = ("name", "groups", "categories", "shares", "gantries", "calendar")


def differences(old: Scenario, new: Scenario) -> Iterator[str]:
    yield from _fields(old, new, skip=_TOLD_APART)
    for before, after in _pairs("room", old.gantries, new.gantries):
        yield from [after] if before is None else _week(before, after)
    for before, after in _pairs("category", old.categories, new.categories):
        if before is None:
            yield after
        else:
            yield from (f"{shorten(after.name)}: {change}" for change in _fields(before, after))
    yield from _shares(old, new)
    for verb, entries, others in (
        ("added", new.calendar, set(old.calendar)),
        ("removed", old.calendar, set(new.calendar)),
    ):
        yield from (f"calendar entry {verb}: {_entry(e)}" for e in entries if e not in others)


def _pairs(noun: str, old: tuple[Any, ...], new: tuple[Any, ...]) -> Iterator[tuple[Any, Any]]:
    """Records of the same name side by side; for one with no partner, None and a remark."""
    before, after = ({record.name: record for record in records} for records in (old, new))
    for name in before | after:
        if name in before and name in after:
            yield before[name], after[name]
        else:
            yield None, f"{noun} {shorten(name)} {'added' if name in after else 'removed'}"


def _fields(old: Any, new: Any, skip: tuple[str, ...] = ()) -> Iterator[str]:
    for field in fields(new):
        before, after = _value(getattr(old, field.name)), _value(getattr(new, field.name))
        if field.name not in skip and before != after:
            yield f"{field.name.replace('_', ' ')} from {shorten(before)} to {shorten(after)}"


def _value(value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float() | int():
            return f"{value:,.10g}"
        case date():
            return day(value)
        case Mapping():
            return _value(tuple(f"{name}={hours:g}" for name, hours in value.items() if hours))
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


def _entry(entry: CalendarEntry) -> str:
    parts = (span(entry.first, entry.last), listing(entry.gantries or ()), shorten(entry.note))
    return ", ".join(filter(None, parts))
