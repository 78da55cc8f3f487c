"""The figures of one scenario at its operating point, as table rows."""

from collections.abc import Iterator, Sequence

import numpy as np

from protoncap.flows.report.rows import (
    BottleneckRow,
    CalendarCostRow,
    LeverRow,
    LoadRow,
    MixRow,
    RoomRow,
    SummaryRow,
)
from protoncap.model.arrays import Floats
from protoncap.model.findings import LeverKind, Point, Study
from protoncap.model.scenario import Rule, Scenario

NOBODY = 1e-6
"""Fewer patients or fractions than this are the solver's rounding."""

FULL = 0.995
"""A day's hours are full when this share of them is used, which rounds to 100%."""


def revenue(scenario: Scenario, patients: Sequence[float]) -> float | None:
    """Of the categories that have a figure; None if none has."""
    earned = [
        count * category.revenue_per_course
        for category, count in zip(scenario.categories, patients, strict=True)
        if category.revenue_per_course is not None
    ]
    return sum(earned) if earned else None


def summary_row(study: Study) -> SummaryRow:
    scenario, dates, years = study.scenario, study.horizon.dates, study.horizon.years
    row = SummaryRow(
        scenario=scenario.name,
        status=study.status.value,
        message=study.message,
        mix=scenario.mix,
        first_date=dates[0],
        last_date=dates[-1],
        days=len(dates),
        years=years,
    )
    point, frontier = study.operating_point, study.frontier
    if point is None or frontier is None:
        return row
    earned = revenue(scenario, point.patients)
    complete = all(category.revenue_per_course is not None for category in scenario.categories)
    load, open_minutes = study.load, study.horizon.open_minutes.sum()
    return row._replace(
        deviation=point.deviation,
        fractions=point.fractions,
        patients=sum(point.patients),
        revenue=earned,
        fractions_per_year=point.fractions / years,
        patients_per_year=sum(point.patients) / years,
        revenue_per_year=_per_year(earned, years),
        revenue_complete=None if earned is None else complete,
        share_used=float(load.room_minutes.sum() / open_minutes) if load else None,
        most_fractions=frontier.points[-1].fractions,
        deviation_at_most_fractions=frontier.points[-1].deviation,
        gap=frontier.gap,
        relative_gap=frontier.relative_gap,
        exact=frontier.exact,
    )


def mix_rows(study: Study, point: Point) -> list[MixRow]:
    scenario, total = study.scenario, sum(point.patients)
    return [
        MixRow(
            scenario=scenario.name,
            category=category.name,
            patients=patients,
            patients_per_year=patients / study.horizon.years,
            share=patients / total if total > NOBODY else 0.0,
            target_share=target,
        )
        for category, patients, target in zip(
            scenario.categories, point.patients, scenario.shares, strict=True
        )
    ]


def lever_rows(study: Study) -> Iterator[LeverRow]:
    years = study.horizon.years
    for lever in study.levers:
        earned = revenue(study.scenario, lever.extra_patients)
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
            cost_per_year=_per_year(lever.price, years),
            extra_revenue_per_year=_per_year(earned, years),
            newly_staffed=lever.newly_staffed,
        )


def bottleneck_rows(study: Study) -> Iterator[BottleneckRow]:
    for found in study.bottlenecks:
        limits = tuple(limit.value for limit in found.limits)
        yield BottleneckRow(study.scenario.name, limits, found.subject, found.extra_fractions)


def hours_in_use(study: Study) -> dict[LeverKind, tuple[Floats, Floats]]:
    """Available and used hours, [day, gantry], for each kind of hour that a rule limits."""
    horizon, load, rules = study.horizon, study.load, study.scenario.rules
    if load is None:
        return {}
    minutes = {LeverKind.HOURS: (horizon.open_minutes, load.room_minutes)}
    if Rule.ANESTHESIA in rules:
        minutes[LeverKind.ANESTHESIA_HOURS] = (horizon.anesthesia_minutes, load.anesthesia_minutes)
    if Rule.PRIME in rules:
        minutes[LeverKind.PRIME_HOURS] = (horizon.prime_minutes, load.prime_minutes)
    return {kind: (available / 60, used / 60) for kind, (available, used) in minutes.items()}


def room_rows(study: Study) -> Iterator[RoomRow]:
    """A row for each gantry and each kind of hour that it has."""
    kinds = hours_in_use(study)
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


def load_rows(study: Study, kinds: dict[LeverKind, tuple[Floats, Floats]]) -> Iterator[LoadRow]:
    """A row for each date, gantry and kind that has any hours."""
    for day, date in enumerate(study.horizon.dates):
        for index, gantry in enumerate(study.scenario.gantries):
            for kind, (available, used) in kinds.items():
                if available[day, index] > 0:
                    hours = float(available[day, index]), float(used[day, index])
                    yield LoadRow(study.scenario.name, date, gantry.name, kind.value, *hours)


def calendar_cost_rows(study: Study) -> Iterator[CalendarCostRow]:
    for cost in study.calendar_costs:
        entry = cost.entry
        yield CalendarCostRow(
            scenario=study.scenario.name,
            date=entry.first,
            until=entry.last,
            gantry=entry.gantries or (),
            hours=entry.hours,
            anesthesia_hours=entry.anesthesia_hours,
            prime_hours=entry.prime_hours,
            note=entry.note,
            lost_fractions=cost.fractions,
        )


def _per_year(figure: float | None, years: float) -> float | None:
    return None if figure is None else figure / years
