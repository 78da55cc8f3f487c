"""The constraints, one function for each family. Equation numbers are Gedik's (2011).

x_tkg patients of category k start on day t in gantry g, and y_tkg are treated there. To add a
rule, name it in `Rule`, write a function that yields its constraints, and list it in `_RULES`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from protoncap.model.arrays import Floats, Mask
from protoncap.model.horizon import Horizon
from protoncap.model.scenario import Exchange, Rule, Scenario, Switching


class Scope(Enum):
    """What one row of a limit covers. Both of its sides are summed over that."""

    GANTRY_DAY = auto()
    DAY = auto()
    HORIZON = auto()


@dataclass(frozen=True, eq=False)
class MinuteLimit:
    """Σ_k (per_start_k x_tkg + per_patient_k y_tkg) ≤ minutes_tg."""

    name: str
    per_start: Floats
    per_patient: Floats
    minutes: Floats
    scope: Scope = Scope.GANTRY_DAY
    seldom_binds: bool = True
    """A hint for speed: the solver leaves the rows out until a solution breaks them."""


@dataclass(frozen=True, eq=False)
class Ban:
    """x_tkg = 0 where the mask holds, and y_tkg = 0 too unless `starts_only`."""

    name: str
    where: Mask
    """Broadcasts to [day, category, gantry]."""
    starts_only: bool


@dataclass(frozen=True, eq=False)
class PatientBounds:
    """least_k ≤ N_k ≤ most_k."""

    least: Floats
    most: Floats


Constraint = MinuteLimit | Ban | PatientBounds


def column(scenario: Scenario, attribute: str) -> Floats:
    """One attribute of every category. None becomes NaN."""
    return np.array([getattr(category, attribute) for category in scenario.categories], dtype=float)


def _capacity(scenario: Scenario, horizon: Horizon) -> Iterator[Constraint]:
    """(2) Σ_k (s_k x_tkg + c_k f_k y_tkg) ≤ C_tg: set-ups and fractions fit in the day."""
    setup, daily = column(scenario, "setup_minutes"), column(scenario, "daily_minutes")
    yield MinuteLimit("room", setup, daily, horizon.open_minutes, seldom_binds=False)


def _anesthesia(scenario: Scenario, horizon: Horizon) -> Iterator[Constraint]:
    """(6) The same sum over anesthesia categories ≤ A_tg: staff attend all of it."""
    needs = column(scenario, "anesthesia")
    setup, daily = column(scenario, "setup_minutes"), column(scenario, "daily_minutes")
    yield MinuteLimit("anesthesia", needs * setup, needs * daily, horizon.anesthesia_minutes)


def _bid(scenario: Scenario, horizon: Horizon) -> Iterator[Constraint]:
    """(7) Σ (s_k x_tkg + c_k y_tkg) ≤ C_tg − τ − max c_k, over twice-daily categories.

    The first fractions end early enough to leave the gap τ and then a second fraction.
    """
    twice = column(scenario, "fractions_per_day") == 2
    setup = twice * column(scenario, "setup_minutes")
    fraction = twice * column(scenario, "fraction_minutes")
    morning = horizon.open_minutes - 60 * scenario.bid_gap_hours - fraction.max()
    yield MinuteLimit("bid", setup, fraction, np.maximum(morning, 0))


def _specialization(scenario: Scenario, horizon: Horizon) -> Iterator[Constraint]:
    """(8) x_tkg = y_tkg = 0 where k does not list g. Switching anywhere frees y."""
    allowed = np.array([[k.allows(g.name) for g in scenario.gantries] for k in scenario.categories])
    yield Ban("specialization", ~allowed[None], scenario.switching is Switching.ANYWHERE)


def _prime(scenario: Scenario, horizon: Horizon) -> Iterator[Constraint]:
    """(9)(10) Σ_k (s_k + c_k) x_tkg ≤ P_tg: a first visit falls within prime hours.

    (11)–(16) Exchange moves δ_tg ∈ [−P_tg, C_tg − P_tg] between gantry-days with P_tg > 0.
    Capacity already keeps a day's first visits within C_tg, so exchange just pools the limit.
    """
    scopes = {Exchange.NO: Scope.GANTRY_DAY, Exchange.DAY: Scope.DAY}
    scope = scopes.get(scenario.exchange, Scope.HORIZON)
    visit = column(scenario, "setup_minutes") + column(scenario, "fraction_minutes")
    yield Ban("prime", horizon.prime_minutes[:, None] == 0, starts_only=True)
    yield MinuteLimit("prime", visit, 0 * visit, horizon.prime_minutes, scope)


def _referrals(scenario: Scenario, horizon: Horizon) -> Iterator[Constraint]:
    """min_per_year · years ≤ N_k ≤ max_per_year · years: commitments, and patients to be had."""
    least = np.nan_to_num(column(scenario, "min_per_year") * horizon.years, nan=0)
    most = np.nan_to_num(column(scenario, "max_per_year") * horizon.years, nan=np.inf)
    yield PatientBounds(least, most)


def _beam(scenario: Scenario, horizon: Horizon) -> Iterator[Constraint]:
    """Σ_kg b_k f_k y_tkg ≤ min(max_g C_tg, beam hours): one accelerator feeds every gantry."""
    beam = column(scenario, "beam_minutes") * column(scenario, "fractions_per_day")
    minutes = horizon.open_minutes.max(axis=1, keepdims=True)
    if scenario.beam_hours is not None:
        minutes = np.minimum(minutes, 60 * scenario.beam_hours)
    yield MinuteLimit("beam", 0 * beam, beam, minutes, Scope.DAY)


_RULES: dict[Rule, Callable[[Scenario, Horizon], Iterator[Constraint]]] = {
    Rule.ANESTHESIA: _anesthesia,
    Rule.BID: _bid,
    Rule.SPECIALIZATION: _specialization,
    Rule.PRIME: _prime,
    Rule.REFERRALS: _referrals,
    Rule.BEAM: _beam,
}


def constraints(scenario: Scenario, horizon: Horizon) -> list[Constraint]:
    """Capacity, then the constraints of each rule in force."""
    families = [_capacity, *(family for rule, family in _RULES.items() if rule in scenario.rules)]
    return [constraint for family in families for constraint in family(scenario, horizon)]
