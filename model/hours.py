"""The three kinds of hour that a centre can buy in a gantry, and what they cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from protoncap.model.arrays import Floats
from protoncap.model.findings import LeverKind
from protoncap.model.horizon import Days, real_days
from protoncap.model.scenario import Scenario


class Bought(NamedTuple):
    hours: Floats
    """[date, gantry]"""
    price: float | None
    """None if no hour is added, or any has no price."""


@dataclass(frozen=True)
class Hours:
    kind: LeverKind
    figure: int
    """The place of this kind among a day's room, anesthesia and prime hours."""
    price_column: str

    @property
    def extra_column(self) -> str:
        return f"extra_{self.kind}"

    def minutes(self, days: Days) -> Floats:
        return (days.open_minutes, days.anesthesia_minutes, days.prime_minutes)[self.figure]

    def extra(self, scenario: Scenario) -> Mapping[str, float]:
        """The scenario's own extra hours a day, by gantry."""
        hours: Mapping[str, float] = getattr(scenario, self.extra_column)
        return hours

    def added(self, scenario: Scenario, hours: Mapping[str, float]) -> Scenario:
        """The scenario with these hours a day, by gantry, on top of its own."""
        own = self.extra(scenario)
        extra = {**own, **{name: own.get(name, 0.0) + more for name, more in hours.items()}}
        change: dict[str, Any] = {self.extra_column: extra}
        return replace(scenario, **change)

    def one_more(self, scenario: Scenario, gantry: str | None = None) -> Scenario:
        """One more hour a day in a gantry, or in all."""
        names = [gantry] if gantry else [each.name for each in scenario.gantries]
        return self.added(scenario, dict.fromkeys(names, 1.0))

    def prices(self, scenario: Scenario, dates: Sequence[date]) -> Floats:
        """[date, gantry]. A day with no price takes the gantry's highest, and else is NaN."""
        weeks = [[getattr(day, self.price_column) for day in g.week] for g in scenario.gantries]
        weekly = np.array(weeks, dtype=float).T
        weekly = np.where(np.isnan(weekly), np.fmax.reduce(weekly), weekly)
        return weekly[[day.weekday() for day in dates]]

    def bought(self, scenario: Scenario, variant: Scenario, first: date, count: int) -> Bought:
        """The hours of this kind that a variant really adds on `count` dates, and their price."""
        before, after = real_days(scenario, first, count), real_days(variant, first, count)
        added = ((self.minutes(after) - self.minutes(before)) / 60).round(12)
        price = float((added * self.prices(scenario, before.dates))[added > 0].sum())
        return Bought(added, price if added.any() and np.isfinite(price) else None)


ROOM = Hours(LeverKind.HOURS, 0, "cost_per_hour")
ANESTHESIA = Hours(LeverKind.ANESTHESIA_HOURS, 1, "anesthesia_cost_per_hour")
PRIME = Hours(LeverKind.PRIME_HOURS, 2, "prime_cost_per_hour")
KINDS = (ROOM, ANESTHESIA, PRIME)


def rise_in_cost(old: Scenario, new: Scenario, first: date, count: int) -> float:
    """In the priced hours of `count` dates.

    A closure saves no wages, so another calendar can add to the cost but never take from it.
    """

    def cost(scenario: Scenario) -> float:
        days = real_days(scenario, first, count)
        by_kind = (kind.minutes(days) / 60 * kind.prices(scenario, days.dates) for kind in KINDS)
        return float(sum(map(np.nansum, by_kind)))

    return max(cost(new), cost(replace(new, calendar=old.calendar))) - cost(old)
