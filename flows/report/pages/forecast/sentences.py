"""What the forecast's page says in words."""

from protoncap.model.diary.findings import Forecast, Stop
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
        parts.append("Those listed today, waiting or booked, start too.")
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


def turned_away(forecast: Forecast) -> str:
    """The category that makes up most of those turned away, if one does."""
    most = max(forecast.categories, key=lambda each: each.turned_away.mean)
    lost, all_lost = most.turned_away.mean, forecast.total.turned_away.mean
    if len(forecast.categories) == 1 or lost < max(1, all_lost / 2):
        return ""
    name, stop = most.category or "", forecast.stop_by_category.get(most.category or "")
    if amount(lost) == amount(all_lost):
        share = f"{'all' if lost == all_lost else 'nearly all'} of those"
    else:
        share = f"{amount(lost)} of the {amount(all_lost)}"
    cause = f", most often stopped by {_place(stop, forecast)}" if stop else ""
    return f"{shorten(name, 40)} makes up {share} turned away{cause}."


def stops(forecast: Forecast) -> str:
    if not forecast.stops:
        return "No limit ever keeps a ready patient waiting."
    first, *rest = forecast.stops[:_MOST_STOPS]
    lead = "Over all patients, what" if turned_away(forecast) else "What"
    text = (
        f"{lead} most often stops a start is {_place(first, forecast)} "
        f"({percent(first.share)} of the time)"
    )
    others = [f"{_place(s, forecast)} ({percent(s.share)})" for s in rest if s.share >= _RARE]
    return f"{text}, then {listing(others, room=300)}." if others else f"{text}."


def _place(stop: Stop, forecast: Forecast) -> str:
    where = f" in {shorten(stop.gantry, 40)}" if stop.gantry and forecast.gantries[1:] else ""
    return words(stop.limit).name + where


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
