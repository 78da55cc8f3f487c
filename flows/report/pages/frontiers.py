"""Each scenario's frontier, its patients and rooms at the ceiling, and its marginal costs."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from protoncap.flows.report.facts import Facts
from protoncap.flows.report.pages.limits import (
    Choice,
    best_choices,
    limit_sentence,
    without_levers,
)
from protoncap.flows.report.tables.ceiling import (
    BREAKPOINTS,
    NOBODY,
    OPERATING_MIX,
    PATIENTS,
    STAGES,
    SUMMARY,
    StageRow,
    SummaryRow,
)
from protoncap.flows.report.tables.limits import LEVERS, ROOMS, RoomRow
from protoncap.templates.charts.shapes import Curve, Floats, MixAlong
from protoncap.templates.wording import day, percent, shorten, span

_MOST_BANDS = 12
_FLAT = 0.005
"""A frontier that rises by less than this share of its fractions is flat."""


class Band(NamedTuple):
    """A category in a chart's key, or all the smallest ones together."""

    name: str
    members: list[int]
    target_share: float
    share: float
    patients_per_year: float


@dataclass(frozen=True)
class Profile:
    """All that the report can say of a scenario with an answer. A template takes what it needs."""

    facts: Facts
    summary: SummaryRow

    @property
    def name(self) -> str:
        return self.summary.scenario

    @property
    def twins(self) -> list[str]:
        """The other scenarios that have the same frontier."""
        return [row.scenario for row in self.facts[SUMMARY] if row.same_frontier_as == self.name]

    @property
    def curve(self) -> Curve | None:
        return curve_of(self.facts, self.name)

    @property
    def flat(self) -> bool:
        return is_flat(self.facts, self.name)

    @property
    def stages(self) -> tuple[StageRow, ...]:
        return self.facts.of(STAGES, self.name)

    @property
    def next_stage(self) -> StageRow | None:
        """The stage that more deviation than the ceiling's would enter."""
        beyond = (self.summary.deviation or 0) + NOBODY
        return next((stage for stage in self.stages if stage.to_deviation > beyond), None)

    @property
    def limit(self) -> str:
        return limit_sentence(self.facts, self.name)

    @property
    def rooms(self) -> dict[str, dict[str, RoomRow]]:
        """By room, and then by kind of hour."""
        rooms: dict[str, dict[str, RoomRow]] = {}
        for row in self.facts.of(ROOMS, self.name):
            rooms.setdefault(row.gantry, {})[row.kind] = row
        return rooms

    @cached_property
    def choices(self) -> list[Choice]:
        return best_choices(self.facts.of(LEVERS, self.name))

    @property
    def without_levers(self) -> str:
        return without_levers(self.facts, self.name)

    @cached_property
    def categories(self) -> list[str]:
        return [row.category for row in self.facts.of(OPERATING_MIX, self.name)]

    @cached_property
    def bands(self) -> list[Band]:
        """With too many categories to tell apart, those that are ever largest keep a band."""
        mix = self.facts.of(OPERATING_MIX, self.name)
        members = [[index] for index in range(len(mix))]
        if len(mix) > _MOST_BANDS:
            size = self._by_point("share").max(axis=0) + [row.target_share for row in mix]
            largest_first = np.argsort(-size.round(9), kind="stable").tolist()
            kept, rest = largest_first[: _MOST_BANDS - 1], largest_first[_MOST_BANDS - 1 :]
            members = [*([index] for index in sorted(kept)), rest]
        return [
            Band(
                name=f"{len(group)} other categories" if group[1:] else mix[group[0]].category,
                members=group,
                target_share=sum(mix[index].target_share for index in group),
                share=sum(mix[index].share for index in group),
                patients_per_year=sum(mix[index].patients_per_year for index in group),
            )
            for group in members
        ]

    @property
    def mix_along(self) -> MixAlong:
        """Patients are linear between breakpoints but their shares are not, so sample between."""
        xs = np.array([row.deviation for row in self.facts.of(BREAKPOINTS, self.name)])
        at = np.union1d(xs, xs[0] + np.ptp(xs) * np.linspace(0, 1, 24, endpoint=False) ** 2)
        patients, bands = self._by_point("patients"), self.bands
        counts = np.array([np.interp(at, xs, patients[:, b.members].sum(axis=1)) for b in bands])
        shares = counts / np.maximum(counts.sum(axis=0), NOBODY)
        if counts[:, 0].sum() <= NOBODY:
            shares[:, 0] = shares[:, 1]
        targets = np.array([band.target_share for band in bands])
        return MixAlong(at, shares, targets, self.summary.deviation or 0)

    def _by_point(self, column: str) -> Floats:
        """A column of patients.csv, indexed [point, category]."""
        cells = [getattr(row, column) for row in self.facts.of(PATIENTS, self.name)]
        return np.reshape(cells, (-1, len(self.categories)))


def page(facts: Facts) -> list[Profile]:
    return [Profile(facts, row) for row in pictured(facts)]


def pictured(facts: Facts) -> list[SummaryRow]:
    """The scenarios whose frontier the report shows, the lead first."""
    shown = facts[SUMMARY][: len(facts.run.shown)]
    own = (row for row in shown if row.fractions is not None and not row.same_frontier_as)
    return sorted(own, key=lambda row: row.scenario != facts.run.lead)


def curve_of(facts: Facts, scenario: str) -> Curve | None:
    """None for a scenario with no answer."""
    (summary,) = facts.of(SUMMARY, scenario)
    if summary.deviation is None or summary.fractions is None:
        return None
    xs, ys = np.array([(row.deviation, row.fractions) for row in facts.of(BREAKPOINTS, scenario)]).T
    return Curve(xs, ys, (summary.deviation, summary.fractions))


def is_flat(facts: Facts, scenario: str) -> bool:
    """Whether the mix makes so little difference that a chart would show nothing."""
    points = facts.of(BREAKPOINTS, scenario)
    return not points or points[-1].fractions - points[0].fractions <= _FLAT * points[-1].fractions


def pace_remark(row: SummaryRow) -> str:
    """Why a ceiling's yearly figures are only a pace. Empty if they are not."""
    if not row.pace:
        return ""
    error, how = row.pace_error, "above the real year’s, which has none"
    if error is not None:
        how = f"{percent(abs(error), 1)} {'above' if error > 0 else 'below'} the real year’s"
    return (
        f"This is a pace: {span(row.first_date, row.last_date)} is scaled up to a year, with its "
        f"closures, so the hours of {shorten(row.pace_gantry, 40)} come out {how}."
    )


def holiday_remark(facts: Facts) -> str:
    """For a lead scenario whose year has no holiday: the forecast's year, if there is one."""
    first = facts[SUMMARY][facts.run.place].no_holidays_from
    if first is None:
        return ""
    return (
        f"No holidays are listed for the year from {day(first)}. "
        "If the centre has some, the yearly figures are too high."
    )
