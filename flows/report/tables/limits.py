"""What holds each ceiling down: how full the hours are, and what easing a limit would gain."""

import datetime
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.facts import Money, Share, Table
from protoncap.flows.report.solved_run import SolvedRun
from protoncap.flows.report.tables.ceiling import per_year, revenue
from protoncap.model.arrays import Floats, Mask
from protoncap.model.constraints import MinuteLimit
from protoncap.model.findings import LeverKind, Limit, Study
from protoncap.model.rules import LIMITS, constraints, hours_in_force, words

FULL = 0.995
"""A day's hours are full when this share of them is used, which rounds to 100%."""

_UNSPECIFIC = ((Limit.HOURS,), (Limit.MIX,))

HoursInUse = dict[LeverKind, tuple[Floats, Floats]]
"""For each kind of hour, the hours available and the hours used, indexed [day, gantry]."""


class LeverRow(NamedTuple):
    """What one more hour a day gains, found by solving again at the operating point's deviation."""

    scenario: str
    lever: str
    """The kind of hour: `hours`, `anesthesia_hours`, `prime_hours` or `beam_hours`."""
    gantry: str | None
    extra_fractions: float
    """The fractions gained."""
    extra_patients: float
    """The patients gained."""
    cost_per_extra_fraction: Money | None
    """Blank with no price or no gain."""
    hours_added: float
    """Summed over days and gantries."""
    cost: Money | None
    """What those hours cost. Blank if any of them has no price."""
    extra_revenue: Money | None
    """The revenue gained."""
    extra_patients_per_year: float
    hours_added_per_year: float
    cost_per_year: Money | None
    extra_revenue_per_year: Money | None
    newly_staffed: tuple[str, ...]
    """The gantries that had no anesthesia hours before."""
    needing_patients_per_year: float | None = None
    """For the lead scenario, the patients gained who need the hour. The others fit in today's
    hours, and only the mix held them back."""
    needing_revenue_per_year: Money | None = None
    """The revenue of those who need it."""


class BottleneckRow(NamedTuple):
    """The limits that gain fractions when they are eased, at the operating point."""

    scenario: str
    limits: tuple[str, ...]
    """`hours`, `anesthesia` or `prime`, eased by one more such hour a day; `reserve`, `start_days`,
    `beam`, `bid`, `specialization`, `weekdays`, `referral_maximum` or `referral_minimum`, eased by
    dropping it; or `mix`, eased by one more patient of deviation. There are several only where
    none helps alone."""
    subject: str | None
    """The gantry or category. Blank is all."""
    extra_fractions: float
    """The fractions gained."""
    main: bool
    """Whether these are the limits that the report names first."""
    lever: str | None
    """The kind of hour that eases a single limit, if one does."""
    names: tuple[str, ...]
    """The limits in words, for a sentence."""
    labels: tuple[str, ...]
    """The same in two or three words."""
    remedy: str
    """How they were eased, in words."""


class RoomRow(NamedTuple):
    """How full each gantry's hours of each kind are, at the operating point."""

    scenario: str
    gantry: str
    kind: str
    """The kind of hour, named like a lever."""
    available_hours: float
    """The hours that it has."""
    used_hours: float
    """With `exchange` on, a gantry may use more prime hours than its own."""
    share_used: Share
    """The hours used over those available."""
    share_idle: Share
    """The share of the hours that is not used."""
    days: int
    """The days that have such hours."""
    full_days: int
    """Those of them on which 99.5% are used."""


class LoadRow(NamedTuple):
    """The lead scenario's hours on each date. load.csv has them at the operating point, and
    plan-load.csv has the room hours of the plan in whole patients."""

    scenario: str
    date: datetime.date
    gantry: str
    kind: str
    """The kind of hour, named like a lever."""
    available_hours: float
    """The hours that the gantry has. A date with none has no row."""
    used_hours: float
    """The hours in use."""


class CalendarCostRow(NamedTuple):
    """The lead scenario's calendar entries within its horizon, the most costly first."""

    scenario: str
    date: datetime.date
    until: datetime.date
    """The entry's last date."""
    gantry: tuple[str, ...]
    hours: float | None
    """The room hours that it sets."""
    anesthesia_hours: float | None
    """The anesthesia hours that it sets."""
    prime_hours: float | None
    """The prime hours that it sets."""
    note: str
    """As in calendar.csv."""
    lost_fractions: float
    """What solving without the entry gains over the same dates."""


def _lever_rows(study: Study) -> Iterator[LeverRow]:
    years = study.horizon.years
    for lever in study.levers:
        earned = revenue(study.scenario, lever.extra_patients)
        needing = lever.needing
        needing_earned = revenue(study.scenario, needing) if needing else None
        yield LeverRow(
            scenario=study.scenario.name,
            lever=lever.kind.value,
            gantry=lever.gantry,
            extra_fractions=lever.extra_fractions,
            extra_patients=sum(lever.extra_patients),
            cost_per_extra_fraction=lever.cost_per_extra_fraction,
            hours_added=lever.hours_added,
            cost=lever.price,
            extra_revenue=earned,
            extra_patients_per_year=sum(lever.extra_patients) / years,
            hours_added_per_year=lever.hours_added / years,
            cost_per_year=per_year(lever.price, years),
            extra_revenue_per_year=per_year(earned, years),
            newly_staffed=lever.newly_staffed,
            needing_patients_per_year=sum(needing) / years if needing else None,
            needing_revenue_per_year=per_year(needing_earned, years),
        )


def drawing_on(study: Study, limits: Collection[Limit]) -> Mask:
    """The categories that take minutes from any of these limits."""
    drawing = np.zeros(len(study.scenario.categories), dtype=bool)
    for found in constraints(study.scenario, study.horizon):
        if isinstance(found, MinuteLimit) and found.limit in limits:
            drawing |= True if found.users is None else found.users
    return drawing


def _bottlenecks(run: SolvedRun) -> Iterator[BottleneckRow]:
    """The main one is the first, but room hours that are never full give way to a rule.

    Such hours help only because they ease the rule, as a longer day eases the twice-daily gap.
    """
    hours_of = {limit: each.hours.kind.value for limit, each in LIMITS.items() if each.hours}
    for name, study in run.named(Study).items():
        ranked = [each.limits for each in study.bottlenecks]
        if not any(r.full_days for r in run.facts.of(ROOMS, name) if r.kind == LeverKind.HOURS):
            ranked = [each for each in ranked if each not in _UNSPECIFIC] or ranked
        for found in study.bottlenecks:
            said = [words(limit) for limit in found.limits]
            yield BottleneckRow(
                scenario=name,
                limits=tuple(limit.value for limit in found.limits),
                subject=found.subject,
                extra_fractions=found.extra_fractions,
                main=found.limits == ranked[0],
                lever=None if found.limits[1:] else hours_of.get(found.limits[0]),
                names=tuple(each.name for each in said),
                labels=tuple(each.label for each in said),
                remedy=" together with ".join(each.remedy for each in said),
            )


def _hours_in_use(study: Study) -> HoursInUse:
    """Of the kinds of hour that a rule limits."""
    load = study.load
    if load is None:
        return {}
    used = (load.room_minutes, load.anesthesia_minutes, load.prime_minutes)
    return {
        hours.kind: (hours.minutes(study.horizon) / 60, used[hours.figure] / 60)
        for hours in hours_in_force(study.scenario)
    }


def _room_rows(study: Study) -> Iterator[RoomRow]:
    kinds = _hours_in_use(study)
    for index, gantry in enumerate(study.scenario.gantries):
        for kind, (all_available, all_used) in kinds.items():
            on = all_available[:, index] > 0
            available, used = all_available[on, index], all_used[on, index]
            if on.any():
                share = float(used.sum() / available.sum())
                yield RoomRow(
                    scenario=study.scenario.name,
                    gantry=gantry.name,
                    kind=kind.value,
                    available_hours=float(available.sum()),
                    used_hours=float(used.sum()),
                    share_used=share,
                    share_idle=max(0.0, 1 - share),
                    days=len(available),
                    full_days=int(np.count_nonzero(used >= FULL * available)),
                )


def load_rows(study: Study, kinds: HoursInUse) -> Iterator[LoadRow]:
    for day, date in enumerate(study.horizon.dates):
        for index, gantry in enumerate(study.scenario.gantries):
            for kind, (available, used) in kinds.items():
                if available[day, index] > 0:
                    hours = float(available[day, index]), float(used[day, index])
                    yield LoadRow(study.scenario.name, date, gantry.name, kind.value, *hours)


def _calendar_costs(run: SolvedRun) -> Iterator[CalendarCostRow]:
    for cost in run.lead.calendar_costs:
        entry = cost.entry
        yield CalendarCostRow(
            scenario=run.lead.scenario.name,
            date=entry.first,
            until=entry.last,
            gantry=entry.gantries or (),
            hours=entry.hours,
            anesthesia_hours=entry.anesthesia_hours,
            prime_hours=entry.prime_hours,
            note=entry.note,
            lost_fractions=cost.fractions,
        )


LEVERS = Table(
    "levers", LeverRow, lambda run: (r for each in run.results.studies for r in _lever_rows(each))
)
BOTTLENECKS = Table("bottlenecks", BottleneckRow, _bottlenecks)
ROOMS = Table(
    "rooms", RoomRow, lambda run: (r for each in run.results.studies for r in _room_rows(each))
)
LOAD = Table("load", LoadRow, lambda run: load_rows(run.lead, _hours_in_use(run.lead)))
CALENDAR_COSTS = Table("calendar-costs", CalendarCostRow, _calendar_costs)
