"""The price of growth: money against fractions, and the cheapest hours for a target.

This module has what growth finds, and `tracing` finds it. Costs and fractions are per horizon.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from protoncap.model.findings import Bottleneck, LeverKind
from protoncap.model.scenario import Scenario

if TYPE_CHECKING:
    from protoncap.model.diary.year.figures import Totals

MOST_STEPS = 8


class Added(NamedTuple):
    """Hours a day of one kind in one gantry, on top of the scenario's own."""

    kind: LeverKind
    gantry: str
    hours: float


@dataclass(frozen=True)
class GrowthPoint:
    cost: float
    fractions: float
    patients: tuple[float, ...]
    """By category."""
    added: tuple[Added, ...]
    scenario: Scenario
    """With those hours in its `extra_*` fields. It gives at least these fractions."""


@dataclass(frozen=True)
class Target:
    patients_per_year: float
    reached: bool
    point: GrowthPoint
    """The cheapest half hours that reach it. If none do, those that treat the most patients."""
    in_the_way: tuple[Bottleneck, ...] = ()
    """If it is out of reach: what holds the centre back with every allowed hour added."""


@dataclass(frozen=True)
class Growth:
    points: tuple[GrowthPoint, ...]
    """By rising cost. The first costs nothing, and is the only one if no hour helps."""
    steps: tuple[int, ...]
    """The places of at most `MOST_STEPS` points, each with some hours, that keep its shape."""
    years: float
    """The horizon's. Divide by it for a yearly figure."""
    deviation: float
    """The most that any point strays from the mix: the operating point's."""
    gap: float
    """No hours give more fractions than the curve by more than this, at any cost."""
    unpriced: tuple[tuple[LeverKind, str], ...] = ()
    """Kinds of hour in force, by gantry, that could not be bought for want of a price."""
    cut_short: str | None = None
    target: Target | None = None
    no_target: str = ""
    """Why the search for the scenario's target failed, if it did."""
    forecasts: tuple["Totals", ...] = ()
    """In a run with a forecast, one for each of `steps`. All share its seed."""
    target_forecast: "Totals | None" = None
