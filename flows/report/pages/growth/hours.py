"""Extra hours in words."""

from protoncap.flows.report.pages.best_levers import hour_name
from protoncap.model.growth.findings import Growth, GrowthPoint
from protoncap.model.hours import KINDS
from protoncap.model.scenario import Scenario
from protoncap.model.words import listed
from protoncap.templates.wording import capital, count, listing, number, shorten

_LONGEST = 90
"""In characters. A kind of hour that would take more is summed over its rooms."""


def hours_to_add(point: GrowthPoint) -> list[str]:
    """A line for each kind of hour: `Room hours: 4 in A and B, 1.5 in C`."""
    lines, rooms = [], len(point.scenario.gantries)
    for kind in (hours.kind for hours in KINDS):
        added = sorted((each for each in point.added if each.kind is kind), key=lambda a: -a.hours)
        places: dict[str, list[str]] = {}
        for each in added:
            places.setdefault(_hours(each.hours), []).append(shorten(each.gantry, 30))
        text = "; ".join(
            hours if rooms == 1 else f"{hours} in {_rooms(names, rooms)}"
            for hours, names in places.items()
        )
        if len(text) > _LONGEST:
            total = _hours(sum(each.hours for each in added))
            text = f"{total}, spread over {count(len(added), 'room')}"
        if text:
            lines.append(f"{capital(hour_name(kind))}s: {text}")
    return lines


def not_priced(growth: Growth, scenario: Scenario) -> str:
    """The hours that the curve could not buy."""
    kinds = []
    for hours in KINDS:
        if names := [gantry for kind, gantry in growth.unpriced if kind is hours.kind]:
            where = "" if len(names) == len(scenario.gantries) else f" in {listing(names, room=50)}"
            kinds.append(f"{hour_name(hours.kind)}s{where}")
    if not kinds:
        return ""
    return f"Left out for want of a price: {'; '.join(kinds)}."


def _rooms(names: list[str], rooms: int) -> str:
    return "every room" if len(names) == rooms else "each of " * (len(names) > 1) + listed(names)


def _hours(hours: float) -> str:
    """To a tenth, but never rounded to nothing."""
    if hours < 0.05:
        return "under 0.1"
    return number(hours, 1).removesuffix(".0")
