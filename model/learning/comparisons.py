"""What a scenario assumes, compared with some weeks of appointments.

Dozens of figures are compared, night after night. So each kind of figure is tested as one family,
by Holm's method, and chance is judged on courses, since one patient's sessions are alike.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from protoncap.model.learning.chance import beyond_count, beyond_mean, clustered_error, holm
from protoncap.model.learning.demand import Starts
from protoncap.model.learning.lengths import course_lengths
from protoncap.model.learning.losses import Losses, marked_losses
from protoncap.model.learning.minutes import timings
from protoncap.model.learning.sessions import Period, Sessions
from protoncap.model.roster import Appointments, Variant
from protoncap.model.scenario import Category, Scenario


class Assumption(StrEnum):
    """What the past can bear out. Each is named after its column in a drop."""

    FRACTION_MINUTES = "fraction_minutes"
    MINUTES_BY_GANTRY = "minutes_by_gantry"
    SETUP_MINUTES = "setup_minutes"
    TREATMENT_DAYS = "treatment_days"
    FRACTIONS_PER_DAY = "fractions_per_day"
    EXPECTED_PER_YEAR = "expected_per_year"
    DEMAND = "demand"
    """The referrals of all categories together."""
    DOWNTIME = "downtime"
    MISSED = "missed"


MATTERS = 0.10
"""A smaller difference, as a share of what is assumed, is no warning."""
_FALSE_ALARMS = dict.fromkeys(Assumption, 0.002) | {
    Assumption.EXPECTED_PER_YEAR: 0.01,
    Assumption.DEMAND: 0.005,
}
"""The chance of one in a quarter. Most of it goes to the counts, which have the least data."""
_LEAST_COURSES = 3
_LEAST_SETUP_MINUTES = 2.0
_LENGTH_SPREAD = 0.12
"""Lengths are taken to vary by at least this share, though a few courses may all be the same."""
_RARE = 0.002
"""A share of 0 is tested as this one, so that a single lost day does not refute it."""


@dataclass(frozen=True)
class Comparison:
    """One figure as the scenario has it, and as the quarter had it."""

    assumption: Assumption
    category: str | None
    """None is the whole centre."""
    gantry: str | None
    assumed: float
    observed: float
    to_put_in: float
    """What the column should say. It is `observed`, unless other columns stand between."""
    count: int
    """The sessions, courses or days that `observed` rests on."""
    beyond_chance: bool
    differs: bool
    """Beyond chance, and large enough to matter."""
    by_variety: bool = False
    """Whether `assumed` is the mean of the category's variants."""
    chance: float = 1.0
    """How often chance alone gives so large a difference. It is 1 where that was not tested."""


class _Tested(NamedTuple):
    comparison: Comparison
    chance: float


def compare(
    scenario: Scenario,
    variety: Sequence[Variant],
    appointments: Appointments,
    sessions: Mapping[str, Sessions],
    begun: Sequence[Starts] | None,
    quarter: Period,
) -> tuple[Comparison, ...]:
    tested: list[_Tested] = []
    for category in scenario.categories:
        if (s := sessions.get(category.name)) and quarter.holds(s.day).any():
            rows = [row for row in variety if row.category == category.name and row.share > 0]
            tested += _minutes(category, rows, s, appointments.gantries, quarter)
            tested += _days(category, rows, s, quarter)
    # Referrals and lost days matter to the forecast alone. Without one, they are just shown.
    is_forecast = any(category.expected_per_year for category in scenario.categories)
    rest = list(_referrals(scenario, begun, quarter)) if begun else []
    down, missed = marked_losses(appointments, quarter, sum(each.courses for each in begun or ()))
    if down:
        rest.append(_down(scenario, down))
    if missed and len(missed.lost):
        rest.append(_lost(Assumption.MISSED, scenario.missed, missed))
    tested += rest if is_forecast else [_Tested(each.comparison, 1.0) for each in rest]
    return _judged(tested)


def _judged(tested: list[_Tested]) -> tuple[Comparison, ...]:
    judged = [each.comparison for each in tested]
    for assumption in Assumption:
        family = [at for at, each in enumerate(judged) if each.assumption is assumption]
        verdicts = holm([tested[at].chance for at in family], _FALSE_ALARMS[assumption])
        least = _LEAST_SETUP_MINUTES if assumption is Assumption.SETUP_MINUTES else 0.0
        for at, beyond in zip(family, verdicts, strict=True):
            c = judged[at]
            matters = abs(c.observed - c.assumed) > max(MATTERS * c.assumed, least) + 1e-9
            judged[at] = replace(
                c, beyond_chance=beyond, differs=beyond and bool(matters), chance=tested[at].chance
            )
    return tuple(judged)


def _figure(
    assumption: Assumption, category: str | None, assumed: float, observed: float, count: int
) -> Comparison:
    return Comparison(assumption, category, None, assumed, observed, observed, count, False, False)


def _minutes(
    category: Category, rows: list[Variant], s: Sessions, gantries: Sequence[str], quarter: Period
) -> Iterator[_Tested]:
    timed = timings(s, quarter)
    minutes = timed.minutes * s.per_day(quarter) / s.fractions_per_day(quarter)
    work = np.array([row.share * (row.treatment_days or category.treatment_days) for row in rows])
    own = np.array([row.fraction_minutes or np.nan for row in rows])
    by_variety = bool(np.isfinite(own).any())
    # A variant's own minutes hold in any room, so with those the rooms are taken together.
    listed = {} if by_variety else dict(category.minutes_by_gantry)
    room = np.array([name if name in listed else "" for name in gantries])[timed.gantry]
    for name in np.unique(room).tolist():
        here = room == name
        observed, assumed = float(minutes[here].mean()), category.minutes_in(name)
        if by_variety:
            by_line = np.array([category.minutes_in(g) for g in gantries])[timed.gantry].mean()
            assumed = float(np.average(np.nan_to_num(own, nan=by_line), weights=work))
        error, freedom = clustered_error(minutes[here], timed.cluster[here])
        kind = Assumption.MINUTES_BY_GANTRY if name else Assumption.FRACTION_MINUTES
        figure = _figure(kind, category.name, assumed, observed, int(here.sum()))
        if by_variety and freedom:
            spread = np.sqrt(np.cov(np.nan_to_num(own, nan=assumed), aweights=work, ddof=0))
            error = max(error, float(spread / np.sqrt(freedom + 1)))
        yield _Tested(
            replace(figure, gantry=name or None, by_variety=by_variety),
            _beyond(figure, error, freedom + 1),
        )
    if count := len(timed.setups):
        assumed, observed = category.setup_minutes, timed.setup_minutes
        figure = _figure(Assumption.SETUP_MINUTES, category.name, assumed, observed, count)
        yield _Tested(figure, _beyond(figure, timed.setups.std() / max(count - 1, 1) ** 0.5, count))


def _days(
    category: Category, rows: list[Variant], s: Sessions, quarter: Period
) -> Iterator[_Tested]:
    courses = int((s.count(s.has_patient & quarter.holds(s.day)) > 0).sum())
    if courses and (fractions := s.fractions_per_day(quarter)) != category.fractions_per_day:
        assumed = category.fractions_per_day
        figure = _figure(Assumption.FRACTIONS_PER_DAY, category.name, assumed, fractions, courses)
        # As if each course were a coin's toss between once and twice a day.
        yield _Tested(
            figure,
            _beyond(replace(figure, observed=s.per_day(quarter)), 0.5 / courses**0.5, courses),
        )
    # A course that ran into the quarter began up to its own length before.
    reach = min(round(category.treatment_days * max(s.days_apart, 7 / 5)), len(quarter.dates))
    lengths = course_lengths(s, s.period.between(quarter.first - reach, quarter.last) or quarter)
    if lengths is None or not lengths.whole or s.has_patient.mean() < 0.95:
        return
    days = np.array([row.treatment_days or category.treatment_days for row in rows or ()], float)
    shares = [row.share for row in rows]
    by_variety = any(row.treatment_days for row in rows)
    mean = float(np.average(days, weights=shares)) if by_variety else category.treatment_days
    spread = float(np.sqrt(np.cov(days, aweights=shares, ddof=0))) if by_variety else 0.0
    figure = _figure(Assumption.TREATMENT_DAYS, category.name, mean, lengths.mean, lengths.whole)
    least_error = max(spread, _LENGTH_SPREAD * mean) / lengths.whole**0.5
    chance = max(
        _beyond(figure, lengths.spread / lengths.whole**0.5, lengths.whole),
        beyond_mean(lengths.mean - mean, least_error, np.inf),
        float(lengths.unseen > 0.25),
    )
    yield _Tested(replace(figure, by_variety=by_variety), chance)


def _beyond(figure: Comparison, error: float, courses: int) -> float:
    if courses < _LEAST_COURSES:
        return 1.0
    return beyond_mean(figure.observed - figure.assumed, error, courses - 1)


def _referrals(scenario: Scenario, begun: Sequence[Starts], quarter: Period) -> Iterator[_Tested]:
    """The scenario's own seasons, bunches and drift are allowed for."""
    months = [date.fromordinal(day).month - 1 for day in quarter.dates.tolist()]
    season = float(np.mean(np.take(scenario.seasons, months)) / np.mean(scenario.seasons)) or 1.0
    variability = np.hypot(scenario.demand_error, scenario.bunching / (len(months) / 7) ** 0.5)
    least, most = sorted((scenario.demand, 1.0))

    def tested(kind: Assumption, name: str | None, pairs: list[tuple[Category, Starts]]) -> _Tested:
        """A `demand` may be a correction or a supposition, so any from it to 1 is borne out."""
        expected = sum(category.expected_per_year for category, _ in pairs)
        count = sum(seen.courses for _, seen in pairs)
        pace = sum(seen.per_year for _, seen in pairs) / season
        due = season * sum(category.expected_per_year * seen.years for category, seen in pairs)
        error = season * math.hypot(*(c.expected_error * seen.years for c, seen in pairs))
        demand = min(max(pace / expected if expected else 1, least), most)
        chance = beyond_count(
            count, max(demand * due, 0.25), demand * math.hypot(error, variability * due)
        )
        figure = _figure(kind, name, expected * scenario.demand, pace, count)
        is_near = (
            scenario.demand != 1 and abs(pace - demand * expected) <= MATTERS * demand * expected
        )
        to_put_in = pace if name else pace / expected if expected else 1.0
        return _Tested(replace(figure, to_put_in=to_put_in), 1.0 if is_near else chance)

    pairs = list(zip(scenario.categories, begun, strict=True))
    for category, seen in pairs:
        if seen.years:
            yield tested(Assumption.EXPECTED_PER_YEAR, category.name, [(category, seen)])
    yield tested(Assumption.DEMAND, None, pairs)


def _down(scenario: Scenario, down: Losses) -> _Tested:
    """What the rooms lose alone is in the dates seen, and is left out of the figure to put in."""
    alone = np.mean([scenario.room_downtime.get(each.name, 0.0) for each in scenario.gantries])
    assumed = float(1 - (1 - scenario.downtime) * (1 - alone))
    figure, chance = _lost(Assumption.DOWNTIME, assumed, down, 2 * (scenario.outage_days or 1) - 1)
    rest = max(1 - (1 - figure.observed) / (1 - alone), 0) if alone < 1 else 0.0
    return _Tested(replace(figure, to_put_in=float(rest)), chance)


def _lost(assumption: Assumption, assumed: float, losses: Losses, least_run: float = 1) -> _Tested:
    """Losses come in runs: a week's breakdown, a patient's illness. Each run counts once."""
    days, lost = len(losses.lost), float(losses.lost.sum())
    error, _ = clustered_error(losses.lost, losses.cluster)
    run = max((error * days) ** 2 / lost if lost else 1, least_run)
    chance = beyond_count(round(lost / run), max(assumed, _RARE) * days / run)
    return _Tested(_figure(assumption, None, assumed, losses.share, days), chance)
