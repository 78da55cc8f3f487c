"""The rows of the smaller output tables. Field names are column names, and are kept for ever.

Figures are per horizon unless their name ends in `_per_year`. docs/report.md explains each.
"""

import datetime
from typing import NamedTuple


class SummaryRow(NamedTuple):
    scenario: str
    status: str
    message: str
    mix: str
    first_date: datetime.date
    last_date: datetime.date
    days: int
    years: float
    deviation: float | None = None
    fractions: float | None = None
    patients: float | None = None
    revenue: float | None = None
    fractions_per_year: float | None = None
    patients_per_year: float | None = None
    revenue_per_year: float | None = None
    revenue_complete: bool | None = None
    share_used: float | None = None
    most_fractions: float | None = None
    deviation_at_most_fractions: float | None = None
    gap: float | None = None
    relative_gap: float | None = None
    exact: bool | None = None


class MixRow(NamedTuple):
    scenario: str
    category: str
    patients: float
    patients_per_year: float
    share: float
    target_share: float


class StageRow(NamedTuple):
    """Neighbouring segments of a frontier, taken as one."""

    scenario: str
    from_deviation: float
    to_deviation: float
    from_fractions: float
    to_fractions: float
    deviation_per_extra_fraction: float
    fractions_per_deviation: float
    from_point: int
    to_point: int
    segments: int
    growing: tuple[str, ...]
    shrinking: tuple[str, ...]


class LeverRow(NamedTuple):
    scenario: str
    lever: str
    gantry: str | None
    extra_fractions: float
    extra_patients: float
    cost_per_extra_fraction: float | None
    hours_added: float
    cost: float | None
    extra_revenue: float | None
    extra_patients_per_year: float
    hours_added_per_year: float
    cost_per_year: float | None
    extra_revenue_per_year: float | None
    newly_staffed: tuple[str, ...]


class BottleneckRow(NamedTuple):
    scenario: str
    limits: tuple[str, ...]
    subject: str | None
    extra_fractions: float


class RoomRow(NamedTuple):
    scenario: str
    gantry: str
    kind: str
    available_hours: float
    used_hours: float
    share_used: float
    share_idle: float
    days: int
    full_days: int


class LoadRow(NamedTuple):
    scenario: str
    date: datetime.date
    gantry: str
    kind: str
    available_hours: float
    used_hours: float


class CalendarCostRow(NamedTuple):
    scenario: str
    date: datetime.date
    until: datetime.date
    gantry: tuple[str, ...]
    hours: float | None
    anesthesia_hours: float | None
    prime_hours: float | None
    note: str
    lost_fractions: float


class ComparisonRow(NamedTuple):
    group: str
    scenario: str
    baseline: str
    extra_fractions: float | None = None
    extra_fractions_per_year: float | None = None
    relative_change: float | None = None
    extra_patients_per_year: float | None = None
    extra_revenue_per_year: float | None = None
    relative_change_in_most_fractions: float | None = None


class ChangeRow(NamedTuple):
    scenario: str
    previous_run: str
    figure: str
    before: float | None
    after: float | None
    change: float | None


class StartRow(NamedTuple):
    scenario: str
    date: datetime.date
    gantry: str
    category: str
    starts: int


class WeekRow(NamedTuple):
    scenario: str
    week: datetime.date
    category: str
    starts: int


class PlanSummaryRow(NamedTuple):
    scenario: str
    max_deviation: float
    bound: float
    whole_bound: float
    fractions: int | None
    deviation: float | None
    patients: int | None
    patients_per_year: float | None
    share_of_bound: float | None
    share_of_whole_bound: float | None
    notes: str
