"""A guess at how long a frontier takes. It only orders the work, and changes no result."""

from collections.abc import Sequence
from datetime import timedelta

from protoncap.model.scenario import Rule, Scenario, Switching


def frontier_seconds(scenario: Scenario) -> float:
    """A guess at a frontier's time. It builds nothing, so 500 scenarios are ordered at once."""
    weekdays = sum(any(g.week[day].hours for g in scenario.gantries) for day in range(7)) or 1
    end = scenario.start + timedelta(days=scenario.days * 7 // weekdays)
    dated = any(entry.last >= scenario.start and entry.first <= end for entry in scenario.calendar)
    uneven_week = Rule.PRIME in scenario.rules or any(
        len({(day.hours, day.anesthesia_hours) for day in gantry.week if day.hours}) > 1
        for gantry in scenario.gantries
    )
    uneven_week |= any(k.days_apart > 1 or k.weekdays for k in scenario.categories)
    folds = not dated and (scenario.days % weekdays == 0 or not uneven_week)
    rows = (weekdays if folds else scenario.days) * len(scenario.gantries)
    seconds: float = 4e-7 * rows**2 * (len(scenario.categories) / 3) ** 1.5
    return 0.005 + seconds * (1 if scenario.switching is Switching.NO else 3)


def pack(efforts: Sequence[float], most: float) -> list[list[int]]:
    """Places by falling effort, in groups that take at most `most` or hold a single place."""
    groups: list[list[int]] = []
    room = -1.0
    for place in sorted(range(len(efforts)), key=lambda place: -efforts[place]):
        if efforts[place] > room:
            groups.append([])
            room = most
        groups[-1].append(place)
        room -= efforts[place]
    return [sorted(group) for group in groups]
