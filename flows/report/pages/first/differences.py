"""How two versions of a scenario differ, in the names of the drop's own columns."""

from collections.abc import Iterator
from dataclasses import fields
from datetime import date
from typing import Any

from protoncap.flows.report.pages.best_levers import hour_name
from protoncap.model.hours import KINDS
from protoncap.model.scenario import CalendarEntry, Gantry, Scenario
from protoncap.templates.wording import WEEKDAYS, day, listing, percent, shorten, span

_TOLD_APART = ("name", "groups", "categories", "shares", "gantries", "calendar", "whole_year")
_NAMES = {"max_deviation": "freedom in the mix", "minutes_by_gantry": "minutes by room"}


def differences(old: Scenario, new: Scenario) -> Iterator[str]:
    extras = tuple(kind.extra_column for kind in KINDS)
    # A whole year's count of days follows from its calendar.
    days = ("days",) if old.whole_year or new.whole_year else ()
    yield from _extra_hours(old, new)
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
    for verb, entries, others in (
        ("added", new.calendar, set(old.calendar)),
        ("removed", old.calendar, set(new.calendar)),
    ):
        yield from (f"calendar entry {verb}: {_entry(e)}" for e in entries if e not in others)


def _extra_hours(old: Scenario, new: Scenario) -> Iterator[str]:
    for kind in KINDS:
        rooms: dict[float, list[str]] = {}
        for name in (gantry.name for gantry in new.gantries):
            if more := round(kind.extra(new).get(name, 0) - kind.extra(old).get(name, 0), 6):
                rooms.setdefault(more, []).append(name)
        for more, names in rooms.items():
            where = f" in {listing(names)}" if len(names) < len(new.gantries) else " in every room"
            hours = hour_name(kind.kind) + "s" * (abs(more) != 1)
            yield (
                f"{abs(more):.3g} {'more' if more > 0 else 'fewer'} {hours} a day"
                + where * (len(new.gantries) > 1)
            )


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
            name = _NAMES.get(field.name, field.name.replace("_", " "))
            yield f"{name} from {shorten(before)} to {shorten(after)}"


def _value(value: object) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case float() | int():
            return f"{value:,.10g}"
        case date():
            return day(value)
        case tuple() if value and isinstance(value[0], tuple):
            return ", ".join(f"{name}={figure:g}" for name, figure in sorted(value))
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
