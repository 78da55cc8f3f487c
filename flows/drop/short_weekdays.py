"""Finds the short weekdays that hold back a room's daily courses, which must use every open day."""

from collections.abc import Collection, Iterator
from itertools import groupby

from protoncap.flows.sheets.cells.weekdays import WEEKDAYS
from protoncap.flows.sheets.names import listing, quote
from protoncap.model.scenario import Category, Gantry, Rule, Scenario

_MUCH_MORE = 1.25
"""Days are short if daily courses would have this many times the hours without them."""


def short_weekdays(scenario: Scenario, categories_file: str) -> Iterator[str]:
    """A sentence for each such room, with the `weekdays` cell that mends it."""
    weeks = {gantry.name: _open_hours(scenario, gantry) for gantry in scenario.gantries}
    for room, week in weeks.items():
        held_back: dict[tuple[frozenset[int], str], list[str]] = {}
        for category in scenario.categories:
            is_barred = Rule.SPECIALIZATION in scenario.rules and not category.allows(room)
            if not is_barred and (short := _short_days(category, week)):
                usual = category.weekdays or {day for each in weeks.values() for day in each}
                held_back.setdefault((short, _cell(usual - short)), []).append(quote(category.name))
        for (short, cell), names in held_back.items():
            least = min(week[day] for day in short)
            yield (
                f"{quote(room)} has as little as {least:g} hour{'s' * (least != 1)} on "
                f"{listing([WEEKDAYS[day] for day in sorted(short)])}, against up to "
                f"{max(week.values()):g} on other days. A daily course takes every open day, so "
                f"this limits the patients of {listing(names)} there. If they are not treated "
                f'then, write "{cell}" under weekdays in {categories_file}.'
            )


def _open_hours(scenario: Scenario, gantry: Gantry) -> dict[int, float]:
    """By weekday, in the regular week."""
    extra = scenario.extra_hours.get(gantry.name, 0.0)
    days = enumerate(day.hours and day.hours + extra for day in gantry.week)
    return {weekday: hours for weekday, hours in days if hours > 0}


def _short_days(category: Category, week: dict[int, float]) -> frozenset[int]:
    """Daily courses can fill each of their days only as far as the shortest."""
    days = sorted(week.keys() & (category.weekdays or week), key=week.__getitem__)
    if category.days_apart > 1 or not days or category.treatment_days < len(days):
        return frozenset()
    usable = [week[day] * (len(days) - left_out) for left_out, day in enumerate(days)]
    left_out = usable.index(max(usable[: (len(days) + 1) // 2]))
    return frozenset(days[:left_out] if usable[left_out] >= _MUCH_MORE * usable[0] else ())


def _cell(weekdays: Collection[int]) -> str:
    """Like `Mon-Wed; Fri`."""
    names = [(day in weekdays, name[:3]) for day, name in enumerate(WEEKDAYS)]
    runs = [[name for _, name in run] for is_in, run in groupby(names, lambda n: n[0]) if is_in]
    return "; ".join(f"{run[0]}-{run[-1]}" if run[1:] else run[0] for run in runs)
