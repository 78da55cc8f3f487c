"""The decisions: hours, held time, overtime and the booking rule. A policy is quick to make."""

from dataclasses import fields, replace

import numpy as np

from protoncap.model.courses import column
from protoncap.model.diary.books.ledger import supply_and_permit
from protoncap.model.diary.instance import Instance
from protoncap.model.diary.records import Ledger, Policy
from protoncap.model.horizon import Days, by_gantry, days_from
from protoncap.model.rules import constraints
from protoncap.model.scenario import Booking, Scenario

_HOURS = ("extra_hours", "extra_anesthesia_hours", "extra_prime_hours", "other_days_prime_hours")
_FREE = (*_HOURS, "held_hours", "overtime_minutes", "any_room_days", "demand")
"""The fields of a scenario on which an instance does not depend. Any other may change its diary."""
_FIXED = tuple(field.name for field in fields(Scenario) if field.name not in _FREE)
_ALWAYS = 2**40


def serves(instance: Instance, scenario: Scenario) -> bool:
    """Whether the scenario has the instance's diary, and so needs only a policy of its own."""
    return _has_same_data(instance, scenario) and (
        _has_same_hours(instance, scenario) or keeps_open_dates(instance, scenario)
    )


def policy_of(instance: Instance, scenario: Scenario) -> Policy:
    """The policy of a scenario that the instance `serves`. A `Simulator` takes any other too."""
    if not serves(instance, scenario):
        raise ValueError(f"{scenario.name} changes more than the policy: prepare its own diary")
    days, ledger = pattern_days(instance, scenario), instance.books.ledger
    if not _has_same_hours(instance, scenario):
        ledger = _with_hours(instance, scenario, days)

    minutes = np.minimum(by_gantry(scenario, scenario.overtime_minutes), 1440 - days.open_minutes)
    overtime = np.zeros((len(days.dates) + 1, ledger.free.shape[1]))
    hours = (days.open_minutes, days.anesthesia_minutes)
    for accounts, own in zip(instance.overtime_accounts, hours, strict=False):
        overtime[:-1, accounts] = minutes * (own > 0)
    return Policy(
        ledger,
        books_ahead=scenario.booking is Booking.AHEAD,
        urgent=column(scenario, "urgent") > 0,
        held=60 * by_gantry(scenario, scenario.held_hours),
        overtime=overtime.take(instance.patterns.of_day, axis=0),
        has_overtime=bool(overtime.any()),
        any_room_days=_ALWAYS if scenario.any_room_days is None else scenario.any_room_days,
        is_open=(np.append(days.open_minutes, 0 * days.open_minutes[:1], axis=0) > 0).take(
            instance.patterns.of_day, axis=0
        ),
    )


def kept_rooms(instance: Instance, any_room_days: int) -> dict[str, tuple[str, ...]]:
    """Each category whose new patients would wait for some of their rooms, and those rooms.

    On a date when the calendar shuts these, the patients wait for the next least shared instead.
    """
    books, found = instance.books, {}
    users, is_open = (
        books.ledger.users,
        books.days.open_minutes[instance.today : instance.stop].any(axis=0),
    )
    for category, listed in zip(instance.scenario.categories, books.kinds.rooms, strict=False):
        rooms = np.flatnonzero(listed & is_open)
        has_time = category.max_wait_days - category.planning_days > any_room_days
        if has_time and not category.urgent and len(set(users[rooms])) > 1:
            least_shared = rooms[users[rooms] == users[rooms].min()]
            found[category.name] = tuple(instance.scenario.gantries[g].name for g in least_shared)
    return found


def pattern_days(instance: Instance, scenario: Scenario) -> Days:
    return days_from(scenario, instance.patterns.dates, instance.patterns.hours)


def keeps_open_dates(instance: Instance, scenario: Scenario) -> bool:
    """Whether a scenario opens the instance's dates. If not, today's courses would move."""
    opened = pattern_days(instance, scenario).open_minutes[instance.patterns.of_day[:-1]]
    return bool(((opened > 0) == (instance.books.days.open_minutes > 0)).all())


def _has_same_data(instance: Instance, scenario: Scenario) -> bool:
    return all(getattr(scenario, name) == getattr(instance.scenario, name) for name in _FIXED)


def _has_same_hours(instance: Instance, scenario: Scenario) -> bool:
    return all(getattr(scenario, name) == getattr(instance.scenario, name) for name in _HOURS)


def _with_hours(instance: Instance, scenario: Scenario, days: Days) -> Ledger:
    books, of_day = instance.books, instance.patterns.of_day
    found = constraints(replace(scenario, categories=books.in_any_room), days)
    supply, permit = supply_and_permit(scenario, days, found)
    return books.ledger._replace(
        free=books.ledger.free + (supply.take(of_day, axis=0) - books.supply),
        permit=permit.take(of_day, axis=2),
    )
