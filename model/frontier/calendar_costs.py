"""What each closure or short day in the calendar costs."""

from dataclasses import replace

from protoncap.model.findings import CalendarCost
from protoncap.model.frontier.probe import Probe
from protoncap.model.horizon import hours_by_date


def find_calendar_costs(probe: Probe) -> tuple[CalendarCost, ...]:
    """Solve without each entry that touches the horizon, the most costly first.

    The variant keeps the horizon's first and last date, not its number of open days. Otherwise
    a holiday would seem free: dropping it would only move an open day from the end to the middle.
    """
    scenario, last = probe.scenario, probe.horizon.dates[-1]
    span = (last - scenario.start).days + 1
    costs = []
    for index, entry in enumerate(scenario.calendar):
        if entry.last < scenario.start or entry.first > last:
            continue
        others = scenario.calendar[:index] + scenario.calendar[index + 1 :]
        variant = replace(scenario, calendar=others)
        days = int(hours_by_date(variant, span)[0].any(axis=1).sum())
        if days:
            costs.append(CalendarCost(entry, probe.gain(replace(variant, days=days)).fractions))
    return tuple(sorted(costs, key=lambda cost: -round(cost.fractions, 3)))
