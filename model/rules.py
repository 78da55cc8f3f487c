"""Every limit, declared once: its minutes, who draws on it, how it is relaxed, and its name.

x_tkg patients of category k start on day t in gantry g, and y_tkg are treated there. Equation
numbers are Gedik's (2011). To add a rule, see docs/development.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from protoncap.model.constraints import (
    Ban,
    Constraint,
    MinuteLimit,
    PatientBounds,
    Scope,
    Sessions,
    Supply,
)
from protoncap.model.courses import column, course_minutes, on_weekdays
from protoncap.model.findings import Limit
from protoncap.model.horizon import Days
from protoncap.model.hours import ANESTHESIA, PRIME, ROOM, Hours
from protoncap.model.scenario import Category, Exchange, Rule, Scenario, Switching


def _capacity(scenario: Scenario, days: Days) -> Constraint:
    """(2) Σ_k (s_k x_tkg + c_kg f_k y_tkg) ≤ C_tg: set-ups and fractions fit in the day."""
    return MinuteLimit(Limit.HOURS, Supply.of(days, ROOM), seldom_binds=False)


def _anesthesia(scenario: Scenario, days: Days) -> Constraint:
    """(6) The same sum over anesthesia categories ≤ A_tg: staff attend all of it."""
    sedated = column(scenario, "anesthesia") > 0
    return MinuteLimit(Limit.ANESTHESIA, Supply.of(days, ANESTHESIA), sedated)


def _reserve(scenario: Scenario, days: Days) -> Constraint:
    """Σ (s_k x_tkg + c_kg f_k y_tkg) ≤ C_tg − A_tg, over categories that need no anesthesia."""
    room, awake = Supply.of(days, ROOM), column(scenario, "anesthesia") == 0
    return MinuteLimit(
        Limit.RESERVE, room.less(Supply.asked(days, ANESTHESIA)).at_most(room), awake
    )


def _bid(scenario: Scenario, days: Days) -> Constraint:
    """(7) Σ (s_k x_tkg + c_kg y_tkg) ≤ C_tg − τ − max_k c_kg, over twice-daily categories.

    The first fractions end early enough to leave the gap τ and then a second fraction.
    """
    twice = column(scenario, "fractions_per_day") == 2
    longest = (twice[:, None] * course_minutes(scenario).fraction).max(axis=0)
    morning = Supply.of(days, ROOM).less(60 * scenario.bid_gap_hours).less(longest)
    return MinuteLimit(Limit.BID, morning, twice, Sessions.FIRST_OF_DAY)


def _specialization(scenario: Scenario, days: Days) -> Constraint:
    """(8) x_tkg = y_tkg = 0 where k does not list g. Switching anywhere frees y."""
    allowed = np.array([[k.allows(g.name) for g in scenario.gantries] for k in scenario.categories])
    return Ban(Limit.SPECIALIZATION, ~allowed[None], scenario.switching is Switching.ANYWHERE)


def _weekdays(scenario: Scenario, days: Days) -> Constraint:
    """x_tkg = 0 where t is not on a weekday of k. The course's later days pass over such days."""
    allowed = np.column_stack([on_weekdays(days, k.weekdays) for k in scenario.categories])
    return Ban(Limit.WEEKDAYS, ~allowed[:, :, None], starts_only=True)


def _prime(scenario: Scenario, days: Days) -> Constraint:
    """(9) Σ_k (s_k + c_kg) x_tkg ≤ P_tg: a first visit falls within prime hours.

    (11)–(16) Exchange moves δ_tg ∈ [−P_tg, C_tg − P_tg] between gantry-days with P_tg > 0.
    Capacity already keeps a day's first visits within C_tg, so exchange just pools the limit.
    """
    scopes = {Exchange.NO: Scope.GANTRY_DAY, Exchange.DAY: Scope.DAY}
    scope = scopes.get(scenario.exchange, Scope.HORIZON)
    everyone = np.ones(len(scenario.categories), dtype=bool)
    supply = Supply.of(days, PRIME)
    return MinuteLimit(Limit.PRIME, supply, everyone, Sessions.FIRST_OF_COURSE, scope=scope)


def _start_days(scenario: Scenario, days: Days) -> Constraint:
    """(10) x_tkg = 0 where P_tg = 0, even if prime hours are pooled."""
    return Ban(Limit.START_DAYS, days.prime_minutes[:, None] == 0, starts_only=True)


def _referral_maximum(scenario: Scenario, days: Days) -> Constraint:
    """N_k ≤ max_per_year · years: the patients to be had."""
    most = np.nan_to_num(column(scenario, "max_per_year"), nan=np.inf, posinf=np.inf)
    return PatientBounds(Limit.REFERRAL_MAXIMUM, most=most)


def _referral_minimum(scenario: Scenario, days: Days) -> Constraint:
    """N_k ≥ min_per_year · years: the centre's commitments."""
    return PatientBounds(Limit.REFERRAL_MINIMUM, np.nan_to_num(column(scenario, "min_per_year")))


def _beam(scenario: Scenario, days: Days) -> Constraint:
    """Σ_kg b_k f_k y_tkg ≤ min(max_g C_tg, beam hours): one accelerator feeds every gantry."""
    longest = days.open_minutes.argmax(axis=1)[:, None] == np.arange(len(scenario.gantries))
    supply = Supply.of(days, ROOM).only(longest)
    if scenario.beam_hours is not None:
        supply = supply.at_most(60 * scenario.beam_hours)
    beam = column(scenario, "beam_minutes")
    return MinuteLimit(Limit.BEAM, supply, beam > 0, session_minutes=beam, scope=Scope.DAY)


class Words(NamedTuple):
    """A limit as the clinic speaks of it."""

    name: str
    """Within a sentence: "held back by ..."."""
    label: str
    """In two or three words, for a table."""
    remedy: str
    """Words for relaxing the limit: "... would add 20 fractions"."""
    minutes: str = ""
    """For a limit on minutes: "five more ... minutes"."""
    need: str = ""
    """What a course must find: "no gantry that it may use has ..."."""


class Data(NamedTuple):
    """What some category must have, or the rule does nothing."""

    name: str
    held_by: Callable[[Category], object]


@dataclass(frozen=True)
class Declaration:
    constraint: Callable[[Scenario, Days], Constraint]
    words: Words
    rule: Rule | None = None
    """The rule that must be in force. With none, the limit always holds."""
    option: str | None = None
    """A yes-or-no field of the scenario that must be on as well."""
    hours: Hours | None = None
    """The kind of hour that relaxes it, one a day. With none, it is relaxed by being dropped."""
    bound: str | None = None
    """The field of a category that sets it, if it can be dropped for one category alone."""
    trait: str | None = None
    """The field of a category that sets it, if no rule does. Some category must have it."""
    data: Data | None = None

    def in_force(self, scenario: Scenario) -> bool:
        if self.trait:
            return any(getattr(category, self.trait) for category in scenario.categories)
        is_chosen = self.option is None or bool(getattr(scenario, self.option))
        return is_chosen and (self.rule is None or self.rule in scenario.rules)

    def relaxed(self, scenario: Scenario, subject: str | None = None) -> Scenario:
        """Eased for the gantry or category named, or for all."""
        if self.hours:
            return self.hours.one_more(scenario, subject)
        return _blanked(scenario, self.bound, subject) if self.bound else self.dropped(scenario)

    def dropped(self, scenario: Scenario) -> Scenario:
        if self.trait:
            return _blanked(scenario, self.trait)
        off: dict[str, Any] = (
            {self.option: False} if self.option else {"rules": scenario.rules - {self.rule}}
        )
        return replace(scenario, **off)


def _blanked(scenario: Scenario, field: str, category: str | None = None) -> Scenario:
    """With that field blank in the category named, or in all."""
    blank: dict[str, Any] = {field: None}
    freed = (replace(c, **blank) if category in (None, c.name) else c for c in scenario.categories)
    return replace(scenario, categories=tuple(freed))


LIMITS: dict[Limit, Declaration] = {
    Limit.HOURS: Declaration(
        _capacity,
        Words("room hours", "room hours", "one more room hour a day", "room", "open hours"),
        hours=ROOM,
    ),
    Limit.ANESTHESIA: Declaration(
        _anesthesia,
        Words(
            "anesthesia hours",
            "anesthesia hours",
            "one more anesthesia hour a day",
            "anesthesia",
            "anesthesia hours",
        ),
        Rule.ANESTHESIA,
        hours=ANESTHESIA,
        data=Data("category with anesthesia", lambda category: category.anesthesia),
    ),
    Limit.RESERVE: Declaration(
        _reserve,
        Words(
            "the hours kept for anesthesia patients",
            "reserved hours",
            "letting other patients use anesthesia hours",
            "unreserved",
            "hours beyond those kept for anesthesia patients",
        ),
        Rule.ANESTHESIA,
        option="reserve_anesthesia",
    ),
    Limit.BID: Declaration(
        _bid,
        Words(
            "the gap between twice-daily fractions",
            "twice-daily gap",
            "dropping the gap between twice-daily fractions",
            "twice-daily",
            "a day long enough for the gap between twice-daily fractions",
        ),
        Rule.BID,
        data=Data("twice-daily category", lambda category: category.fractions_per_day == 2),
    ),
    Limit.SPECIALIZATION: Declaration(
        _specialization,
        Words(
            "the rooms that each category may use",
            "room restrictions",
            "opening every room to every category",
        ),
        Rule.SPECIALIZATION,
        data=Data("list of gantries", lambda category: category.gantries is not None),
    ),
    Limit.WEEKDAYS: Declaration(
        _weekdays,
        Words(
            "the weekdays on which each category is treated",
            "treatment weekdays",
            "treating every category on every open day",
            need="open hours on its weekdays",
        ),
        trait="weekdays",
    ),
    Limit.PRIME: Declaration(
        _prime,
        Words("prime hours", "prime hours", "one more prime hour a day", "prime", "prime hours"),
        Rule.PRIME,
        hours=PRIME,
    ),
    Limit.START_DAYS: Declaration(
        _start_days,
        Words(
            "the days on which courses may start",
            "start days",
            "letting courses start at any time",
            need="prime hours",
        ),
        Rule.PRIME,
    ),
    Limit.REFERRAL_MAXIMUM: Declaration(
        _referral_maximum,
        Words("referrals", "referrals", "unlimited referrals"),
        Rule.REFERRALS,
        bound="max_per_year",
        data=Data("max_per_year", lambda category: category.max_per_year is not None),
    ),
    Limit.REFERRAL_MINIMUM: Declaration(
        _referral_minimum,
        Words("the yearly minimums", "yearly minimums", "dropping the yearly minimum"),
        Rule.REFERRALS,
        bound="min_per_year",
        data=Data("min_per_year", lambda category: category.min_per_year is not None),
    ),
    Limit.BEAM: Declaration(
        _beam,
        Words(
            "the shared beam", "beam time", "lifting the limit on beam time", "beam", "beam time"
        ),
        Rule.BEAM,
        data=Data("beam_minutes", lambda category: category.beam_minutes),
    ),
}

_MIX = Words("the target mix", "target mix", "one more patient of deviation from the target mix")
"""The mix is an objective, and yet it can be what holds a centre back."""


def words(limit: Limit) -> Words:
    return _MIX if limit is Limit.MIX else LIMITS[limit].words


def in_force(scenario: Scenario) -> dict[Limit, Declaration]:
    return {limit: declared for limit, declared in LIMITS.items() if declared.in_force(scenario)}


def constraints(scenario: Scenario, days: Days) -> list[Constraint]:
    """One for each limit in force, the room's hours first."""
    return [declared.constraint(scenario, days) for declared in in_force(scenario).values()]


def hours_in_force(scenario: Scenario) -> list[Hours]:
    """The kinds of hour that are worth trying to buy."""
    return [declared.hours for declared in in_force(scenario).values() if declared.hours]
