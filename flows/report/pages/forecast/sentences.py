"""What the forecast's page says in words."""

from collections.abc import Sequence

from protoncap.flows.report.pages.best_levers import hour_name
from protoncap.flows.report.tables.ahead.gains import is_gain
from protoncap.model.diary.findings import Forecast, LeverForecast, Stop
from protoncap.model.rules import words
from protoncap.model.scenario import Scenario
from protoncap.templates.wording import amount, count, listing, percent, shorten

_MOST_STOPS = 3
_RARE = 0.05
"""A limit that stops a smaller share of starts is left to the table."""


def who_starts(forecast: Forecast, scenario: Scenario, expected: float) -> str:
    """Why referrals, starts and those turned away do not add up at a glance."""
    total = forecast.total
    if forecast.from_empty:
        return (
            "Nobody is listed as waiting or booked, so this is a year of a centre that is already "
            "running: it begins and ends with some patients waiting."
        )
    parts = []
    if scenario.lead_days:
        parts.append(
            f"Referrals come at {amount(expected)} a year, but today’s list stands for the "
            f"first {count(scenario.lead_days, 'day')}."
        )
    if total.started_known.mean:
        parts.append("Those on today’s list, waiting or booked, start too if they fit.")
    if amount(total.still_waiting.mean) != "0":
        parts.append(
            f"At the year’s end, {count(total.still_waiting.mean, 'still waits', 'still wait')}."
        )
    return " ".join(parts)


def beside_the_ceiling(forecast: Forecast, ceiling: float | None) -> str:
    if ceiling is None:
        return ""
    started, name = (
        forecast.total.started.mean,
        f"the ceiling of {count(ceiling, 'patient')} a year",
    )
    if amount(started) == amount(ceiling):
        return ""
    if started < ceiling:
        return (
            f"Fewer start than {name}, which assumes that the right patient is always there when "
            "a room is free."
        )
    return (
        f"More start than {name}. The ceiling keeps to the target mix and to any yearly limits, "
        "while the forecast takes patients as they come."
    )


def turned_away(forecast: Forecast, levers: Sequence[LeverForecast]) -> str:
    """The category that makes up most of those turned away, if one does, and what would help it."""
    most = max(forecast.categories, key=lambda each: each.turned_away.mean)
    lost, all_lost = most.turned_away.mean, forecast.total.turned_away.mean
    if len(forecast.categories) == 1 or lost < max(1, all_lost / 2):
        return ""
    if amount(lost) == amount(all_lost):
        share = f"{'all' if lost == all_lost else 'nearly all'} of those"
    else:
        share = f"{amount(lost)} of the {amount(all_lost)}"
    text = f"{shorten(most.category or '', 40)} makes up {share} turned away"
    helping = [
        (own.started.mean, lever)
        for lever in levers
        for own in lever.gain.categories
        if own.category == most.category and is_gain(own.started)
    ]
    if not helping:
        return f"{text}."
    _, best = max(helping, key=lambda pair: pair[0])
    hour = hour_name(best.kind) + _where(best.gantry, forecast)
    return f"{text}; one more {hour} would help them most."


def stops(forecast: Forecast) -> str:
    if not forecast.stops:
        return "No start ever lacks minutes: patients wait only for a day that takes new starts."
    first, *rest = forecast.stops[:_MOST_STOPS]
    text = (
        f"What most often stops a start is {_place(first, forecast)} "
        f"({percent(first.share)} of the time)"
    )
    others = [f"{_place(s, forecast)} ({percent(s.share)})" for s in rest if s.share >= _RARE]
    return f"{text}, then {listing(others, room=300)}." if others else f"{text}."


def _place(stop: Stop, forecast: Forecast) -> str:
    return words(stop.limit).name + _where(stop.gantry, forecast)


def _where(gantry: str | None, forecast: Forecast) -> str:
    return f" in {shorten(gantry, 40)}" if gantry and forecast.gantries[1:] else ""


def overtime(forecast: Forecast) -> str:
    if amount(forecast.overtime_hours.mean) == "0":
        return ""
    text = "Overtime comes from made-up sessions and overbooked days"
    if len(forecast.gantries) == 1:
        return f"{text}, on {count(forecast.overtime_days.mean, 'day')} a year."
    most, room = max(zip(forecast.overtime_by_gantry, forecast.gantries, strict=True))
    return f"{text}; {shorten(room, 40)} has the most, {count(most, 'hour')}."


def errs(scenario: Scenario, *, has_variety: bool) -> list[str]:
    """Which way the figures are off, for what the model and this drop leave out."""
    found = [
        "The number who start is the sturdy figure. Waits and those turned away err low: real "
        "referrals come in bunches and seasons, and times of day and queues for the beam are "
        "left out."
    ]
    if not has_variety:
        found.append(
            "They err lower still because a category’s courses are taken to be all alike; "
            "variety.csv would say how they differ."
        )
    unset = {"downtime": scenario.downtime, "missed": scenario.missed}
    if columns := [name for name, share in unset.items() if not share]:
        found.append(
            f"Overtime errs low too: scenarios.csv gives no share for {listing(columns, 'or')}."
        )
    return found
