"""The hours that growth may buy: of which kind, in which gantry, how many, and at what price."""

from typing import NamedTuple

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.constraints import Supply
from protoncap.model.growth import Added
from protoncap.model.horizon import YEAR_DATES, Horizon, real_days
from protoncap.model.hours import KINDS, ROOM
from protoncap.model.rules import hours_in_force
from protoncap.model.scenario import Scenario

_DECIMALS = 6


class Offers(NamedTuple):
    """Each array is [kind of hour, gantry]."""

    most: Floats
    """Hours a day. It is 0 where none can be bought."""
    price: Floats
    """What an hour a day costs over the horizon. NaN without a price, 0 if it adds to no day."""


def has_prices(scenario: Scenario) -> bool:
    """Whether any kind of hour in force has a price in any gantry."""
    return any(
        getattr(day, hours.price_column) is not None
        for hours in hours_in_force(scenario)
        for gantry in scenario.gantries
        for day in gantry.week
    )


def find_offers(scenario: Scenario, horizon: Horizon) -> Offers:
    most, price = np.zeros((2, len(KINDS), len(scenario.gantries)))
    for hours in hours_in_force(scenario):
        adds = Supply.asked(horizon, hours).pieces[0, 1 + hours.figure] > 0
        price[hours.figure] = np.where(adds, hours.prices(scenario, horizon.dates), 0).sum(axis=0)
        is_offered = adds.any(axis=0) & np.isfinite(price[hours.figure])
        most[hours.figure] = is_offered * scenario.most_extra_hours
    most[ROOM.figure] = np.minimum(most[ROOM.figure], _room_to_grow(scenario, horizon))
    return Offers(most, price)


def _room_to_grow(scenario: Scenario, horizon: Horizon) -> Floats:
    """Hours before a day passes 24, or one that `extra_hours` has closed would open again.

    That would move the horizon's dates, which the program cannot follow.
    """
    span = max((horizon.dates[-1] - scenario.start).days + 1, YEAR_DATES)
    days = real_days(scenario, scenario.start, span)
    is_closed = days.extendable[ROOM.figure] & (days.open_minutes == 0)
    shortfall = np.where(is_closed, -days.asked_minutes[ROOM.figure], np.inf).min(axis=0)
    room: Floats = np.minimum(24 * 60 - horizon.open_minutes.max(axis=0), shortfall) / 60
    return room


def bought(scenario: Scenario, offers: Offers, hours: Floats) -> tuple[tuple[Added, ...], Scenario]:
    """Hours a day by [kind, gantry] as a list, and in the scenario. They are rounded up."""
    hours = np.minimum(np.ceil((hours * 10**_DECIMALS).round(2)) / 10**_DECIMALS, offers.most)
    added: list[Added] = []
    for kind, row in zip(KINDS, hours.tolist(), strict=True):
        more = {g.name: each for g, each in zip(scenario.gantries, row, strict=True) if each > 0}
        added += [Added(kind.kind, name, each) for name, each in more.items()]
        scenario = kind.added(scenario, more)
    return tuple(added), scenario
