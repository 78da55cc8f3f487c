"""The decisions: hours, held time, overtime, daily or ahead. One more costs under a millisecond."""

from dataclasses import replace

import numpy as np

from protoncap.model.courses import column
from protoncap.model.diary.books.ledger import supply_and_permit
from protoncap.model.diary.instance import Instance
from protoncap.model.diary.records import Ledger, Policy
from protoncap.model.horizon import Days, by_gantry, days_from
from protoncap.model.rules import constraints
from protoncap.model.scenario import Booking, Scenario

_HOURS = ("extra_hours", "extra_anesthesia_hours", "extra_prime_hours", "other_days_prime_hours")


def policy_of(instance: Instance, scenario: Scenario) -> Policy:
    """The instance's scenario, or one with other hours, `held_hours` or `overtime_minutes`.

    Its rooms must be open on the same dates: see `keeps_open_dates`.
    """
    days, ledger = pattern_days(instance, scenario), instance.books.ledger
    if any(getattr(scenario, name) != getattr(instance.scenario, name) for name in _HOURS):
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
    )


def pattern_days(instance: Instance, scenario: Scenario) -> Days:
    return days_from(scenario, instance.patterns.dates, instance.patterns.hours)


def keeps_open_dates(instance: Instance, scenario: Scenario) -> bool:
    """Whether a scenario opens the instance's dates. If not, today's courses would move."""
    opened = pattern_days(instance, scenario).open_minutes[instance.patterns.of_day[:-1]]
    return bool(((opened > 0) == (instance.books.days.open_minutes > 0)).all())


def _with_hours(instance: Instance, scenario: Scenario, days: Days) -> Ledger:
    books, of_day = instance.books, instance.patterns.of_day
    found = constraints(replace(scenario, categories=books.in_any_room), days)
    supply, permit = supply_and_permit(scenario, days, found)
    return books.ledger._replace(
        free=books.ledger.free + (supply.take(of_day, axis=0) - books.supply),
        permit=permit.take(of_day, axis=2),
    )
